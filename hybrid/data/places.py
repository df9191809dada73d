"""Settings that name a file or two sides of the forest."""

import os
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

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
