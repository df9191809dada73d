"""Find a stored plan's routes in an instance's network."""

import numpy as np

from hybrid.arrays import Ints
from hybrid.data.plan import Corridor, Plan
from hybrid.model.instance import CorridorInstance


def trace(instance: CorridorInstance, plan: Plan) -> dict[int, Ints]:
    """The routes that the network has, open under the plan's schedules."""
    traced = {
        c.period: _trace(instance, c, plan.choice) for c in plan.corridors if c.period in instance.periods
    }
    return {period: route for period, route in traced.items() if route is not None}


def _trace(instance: CorridorInstance, corridor: Corridor, choice: Ints) -> Ints | None:
    network, period = instance.network, corridor.period
    arcs = np.zeros(len(network.tail), dtype=bool)
    arcs[instance.arcs[period]] = True
    arcs &= network.passable_arcs(instance.schedules.passable[choice, period])
    wanted = [frozenset(polygon) for polygon in corridor.polygons]
    start = network.starts[period]
    queue, came = [(start, -1)], {start: -1}
    for hub, position in queue:
        for arc in range(network.out_offsets[hub], network.out_offsets[hub + 1]):
            head, entered = int(network.head[arc]), network.enters[arc]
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
