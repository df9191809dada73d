"""The SCIP subproblem after an annealing: the best mix of the detours that other routes offer.

The annealing passes many good detours, but seldom in a mix that has just enough habitat in every period.
"""

from collections.abc import Sequence

import numpy as np

from hybrid.arrays import Floats, Ints, group_argmax
from hybrid.clock import Clock
from hybrid.mip.subproblems import RouteLimits, best_corridors
from hybrid.model.candidate import Candidate, Routed
from hybrid.model.instance import CorridorInstance
from hybrid.model.network import Network


def mix_detours(
    instance: CorridorInstance, start: Candidate, index: int, donors: Sequence[Routed], value: Floats,
    limits: RouteLimits, rng: np.random.Generator, clock: Clock,
) -> Candidate | None:  # fmt: skip
    """The donors are routes of the corridor with this index. The last are left out if there are too many."""
    corridor = instance.corridors[index]
    schedules = instance.schedules
    routes = start.routes[index]
    network = corridor.network
    detours = [forward_arcs(network, routes[t], [donor.routes[t] for donor in donors]) for t in routes]
    sizes = np.cumsum(np.sum([list(map(len, by_donor)) for by_donor in detours], axis=0))
    count = max(int(np.searchsorted(sizes, instance.tuning.subproblems.detour_arcs)), 1)
    arcs = {t: np.concatenate(by_donor[:count]) for t, by_donor in zip(routes, detours, strict=True)}

    start = Candidate(cheapest_choice(instance, start, value), start.routes)
    choices = [group_argmax(value, schedules.offsets), *(donor.choice for donor in donors[:count])]
    offered = np.unique(np.concatenate(choices))
    stands = corridor.stands_on(np.concatenate([*routes.values(), *arcs.values()]))
    offered = offered[np.isin(schedules.stand[offered], stands) & np.isfinite(value[offered])]
    return best_corridors(instance, value, offered, index, arcs, start, rng, clock, limits)


def cheapest_choice(instance: CorridorInstance, candidate: Candidate, value: Floats) -> Ints:
    """The schedules of most value that keep the candidate's routes open and their habitat in place."""
    held = np.where(instance.compatible_schedules(candidate), value, -np.inf)
    best = group_argmax(held, instance.schedules.offsets)
    return np.where(np.isfinite(held[best]), best, candidate.choice)


def forward_arcs(network: Network, route: Ints, others: Sequence[Ints]) -> list[Ints]:
    """What each of the other routes adds to those before it, less any arc that could close a loop.

    Without loops the model needs no flow to forbid them, and SCIP is some ten times faster.
    """
    progress = np.full(network.n_hubs, np.nan)
    known = route
    added = []
    progress[_hubs(network, route)] = np.arange(len(route) + 1)
    for other in others:
        hubs = _hubs(network, other)
        met = np.flatnonzero(~np.isnan(progress[hubs]))
        progress[hubs] = np.interp(np.arange(len(hubs)), met, progress[hubs[met]])
        added.append(np.setdiff1d(other[np.diff(progress[hubs]) > 0], known))
        known = np.append(known, added[-1])
    return added


def _hubs(network: Network, route: Ints) -> Ints:
    return np.append(network.tail[route[0]], network.head[route])
