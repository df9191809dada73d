"""A largest contiguous clear-cut, with a green-up delay."""

from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints, Objects, owners, pack, spread
from hybrid.data.plan import Plan
from hybrid.data.problem import M2_PER_HA, Problem
from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.language.catalogue import say, say_count
from hybrid.language.wording import figure
from hybrid.model.constraints import Constraints
from hybrid.model.linear import Rows, matrix_of
from hybrid.model.rule import Rule
from hybrid.rules.bare_ground import openings
from hybrid.rules.covers import list_covers
from hybrid.rules.openings import Adjacency, eviction_costs, find_covers, reserve
from hybrid.tolerances import CLEARCUT_BORDER_TOLERANCE_M, CLEARCUT_TOLERANCE_HA, CONTIGUOUS_M, for_proof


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
        self.most_ha = settings.harvest.max_clearcut_ha or 0.0
        self.delay = settings.harvest.green_up_periods
        self.border_m = settings.harvest.clearcut_border_m
        self.limit_ha = self.most_ha + for_proof(CLEARCUT_TOLERANCE_HA)  # The solver's.

    def describe(self) -> str:
        text = say_count(
            "No contiguous clear-cut exceeds {hectares} ha; a clear-cut counts for {count} period.",
            "No contiguous clear-cut exceeds {hectares} ha; a clear-cut counts for {count} periods.",
            self.delay,
            hectares=figure(self.most_ha),
        )
        border = say("Two count as one if they share {metres} m of border.", metres=figure(self.border_m))
        return f"{text} {border}" if self.border_m else text

    def faults(self, plan: Plan) -> list[str]:
        landscape = self.problem.landscape
        found = []
        for period in range(1, self.clearcut.shape[1]):
            recent = self.clearcut[plan.choice, max(0, period - self.delay + 1) : period + 1].any(axis=1)
            units = self.problem.schedules.stand_units[recent]
            parts, which = shapely.get_parts(landscape.geometries[units], return_index=True)
            for opening in openings(parts, self.border_m):
                hectares = shapely.area(parts[opening]).sum() / M2_PER_HA
                if hectares > self.most_ha + CLEARCUT_TOLERANCE_HA:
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
    def _bareness(self) -> sparse.csr_array:
        """Maps schedule shares to bareness; stand s in period t is row `t * n_stands + s`."""
        schedules = self.problem.schedules
        (row, period) = np.nonzero(self._bare)
        shape = (schedules.n_periods * schedules.n_stands, len(schedules.npv))
        return matrix_of(shape, (period * schedules.n_stands + schedules.stand[row], row, 1))

    @cached_property
    def _graph(self) -> Adjacency:
        stands = self.problem.landscape.geometries[self.problem.schedules.stand_units]
        shapes, stand = shapely.get_parts(stands, return_index=True)
        one, other = _contiguous(shapes, self.border_m)
        order = np.lexsort((other, one))
        offsets = np.searchsorted(one[order], np.arange(len(shapes) + 1))
        return Adjacency(
            offsets, other[order].astype(np.int64), shapely.area(shapes) / M2_PER_HA, stand.astype(np.int64)
        )

    def add_constraints(self, constraints: Constraints) -> None:
        graph = self._graph
        too_large = np.isin(self.problem.schedules.stand, graph.stand[graph.hectares > self.limit_ha])
        constraints.allowed &= ~(too_large & self._bare.any(axis=1))

    def asks_of(self, stand: int) -> str:
        hectares = self._graph.hectares[self._graph.stand == stand].max()
        return f"is too large to clear-cut ({figure(hectares)} ha, and {figure(self.most_ha)} ha are allowed)"

    def separate(self, shares: Floats, margin: float) -> Rows:
        """Of each small connected set that is too large, one stand must stay green (McDill's path rows)."""
        n_stands = self.problem.schedules.n_stands
        green = np.clip(1 - self._bareness @ shares, 0, 1).reshape(-1, n_stands)
        covers: set[tuple[int, ...]] = set()
        for period in range(1, len(green)):
            ends, stands = find_covers(self._graph, green[period], self.limit_ha, 1 + margin)
            covers |= {tuple(sorted(set(stands[a:b].tolist()))) for a, b in pairwise([0, *ends.tolist()])}
        return self._cover_rows(sorted(covers), green, 1 + margin)

    def smallest_rows(self) -> tuple[Rows, bool]:
        """The rows of the covers with the fewest stands, and whether these are all that the rule has."""
        can_be_bare = self.problem.schedules.any_by_stand(self._bare)
        covers, are_all = list_covers(self._graph, can_be_bare.sum(axis=1) > 0, self.limit_ha)
        return self._cover_rows(covers, (~can_be_bare.T).astype(float), 1), are_all

    def _cover_rows(self, covers: list[tuple[int, ...]], green: Floats, most_green: float) -> Rows:
        """A row for each cover and period in which its stands' shares of green sum to under `most_green`."""
        n_stands = self.problem.schedules.n_stands
        offsets, stands = pack(covers)
        sets = matrix_of((len(covers), n_stands), (owners(offsets), stands, 1))
        # A set that is tight in one period is often tight in others.
        cover, periods = np.nonzero(sets @ green.T < most_green)
        row, index = spread(offsets, cover)
        entries = matrix_of((len(cover), green.size), (row, periods[row] * n_stands + stands[index], -1))
        return Rows(entries @ self._bareness, 1.0 - np.diff(offsets)[cover])

    def conflict_costs(self, choice: Ints, value: Floats) -> Floats:
        schedules = self.problem.schedules
        bare = self._bare
        firsts = schedules.offsets[:-1]
        stand = schedules.stand
        now = bare[choice].T.copy()
        is_blocked = eviction_costs(self._graph, now, np.ones(now.shape), self.limit_ha) > 0
        movable = np.where((bare & is_blocked.T[stand]).any(axis=1), -np.inf, value)
        elsewhere = np.maximum.reduceat(np.where(bare, -np.inf, movable[:, None]), firsts).T
        most = np.ptp(schedules.npv)  # For a stand that has nowhere to go.
        leaving = np.clip(value[choice] - elsewhere, 0, most)
        return (bare * eviction_costs(self._graph, now, leaving.copy(), self.limit_ha).T[stand]).max(axis=1)

    def lazy_terms(self) -> sparse.csr_array:
        return self._bareness

    def safe_schedules(self, ranked: Ints) -> Bools:
        return reserve(self._graph, self._bare, self.problem.schedules.stand, ranked, self.limit_ha)


def _contiguous(shapes: Objects, border_m: float) -> Ints:
    """(2, pairs): the shapes that count as one opening, each pair in both orders."""
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", CONTIGUOUS_M)
    pairs = pairs[:, pairs[0] < pairs[1]]
    if border_m:
        grown = shapely.buffer(shapes, CONTIGUOUS_M)
        outlines = shapely.boundary(shapes)
        along = [shapely.length(shapely.intersection(outlines[a], grown[b])) for a, b in (pairs, pairs[::-1])]
        # Where a border ends, an outline stays near the other shape for a little longer.
        pairs = pairs[:, np.minimum(*along) - 2 * CONTIGUOUS_M >= border_m - CLEARCUT_BORDER_TOLERANCE_M]
    return np.hstack([pairs, pairs[::-1]])
