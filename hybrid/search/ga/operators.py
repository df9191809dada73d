"""The GA's operators. Each is handed its random generator, and returns a draft for `Breeder` to finish."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Bools, Floats, Ints, spread
from hybrid.clock import Clock
from hybrid.mip.prices import regrets
from hybrid.mip.subproblems import best_corridors
from hybrid.model.incumbent import RelaxedSolution
from hybrid.model.instance import Candidate, CorridorInstance
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga.individual import Individual

HOT, WARM, COOL, COLD = 0.2, 0.12, 0.04, 0.015  # Temperatures, in `LocalSearch.cost_scale`.
BAND_ARCS = 500  # About what SCIP settles in a second.
FREE_STANDS = 30


@dataclass(frozen=True, eq=False)
class OperatorContext:
    search: LocalSearch
    parent: Individual
    mate: Individual
    relaxed: RelaxedSolution | None
    rng: np.random.Generator
    clock: Clock
    to_beat: float = -np.inf  # The best NPV so far, where that is the objective.


@dataclass(frozen=True, eq=False)
class Draft:
    fragments: Mapping[int, Ints]  # Arcs for each period's route to follow.
    temperature: float
    effort: float  # Per arc of route.
    discount: Floats | None = None  # Of each schedule's regret, for a first annealing that it leads astray.
    choice: Ints | None = None
    parents: tuple[Individual, ...] = ()  # Whose balance of the harvest it may inherit.


def start(context: OperatorContext) -> Draft:
    """A quick first individual, on the corridors of an earlier plan if there is one."""
    earlier = context.parent.candidate
    return Draft(earlier.routes, COOL, 600, choice=earlier.choice) if earlier.routes else Draft({}, HOT, 600)


def construct(context: OperatorContext) -> Draft:
    """New corridors, drawn towards the bound's relaxed solution if there is one."""
    relaxed = context.relaxed
    return Draft(
        {}, HOT, 3000, None if relaxed is None else 1 - context.rng.uniform(0.4, 0.9) * relaxed.shares
    )


def mutate(context: OperatorContext) -> Draft:
    """Shake the schedules of one region: those that the parent pays for get dearer, and others cheaper."""
    instance, rng, parent = context.search.instance, context.rng, context.parent.candidate
    inside = _region(context)
    stands = np.unique(instance.network.needs_of(np.flatnonzero(inside[instance.network.head])))
    shaken = np.ones(instance.schedules.n_stands)
    shaken[stands] = rng.uniform(0.3, 1.5, len(stands))
    discount = shaken[instance.schedules.stand]
    if context.relaxed is not None and rng.random() < 0.5:
        discount = np.where(discount != 1, 1 - 0.9 * context.relaxed.shares, 1)
    else:
        discount[parent.choice[stands]] *= 2
    return Draft(parent.routes, WARM, 1500, discount, parent.choice, (context.parent,))


def cross(context: OperatorContext) -> Draft:
    """The mate's corridors, and so its schedules, within a region of the map, and the parent's outside it."""
    network, inside = context.search.instance.network, _region(context)
    fragments = {}
    for period, outer in context.parent.candidate.routes.items():
        inner = context.mate.candidate.routes[period]
        theirs, mine = (np.flatnonzero(inside[network.head[route]]) for route in (inner, outer))
        if len(theirs) and len(mine):
            outer = np.concatenate(
                [outer[: mine[0]], inner[theirs[0] : theirs[-1] + 1], outer[mine[-1] + 2 :]]
            )
        fragments[period] = outer
    return Draft(fragments, COOL, 700, parents=(context.parent, context.mate))


def recombine(context: OperatorContext) -> Draft | None:
    """SCIP's best corridors from both parents' arcs, in all periods, over as much map as it can take."""
    network, routes = context.search.instance.network, context.parent.candidate.routes
    news = {
        period: np.setdiff1d(context.mate.candidate.routes[period], route) for period, route in routes.items()
    }
    hubs = network.head[np.concatenate(list(news.values()))]
    if len(hubs) == 0:
        return None
    away = np.hypot(*(network.hub_points - _costly_place(context)).T)
    reach = np.sort(away[hubs])[:BAND_ARCS][-1]
    bands = {period: arcs[away[network.head[arcs]] <= reach] for period, arcs in news.items()}
    return _solve_bands(context, bands, (context.parent, context.mate))


def widen(context: OperatorContext) -> Draft | None:
    """SCIP's best corridors in a band round a stretch of route, for one period or a few."""
    instance, rng, routes = context.search.instance, context.rng, context.parent.candidate.routes
    network, first = instance.network, int(rng.integers(len(routes)))
    periods = instance.periods[first : first + int(rng.choice([1, 1, 2, 3]))]
    centre = _costly_place(context)
    bands = {}
    for period in periods:
        hubs = np.append(network.head[routes[period]], network.starts[period])
        arcs = network.around(
            hubs, instance.arcs[period], int(rng.integers(1, 3)) + (not context.parent.is_valid)
        )
        away = np.hypot(*(network.hub_points[network.head[arcs]] - centre).T)
        bands[period] = arcs[np.argsort(away, kind="stable")[: BAND_ARCS // len(periods)]]
    return _solve_bands(context, bands, (context.parent,))


def _solve_bands(
    context: OperatorContext, bands: Mapping[int, Ints], parents: tuple[Individual, ...]
) -> Draft | None:
    search, parent = context.search, context.parent
    instance, options = search.instance, search.options(parent.prices)
    on_routes = _stands(instance, np.concatenate(list(parent.candidate.routes.values())))
    # Some stands elsewhere on the routes keep their options too, so that habitat can move between them.
    stands = np.union1d(
        _stands(instance, np.concatenate(list(bands.values()))),
        context.rng.permutation(on_routes)[:FREE_STANDS],
    )
    choice = options.schedule[options.offsets[:-2]]
    choice[on_routes] = parent.candidate.choice[on_routes]
    for period, route in parent.candidate.routes.items():
        stands = np.union1d(
            stands, _stands(instance, _bypassed(instance, route, bands.get(period, route[:0])))
        )
    schedules = options.schedule[spread(options.offsets, stands)[1]]
    start = Candidate(choice, parent.candidate.routes)
    clock = context.clock.share(0.6)  # The rest is for finishing whatever SCIP has by then.
    child = best_corridors(instance, search.value(parent.prices), schedules, bands, start, context.rng, clock)
    return None if child is None else Draft(child.routes, COLD, 200, None, child.choice, parents)


def _stands(instance: CorridorInstance, arcs: Ints) -> Ints:
    """Those that the arcs need or could take habitat from."""
    entered = instance.part_stand[instance.network.parts_on(arcs)]
    return np.union1d(instance.network.needs_of(arcs), entered[entered >= 0])


def _bypassed(instance: CorridorInstance, route: Ints, band: Ints) -> Ints:
    """The stretch of the route between its first and last meeting with the band."""
    network = instance.network
    meets = np.flatnonzero(
        np.isin(network.tail[route], network.tail[band]) | np.isin(network.head[route], network.head[band])
    )
    return route[meets[0] : meets[-1] + 1] if len(meets) else meets


def _costly_place(context: OperatorContext) -> Floats:
    """A point on the parent's routes, likelier where they cost more."""
    search, candidate = context.search, context.parent.candidate
    network, schedules = search.instance.network, search.instance.schedules
    regret = regrets(schedules, search.value(context.parent.prices))[candidate.choice]
    arcs = np.concatenate(list(candidate.routes.values()))
    which, index = spread(network.need_offsets, arcs)
    odds = np.bincount(which, regret[network.needs[index]], len(arcs)) + 0.05 * search.cost_scale
    return network.hub_points[network.head[context.rng.choice(arcs, p=odds / odds.sum())]]


def _region(context: OperatorContext) -> Bools:
    """The hubs in a disc that holds a random share of the parent's routes."""
    network = context.search.instance.network
    away = np.hypot(*(network.hub_points - _costly_place(context)).T)
    on_routes = network.head[np.concatenate(list(context.parent.candidate.routes.values()))]
    return away <= np.quantile(away[on_routes], context.rng.uniform(0.1, 0.6))
