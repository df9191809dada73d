"""Where and among what an operator works: corridors, places, regions and cores."""

import numpy as np

from hybrid.arrays import Bools, Floats
from hybrid.mip.prices import regrets
from hybrid.model.candidate import Candidate, Routes
from hybrid.model.hints import RelaxedSolution
from hybrid.search.ga.education import Education, Fragments
from hybrid.search.ga.individual import BROKEN_ROUTES, Individual
from hybrid.search.ga.waypoints import waypoints


def any_corridor(work: Education) -> int:
    return int(work.rng.integers(len(work.instance.corridors)))


def all_corridors(work: Education, candidate: Candidate | None = None) -> Fragments:
    """The candidate's routes, or none. The order is random, since the first corridor has the most choice."""
    order = work.rng.permutation(len(work.instance.corridors)).tolist()
    return {index: candidate.of(index).routes if candidate else {} for index in order}


def one_corridor(parent: Individual, corridor: int, routes: Routes | None = None) -> Fragments:
    """The parent's other corridors stay as they are, unless they may be what is wrong with it."""
    fragments = {corridor: parent.candidate.routes[corridor] if routes is None else routes}
    if parent.fitness.values[0] <= BROKEN_ROUTES:
        fragments |= {index: own for index, own in enumerate(parent.candidate.routes) if index != corridor}
    return fragments


def through_habitat_of(work: Education, relaxed: RelaxedSolution) -> Fragments:
    """Fragments that call at the habitat which an LP's solution collects."""
    corridors = work.instance.corridors
    credits = np.split(relaxed.credit, work.instance.credits.firsts[1:])
    return {index: waypoints(corridors[index], credits[index], work.rng) for index in all_corridors(work)}


def core(work: Education) -> Bools | None:
    """The parents' schedules and those that the bound finds cheap, or None if that might leave no plan.

    Under a high penalty the annealing takes any cure, and may never get rid of a very dear one.
    """
    snapshot = work.snapshot
    relaxed = snapshot.relaxed
    if relaxed is None or relaxed.reduced_costs is None:
        return None
    if snapshot.best is None or snapshot.effort.is_urgent or not all(each.is_valid for each in work.parents):
        return None
    most = np.exp(work.rng.uniform(*np.log(work.tuning.genetic.core_cost)))
    is_in = (relaxed.reduced_costs <= most * work.search.corridors[0].cost_scale) | (relaxed.shares > 0)
    for parent in work.parents:
        is_in[parent.candidate.choice] = True
    return is_in


def parent_regrets(work: Education) -> Floats:
    """What each schedule gives up against its stand's best, at the first parent's prices."""
    return regrets(work.instance.schedules, work.search.value(work.inherited_prices))


def costly_place(work: Education, parent: Individual, corridor: int) -> Floats:
    """A point on the parent's routes, which is likelier where they cost more."""
    network = work.instance.corridors[corridor].network
    arcs = np.concatenate(list(parent.candidate.routes[corridor].values()))
    odds = network.arc_costs(arcs, parent_regrets(work)[parent.candidate.choice])
    odds += work.tuning.genetic.free_place_odds * work.search.corridors[corridor].cost_scale
    return network.hub_points[network.head[work.rng.choice(arcs, p=odds / odds.sum())]]


def region(work: Education, parent: Individual, corridor: int) -> Bools:
    """The hubs in a disc that holds a random share of the parent's routes."""
    network = work.instance.corridors[corridor].network
    away = np.hypot(*(network.hub_points - costly_place(work, parent, corridor)).T)
    on_routes = network.head[np.concatenate(list(parent.candidate.routes[corridor].values()))]
    return away <= np.quantile(away[on_routes], work.rng.uniform(*work.tuning.genetic.region_share))
