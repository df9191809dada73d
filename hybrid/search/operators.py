"""The GA's operators. Each is handed its random generator, and returns a draft for `Breeder` to finish."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Bools, Floats, Ints, spread
from hybrid.clock import Clock
from hybrid.mip.prices import regrets
from hybrid.mip.subproblems import best_corridors
from hybrid.model.incumbent import Hint
from hybrid.model.task import Candidate, Task
from hybrid.search.individual import Individual
from hybrid.search.local import LocalSearch

HOT, WARM, COOL, COLD = 0.2, 0.12, 0.04, 0.015  # Heats, in `LocalSearch.money`.
BAND_ARCS = 500  # About what SCIP settles in a second.
TRADERS = 30


@dataclass(frozen=True, eq=False)
class Mating:
    search: LocalSearch
    parent: Individual
    mate: Individual
    hint: Hint | None
    rng: np.random.Generator
    clock: Clock
    to_beat: float = -np.inf  # The best NPV so far, where that is the objective.


@dataclass(frozen=True, eq=False)
class Draft:
    pieces: Mapping[int, Ints]  # Arcs for each period's route to follow.
    heat: float
    effort: float  # Per arc of route.
    discount: Floats | None = None  # Of each schedule's regret, for a first annealing that it leads astray.
    choice: Ints | None = None
    parents: tuple[Individual, ...] = ()  # Whose balance of the harvest it may inherit.


def start(mating: Mating) -> Draft:
    """A quick first individual, on the corridors of an earlier plan if there is one."""
    earlier = mating.parent.candidate
    return Draft(earlier.routes, COOL, 600, choice=earlier.choice) if earlier.routes else Draft({}, HOT, 600)


def found(mating: Mating) -> Draft:
    """New corridors, drawn towards the bound's relaxed solution if there is one."""
    hint = mating.hint
    return Draft({}, HOT, 3000, None if hint is None else 1 - mating.rng.uniform(0.4, 0.9) * hint.shares)


def mutate(mating: Mating) -> Draft:
    """Shake the schedules of one region: those that the parent pays for get dearer, and others cheaper."""
    task, rng, parent = mating.search.task, mating.rng, mating.parent.candidate
    inside = _region(mating)
    stands = np.unique(task.network.needs_of(np.flatnonzero(inside[task.network.head])))
    shaken = np.ones(task.schedules.n_stands)
    shaken[stands] = rng.uniform(0.3, 1.5, len(stands))
    discount = shaken[task.schedules.stand]
    if mating.hint is not None and rng.random() < 0.5:
        discount = np.where(discount != 1, 1 - 0.9 * mating.hint.shares, 1)
    else:
        discount[parent.choice[stands]] *= 2
    return Draft(parent.routes, WARM, 1500, discount, parent.choice, (mating.parent,))


def cross(mating: Mating) -> Draft:
    """The mate's corridors, and so its schedules, within a region of the map, and the parent's outside it."""
    network, inside = mating.search.task.network, _region(mating)
    pieces = {}
    for period, outer in mating.parent.candidate.routes.items():
        inner = mating.mate.candidate.routes[period]
        theirs, mine = (np.flatnonzero(inside[network.head[route]]) for route in (inner, outer))
        if len(theirs) and len(mine):
            outer = np.concatenate(
                [outer[: mine[0]], inner[theirs[0] : theirs[-1] + 1], outer[mine[-1] + 2 :]]
            )
        pieces[period] = outer
    return Draft(pieces, COOL, 700, parents=(mating.parent, mating.mate))


def recombine(mating: Mating) -> Draft | None:
    """SCIP's best corridors from both parents' arcs, in all periods, over as much map as it can take."""
    network, routes = mating.search.task.network, mating.parent.candidate.routes
    news = {
        period: np.setdiff1d(mating.mate.candidate.routes[period], route) for period, route in routes.items()
    }
    hubs = network.head[np.concatenate(list(news.values()))]
    if len(hubs) == 0:
        return None
    away = np.hypot(*(network.hub_points - _costly_place(mating)).T)
    reach = np.sort(away[hubs])[:BAND_ARCS][-1]
    bands = {period: arcs[away[network.head[arcs]] <= reach] for period, arcs in news.items()}
    return _solve_bands(mating, bands, (mating.parent, mating.mate))


def widen(mating: Mating) -> Draft | None:
    """SCIP's best corridors in a band round a stretch of route, for one period or a few."""
    task, rng, routes = mating.search.task, mating.rng, mating.parent.candidate.routes
    network, first = task.network, int(rng.integers(len(routes)))
    periods = task.periods[first : first + int(rng.choice([1, 1, 2, 3]))]
    centre = _costly_place(mating)
    bands = {}
    for period in periods:
        hubs = np.append(network.head[routes[period]], network.starts[period])
        arcs = network.around(hubs, task.arcs[period], int(rng.integers(1, 3)) + (not mating.parent.is_valid))
        away = np.hypot(*(network.hub_points[network.head[arcs]] - centre).T)
        bands[period] = arcs[np.argsort(away, kind="stable")[: BAND_ARCS // len(periods)]]
    return _solve_bands(mating, bands, (mating.parent,))


def _solve_bands(mating: Mating, bands: Mapping[int, Ints], parents: tuple[Individual, ...]) -> Draft | None:
    search, parent = mating.search, mating.parent
    task, options = search.task, search.options(parent.prices)
    on_routes = _stands(task, np.concatenate(list(parent.candidate.routes.values())))
    # Some stands elsewhere on the routes keep their options too, so that habitat can move between them.
    stands = np.union1d(
        _stands(task, np.concatenate(list(bands.values()))), mating.rng.permutation(on_routes)[:TRADERS]
    )
    choice = options.schedule[options.offsets[:-2]]
    choice[on_routes] = parent.candidate.choice[on_routes]
    for period, route in parent.candidate.routes.items():
        stands = np.union1d(stands, _stands(task, _bypassed(task, route, bands.get(period, route[:0]))))
    schedules = options.schedule[spread(options.offsets, stands)[1]]
    start = Candidate(choice, parent.candidate.routes)
    clock = mating.clock.share(0.6)  # The rest is for finishing whatever SCIP has by then.
    child = best_corridors(task, search.value(parent.prices), schedules, bands, start, mating.rng, clock)
    return None if child is None else Draft(child.routes, COLD, 200, None, child.choice, parents)


def _stands(task: Task, arcs: Ints) -> Ints:
    """Those that the arcs need or could take habitat from."""
    entered = task.part_stand[task.network.parts_on(arcs)]
    return np.union1d(task.network.needs_of(arcs), entered[entered >= 0])


def _bypassed(task: Task, route: Ints, band: Ints) -> Ints:
    """The stretch of the route between its first and last meeting with the band."""
    network = task.network
    meets = np.flatnonzero(
        np.isin(network.tail[route], network.tail[band]) | np.isin(network.head[route], network.head[band])
    )
    return route[meets[0] : meets[-1] + 1] if len(meets) else meets


def _costly_place(mating: Mating) -> Floats:
    """A point on the parent's routes, likelier where they cost more."""
    search, candidate = mating.search, mating.parent.candidate
    network, schedules = search.task.network, search.task.schedules
    regret = regrets(schedules, search.value(mating.parent.prices))[candidate.choice]
    arcs = np.concatenate(list(candidate.routes.values()))
    which, index = spread(network.need_offsets, arcs)
    odds = np.bincount(which, regret[network.needs[index]], len(arcs)) + 0.05 * search.money
    return network.hub_points[network.head[mating.rng.choice(arcs, p=odds / odds.sum())]]


def _region(mating: Mating) -> Bools:
    """The hubs in a disc that holds a random share of the parent's routes."""
    network = mating.search.task.network
    away = np.hypot(*(network.hub_points - _costly_place(mating)).T)
    on_routes = network.head[np.concatenate(list(mating.parent.candidate.routes.values()))]
    return away <= np.quantile(away[on_routes], mating.rng.uniform(0.1, 0.6))
