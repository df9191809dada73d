"""Find a stored plan's routes in an instance's network."""

import numpy as np

from hybrid.arrays import Bools, Ints
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Part
from hybrid.model.candidate import Candidate, Routes
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.instance import CorridorInstance
from hybrid.model.network import Network


def trace(instance: CorridorInstance, plan: Plan) -> Candidate:
    """With the routes that the networks have, open under the plan's schedules, under whatever name."""
    return Candidate(plan.choice, tuple(trace_routes(space, plan) for space in instance.corridors))


def trace_routes(space: CorridorSpace, plan: Plan) -> Routes:
    """One corridor's, by period. Only the plan's polygons count, and not its lines."""
    routes = {}
    for corridor in sorted(plan.corridors, key=lambda corridor: corridor.name != space.name):
        is_wanted = corridor.period in space.periods and corridor.period not in routes
        if is_wanted:
            route = fragments_of(space, corridor, plan.choice)
            if space.network.is_route(corridor.period, route):
                routes[corridor.period] = route
    return routes


def fragments_of(space: CorridorSpace, corridor: Corridor, choice: Ints) -> Ints:
    """The route's arcs in order. There are gaps where the network has no arcs that these schedules open."""
    network = space.network
    usable = np.zeros(len(network.tail), dtype=bool)
    usable[space.arcs[corridor.period]] = True
    usable &= network.passable_arcs(space.schedules.passable[choice, corridor.period])
    wanted = [frozenset(polygon) for polygon in corridor.polygons]
    start = network.starts[corridor.period]
    arcs, position = _stretch(network, usable, wanted, [start], -1, start + 1)
    while (position := position + 1) < len(wanted):
        # Polygon p is part p alone. A stretch does not begin in a cluster.
        (unit, piece), *others = wanted[position]
        polygons = np.flatnonzero((network.parts.unit == unit) & (network.parts.piece == piece))
        hubs = np.flatnonzero(np.isin(network.hub_polygon, polygons)).tolist()
        if hubs and not others:
            more, position = _stretch(network, usable, wanted, hubs, position, start + 1)
            arcs += more
    return np.array(arcs, dtype=np.int64)


def _stretch(
    network: Network, usable: Bools, wanted: list[frozenset[Part]], hubs: list[int], first: int, end: int
) -> tuple[list[int], int]:
    """The arcs that lead furthest along the wanted polygons, from these hubs at the position `first`.

    Also returns the position that they reach. That of the end terminal follows the last polygon's.
    """
    queue = [(hub, first) for hub in hubs]
    came = dict.fromkeys(hubs, -1)
    for hub, position in queue:
        is_last = position + 1 == len(wanted)
        for arc in range(network.out_offsets[hub], network.out_offsets[hub + 1]):
            head = int(network.head[arc])
            entered = network.enters[arc]
            if not usable[arc] or head in came:
                continue
            if entered >= 0:
                fits = not is_last and frozenset(network.members(entered)) == wanted[position + 1]
            else:
                fits = head != end or is_last
            if fits:
                came[head] = arc
                queue.append((head, position + int(entered >= 0 or head == end)))
    hub, position = max(queue, key=lambda pair: pair[1])
    arcs = []
    while came[hub] >= 0:
        arcs.append(came[hub])
        hub = int(network.tail[came[hub]])
    return arcs[::-1], position
