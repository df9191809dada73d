"""Continue from the plan of an earlier run."""

from dataclasses import replace
from typing import Literal

import numpy as np

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.model.task import Candidate, Task
from hybrid.plan.plan import Corridor, Plan
from hybrid.search.breeder import finish
from hybrid.search.individual import Individual
from hybrid.search.local import LocalSearch
from hybrid.search.operators import COOL, Draft, Mating
from hybrid.search.routing import find_routes

Fate = Literal["kept", "repaired", "unusable"]
TRIES = 3


def seed(search: LocalSearch, prices: Floats, plan: Plan, clock: Clock) -> tuple[Fate, Candidate | None]:
    """The plan's schedules if they still make a valid plan, else a plan as near its corridors as can be found."""
    task, rng = search.task, np.random.default_rng(search.task.settings.seed)
    traced = {c.period: trace(task, c, plan.choice) for c in plan.corridors if c.period in task.periods}
    routes = {period: route for period, route in traced.items() if route is not None}
    if task.keeps_rows(plan.choice):
        candidate = find_routes(search, plan.choice, routes, rng, clock)
        if len(candidate.routes) == len(task.periods):
            return "kept", candidate
    discount = np.ones(len(task.schedules.npv))
    discount[plan.choice] = 0.2
    parent = Individual(Candidate(plan.choice, routes), prices)
    mating = Mating(search, parent, parent, None, rng, clock.share(0.3))
    for _ in range(TRIES):
        child = finish(Draft(routes, COOL, 1000, discount), mating)
        if child is not None and child.is_valid:
            return "repaired", child.candidate
        mating = replace(mating, parent=child or parent)
    return "unusable", None


def trace(task: Task, corridor: Corridor, choice: Ints) -> Ints | None:
    """Open arcs through the corridor's polygons, if the task's network has them."""
    network, period = task.network, corridor.period
    arcs = np.zeros(len(network.tail), dtype=bool)
    arcs[task.arcs[period]] = True
    arcs &= network.passable_arcs(task.schedules.passable[choice, period])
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
