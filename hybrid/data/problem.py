"""Frozen problem data: the map and the schedules."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Bools, Floats, Ints, Objects, owners
from hybrid.data.calendar import Calendar

if TYPE_CHECKING:
    from hybrid.reading.habitat_rules import HabitatRules

FILL_PREFIX = "fill-"
M2_PER_HA = 1e4
MAX_PERIODS = 62  # The search keeps a stand's periods as bits of one integer.


class Part(NamedTuple):
    """A connected part of a unit: `shapely.get_parts(geometries[unit])[piece]`."""

    unit: int
    piece: int = 0


class Words(NamedTuple):
    """Cells of text: each is `labels[code]`, or blank where its code is -1."""

    codes: Ints
    labels: tuple[str, ...]


class Guides(NamedTuple):
    """The herders' layers for one corridor, in the landscape's metres."""

    follow: BaseGeometry | None = None  # Lines.
    via: tuple[BaseGeometry, ...] = ()  # Areas, outside the terminals.
    avoid: BaseGeometry | None = None


class Backdrop(NamedTuple):
    """One of `report.layers`: the user's own shapes to draw under the map, in the landscape's metres."""

    name: str
    geometries: Objects  # Points, lines or polygons.
    labels: tuple[str, ...]  # One for each shape, blank where it has none.


class Commitment(NamedTuple):
    """A promise of an earlier plan, matched to this forest by its ground and its years."""

    unit_id: str  # As the earlier plan's map named the stand.
    keep: str  # "passable", or the name of a habitat.
    from_year: int | None
    to_year: int | None
    ground: BaseGeometry
    stands: tuple[int, ...]  # The stands that hold this ground now.
    periods: range  # Those of this horizon that it covers. Empty if it has run out or is yet to begin.


@dataclass(frozen=True, eq=False)
class Landscape:
    """Units and terminals as valid polygons in metres. Filled land is open units, after the map's own."""

    unit_ids: tuple[str, ...]
    kinds: Objects  # "forest", "open" or "barrier"
    geometries: Objects  # As drawn: neighbours may overlap or leave slivers.
    start: BaseGeometry
    end: BaseGeometry
    land: BaseGeometry  # All that is on the map: units, terminals and filled land.
    crs: str | None = None  # Of the geometries here.
    output_crs: str | None = None  # Of written layers, where it differs.
    cut_ids: frozenset[str] = frozenset()  # The units out of which a barrier was cut.
    guides: Guides = field(default_factory=Guides)
    known_open: BaseGeometry | None = None  # From `forest.open_land`.
    unstated_ids: frozenset[str] = frozenset()  # The units whose kind no file gives.
    # The middles of the two terminals as drawn, where `start` and `end` are clipped to the forest.
    drawn_centres: Floats | None = None

    @property
    def centres(self) -> Floats:
        """The coordinates of the start terminal's centroid and the end's."""
        if self.drawn_centres is not None:
            return self.drawn_centres
        return shapely.get_coordinates(shapely.centroid([self.start, self.end]))

    @cached_property
    def unit_index(self) -> dict[str, int]:
        return {unit_id: unit for unit, unit_id in enumerate(self.unit_ids)}

    @cached_property
    def is_fill(self) -> Bools:
        return np.array([unit_id.startswith(FILL_PREFIX) for unit_id in self.unit_ids], dtype=bool)

    @property
    def is_assumed_open(self) -> Bools:
        """The units that nobody has said are open, though `known_open` may cover them."""
        is_unstated = np.array([unit_id in self.unstated_ids for unit_id in self.unit_ids])
        return self.is_fill | ((self.kinds == "open") & is_unstated)

    @cached_property
    def hectares(self) -> Floats:
        return shapely.area(self.geometries) / M2_PER_HA

    def shape_of(self, part: Part) -> BaseGeometry:
        return shapely.get_geometry(self.geometries[part.unit], part.piece)


@dataclass(frozen=True, eq=False)
class Schedules:
    """A row per schedule and a column per period. Stand s has rows `offsets[s]:offsets[s + 1]`."""

    stand_units: Ints  # The unit of each stand, ascending.
    offsets: Ints
    ids: Objects  # Text.
    npv: Floats
    harvest: Floats
    passable: Bools
    habitat: Mapping[str, Bools]
    standing_volume: Floats | None = None  # m³ in the whole unit after the period's harvest.
    clearcut: Bools | None = None
    # The columns that limits name, as the table has them. Numbers are NaN where period 0 is blank.
    numbers: Mapping[str, Floats] = field(default_factory=dict)
    words: Mapping[str, Words] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)  # Our names for those spelt otherwise.
    table_hectares: Floats | None = None  # By schedule, if the table's values are per hectare.
    treatments: Words | None = None  # As the table states them. `treatments_of` adds what can be derived.
    states: Mapping[str, Floats] = field(default_factory=dict)  # Such as `stems`, where the table has them.
    species: Words | None = None
    lichen_site: Bools | None = None  # Where the habitat rules needed it.
    habitat_rules: "HabitatRules | None" = None  # The thresholds of `forest.habitat`.
    by_rules: frozenset[str] = frozenset()  # The flags that are known to follow from the states by them.
    # For `stems`, `basal_area` and `age`: the standard deviation of the logarithm of each cell's error,
    errors: Mapping[str, Floats] = field(default_factory=dict)
    usual_errors: Mapping[str, float] = field(default_factory=dict)  # and that of `forest.error`.
    is_illustrative: bool = False  # Whether the table was made by `hybrid simulate` or `hybrid generate`.

    @property
    def n_stands(self) -> int:
        return len(self.stand_units)

    @property
    def n_periods(self) -> int:
        """Counting period 0."""
        return self.harvest.shape[1]

    @cached_property
    def stand(self) -> Ints:
        """The stand of each schedule."""
        return owners(self.offsets)

    @cached_property
    def rotation(self) -> Ints:
        """How often the stand has been clear-cut since period 0, by schedule and period.

        In a table that does not mark its clear-cuts, one is where the years since the last one fall.
        """
        felled = np.zeros(self.harvest.shape, dtype=bool)
        if self.clearcut is not None:
            felled[:, 1:] = self.clearcut[:, 1:]
        elif (years := self.states.get("years_since_clearcut")) is not None:
            felled[:, 1:] = years[:, 1:] < years[:, :-1]
        return np.cumsum(felled, axis=1, dtype=np.int8)

    def any_by_stand(self, flags: Bools) -> Bools:
        """Whether any of each stand's schedules has the flag. `flags` has a row for each schedule."""
        return np.logical_or.reduceat(flags, self.offsets[:-1])

    def can_open(self, period: int, allowed: Bools | bool = True) -> Bools:
        """The stands that some allowed schedule makes passable."""
        return self.any_by_stand(self.passable[:, period] & allowed)

    def only(self, kept: Bools) -> "Schedules":
        """The table without the other schedules. Each stand must keep at least one."""
        counts = np.bincount(self.stand[kept], minlength=self.n_stands)
        if not counts.all():
            raise ValueError("a stand would be left without a schedule")
        by_stand = {"stand_units", "offsets"}
        narrowed = {
            each.name: _rows_of(getattr(self, each.name), kept)
            for each in fields(self)
            if each.name not in by_stand
        }
        return replace(self, offsets=np.concatenate([[0], np.cumsum(counts)]), **narrowed)

    def best_of(self, allowed: Bools) -> Ints:
        """Each stand's allowed schedule with the highest NPV."""
        order = np.lexsort((-self.npv, ~allowed, self.stand))
        return order[self.offsets[:-1]]

    def shares_of(self, choice: Ints) -> Floats:
        """1 for each chosen schedule, and 0 for the rest."""
        return np.bincount(choice, minlength=len(self.npv)).astype(float)


def _rows_of(value: Any, kept: Bools) -> Any:
    """Some rows of whatever has a row for each schedule. Anything else is returned as it is."""
    if isinstance(value, np.ndarray):
        return value[kept]
    if isinstance(value, Words):
        return value._replace(codes=value.codes[kept])
    if isinstance(value, Mapping):
        return {name: _rows_of(column, kept) for name, column in value.items()}
    return value


@dataclass(frozen=True, eq=False)
class Problem:
    """A forest to plan. Make one with `read_problem`.

    Attributes:
        landscape: The map in metres: `unit_ids`, `kinds` and `geometries` by unit, the terminals `start`
            and `end`, and the `crs`.
        schedules: `ids` and `npv` by schedule; `harvest` (m³), `passable` and each `habitat` with shape
            (schedules, periods). Stand s is unit `stand_units[s]`, with rows `offsets[s]:offsets[s + 1]`.
        notes: What the reader understood, repaired and added.
        input_hashes: The SHA-256 of each file, by its role.
        zones: Each stand's zone, by the map columns that limits, `harvest.flow_by` and `report.by` name.
        views: The map as each of `corridors` sees it, with its own pastures. All have the units of
            `landscape`, but land that was filled only for another corridor has no shape.
        reference: Each stand's schedule row in the plan that `objective.reference` names. Where that
            plan is a list of treatments, it is the most valuable of the schedules that fit the list.
        reference_fits: For such a list, the schedules that fit it.
        calendar: The `start_year` and `period_years`.
        currency: The unit of the schedules' money.
        spared: By stand, whether it lies in `harvest.spare_areas`.
        commitments: Those of `harvest.commitments`, matched to this forest's stands and periods.
        backdrops: The layers of `report.layers`.
    """

    landscape: Landscape
    schedules: Schedules
    notes: tuple[str, ...] = ()
    input_hashes: Mapping[str, str] = field(default_factory=dict)
    zones: Mapping[str, Words] = field(default_factory=dict)
    views: Mapping[str, Landscape] = field(default_factory=dict)
    reference: Ints | None = None
    reference_fits: Bools | None = None
    calendar: Calendar = field(default_factory=Calendar)
    currency: str | None = None
    spared: Bools | None = None
    commitments: tuple[Commitment, ...] | None = None
    backdrops: tuple[Backdrop, ...] = ()

    def for_corridor(self, name: str) -> "Problem":
        """The problem as one of `corridors` sees it."""
        return self._by_corridor.get(name, self)

    @cached_property
    def _by_corridor(self) -> dict[str, "Problem"]:
        return {name: replace(self, landscape=view, views={}) for name, view in self.views.items()}

    @cached_property
    def unit_stand(self) -> Ints:
        """The stand of each unit, or -1."""
        stands = np.full(len(self.landscape.unit_ids), -1, dtype=np.int64)
        stands[self.schedules.stand_units] = np.arange(self.schedules.n_stands)
        return stands

    def passable_units(self, choice: Ints, period: int) -> Bools:
        """Which units can be crossed when each stand follows the schedule row in `choice`."""
        passable = self.landscape.kinds != "barrier"
        passable[self.schedules.stand_units] = self.schedules.passable[choice, period]
        return passable
