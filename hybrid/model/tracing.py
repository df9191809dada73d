"""Find a stored plan's routes in an instance's network."""

import numpy as np

from hybrid.arrays import Ints
from hybrid.data.plan import Corridor, Plan
from hybrid.model.candidate import Candidate, Routes
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.instance import CorridorInstance


def trace(instance: CorridorInstance, plan: Plan) -> Candidate:
    """With the routes that the networks have, open under the plan's schedules, under whatever name."""
    return Candidate(plan.choice, tuple(trace_routes(space, plan) for space in instance.corridors))


def trace_routes(space: CorridorSpace, plan: Plan) -> Routes:
    """One corridor's, by period. Only the plan's polygons count, and not its lines."""
    routes = {}
    for corridor in sorted(plan.corridors, key=lambda corridor: corridor.name != space.name):
        is_wanted = corridor.period in space.periods and corridor.period not in routes
        if is_wanted and (route := _trace(space, corridor, plan.choice)) is not None:
            routes[corridor.period] = route
    return routes


def _trace(space: CorridorSpace, corridor: Corridor, choice: Ints) -> Ints | None:
    network = space.network
    period = corridor.period
    arcs = np.zeros(len(network.tail), dtype=bool)
    arcs[space.arcs[period]] = True
    arcs &= network.passable_arcs(space.schedules.passable[choice, period])
    wanted = [frozenset(polygon) for polygon in corridor.polygons]
    start = network.starts[period]
    queue = [(start, -1)]
    came = {start: -1}
    for hub, position in queue:
        for arc in range(network.out_offsets[hub], network.out_offsets[hub + 1]):
            head = int(network.head[arc])
            entered = network.enters[arc]
            is_last = position + 1 == len(wanted)
            if entered >= 0:
                fits = not is_last and frozenset(network.members(entered)) == wanted[position + 1]
            else:
                fits = head != start + 1 or is_last
            if arcs[arc] and fits and head not in came:
                came[head] = arc
                queue.append((head, position + int(entered >= 0)))
    if start + 1 not in came:
        return None
    route = [came[start + 1]]
    while network.tail[route[-1]] != start:
        route.append(came[int(network.tail[route[-1]])])
    return np.array(route[::-1])
