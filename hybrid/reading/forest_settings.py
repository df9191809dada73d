"""Where a forest's files lie and how to read them: the `forest.*` keys."""

import codecs
import os
import re
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator
from pyproj import CRS
from pyproj.exceptions import CRSError

from hybrid.data.section import Section
from hybrid.reading.habitat_rules import HabitatRules


def _path_as_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


File = Annotated[str, BeforeValidator(_path_as_text)]
Side = Literal["north", "south", "east", "west"]

FILE_KEYS = ("map", "schedules", "terminals", "npv_table", "barriers")
SUFFIX = re.compile(r"\.[A-Za-z]{2,8}")
OPPOSITE = {"north": "south", "south": "north", "east": "west", "west": "east"}


def names_a_file(key: str, value: str) -> bool:
    """`forest.barriers` may name a layer of the map instead, which has neither a folder nor a suffix."""
    path = PureWindowsPath(value)  # This kind splits at both kinds of slash.
    return key != "barriers" or path.name != value or SUFFIX.fullmatch(path.suffix) is not None


def input_files(keys: Mapping[str, Any]) -> dict[str, str]:
    """Those of the `forest.*` keys that name files."""
    return {key: str(keys[key]) for key in FILE_KEYS if keys.get(key) and names_a_file(key, str(keys[key]))}


class ForestSettings(Section):
    """The dictionaries go from our name to the one in the file, except `species`, which translates."""

    map: File | None = None
    schedules: File | None = None
    fill_gaps_m: Annotated[float, Field(ge=0, le=5000)] = 50.0

    crs: str | None = None
    trust_file_crs: bool = False
    units_layer: str | None = None
    map_columns: dict[str, str] = Field(default={})
    max_overlap_m: Annotated[float, Field(gt=0, le=1000)] = 5.0

    terminals: File | None = None
    terminals_layer: str | None = None
    sides: tuple[Side, Side] | None = None
    terminal_depth_m: Annotated[float, Field(ge=10, le=10_000)] = 300.0

    barriers: File | None = None
    barriers_layer: str | None = None

    preset: Literal["plain", "heureka"] = "plain"
    npv_table: File | None = None
    columns: dict[str, str] = Field(default={})
    per_hectare: bool | None = None  # None leaves it to the preset.
    sheet: str | None = None
    npv_sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None

    species: dict[str, str] = Field(default={})
    unscarified_categories: tuple[str, ...] = ()
    habitat: HabitatRules = HabitatRules()

    @property
    def is_per_hectare(self) -> bool:
        return self.preset == "heureka" if self.per_hectare is None else self.per_hectare

    @property
    def barriers_layer_in_map(self) -> str | None:
        """The layer's name, if the barriers have no file of their own."""
        if self.barriers and names_a_file("barriers", self.barriers):
            return None
        return self.barriers or self.barriers_layer

    @field_validator("crs")
    @classmethod
    def _crs_exists(cls, crs: str | None) -> str | None:
        try:
            if crs is None or CRS(crs).is_geographic or CRS(crs).is_projected or CRS(crs).is_engineering:
                return crs
        except CRSError:
            pass
        raise ValueError(f"{crs!r} is no coordinate system for a map. Give a code such as EPSG:3006.")

    @field_validator("sides", mode="before")
    @classmethod
    def _split_sides(cls, value: Any) -> Any:
        return value.lower().replace(",", " ").replace("-", " ").split() if isinstance(value, str) else value

    @field_validator("sides")
    @classmethod
    def _sides_are_opposite(cls, sides: tuple[str, str] | None) -> tuple[str, str] | None:
        if sides and OPPOSITE[sides[0]] != sides[1]:
            raise ValueError("give two opposite sides, such as north-south, or draw the terminals.")
        return sides

    @field_validator("encoding")
    @classmethod
    def _encoding_exists(cls, encoding: str | None) -> str | None:
        try:
            "".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError(f"{encoding!r} is no text encoding. Try utf-8 or cp1252.") from None
        return encoding and codecs.lookup(encoding).name

    @model_validator(mode="after")
    def _one_source_of_terminals(self) -> Self:
        if self.sides and (self.terminals or self.terminals_layer):
            raise ValueError("give either forest.sides or drawn terminals, not both.")
        return self
