"""Routes for schedules that are already chosen."""

from collections.abc import Mapping

import numpy as np

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.model.task import Candidate, Task
from hybrid.search.local import LocalSearch

STAY_REWARD = 0.5  # For a typical stand kept in the next period, in typical arcs of length.
TRIES = 3


def stretch_of(task: Task, candidate: Candidate) -> Floats:
    """Each period's length from hub to hub, over the length of its line."""
    stretch = np.ones(task.schedules.n_periods)
    if task.terms.max_length_m < np.inf:
        for period, route in candidate.routes.items():
            stretch[period] = max(
                task.network.metres[route].sum() / task.length_range(candidate, period)[1], 0.5
            )
    return stretch


def find_routes(
    search: LocalSearch, choice: Ints, known: Mapping[int, Ints], rng: np.random.Generator, clock: Clock
) -> Candidate:
    """The candidate has only the periods for which a route was found."""
    task, options = search.task, search.fixed(choice)
    found = {period: route for period, route in known.items() if task.serves(choice, period, route)}
    for attempt in range(TRIES):
        if len(found) == len(task.periods):
            break
        goal = search.goal()
        state = search.lay({**known, **found} if attempt == 0 else found, options, goal, rng, clock)
        if state is not None:
            routes = search.anneal(
                state, options, goal, 200 * 3**attempt, (0.1, 0.01), rng, clock
            ).candidate.routes
            found = {t: route for t, route in routes.items() if task.serves(choice, t, route)} | found
    candidate = Candidate(choice, dict(sorted(found.items())))
    return (
        candidate
        if len(found) < len(task.periods) or task.keeps_route_rules(candidate)
        else Candidate(choice)
    )


def tidy(task: Task, candidate: Candidate, rng: np.random.Generator, clock: Clock) -> Candidate:
    """The same schedules with routes that are short and stay put, and no worse in the objective."""
    search = LocalSearch(task, np.zeros(0))
    land, options = search.land, search.fixed(candidate.choice)
    goal = search.goal(stretch_of(task, candidate))._replace(
        metre_cost=search.money / land.step_m, stay_reward=STAY_REWARD * search.money / land.step_ha
    )
    if task.settings.objective.name == "habitat":
        goal = goal._replace(least=search.least_for(task.score(candidate)))
    state = search.lay(candidate.routes, options, goal, rng, clock)
    if state is None:
        return candidate
    state.weights[:] = 10 * search.money
    outcome = search.anneal(state, options, goal, 1000, (0.5, 0.02), rng, clock)
    is_fit = outcome.is_valid and task.keeps_route_rules(outcome.candidate)
    return (
        outcome.candidate
        if is_fit and task.score(outcome.candidate) >= task.score(candidate) - 1e-9
        else candidate
    )
