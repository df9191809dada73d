"""A first plan from SCIP alone, for while the local search is still being compiled."""

import numpy as np

from hybrid.arrays import Floats, Ints, owners
from hybrid.clock import Clock
from hybrid.mip.prices import regrets
from hybrid.mip.scip import OutOfTime
from hybrid.mip.subproblems import any_corridor
from hybrid.model.instance import Candidate, CorridorInstance
from hybrid.model.shortest_route import shortest_route
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.annealing.state import options_of
from hybrid.search.rounding.balance import balance
from hybrid.tuning import SUBPROBLEMS


def initial_mip_plan(search: LocalSearch, clock: Clock) -> Candidate | None:
    """Settle one period after another, each within what the earlier ones leave."""
    instance, value = search.instance, search.value(search.prices)
    rng, allowed = np.random.default_rng(instance.settings.seed), instance.constraints.allowed
    routes: dict[int, Ints] = {}
    for period in reversed(instance.periods):
        regret = regrets(instance.schedules, np.where(allowed, value, -np.inf))
        arcs = instance.arcs_within(period, allowed)
        if len(arcs) == 0:
            return None
        schedules = np.sort(options_of(instance, regret, np.flatnonzero(allowed)).schedule)
        hubs, found = (
            _cheapest_path(instance, period, arcs, regret, SUBPROBLEMS.initial_arc_cost * search.cost_scale),
            None,
        )
        for rings in SUBPROBLEMS.initial_rings:
            try:
                band = instance.network.connected(period, instance.network.around(hubs, arcs, rings))
                found = any_corridor(instance, value, schedules, period, band, rng, clock)
            except OutOfTime:
                return None
            if found is not None or clock.expired:
                break
        if found is None:
            return None
        routes |= found.routes
        allowed = allowed & instance.compatible_schedules(found)
    balanced = balance(instance, allowed, rng, clock, search.prices, np.inf)
    candidate = Candidate(balanced.choice, dict(sorted(routes.items())))
    return candidate if balanced.is_valid and instance.keeps_route_rules(candidate) else None


def _cheapest_path(
    instance: CorridorInstance, period: int, arcs: Ints, regret: Floats, step_cost: float
) -> Ints:
    network, schedules, start = instance.network, instance.schedules, instance.network.starts[period]
    opening = np.minimum.reduceat(
        np.where(schedules.passable[:, period], regret, np.inf), schedules.offsets[:-1]
    )
    cost = np.bincount(owners(network.need_offsets), opening[network.needs], len(network.tail))[arcs]
    return np.append(
        network.head[shortest_route(network, period, arcs, cost.astype(float) + step_cost)], start
    )
