"""Make an earlier plan valid again as quickly as can be, by changing it only where it breaks a rule."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hybrid.arrays import Bools, Floats, Ints, group_argmax
from hybrid.clock import Clock
from hybrid.data.plan import Corridor, Plan
from hybrid.mip.harvest_lp import price_all_rows
from hybrid.model.candidate import Candidate, Routed, Routes
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.instance import CorridorInstance
from hybrid.model.tracing import fragments_of
from hybrid.search.annealing.route_search import RouteSearch
from hybrid.search.rounding.balance import Balanced, balance
from hybrid.search.rounding.effort import Effort
from hybrid.search.rounding.reliable import balance_reliably

# The tries for the broken routes. Each has a reach round the damage, in typical arcs, and an effort per arc.
TRIES = ((6, 60), (15, 120), (np.inf, 250))
NO_ARCS = np.zeros(0, dtype=np.int64)


def mend(
    instance: CorridorInstance, earlier: Plan, line_holds: Callable[[Ints, Corridor], bool], clock: Clock
) -> Plan | None:
    """A plan that the solver takes to be valid, or None if no quick repair is found. It is not verified.

    Args:
        instance: Its values should favour the earlier plan's schedules.
        earlier: The plan to mend.
        line_holds: Whether a route is valid under a choice of schedules. Such a route is not drawn again.
        clock: For the search.
    """
    has_schedules = instance.schedules.any_by_stand(instance.constraints.allowed).all()
    if not has_schedules or not all(len(arcs) for each in instance.arcs for arcs in each.values()):
        return None
    pricing = price_all_rows(instance.without_corridors, clock)
    if pricing.bound == -np.inf:
        return None
    rng = np.random.default_rng(instance.settings.seed)
    value = instance.priced_value(pricing.prices, instance.constraints.allowed)
    choice = _nearest_allowed(instance, earlier.choice, value)
    fragments = [_fragments(corridor, earlier) for corridor in instance.corridors]
    intact = (_intact(*pair, choice) for pair in zip(instance.corridors, fragments, strict=True))
    candidate = Candidate(choice, tuple(intact))
    for index, corridor in enumerate(instance.corridors):
        broken = {t: arcs for t, arcs in fragments[index].items() if t not in candidate.routes[index]}
        if broken:
            usable = np.where(instance.compatible_schedules(candidate), value, -np.inf)
            routed = _rerouted(corridor, Routed(candidate.choice, broken), earlier.choice, usable, rng, clock)
            if routed is None:
                return None
            routes = dict(sorted({**candidate.routes[index], **routed.routes}.items()))
            candidate = candidate.replacing(index, Routed(routed.choice, routes))

    def balanced_within(allowed: Bools) -> Balanced:
        return balance(instance, allowed, rng, clock, pricing.prices, Effort(is_urgent=True), [choice])

    allowed = instance.compatible_schedules(candidate)
    if instance.has_rules_on_ways:
        usable = np.where(allowed, value, -np.inf)
        balanced = balance_reliably(instance, usable, [choice], balanced_within, rng, clock)
    else:
        balanced = balanced_within(allowed)
    candidate = replace(candidate, choice=balanced.choice)
    if not (balanced.is_valid and instance.is_valid(candidate)):
        return None
    return _drawn(instance, candidate, earlier, line_holds)


def _nearest_allowed(instance: CorridorInstance, choice: Ints, value: Floats) -> Ints:
    """A banned schedule gives way to the one that loses the fewest of its flags, and then the least value."""
    schedules = instance.schedules
    own = choice[schedules.stand]
    flags = [schedules.passable, *(schedules.habitat[name] for name in instance.settings.habitats())]
    lost = sum((each[own] & ~each).sum(axis=1) for each in flags)
    lost = np.where(instance.constraints.allowed, lost, np.inf)
    is_nearest = lost == np.minimum.reduceat(lost, schedules.offsets[:-1])[schedules.stand]
    nearest = group_argmax(np.where(is_nearest, value, -np.inf), schedules.offsets)
    return np.where(instance.constraints.allowed[choice], choice, nearest)


def _fragments(corridor: CorridorSpace, earlier: Plan) -> Routes:
    known = {each.period: each for each in earlier.for_corridor(corridor.name).corridors}
    return {
        t: fragments_of(corridor, known[t], earlier.choice) if t in known else NO_ARCS
        for t in corridor.periods
    }


def _intact(corridor: CorridorSpace, fragments: Routes, choice: Ints) -> Routes:
    """The routes that need no mending. Under a rule that joins periods, it is all of them or none."""
    routes = {
        period: arcs
        for period, arcs in fragments.items()
        if corridor.network.is_route(period, arcs) and corridor.serves(choice, period, arcs)
    }
    is_whole = len(routes) == len(fragments)
    if is_whole and not corridor.keeps_route_rules(Routed(choice, routes)):
        return {}
    return routes if is_whole or not corridor.joins_periods else {}


def _rerouted(
    corridor: CorridorSpace,
    broken: Routed,
    earlier: Ints,
    value: Floats,
    rng: np.random.Generator,
    clock: Clock,
) -> Routed | None:
    """Routes for the broken periods. They leave their fragments only near the damage, if that is enough."""
    network = corridor.network
    starts = {period: network.starts[period] for period in broken.routes}
    own = replace(corridor, network=replace(network, starts=starts))
    search = RouteSearch(own, value)
    options = search.options(value)
    goal = search.goal()
    tuning = corridor.settings.tuning.annealing
    distance = _distance_from_damage(own, broken, broken.choice != earlier)
    is_kept = np.isin(np.arange(len(network.tail)), np.concatenate(list(broken.routes.values())))
    for reach, effort in TRIES if np.isfinite(distance).any() else TRIES[-1:]:
        is_near = (distance <= reach * search.graph.step_m) | (network.hub_polygon < 0)
        local = search.without_arcs(
            np.flatnonzero(~is_kept & ~(is_near[network.tail] & is_near[network.head]))
        )
        state = local.construct_routes(broken.routes, options, goal, rng, clock, choice=broken.choice)
        if state is not None:
            annealed = local.anneal(state, options, goal, effort, (tuning.cool, tuning.cold), rng, clock)
            if annealed.is_valid:
                return annealed.routed
    return None


def _distance_from_damage(corridor: CorridorSpace, broken: Routed, is_changed: Bools) -> Floats:
    """For each hub, the metres to the nearest gap in a route, or changed stand that a route relies on."""
    network = corridor.network
    points = network.hub_points
    circles = set()
    for period, arcs in broken.routes.items():
        start = network.starts[period]
        ends = np.column_stack(
            [np.append(start, network.head[arcs]), np.append(network.tail[arcs], start + 1)]
        )
        for one, other in ends[ends[:, 0] != ends[:, 1]]:
            circles.add((*(points[one] + points[other]) / 2, np.hypot(*(points[one] - points[other])) / 2))
        entered = np.append(corridor.part_stand[network.polygon_parts[network.polygon_offsets[:-1]]], -1)
        relies = np.append(is_changed, False)[entered[network.enters[arcs]]]
        relies |= network.arc_costs(arcs, is_changed.astype(float)) > 0
        circles |= {(*point, 0.0) for point in points[network.head[arcs[relies]]]}
    distance = np.full(network.n_hubs, np.inf)
    for x, y, radius in circles:
        distance = np.minimum(distance, np.hypot(*(points - (x, y)).T) - radius)
    return distance


def _drawn(
    instance: CorridorInstance,
    candidate: Candidate,
    earlier: Plan,
    line_holds: Callable[[Ints, Corridor], bool],
) -> Plan:
    known = {(each.name, each.period): each for each in earlier.corridors}
    corridors = []
    for corridor, routed in instance.parts_of(candidate):
        for period, route in routed.routes.items():
            old = known.get((corridor.name, period))
            polygons = tuple(map(corridor.network.members, corridor.network.polygons_on(route)))
            if old is not None and old.polygons == polygons and line_holds(candidate.choice, old):
                corridors.append(old)
            else:
                corridors += corridor.drawn(Routed(candidate.choice, {period: route}))
    return Plan(candidate.choice, tuple(corridors))
