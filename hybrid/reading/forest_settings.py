"""Where a forest's files lie and how to read them: the `forest.*` keys."""

import codecs
from typing import Annotated, Literal

from pydantic import Field, field_validator
from pyproj import CRS
from pyproj.exceptions import CRSError

from hybrid.data.places import File, Pastures
from hybrid.data.section import Section
from hybrid.data.settings import PeriodYears, Year
from hybrid.reading.file_keys import names_a_file
from hybrid.reading.habitat_rules import HabitatRules

ColumnNames = dict[str, str | tuple[str, ...]]
ID_COLUMNS = ("unit_id", "schedule_id")  # Each may be joined from several.
LAYER_KEYS = ("barriers", "open_land")  # Each names a file, or a layer of the map.
LARGEST_ERROR = 1.0  # A larger one was most likely meant as a percentage.


class SiteRules(Section):
    """How a register's site classes are read."""

    lichen_vegetation_types: tuple[int, ...] = (17, 18)
    lichen_fertility_classes: tuple[int, ...] = (5, 6, 7)
    site_index_by_fertility: Annotated[tuple[float, ...], Field(min_length=1)] = (
        30,
        27,
        24,
        21,
        18,
        15,
        12,
        9,
    )


class InventoryErrors(Section):
    """The standard deviation of the logarithm of each state's error. The defaults are assumptions."""

    stems: Annotated[float, Field(ge=0, le=LARGEST_ERROR)] = 0.2
    basal_area: Annotated[float, Field(ge=0, le=LARGEST_ERROR)] = 0.15
    age: Annotated[float, Field(ge=0, le=LARGEST_ERROR)] = 0.15


class ForestSettings(Pastures):
    """Keys that end in `columns` go from our name to the file's. `species` and `codes` translate."""

    map: File | None = None
    schedules: File | None = None
    fill_gaps_m: Annotated[float, Field(ge=0, le=5000)] = 50.0

    start_year: Year | None = None
    period_years: PeriodYears | None = None  # None leaves it to report.period_years, which is 5 by default.
    currency: str | None = None

    crs: str | None = None
    trust_file_crs: bool = False
    units_layer: str | None = None
    map_columns: ColumnNames = Field(default={})
    max_overlap_m: Annotated[float, Field(gt=0, le=1000)] = 5.0
    overlaps: Literal["refuse", "smaller_wins"] = "refuse"
    terminal_depth_m: Annotated[float, Field(ge=10, le=10_000)] = 300.0

    barriers: File | None = None
    barriers_layer: str | None = None
    holes: Literal["open", "barrier"] = "open"
    open_land: File | None = None
    open_land_layer: str | None = None

    inventory: File | None = None
    inventory_sheet: str | None = None
    inventory_columns: ColumnNames = Field(default={})
    defaults: dict[str, str] = Field(default={})
    sites: SiteRules = SiteRules()

    preset: Literal["plain", "heureka", "finnish"] = "plain"
    npv_table: File | None = None
    columns: ColumnNames = Field(default={})
    per_hectare: bool | None = None  # None leaves it to the preset.
    sheet: str | None = None
    npv_sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None

    species: dict[str, str] = Field(default={})
    codes: dict[str, dict[str, str | None]] = Field(default={})
    unscarified_categories: tuple[str, ...] = ()
    habitat: HabitatRules = HabitatRules()
    error: InventoryErrors = InventoryErrors()
    # True for a run that was stored before restrictions, soils and storeys were read, so that it still opens.
    legacy_reading: bool = False

    @property
    def is_per_hectare(self) -> bool:
        return self.preset == "heureka" if self.per_hectare is None else self.per_hectare

    def layer_in_map(self, key: str) -> str | None:
        """For one of `LAYER_KEYS`: the layer's name, if it has no file of its own."""
        value: str | None = getattr(self, key)
        if value and names_a_file(f"forest.{key}", value):
            return None
        return value or getattr(self, f"{key}_layer")

    @property
    def role_column(self) -> str:
        return str(self.map_columns.get("role", "role"))

    @field_validator("map_columns", "inventory_columns", "columns")
    @classmethod
    def _only_ids_are_joined(cls, columns: ColumnNames) -> ColumnNames:
        for name, theirs in columns.items():
            if isinstance(theirs, tuple) and (not theirs or name not in ID_COLUMNS):
                raise ValueError(
                    f"give {name} one column. Only {' and '.join(ID_COLUMNS)} can be joined from several."
                )
        return columns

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
