"""Cuts for a least reliability. They hold for the true probabilities, and use no draws.

A barrier is a set of stands whose closing blocks every way. Give each stand the weight -log(1 - p), where p
is its chance of being passable. A barrier of total weight W is closed with probability exp(-W), so it lets
the herd through with probability 1 - exp(-W). The loss of a barrier is minus the logarithm of that.

Barriers that share no stand are independent, and the herd must get through them all. So their losses add up
to at most -log(reliability). The loss is convex in W, which makes each of its tangents a valid linear cut.
"""

import math

import numpy as np
from scipy import sparse

from hybrid.arrays import Floats, Ints, group_argmax, spread
from hybrid.clock import Clock
from hybrid.mip.split_graph import Needs, SplitGraph
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.linear import Rows, matrix_of
from hybrid.rules.reliability import ways_of

SMALLEST_COEFFICIENT = 1e-4
WHOLE = 1 - 1e-5  # A share above this is taken for the stand's choice.


class ReliabilityCuts:
    """For one corridor that has a least reliability. The rows are over the schedules."""

    def __init__(self, corridor: CorridorSpace) -> None:
        (ways,) = ways_of(corridor)
        self._ways = ways
        self._periods = [t for t in ways.periods if t in corridor.periods and ways.for_proof(t) > 0]
        self._schedules = ways.problem.schedules
        with np.errstate(divide="ignore"):
            self._weight = -np.log1p(-ways.chance)
        space = ways.space
        network = space.network
        needs = Needs(space)
        self._starts = network.starts
        self._graphs: dict[int, SplitGraph] = {}  # By start hub, since periods of one width share a graph.
        for period, arcs in space.arcs.items():
            start = self._starts[period]
            direct = arcs[~needs.has_detour[arcs]]
            tail = network.tail[direct]
            self._graphs[start] = self._graphs.get(start) or SplitGraph(
                network.n_hubs, needs, direct, tail, network.head[direct], [start + 1]
            )

    def separate(self, shares: Floats, clock: Clock, tolerance: float, deep: bool = True) -> Rows:
        """Cuts that these shares of the schedules break. Finding none does not show a plan to be reliable."""
        rows = Rows.none(len(shares))
        for period in self._periods:
            for count in self._ways.settings.tuning.reliability.barriers:
                if not clock.expired:
                    rows += self._in_series(period, count, shares, tolerance, deep)
        rows = rows[rows.slack(shares) < -tolerance]
        return rows or self._exclusions(shares)

    def _in_series(self, period: int, count: int, shares: Floats, tolerance: float, deep: bool) -> Rows:
        """Cuts that each take `count` barriers, with the tangent at the weight where all lose alike."""
        each_passes = self._ways.for_proof(period) ** (1 / count)
        needed = -math.log1p(-each_passes)
        # The tangent is zero at this weight, so no stand needs to count for more. One barrier alone simply
        # needs its weight.
        cap = needed - math.log(each_passes) * math.expm1(needed) * (count > 1)
        coefficient = np.minimum(self._weight[:, period] / cap, 1)
        capacity = np.bincount(self._schedules.stand, coefficient * shares, self._schedules.n_stands)
        layers = self._ways.settings.tuning.bound.crossing_layers if deep else 1
        barriers = self._barriers(period, np.clip(capacity, 0, 1), tolerance, max(layers, 2 * count - 1))
        groups = [[barrier] for barrier in barriers] if count == 1 else _disjoint_groups(barriers, count)
        # A barrier that is left out of a group counts in full.
        rhs = np.array([len(group) - count * (1 - needed / cap) for group in groups])
        return self._rows([np.concatenate(group) for group in groups], coefficient, rhs)

    def _barriers(self, period: int, capacity: Floats, tolerance: float, most: int) -> list[Ints]:
        """Barriers whose capacity is below 1, the weakest first."""
        start = self._starts[period]
        sources = np.array([0, 1]), np.array([start])
        matrix = self._graphs[start].cuts(capacity, sources, np.ones(1), 1, tolerance, most)[1]
        stands = np.split(matrix.indices.astype(np.int64), matrix.indptr[1:-1])
        return [stands[row] for row in np.argsort(matrix @ capacity, kind="stable")]

    def _rows(self, groups: list[Ints], coefficient: Floats, rhs: Floats) -> Rows:
        """A tiny coefficient would only trouble the LP, so it is moved to the right-hand side."""
        offsets = self._schedules.offsets
        is_tiny = coefficient < SMALLEST_COEFFICIENT
        dropped = np.maximum.reduceat(coefficient * is_tiny, offsets[:-1])
        terms = []
        for row, stands in enumerate(groups):
            schedules = spread(offsets, stands)[1]
            terms.append((row, schedules, (coefficient * ~is_tiny)[schedules]))
        rhs = rhs - np.array([dropped[stands].sum() for stands in groups])
        return Rows(matrix_of((len(groups), len(coefficient)), *terms), rhs)

    def _exclusions(self, shares: Floats) -> Rows:
        """If a whole choice is shown by enumeration to fall short, some stand must get a higher chance."""
        ways = self._ways
        choice = group_argmax(shares, self._schedules.offsets)
        safer = []
        for period in self._periods if (shares[choice] > WHOLE).all() else ():
            chance = ways.chance[:, period]
            exact = ways.exact(period, chance[choice])
            if exact is not None and exact < ways.for_proof(period):
                safer.append(chance > chance[choice][self._schedules.stand])
        matrix = sparse.csr_array(np.reshape(safer, (-1, len(shares))).astype(float))
        return Rows(matrix, np.ones(len(safer)))


def _disjoint_groups(barriers: list[Ints], count: int) -> list[list[Ints]]:
    """Groups of at most `count` barriers that share no stand. Each barrier joins the first that it fits."""
    groups: list[tuple[list[Ints], set[int]]] = []
    for barrier in barriers:
        stands = set(barrier.tolist())
        fitting = (each for each in groups if len(each[0]) < count and stands.isdisjoint(each[1]))
        if (group := next(fitting, None)) is None:
            groups.append(group := ([], set()))
        group[0].append(barrier)
        group[1].update(stands)
    return [members for members, _ in groups]
