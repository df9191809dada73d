"""Finish an operator's draft into an individual: routes, local search, then the real harvest rows."""

from dataclasses import replace

import numpy as np

from hybrid.search.annealing.local_search import Annealed
from hybrid.search.annealing.routing import stretch_of
from hybrid.search.annealing.state import Goal
from hybrid.search.ga.individual import BROKEN_ROUTES, UNBALANCED, VALID, Fitness, Individual
from hybrid.search.ga.operators import COLD, COOL, Draft, OperatorContext
from hybrid.search.rounding.balance import balance, compatible_schedules

LENGTH_TRIES = 3


def finish(draft: Draft, context: OperatorContext) -> Individual | None:
    search, parent, rng, clock = context.search, context.parent, context.rng, context.clock
    instance = search.instance
    prices = parent.prices if context.relaxed is None else (parent.prices + context.relaxed.prices) / 2
    child = replace(parent, pressure=_pressure(context), prices=prices)
    for _ in range(LENGTH_TRIES):
        outcome = _improve(draft, child, context)
        if outcome is None:
            return None
        child.candidate, child.weights, violation = outcome.candidate, outcome.weights, outcome.violation
        child.stretch = 0.995 * stretch_of(instance, outcome.candidate)
        has_routes = outcome.is_valid and instance.keeps_route_rules(outcome.candidate)
        if has_routes or not outcome.is_valid or clock.expired:
            break
        draft = Draft(outcome.candidate.routes, COOL, 300, None, outcome.candidate.choice, draft.parents)

    standing, score = BROKEN_ROUTES, -violation
    if has_routes:
        allowed, parents = (
            compatible_schedules(instance, child.candidate),
            [p.candidate.choice for p in draft.parents if p.is_valid],
        )
        balanced = balance(instance, allowed, rng, clock, parent.prices, context.to_beat, parents)
        candidate = replace(child.candidate, choice=balanced.choice)
        standing, score = UNBALANCED, float(search.value(prices)[child.candidate.choice].sum())
        child.prices = balanced.prices
        # Other flanks can make the line longer.
        if balanced.is_valid and instance.keeps_route_rules(candidate):
            child.candidate, standing, score = candidate, VALID, instance.score(candidate)
    child.fitness = Fitness((standing, score))
    return child


def _improve(draft: Draft, child: Individual, context: OperatorContext) -> Annealed | None:
    search, rng, clock = context.search, context.rng, context.clock
    goal, fragments, weights, choice = _goal(child, context), draft.fragments, child.weights, draft.choice
    effort = draft.effort if search.instance.settings.search.local_search else 0
    stages = [(None, 1.0)] if draft.discount is None else [(draft.discount, 0.3), (None, 1.0)]
    outcome = None
    for discount, share in stages:
        options = search.options(child.prices, discount)
        state = search.construct_routes(fragments, options, goal, rng, clock, weights, choice)
        if state is None:
            return None
        outcome = search.anneal(
            state, options, goal, effort * share, (draft.temperature, COLD), rng, clock.share(share)
        )
        fragments, weights, choice = outcome.candidate.routes, outcome.weights, outcome.candidate.choice
    return outcome


def _pressure(context: OperatorContext) -> float:
    """A little more than the parent's if it could afford that, else a little less."""
    search, parent, rng = context.search, context.parent, context.rng
    name = search.instance.settings.objective.name
    if name == "npv" or not parent.fitness.valid:
        return 0.0
    step = 10 ** rng.uniform(-2.5, 0)
    if name == "length":
        return max(parent.pressure + (4 * step if parent.is_valid else -4 * step) - 0.3 * rng.random(), 0.0)
    if not parent.is_valid:
        return parent.pressure * rng.random()
    held = parent.fitness.values[1]
    return held + step * (held + search.graph.step_ha)


def _goal(child: Individual, context: OperatorContext) -> Goal:
    search = context.search
    goal = search.goal(child.stretch)
    match search.instance.settings.objective.name:
        case "habitat":
            return goal._replace(least=search.least_for(child.pressure))
        case "length":
            return goal._replace(metre_cost=goal.metre_cost * float(np.exp(min(3 + child.pressure, 15))))
    return goal
