"""Where a forest's files lie and how to read them: the `forest.*` keys."""

import codecs
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator
from pyproj import CRS
from pyproj.exceptions import CRSError

from hybrid.data.places import File, Sides
from hybrid.data.section import Section
from hybrid.reading.file_keys import names_a_file
from hybrid.reading.habitat_rules import HabitatRules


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
    sides: Sides = None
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
        if self.barriers and names_a_file("forest.barriers", self.barriers):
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
