"""Anneal a child's corridors one by one, each among the schedules that keep the others as they are.

SCIP then mixes what the annealing found with what it passed, and with the parents' routes.
"""

from dataclasses import replace

import numpy as np

from hybrid.arrays import Floats
from hybrid.clock import Clock
from hybrid.mip.scip import OutOfTime
from hybrid.mip.subproblems import RouteLimits
from hybrid.model.candidate import Candidate
from hybrid.model.instance import CorridorInstance
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.annealing.route_search import Annealed, RouteSearch
from hybrid.search.annealing.routing import stretch_of
from hybrid.search.annealing.state import Goal
from hybrid.search.ga.detours import cheapest_choice, mix_detours
from hybrid.search.ga.individual import Individual, Variation
from hybrid.tuning import ANNEALING, GENETIC, SUBPROBLEMS

UNMEASURED = 1e-9  # The violation of a rule that the annealing only estimates, and took to hold.


def rework(
    child: Individual, variation: Variation, value: Floats, search: LocalSearch,
    rng: np.random.Generator, clock: Clock,
) -> dict[int, Annealed] | None:  # fmt: skip
    """The annealing of each corridor that was reworked. None if some period finds no way."""
    instance, waiting, outcomes = search.instance, list(variation.fragments), {}
    kept = (
        {} if index in waiting else child.candidate.routes[index] for index in range(len(search.corridors))
    )
    candidate = Candidate(child.candidate.choice, tuple(kept))
    for done, index in enumerate(waiting):
        usable = np.where(instance.compatible_schedules(candidate), value, -np.inf)
        own_time = clock.share(1 / (len(waiting) - done))
        annealed = _until_rules_hold(child, index, variation, usable, search.corridors[index], rng, own_time)
        if annealed is None:
            return None
        candidate, outcomes[index] = candidate.replacing(index, annealed.routed), annealed
    child.become(candidate, instance)
    return outcomes


def mix(
    child: Individual, index: int, annealed: Annealed, variation: Variation, value: Floats,
    search: LocalSearch, rng: np.random.Generator, clock: Clock,
) -> bool:  # fmt: skip
    """Whether SCIP found routes that keep all rules. The child then has them."""
    instance = search.instance
    plans = [child.candidate, *variation.parents[:1]]
    if len(plans) > 1 and _is_better_start(instance, plans[1], child.candidate, annealed.is_valid, value):
        plans.reverse()
    start, *others = plans
    donors = [each.of(index) for each in (*variation.donors, *others)] + annealed.samples(variation.samples)
    if not donors:
        return False
    goal = _goal(child, index, search.corridors[index])
    metre_cost = goal.metre_cost * (instance.settings.objective.name == "length")
    limits, clock = RouteLimits(goal.least, goal.max_metres, metre_cost), clock.share(SUBPROBLEMS.time_share)
    try:
        best = mix_detours(instance, start, index, donors, value, limits, rng, clock)
    except OutOfTime:
        return False
    if best is None or not instance.keeps_route_rules(best):
        return False
    child.become(best, instance)
    return True


def _is_better_start(
    instance: CorridorInstance, parent: Candidate, own: Candidate, is_valid: bool, value: Floats
) -> bool:
    """Under another objective the child asks for more than its parent has, so that is no start."""
    if instance.settings.objective.name != "npv":
        return False
    parents_value, own_value = (value[cheapest_choice(instance, each, value)].sum() for each in (parent, own))
    return bool(parents_value > (own_value if is_valid else -np.inf))


def _until_rules_hold(
    child: Individual, index: int, variation: Variation, value: Floats, search: RouteSearch,
    rng: np.random.Generator, clock: Clock,
) -> Annealed | None:  # fmt: skip
    """A line that is too long or misses an area gets another try, with more caution."""
    corridor = search.corridor
    for _ in range(GENETIC.length_tries):
        if (annealed := _anneal(child, index, variation, value, search, rng, clock)) is None:
            return None
        routed = annealed.routed
        child.penalties = {**child.penalties, index: annealed.weights}
        child.stretch = {**child.stretch, index: GENETIC.length_margin * stretch_of(corridor, routed)}
        if not annealed.is_valid or corridor.keeps_route_rules(routed):
            return annealed
        annealed, search = replace(annealed, violation=UNMEASURED), search.cautious()
        variation = Variation(
            {index: routed.routes}, ANNEALING.cool, GENETIC.length_effort, choice=routed.choice
        )
        if clock.expired:
            break
    return annealed


def _anneal(
    child: Individual, index: int, variation: Variation, value: Floats, search: RouteSearch,
    rng: np.random.Generator, clock: Clock,
) -> Annealed | None:  # fmt: skip
    goal, annealed = _goal(child, index, search), None
    fragments, penalties, choice = variation.fragments[index], child.penalties.get(index), variation.choice
    effort = variation.effort if search.corridor.settings.search.local_search else 0
    biased = [] if variation.cost_factors is None else [(variation.cost_factors, GENETIC.biased_share)]
    for factors, share in [*biased, (None, 1.0)]:
        options = search.options(value, factors)
        state = search.construct_routes(fragments, options, goal, rng, clock, penalties, choice)
        if state is None:
            return None
        temperatures = variation.temperature, ANNEALING.cold
        annealed = search.anneal(state, options, goal, effort * share, temperatures, rng, clock.share(share))
        (choice, fragments), penalties = annealed.routed, annealed.weights
    return annealed


def _goal(child: Individual, index: int, search: RouteSearch) -> Goal:
    goal, (least, most) = search.goal(child.stretch.get(index, 1.0)), GENETIC.length_pressure_range
    match search.corridor.settings.objective.name:
        case "habitat":
            return goal._replace(least=search.least_for(child.pressure))
        case "length":
            return goal._replace(
                metre_cost=goal.metre_cost * float(np.exp(min(least + child.pressure, most)))
            )
    return goal
