"""The GA's operators. Each is handed its random generator, and returns a draft for `Breeder` to finish."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Floats, Ints, spread
from hybrid.clock import Clock
from hybrid.mip.subproblems import best_corridors
from hybrid.model.incumbent import Hint
from hybrid.model.task import Task
from hybrid.search.individual import Individual
from hybrid.search.local import P, LocalSearch

HOT, WARM, COOL, COLD = P("HOT", 0.3), P("WARM", 0.12), P("COOL", 0.04), P("COLD", 0.01)  # Heats, in `LocalSearch.money`.
BAND_ARCS = 700  # About what SCIP settles in a second.


@dataclass(frozen=True, eq=False)
class Mating:
    search: LocalSearch
    parent: Individual
    mate: Individual
    hint: Hint | None
    rng: np.random.Generator
    clock: Clock


@dataclass(frozen=True, eq=False)
class Draft:
    pieces: Mapping[int, Ints]  # Arcs for each period's route to follow.
    heat: float
    effort: float  # Per arc of route.
    discount: Floats | None = None  # Of each schedule's regret, for a first annealing that it leads astray.
    choice: Ints | None = None


def found(mating: Mating) -> Draft:
    """New corridors, drawn towards the bound's relaxed solution if there is one."""
    hint = mating.hint
    return Draft({}, HOT, P("EF", 3000), None if hint is None else 1 - mating.rng.uniform(0.5, 1) * hint.shares)


def mutate(mating: Mating) -> Draft:
    """Shake the schedules of one region: those that the parent pays for get dearer, and others cheaper."""
    task, rng, parent = mating.search.task, mating.rng, mating.parent.candidate
    inside = _region(task, mating.parent, rng)
    stands = np.unique(task.network.needs_of(np.flatnonzero(inside[task.network.head])))
    shaken = np.ones(task.schedules.n_stands)
    shaken[stands] = rng.uniform(0.3, 1.5, len(stands))
    discount = shaken[task.schedules.stand]
    if mating.hint is not None and rng.random() < 0.5:
        discount = np.where(discount != 1, 1 - 0.9 * mating.hint.shares, 1)
    else:
        discount[parent.choice[stands]] *= 2
    return Draft(parent.routes, WARM, P("EM", 1000), discount)


def cross(mating: Mating) -> Draft:
    """The mate's corridors, and so its schedules, within a region of the map, and the parent's outside it."""
    network, inside = mating.search.task.network, _region(mating.search.task, mating.mate, mating.rng)
    pieces = {}
    for period, outer in mating.parent.candidate.routes.items():
        inner = mating.mate.candidate.routes[period]
        theirs, mine = (np.flatnonzero(inside[network.head[route]]) for route in (inner, outer))
        if len(theirs) and len(mine):
            outer = np.concatenate([outer[: mine[0]], inner[theirs[0] : theirs[-1] + 1], outer[mine[-1] + 2 :]])
        pieces[period] = outer
    return Draft(pieces, COOL, P("EC", 700))


def recombine(mating: Mating) -> Draft | None:
    """SCIP's best corridors from the arcs of both parents, in as many periods as it can take at once."""
    routes, others = mating.parent.candidate.routes, mating.mate.candidate.routes
    inside = _region(mating.search.task, mating.parent, mating.rng, share=P("RS", 1.0))
    head = mating.search.task.network.head
    return _solve_bands(mating, {period: others[period][inside[head[others[period]]]] for period in routes})


def widen(mating: Mating) -> Draft | None:
    """SCIP's best corridors in a band round a stretch of route, for one period or a few."""
    task, rng, routes = mating.search.task, mating.rng, mating.parent.candidate.routes
    network, first = task.network, int(rng.integers(len(routes)))
    periods = task.periods[first : first + int(rng.choice([1, 1, 2, 3]))]
    centre = network.hub_points[network.head[rng.choice(routes[periods[0]])]]
    bands = {}
    for period in periods:
        near = np.zeros(network.n_hubs, dtype=bool)
        near[network.head[routes[period]]] = near[network.starts[period]] = True
        arcs = task.arcs[period]
        for _ in range(1 + (rng.random() < 0.5) + (not mating.parent.is_valid)):
            near[network.head[arcs[near[network.tail[arcs]]]]] = True
        arcs = arcs[near[network.tail[arcs]] & near[network.head[arcs]]]
        away = np.hypot(*(network.hub_points[network.head[arcs]] - centre).T)
        bands[period] = arcs[np.argsort(away, kind="stable")[: BAND_ARCS // len(periods)]]
    return _solve_bands(mating, bands)


def _solve_bands(mating: Mating, bands: Mapping[int, Ints]) -> Draft | None:
    search, parent = mating.search, mating.parent
    task, options = search.task, search.options(parent.prices)
    # Stands on the routes keep their options too, so that habitat can move between them.
    stands = np.unique(task.network.needs_of(np.concatenate([*bands.values(), *parent.candidate.routes.values()])))
    parts = np.concatenate([task.network.parts_on(arcs) for arcs in [*bands.values(), *parent.candidate.routes.values()]])
    stands = np.setdiff1d(np.union1d(stands, task.part_stand[parts]), [-1])
    choice = options.schedule[options.offsets[:-2]]
    choice[stands] = parent.candidate.choice[stands]
    schedules = options.schedule[spread(options.offsets, stands)[1]]
    start = type(parent.candidate)(choice, parent.candidate.routes)
    child = best_corridors(task, search.value(parent.prices), schedules, bands, start, mating.rng, mating.clock)
    return None if child is None else Draft(child.routes, COLD, P("ES", 200), choice=child.choice)


def _region(task: Task, around: Individual, rng: np.random.Generator, share: float | None = None) -> np.ndarray:
    """The hubs in a disc about a point on a route, large enough for a share of all the routes' hubs."""
    points = task.network.hub_points
    on_routes = points[task.network.head[np.concatenate(list(around.candidate.routes.values()))]]
    centre = rng.choice(on_routes)
    radius = np.quantile(np.hypot(*(on_routes - centre).T), share or rng.uniform(0.1, 0.6))
    return np.hypot(*(points - centre).T) <= (np.inf if share == 1 else radius)
