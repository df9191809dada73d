"""The toolbox's `evaluate`: find a child's routes, improve them, and choose schedules for the harvest rules.

It is Lamarckian, like the education step of a hybrid genetic search: the child keeps what is found.
"""

from dataclasses import replace

import numpy as np

from hybrid.arrays import Bools, Floats
from hybrid.clock import Clock
from hybrid.mip.scip import OutOfTime
from hybrid.model.instance import CorridorInstance
from hybrid.search.annealing.local_search import Annealed, LocalSearch
from hybrid.search.annealing.routing import stretch_of
from hybrid.search.annealing.state import Goal
from hybrid.search.ga.bands import solve_bands
from hybrid.search.ga.individual import (
    BROKEN_ROUTES,
    NO_ROUTES,
    UNBALANCED,
    VALID,
    Individual,
    Variation,
    is_plan,
)
from hybrid.search.ga.operators import OperatorContext
from hybrid.search.rounding.balance import balance
from hybrid.tuning import ANNEALING, GENETIC, SUBPROBLEMS


def evaluate(child: Individual, context: OperatorContext) -> tuple[float, float]:
    """The child's fitness values."""
    variation, budget, child.variation = child.variation, child.budget, None
    if variation is None or budget is None or budget.clock.expired:
        return NO_ROUTES, 0.0
    search, rng, clock = context.search, budget.rng, budget.clock.within(budget.seconds)
    instance, parent_prices = search.instance, child.prices
    allowed, child.pressure = _allowed(instance, variation), _pressure(child, search, rng)
    if context.relaxed is not None:
        child.prices = child.prices.blend(context.relaxed.prices)
    near = variation.parents[0] if variation.parents else context.best
    value = np.where(allowed, search.value(child.prices, near, rng.uniform(*GENETIC.conflict_trust)), -np.inf)
    if variation.bands:
        try:
            best = solve_bands(
                search, child, value, variation.bands, rng, clock.share(SUBPROBLEMS.time_share)
            )
        except OutOfTime:
            best = None
        if best is None:
            return NO_ROUTES, 0.0
        variation = replace(variation, fragments=best.routes, choice=best.choice)

    for _ in range(GENETIC.length_tries):
        if (annealed := _anneal(child, variation, value, search, rng, clock)) is None:
            return NO_ROUTES, 0.0
        routed, violation = annealed.candidate, annealed.violation
        child.become(routed, instance)
        child.penalties, child.stretch = (
            annealed.weights,
            GENETIC.length_margin * stretch_of(instance, routed),
        )
        has_routes = annealed.is_valid and instance.keeps_route_rules(routed)
        if has_routes or not annealed.is_valid or clock.expired:
            break
        variation = Variation(
            routed.routes,
            ANNEALING.cool,
            GENETIC.length_effort,
            choice=routed.choice,
            parents=variation.parents,
        )
    if not has_routes:
        return BROKEN_ROUTES, -violation

    parents = [parent.choice for parent in variation.parents]
    first = context.harvest_first if rng.random() < GENETIC.harvest_first_share else None
    if first and (candidate := first.plan(routed, allowed, parents, context.effort, rng, clock)):
        child.become(candidate, instance)
        return VALID, instance.score(candidate)
    usable = allowed & instance.compatible_schedules(routed)
    balanced = balance(instance, usable, rng, clock, parent_prices, context.effort, parents)
    candidate, child.prices = replace(routed, choice=balanced.choice), balanced.prices
    if not (balanced.is_valid and instance.keeps_route_rules(candidate)):  # Other flanks can lengthen a line.
        return UNBALANCED, float(value[routed.choice].sum())
    child.become(candidate, instance)
    child.rounding_loss = balanced.bound - instance.npv(candidate.choice)
    child.budget_used = instance.budget_used(candidate.choice)
    return VALID, instance.score(candidate)


def variation_from_genes(child: Individual, instance: CorridorInstance) -> Variation | None:
    """For an operator that only changes genes: keep those, and mend the routes and the harvest round them."""
    offsets, parent = instance.schedules.offsets, child.candidate
    genes = np.array(child, dtype=np.int64)
    if genes.shape != parent.choice.shape or ((genes < 0) | (genes >= np.diff(offsets))).any():
        raise ValueError(
            f"Operator {child.operator} must keep one gene per stand, each the number of a schedule."
        )
    choice = offsets[:-1] + genes
    fixed = choice[(choice != parent.choice) & instance.constraints.allowed[choice]]
    if len(fixed) == 0:
        return None
    parents = (parent,) * is_plan(child.parent_fitness)
    return Variation(
        parent.routes, ANNEALING.cool, GENETIC.mate_effort, choice=choice, parents=parents, fixed=fixed
    )


def _allowed(instance: CorridorInstance, variation: Variation) -> Bools:
    if variation.fixed is None:
        return instance.constraints.allowed
    stand = instance.schedules.stand
    allowed = instance.constraints.allowed & ~np.isin(stand, stand[variation.fixed])
    allowed[variation.fixed] = True
    return allowed


def _anneal(
    child: Individual, variation: Variation, value: Floats, search: LocalSearch,
    rng: np.random.Generator, clock: Clock,
) -> Annealed | None:  # fmt: skip
    goal, annealed = _goal(child, search), None
    fragments, penalties, choice = variation.fragments, child.penalties, variation.choice
    effort = variation.effort if search.instance.settings.search.local_search else 0
    biased = [] if variation.cost_factors is None else [(variation.cost_factors, GENETIC.biased_share)]
    for factors, share in [*biased, (None, 1.0)]:
        options = search.options(value, factors)
        state = search.construct_routes(fragments, options, goal, rng, clock, penalties, choice)
        if state is None:
            return None
        temperatures = variation.temperature, ANNEALING.cold
        annealed = search.anneal(state, options, goal, effort * share, temperatures, rng, clock.share(share))
        fragments, penalties, choice = annealed.candidate.routes, annealed.weights, annealed.candidate.choice
    return annealed


def _pressure(child: Individual, search: LocalSearch, rng: np.random.Generator) -> float:
    """A little more than the parent's if it could afford that, else a little less."""
    name, parent = search.instance.settings.objective.name, child.parent_fitness
    if name == "npv" or not parent.valid:
        return 0.0
    step = 10 ** rng.uniform(GENETIC.min_pressure_exponent, 0)
    if name == "length":
        change = GENETIC.length_pressure_step * (step if is_plan(parent) else -step)
        return max(child.pressure + change - GENETIC.length_pressure_decay * rng.random(), 0.0)
    if not is_plan(parent):
        return child.pressure * rng.random()
    held = parent.values[1]
    affordable = held * max(child.budget_used, GENETIC.min_budget_used) ** -GENETIC.habitat_elasticity
    boldness = rng.random() ** (1 + GENETIC.late_caution * child.budget_used)
    return held + boldness * (affordable - held) + step * search.graph.step_ha


def _goal(child: Individual, search: LocalSearch) -> Goal:
    goal, (least, most) = search.goal(child.stretch), GENETIC.length_pressure_range
    match search.instance.settings.objective.name:
        case "habitat":
            return goal._replace(least=search.least_for(child.pressure))
        case "length":
            return goal._replace(
                metre_cost=goal.metre_cost * float(np.exp(min(least + child.pressure, most)))
            )
    return goal
