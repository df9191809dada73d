"""Frozen problem data: the map and the schedules."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Bools, Floats, Ints, Objects, owners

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

    def can_open(self, period: int, allowed: Bools | bool = True) -> Bools:
        """The stands that some allowed schedule makes passable."""
        return np.logical_or.reduceat(self.passable[:, period] & allowed, self.offsets[:-1])

    def shares_of(self, choice: Ints) -> Floats:
        """1 for each chosen schedule, and 0 for the rest."""
        return np.bincount(choice, minlength=len(self.npv)).astype(float)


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
        zones: Each stand's zone, by the map columns that limits name.
        views: The map as each of `corridors` sees it, with its own pastures. All have the units of
            `landscape`, but land that was filled only for another corridor has no shape.
        reference: Each stand's schedule row in the plan that `objective.reference` names.
    """

    landscape: Landscape
    schedules: Schedules
    notes: tuple[str, ...] = ()
    input_hashes: Mapping[str, str] = field(default_factory=dict)
    zones: Mapping[str, Words] = field(default_factory=dict)
    views: Mapping[str, Landscape] = field(default_factory=dict)
    reference: Ints | None = None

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
