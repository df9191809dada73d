"""A largest contiguous clear-cut, with a green-up delay."""

from functools import cached_property

import networkx as nx
import numpy as np
import shapely

from hybrid.arrays import Bools, Ints, Objects, spread
from hybrid.data.plan import Plan
from hybrid.data.problem import M2_PER_HA, Problem
from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.model.constraints import Constraints
from hybrid.model.linear import Rows, matrix_of
from hybrid.model.rule import Rule

NEAR_M = 0.5  # Parts this close are contiguous, along a border or at a corner.


class LargestClearcut(Rule):
    """A stand is bare in the period of its clear-cut and the `green_up_periods - 1` after it."""

    key = "harvest.max_clearcut_ha"
    lazy = True

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings)
        if problem.schedules.clearcut is None:
            raise InputError(
                f"Setting {self.key} needs a clearcut column (0 or 1) in the schedules. "
                "Add it, or drop the key."
            )
        self.clearcut = problem.schedules.clearcut
        self.most_ha, self.delay = settings.harvest.max_clearcut_ha or 0.0, settings.harvest.green_up_periods

    def describe(self) -> str:
        return (
            f"No contiguous clear-cut exceeds {self.most_ha:g} ha; "
            f"a clear-cut counts for {self.delay} period{'s' * (self.delay > 1)}."
        )

    def faults(self, plan: Plan) -> list[str]:
        landscape, found = self.problem.landscape, []
        for period in range(1, self.clearcut.shape[1]):
            recent = self.clearcut[plan.choice, max(0, period - self.delay + 1) : period + 1].any(axis=1)
            units = self.problem.schedules.stand_units[recent]
            parts, which = shapely.get_parts(landscape.geometries[units], return_index=True)
            touching = nx.Graph(shapely.STRtree(parts).query(parts, "dwithin", NEAR_M).T.tolist())
            for opening in map(sorted, nx.connected_components(touching)):
                hectares = shapely.area(parts[opening]).sum() / M2_PER_HA
                if hectares > self.most_ha + 1e-6:
                    names = ", ".join(landscape.unit_ids[unit] for unit in units[which[opening[:5]]])
                    found.append(f"Period {period}: the clear-cut around {names} covers {hectares:.1f} ha")
        return found

    @cached_property
    def _bare(self) -> Bools:
        cuts = np.cumsum(self.clearcut, axis=1)
        bare = cuts > np.pad(cuts, ((0, 0), (self.delay, 0)))[:, : cuts.shape[1]]
        bare[:, 0] = False
        return bare

    @cached_property
    def _parts(self) -> tuple[Objects, Ints, nx.Graph]:
        """Each part's hectares and stand, and which parts touch."""
        stands = self.problem.landscape.geometries[self.problem.schedules.stand_units]
        shapes, stand = shapely.get_parts(stands, return_index=True)
        touching = nx.Graph(shapely.STRtree(shapes).query(shapes, "dwithin", NEAR_M).T.tolist())
        return shapely.area(shapes) / M2_PER_HA, stand, touching

    def add_constraints(self, constraints: Constraints) -> None:
        hectares, stand, _ = self._parts
        too_large = np.isin(self.problem.schedules.stand, stand[hectares > self.most_ha + 1e-6])
        constraints.allowed &= ~(too_large & self._bare.any(axis=1))

    def broken_rows(self, choice: Ints) -> Rows:
        """Of each small connected set that is too large, one stand must stay green (McDill's path rows)."""
        hectares, stand, touching = self._parts
        covers = set()
        for period in range(1, self._bare.shape[1]):
            bare = set(np.flatnonzero(self._bare[choice[stand], period]).tolist())
            for seed in bare:
                cover, around = {seed}, bare.intersection(touching[seed]) - {seed}
                while around and hectares[list(cover)].sum() <= self.most_ha + 1e-6:
                    largest = max(around, key=hectares.__getitem__)
                    cover.add(largest)
                    around = (around | bare.intersection(touching[largest])) - cover
                if hectares[list(cover)].sum() > self.most_ha + 1e-6:
                    covers.add((period, tuple(np.unique(stand[list(cover)]).tolist())))
        terms = []
        for row, (period, stands) in enumerate(sorted(covers)):
            schedules = spread(self.problem.schedules.offsets, np.array(stands))[1]
            terms.append((row, schedules[self._bare[schedules, period]], -1))
        least = np.array([1.0 - len(stands) for _, stands in sorted(covers)])
        return Rows(matrix_of((len(covers), len(self._bare)), *terms), least)
