"""A first plan from SCIP alone, for while the local search is still being compiled."""

import numpy as np

from hybrid.arrays import Floats, Ints, owners
from hybrid.clock import Clock
from hybrid.mip.paper_paths import shortest_route
from hybrid.mip.prices import regrets
from hybrid.mip.scip import OutOfTime
from hybrid.mip.subproblems import any_corridor
from hybrid.model.task import Candidate, Task
from hybrid.search.balance import balance, serving
from hybrid.search.local import LocalSearch
from hybrid.search.state import options_of

RINGS = (0, 1, 2, 4, 8)  # Of hubs round the cheapest path, tried until the band holds enough habitat.


def stopgap_plan(search: LocalSearch, clock: Clock) -> Candidate | None:
    """Settle one period after another, each within what the earlier ones leave."""
    task, value = search.task, search.value(search.prices)
    rng, allowed = np.random.default_rng(task.settings.seed), task.terms.allowed
    routes: dict[int, Ints] = {}
    for period in reversed(task.periods):
        regret = regrets(task.schedules, np.where(allowed, value, -np.inf))
        arcs = task.arcs_within(period, allowed)
        if len(arcs) == 0:
            return None
        schedules = np.sort(options_of(task, regret, np.flatnonzero(allowed)).schedule)
        hubs, found = _cheapest_path(task, period, arcs, regret, 0.01 * search.money), None
        for rings in RINGS:
            try:
                band = task.network.connected(period, task.network.around(hubs, arcs, rings))
                found = any_corridor(task, value, schedules, period, band, rng, clock)
            except OutOfTime:
                return None
            if found is not None or clock.expired:
                break
        if found is None:
            return None
        routes |= found.routes
        allowed = allowed & serving(task, found)
    balanced = balance(task, allowed, rng, clock, search.prices, np.inf)
    candidate = Candidate(balanced.choice, dict(sorted(routes.items())))
    return candidate if balanced.is_valid and task.keeps_route_rules(candidate) else None


def _cheapest_path(task: Task, period: int, arcs: Ints, regret: Floats, step_cost: float) -> Ints:
    network, schedules, start = task.network, task.schedules, task.network.starts[period]
    opening = np.minimum.reduceat(
        np.where(schedules.passable[:, period], regret, np.inf), schedules.offsets[:-1]
    )
    cost = np.bincount(owners(network.need_offsets), opening[network.needs], len(network.tail))[arcs]
    return np.append(network.head[shortest_route(network, period, arcs, cost + step_cost)], start)
