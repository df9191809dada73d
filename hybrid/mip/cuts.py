"""Cuts that tie passability and credit to corridors, with no variables for the routes.

With p a stand's passability and v the credit taken on a part, both in one period:

- if closing the stands C separates the terminals, then sum(p over C) >= 1;
- a credited part needs a way to each terminal, and the two share no hub. So a set of hubs and flanks that
  cuts it off from both carries two ways. Each member carries at most its p and at most v, whichever is taken.
  A stand counts as often as it is a member, up to the number of ways: as a flank it can serve both.

Under a fixed corridor, a stand that the route enters carries at most its share of being always passable.
A least reliability adds the cuts of `reliability_cuts`.

Cuts are rows over the instance's `passability`, then its `credits`, then its schedules.
"""

import numpy as np
from scipy import sparse

from hybrid.arrays import Floats, spread
from hybrid.clock import Clock
from hybrid.mip.reliability_cuts import ReliabilityCuts
from hybrid.mip.split_graph import Needs, SplitGraph
from hybrid.model.instance import CorridorInstance
from hybrid.model.linear import Rows, matrix_of
from hybrid.rules.reliability import ways_of


class CorridorCuts:
    def __init__(self, instance: CorridorInstance) -> None:
        self.instance = instance
        self.block_ends = np.cumsum([instance.passability.shape[0], len(instance.credits)])
        self.n_columns = int(self.block_ends[-1]) + len(instance.schedules.npv)
        self._periods = []
        for index, corridor in enumerate(instance.corridors):
            needs = Needs(corridor)
            self._periods += [_PeriodCuts(instance, index, period, needs) for period in corridor.periods]
        self._reliability = [ReliabilityCuts(each) for each in instance.corridors if ways_of(each)]

    def point(self, shares: Floats, credit: Floats) -> Floats:
        return np.concatenate([self.instance.passability @ shares, credit, shares])

    def from_schedule_rows(self, rows: Rows) -> Rows:
        before = sparse.csr_array((len(rows), int(self.block_ends[-1])))
        return Rows(sparse.hstack([before, rows.matrix], format="csr"), rows.rhs)

    def to_schedule_rows(self, rows: Rows) -> Rows:
        return Rows(rows.matrix[:, self.block_ends[-1] :], rows.rhs)

    def separate(
        self, point: Floats, clock: Clock, tolerance: float | None = None, deep: bool = True
    ) -> Rows:
        """Cuts that the point breaks. For whole schedules, none means that each credit has its two ways."""
        tolerance = tolerance or self.instance.tuning.bound.min_violation
        _, credit, shares = np.split(point, self.block_ends)
        rows = Rows.none(self.n_columns)
        for cuts in self._periods:
            if clock.expired:
                break
            rows += cuts.separate(np.clip(cuts.placement @ point, 0, 1), credit, tolerance, deep)
        # These are slow to find, and seldom bind before the corridors' own cuts are in place.
        for reliability in self._reliability if len(rows) < self.instance.tuning.bound.few_cuts else ():
            rows += self.from_schedule_rows(reliability.separate(shares, clock, tolerance, deep))
        return rows[rows.slack(point) < -tolerance / 2]


class _PeriodCuts:
    def __init__(self, instance: CorridorInstance, index: int, period: int, needs: Needs) -> None:
        corridor = instance.corridors[index]
        network = corridor.network
        arcs = corridor.arcs[period]
        n_hubs = corridor.network.n_hubs
        self._tuning = instance.tuning.bound
        self.start = network.starts[period]
        start = self.start
        end = self.start + 1
        # A detour's flank would count twice in one cut, where a single way needs it once.
        direct = arcs[~needs.has_detour[arcs]]
        self.onward = SplitGraph(n_hubs, needs, direct, network.tail[direct], network.head[direct], [end])
        self.backward = SplitGraph(n_hubs, needs, direct, network.head[direct], network.tail[direct], [start])

        tail = network.tail[arcs]
        head = network.head[arcs]
        one_way = ~np.isin(head << 32 | tail, tail << 32 | head)
        tails = np.append(tail, head[one_way])
        heads = np.append(head, tail[one_way])
        self.outward = SplitGraph(n_hubs, needs, np.append(arcs, arcs[one_way]), tails, heads, [start, end])

        own = np.flatnonzero(corridor.credits.period == period)
        self.credits = instance.credits.firsts[index] + own
        parts, self.credit_part = np.unique(corridor.credits.part[own], return_inverse=True)
        hubs = np.unique(head[network.hub_polygon[head] >= 0])
        which, member = spread(network.polygon_offsets, network.hub_polygon[hubs])
        holds = matrix_of((len(network.parts), n_hubs), (network.polygon_parts[member], hubs[which], 1))
        self.part_hubs = holds[parts]
        n_passabilities = instance.passability.shape[0]
        credits = self.credits
        n_columns = n_passabilities + sum(instance.credits.schedules.shape)
        n_stands = instance.schedules.n_stands
        blocks = [period, *[instance.fixed_period(index)] * corridor.is_fixed]
        stands = (np.array(blocks)[:, None] * n_stands + np.arange(n_stands)).ravel()
        self.visits = matrix_of((len(parts), n_columns), (self.credit_part, n_passabilities + credits, 1))
        self.placement = matrix_of((len(stands), n_columns), (np.arange(len(stands)), stands, 1))

    def separate(self, passability: Floats, credit: Floats, tolerance: float, deep: bool) -> Rows:
        rows = Rows.none(self.placement.shape[1])
        for graph, hub in ((self.onward, self.start), (self.backward, self.start + 1)):
            sources = np.array([0, 1]), np.array([hub])
            _, matrix, ways = graph.cuts(
                passability, sources, np.ones(1), 1, tolerance, self._tuning.crossing_layers if deep else 1
            )
            if len(ways) == 0:  # As much flows from the other end.
                break
            rows += Rows(matrix @ self.placement, ways.astype(float))

        visit = np.minimum(np.bincount(self.credit_part, credit[self.credits]), 1.0)
        parts = np.argsort(-visit, kind="stable")[: np.count_nonzero(visit > tolerance)]
        if len(parts) == 0:
            return rows
        hubs = self.part_hubs[parts]
        sources = hubs.indptr.astype(np.int64), hubs.indices.astype(np.int64)
        layers = self._tuning.habitat_layers if deep else 1
        group, matrix, ways = self.outward.cuts(
            passability, sources, visit[parts], 2, tolerance, layers, self._tuning.pocket_nodes
        )
        credited = sparse.diags_array(ways.astype(float)) @ self.visits[parts[group]]
        return rows + Rows(matrix @ self.placement - credited, np.zeros(len(group)))
