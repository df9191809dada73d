"""The SCIP subproblem of an individual: which schedules it may choose among, given its bands of arcs."""

from collections.abc import Mapping

import numpy as np

from hybrid.arrays import Floats, Ints, spread
from hybrid.clock import Clock
from hybrid.mip.subproblems import best_corridors
from hybrid.model.instance import Candidate, CorridorInstance
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga.individual import Individual
from hybrid.tuning import SUBPROBLEMS


def solve_bands(
    search: LocalSearch,
    parent: Individual,
    value: Floats,
    bands: Mapping[int, Ints],
    rng: np.random.Generator,
    clock: Clock,
) -> Candidate | None:
    instance, options, routes = search.instance, search.options(value), parent.candidate.routes
    on_routes = _stands(instance, np.concatenate(list(routes.values())))
    in_bands = _stands(instance, np.concatenate(list(bands.values())))
    stands = np.union1d(in_bands, rng.permutation(on_routes)[: SUBPROBLEMS.free_stands])
    for period, band in bands.items():
        stands = np.union1d(stands, _stands(instance, _bypassed(instance, routes[period], band)))
    choice = options.schedule[options.offsets[:-2]]
    choice[on_routes] = parent.candidate.choice[on_routes]
    schedules = options.schedule[spread(options.offsets, stands)[1]]
    return best_corridors(instance, value, schedules, bands, Candidate(choice, routes), rng, clock)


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
