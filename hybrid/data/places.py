"""Settings that name a file, or the pastures."""

import os
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from hybrid.data.section import Section

Side = Literal["north", "south", "east", "west"]
OPPOSITE = {"north": "south", "south": "north", "east": "west", "west": "east"}


def _path_as_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _split_sides(value: Any) -> Any:
    return value.lower().replace(",", " ").replace("-", " ").split() if isinstance(value, str) else value


def _opposite(sides: tuple[str, str] | None) -> tuple[str, str] | None:
    if sides and OPPOSITE[sides[0]] != sides[1]:
        raise ValueError("give two opposite sides, such as north-south, or draw the terminals.")
    return sides


File = Annotated[str, BeforeValidator(_path_as_text)]
Sides = Annotated[tuple[Side, Side] | None, BeforeValidator(_split_sides), AfterValidator(_opposite)]


class Pastures(Section):
    """The keys that say where the two terminals are."""

    terminals: File | None = None
    terminals_layer: str | None = None
    start: File | None = None
    start_layer: str | None = None
    end: File | None = None
    end_layer: str | None = None
    sides: Sides = None

    @property
    def names_pastures(self) -> bool:
        return any(getattr(self, key) for key in Pastures.model_fields)

    @property
    def names_each_end(self) -> bool:
        return bool(self.start or self.start_layer or self.end or self.end_layer)

    @model_validator(mode="after")
    def _one_source_of_terminals(self) -> Self:
        if self.sides and (self.terminals or self.terminals_layer or self.names_each_end):
            raise ValueError("give either sides or drawn terminals, not both.")
        if self.names_each_end and self.terminals_layer:
            raise ValueError("give either terminals_layer or a start and an end, not both.")
        if self.terminals and self.start and self.end:
            raise ValueError("give either terminals or a start and an end, not both.")
        return self
