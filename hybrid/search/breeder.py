"""Finish an operator's draft into an individual: routes, local search, then the real harvest rows."""

from dataclasses import replace

import numpy as np

from hybrid.search.balance import balance, serving
from hybrid.search.individual import BROKEN_ROUTES, UNBALANCED, VALID, Fitness, Individual
from hybrid.search.local import Outcome
from hybrid.search.operators import COLD, COOL, Draft, Mating
from hybrid.search.routing import stretch_of
from hybrid.search.state import Goal

LENGTH_TRIES = 3


def finish(draft: Draft, mating: Mating) -> Individual | None:
    search, parent, rng, clock = mating.search, mating.parent, mating.rng, mating.clock
    task = search.task
    prices = parent.prices if mating.hint is None else (parent.prices + mating.hint.prices) / 2
    child = replace(parent, pressure=_pressure(mating), prices=prices)
    for _ in range(LENGTH_TRIES):
        outcome = _improve(draft, child, mating)
        if outcome is None:
            return None
        child.candidate, child.weights, breach = outcome.candidate, outcome.weights, outcome.breach
        child.stretch = 0.995 * stretch_of(task, outcome.candidate)
        has_routes = outcome.is_valid and task.keeps_route_rules(outcome.candidate)
        if has_routes or not outcome.is_valid or clock.expired:
            break
        draft = Draft(outcome.candidate.routes, COOL, 300, None, outcome.candidate.choice, draft.parents)

    standing, score = BROKEN_ROUTES, -breach
    if has_routes:
        allowed, parents = (
            serving(task, child.candidate),
            [p.candidate.choice for p in draft.parents if p.is_valid],
        )
        balanced = balance(task, allowed, rng, clock, parent.prices, mating.to_beat, parents)
        candidate = replace(child.candidate, choice=balanced.choice)
        standing, score = UNBALANCED, float(search.value(prices)[child.candidate.choice].sum())
        child.prices = balanced.prices
        # Other flanks can make the line longer.
        if balanced.is_valid and task.keeps_route_rules(candidate):
            child.candidate, standing, score = candidate, VALID, task.score(candidate)
    child.fitness = Fitness((standing, score))
    return child


def _improve(draft: Draft, child: Individual, mating: Mating) -> Outcome | None:
    search, rng, clock = mating.search, mating.rng, mating.clock
    goal, pieces, weights, choice = _goal(child, mating), draft.pieces, child.weights, draft.choice
    effort = draft.effort if search.task.settings.search.local_search else 0
    stages = [(None, 1.0)] if draft.discount is None else [(draft.discount, 0.3), (None, 1.0)]
    outcome = None
    for discount, share in stages:
        options = search.options(child.prices, discount)
        state = search.lay(pieces, options, goal, rng, clock, weights, choice)
        if state is None:
            return None
        outcome = search.anneal(
            state, options, goal, effort * share, (draft.heat, COLD), rng, clock.share(share)
        )
        pieces, weights, choice = outcome.candidate.routes, outcome.weights, outcome.candidate.choice
    return outcome


def _pressure(mating: Mating) -> float:
    """A little more than the parent's if it could afford that, else a little less."""
    search, parent, rng = mating.search, mating.parent, mating.rng
    name = search.task.settings.objective.name
    if name == "npv" or not parent.fitness.valid:
        return 0.0
    step = 10 ** rng.uniform(-2.5, 0)
    if name == "length":
        return max(parent.pressure + (4 * step if parent.is_valid else -4 * step) - 0.3 * rng.random(), 0.0)
    if not parent.is_valid:
        return parent.pressure * rng.random()
    held = parent.fitness.values[1]
    return held + step * (held + search.land.step_ha)


def _goal(child: Individual, mating: Mating) -> Goal:
    search = mating.search
    goal = search.goal(child.stretch)
    match search.task.settings.objective.name:
        case "habitat":
            return goal._replace(least=search.least_for(child.pressure))
        case "length":
            return goal._replace(metre_cost=goal.metre_cost * float(np.exp(min(3 + child.pressure, 15))))
    return goal
