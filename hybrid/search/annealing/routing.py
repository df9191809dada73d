"""Routes for schedules that are already chosen."""

from collections.abc import Mapping

import numpy as np

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.model.instance import Candidate, CorridorInstance
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.tuning import ANNEALING


def stretch_of(instance: CorridorInstance, candidate: Candidate) -> Floats:
    """Each period's length from hub to hub, over the length of its line."""
    stretch = np.ones(instance.schedules.n_periods)
    if instance.constraints.max_length_m < np.inf:
        for period, route in candidate.routes.items():
            stretch[period] = max(
                instance.network.metres[route].sum() / instance.length_range(candidate, period)[1], 0.5
            )
    return stretch


def find_routes(
    search: LocalSearch, choice: Ints, known: Mapping[int, Ints], rng: np.random.Generator, clock: Clock
) -> Candidate:
    """The candidate has only the periods for which a route was found."""
    instance, options = search.instance, search.fixed(choice)
    found = {period: route for period, route in known.items() if instance.serves(choice, period, route)}
    for attempt in range(ANNEALING.routing_tries):
        if len(found) == len(instance.periods):
            break
        goal = search.goal()
        state = search.construct_routes(
            {**known, **found} if attempt == 0 else found, options, goal, rng, clock
        )
        if state is not None:
            routes = search.anneal(
                state,
                options,
                goal,
                ANNEALING.routing_effort * 3**attempt,
                ANNEALING.routing_temperatures,
                rng,
                clock,
            ).candidate.routes
            found = {t: route for t, route in routes.items() if instance.serves(choice, t, route)} | found
    candidate = Candidate(choice, dict(sorted(found.items())))
    return (
        candidate
        if len(found) < len(instance.periods) or instance.keeps_route_rules(candidate)
        else Candidate(choice)
    )


def tidy(
    instance: CorridorInstance, candidate: Candidate, rng: np.random.Generator, clock: Clock
) -> Candidate:
    """The same schedules with routes that are short and stay put, and no worse in the objective."""
    search = LocalSearch(instance, instance.no_prices())
    graph, options = search.graph, search.fixed(candidate.choice)
    goal = search.goal(stretch_of(instance, candidate))._replace(
        metre_cost=search.cost_scale / graph.step_m,
        stay_reward=ANNEALING.stay_reward * search.cost_scale / graph.step_ha,
    )
    if instance.settings.objective.name == "habitat":
        goal = goal._replace(least=search.least_for(instance.score(candidate)))
    state = search.construct_routes(candidate.routes, options, goal, rng, clock)
    if state is None:
        return candidate
    state.weights[:] = ANNEALING.tidy_penalty * search.cost_scale
    outcome = search.anneal(
        state, options, goal, ANNEALING.tidy_effort, ANNEALING.tidy_temperatures, rng, clock
    )
    is_fit = outcome.is_valid and instance.keeps_route_rules(outcome.candidate)
    return (
        outcome.candidate
        if is_fit and instance.score(outcome.candidate) >= instance.score(candidate) - 1e-9
        else candidate
    )
