"""One period's route in a model, arc by arc."""

from functools import partial

import numpy as np
from scipy.sparse.csgraph import connected_components

from hybrid.arrays import Floats, Ints, spread
from hybrid.model.linear import LinearModel
from hybrid.model.network import Network, adjacency


class RouteColumns:
    """A path over `arcs` between the terminals that enters each part at most once."""

    def __init__(self, model: LinearModel, network: Network, period: int, arcs: Ints, passable: Ints) -> None:
        """`passable` has the column of each stand's passability in this period."""
        add_rows = partial(model.add_rows, period=period)
        self.network = network
        self.period = period
        self.start = network.starts[period]
        self.arcs = np.sort(arcs)
        ends = np.concatenate(
            [[self.start, self.start + 1], network.tail[self.arcs], network.head[self.arcs]]
        )
        hubs, ends = np.unique(ends, return_inverse=True)
        (source, sink) = ends[:2]
        (tail, head) = ends[2:].reshape(2, -1)
        is_given = 0 < len(arcs) == len(hubs) - 1  # The arcs are connected, so these are one path.

        self.used = used = model.add_columns(len(arcs), is_given, integer=True)
        surplus = (np.arange(len(hubs)) == sink) * 1.0 - (np.arange(len(hubs)) == source)
        add_rows(len(hubs), (head, used, 1), (tail, used, -1), lower=surplus, upper=surplus, name="path")

        entering, entered = network.parts_entered(self.arcs)
        self.parts, part = np.unique(entered, return_inverse=True)
        self.visited = model.add_columns(len(self.parts), is_given)
        visits = (np.arange(len(self.parts)), self.visited, -1)
        add_rows(len(self.parts), (part, used[entering], 1), visits, lower=0, upper=0, name="visits")

        # At most one arc enters a hub, so those that need the same stand share a row.
        which, index = spread(network.need_offsets, self.arcs)
        pairs, pair = np.unique(head[which] << 32 | network.needs[index], return_inverse=True)
        needed = passable[pairs & 0xFFFFFFFF]
        add_rows(
            len(pairs), (pair, used[which], 1), (np.arange(len(pairs)), needed, -1), upper=0, name="width"
        )

        self.flow = np.zeros(0, dtype=np.int64)
        if is_given:
            model.lower[needed] = 1
        elif _has_loops(tail, head, len(hubs)):
            self._forbid_loops(model, tail, head, source, len(hubs))

    def _forbid_loops(self, model: LinearModel, tail: Ints, head: Ints, source: int, n_hubs: int) -> None:
        """Each hub on the route consumes some flow from the start, which a detached loop cannot get."""
        add_rows = partial(model.add_rows, period=self.period)
        used = self.used
        each = np.arange(len(self.arcs))
        self.flow = model.add_columns(len(each), upper=n_hubs, name="flow", period=self.period)
        add_rows(len(each), (each, self.flow, 1), (each, used, -n_hubs), upper=0, name="flow_on_arc")
        limit = np.where(np.arange(n_hubs) == source, -np.inf, 0)
        balance = (head, self.flow, 1), (tail, self.flow, -1), (head, used, -1)
        add_rows(n_hubs, *balance, lower=limit, upper=0, name="flow_balance")
        add_rows(n_hubs, (head, used, 1), upper=1, name="hub_once")

        # The flow hardly binds the LP. These do: what leaves a hub for a neighbour came from elsewhere.
        onward = np.flatnonzero(tail != source)
        steps, step = np.unique(tail[onward] << 32 | head[onward], return_inverse=True)
        by_head = np.argsort(head, kind="stable")
        row, index = spread(np.searchsorted(head[by_head], np.arange(n_hubs + 1)), steps >> 32)
        elsewhere = tail[by_head[index]] != steps[row] & 0xFFFFFFFF
        arrivals = (row[elsewhere], used[by_head[index[elsewhere]]], -1)
        add_rows(len(steps), (step, used[onward], 1), arrivals, upper=0, name="no_return")

    def route(self, values: Floats) -> Ints:
        taken = self.arcs[values[self.used] > 0.5]
        onward = dict(zip(self.network.tail[taken].tolist(), taken.tolist(), strict=True))
        route = []
        hub = self.start
        while hub in onward:
            route.append(onward.pop(hub))
            hub = int(self.network.head[route[-1]])
        return np.array(route, dtype=np.int64)

    def write(self, route: Ints, values: Floats) -> None:
        """Set this route's columns in `values`."""
        at = np.searchsorted(self.arcs, route)
        values[self.used[at]] = 1
        values[self.visited] = np.isin(self.parts, self.network.parts_on(route))
        if len(self.flow):
            values[self.flow[at]] = np.arange(len(route), 0, -1)

    def through_same_gates(self, route: Ints) -> tuple[Ints, int]:
        """The columns of all arcs from one of the route's polygons to its next, and the number of steps."""
        left, entered = (
            self.network.hub_polygon[hubs] + 1 for hubs in (self.network.tail, self.network.head)
        )
        gates = route[left[route] != entered[route]]
        steps = left << 32 | entered
        return self.used[np.isin(steps[self.arcs], steps[gates])], len(gates)


def _has_loops(tail: Ints, head: Ints, n_hubs: int) -> bool:
    graph = adjacency(tail, head, n_hubs)
    return bool(connected_components(graph, connection="strong", return_labels=False) < n_hubs)
