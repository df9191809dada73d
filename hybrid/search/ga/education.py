"""The toolbox's `evaluate`: find a child's routes, improve them, and choose schedules for the harvest rules.

It is Lamarckian, like the education step of a hybrid genetic search: the child keeps what is found.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from hybrid.arrays import Bools, Floats
from hybrid.clock import Clock
from hybrid.mip.prices import regrets
from hybrid.mip.scip import OutOfTime
from hybrid.model.candidate import Candidate
from hybrid.model.instance import CorridorInstance
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga.bands import solve_bands
from hybrid.search.ga.individual import (
    BROKEN_ROUTES,
    NO_ROUTES,
    UNBALANCED,
    VALID,
    Budget,
    Individual,
    Variation,
    is_plan,
)
from hybrid.search.ga.operators import OperatorContext
from hybrid.search.ga.reworking import mix, rework
from hybrid.search.rounding.balance import balance, rounds_slowly
from hybrid.tuning import ANNEALING, GENETIC, SUBPROBLEMS


def evaluate(child: Individual, context: OperatorContext) -> tuple[float, float]:
    """The child's fitness values."""
    variation, budget, child.variation = child.variation, child.budget, None
    if variation is None or budget is None or budget.clock.expired:
        return NO_ROUTES, 0.0
    harvest_first = partial(_harvest_first, child, variation, context, budget)
    if variation.is_harvest_first and (values := harvest_first(variation.parents)):
        return values
    values = _routes_first(child, variation, context, budget)
    if values[0] == UNBALANCED:
        return harvest_first((child.candidate, *variation.parents)) or values
    return values


def _harvest_first(
    child: Individual,
    variation: Variation,
    context: OperatorContext,
    budget: Budget,
    known: Sequence[Candidate],
) -> tuple[float, float] | None:
    """None unless the child becomes a plan that way, as it can only in a small forest."""
    if context.harvest_first is None or budget.clock.expired:
        return None
    instance, clock = context.search.instance, budget.clock.within(budget.seconds)
    allowed = _allowed(instance, variation)
    candidate = context.harvest_first.plan(known, allowed, context.effort.is_urgent, budget.rng, clock)
    if candidate is None:
        return None
    child.become(candidate, instance)
    return VALID, instance.score(candidate)


def _routes_first(
    child: Individual, variation: Variation, context: OperatorContext, budget: Budget
) -> tuple[float, float]:
    search, rng, clock = context.search, budget.rng, budget.clock.within(budget.seconds)
    instance, parent_prices = search.instance, child.prices
    allowed, child.pressure = _allowed(instance, variation), _pressure(child, search, rng)
    if context.relaxed is not None:
        child.prices = child.prices.blend(context.relaxed.prices)
    near = variation.parents[0] if variation.parents else context.best
    value = np.where(allowed, search.value(child.prices, near, rng.uniform(*GENETIC.conflict_trust)), -np.inf)
    if variation.bands:
        if (solved := _after_subproblem(child, variation, value, search, rng, clock)) is None:
            return NO_ROUTES, 0.0
        variation = solved
    outcomes = rework(child, variation, _within_core(instance, value, variation.core), search, rng, clock)
    if outcomes is None:
        return NO_ROUTES, 0.0
    violation = sum(annealed.violation for annealed in outcomes.values())
    if instance.settings.search.subproblems and (violation > 0 or not context.effort.is_urgent):
        for index, annealed in outcomes.items():
            if mix(child, index, annealed, variation, value, search, rng, clock):
                violation = 0.0
    if violation > 0:
        return BROKEN_ROUTES, -violation

    routed = child.candidate
    parents = [parent.choice for parent in variation.parents]
    usable = allowed & instance.compatible_schedules(routed)
    if rounds_slowly(instance):  # Or routes that took most of the child's time would be thrown away.
        clock = budget.clock.within(budget.seconds)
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
        dict(enumerate(parent.routes)),
        ANNEALING.cool,
        GENETIC.mate_effort,
        choice=choice,
        parents=parents,
        fixed=fixed,
    )


def _allowed(instance: CorridorInstance, variation: Variation) -> Bools:
    if variation.fixed is None:
        return instance.constraints.allowed
    stand = instance.schedules.stand
    allowed = instance.constraints.allowed & ~np.isin(stand, stand[variation.fixed])
    allowed[variation.fixed] = True
    return allowed


def _within_core(instance: CorridorInstance, value: Floats, core: Bools | None) -> Floats:
    if core is None:
        return value
    return np.where(core | (regrets(instance.schedules, value) == 0), value, -np.inf)


def _after_subproblem(
    child: Individual, variation: Variation, value: Floats, search: LocalSearch,
    rng: np.random.Generator, clock: Clock,
) -> Variation | None:  # fmt: skip
    index, clock = next(iter(variation.fragments)), clock.share(SUBPROBLEMS.time_share)
    try:
        best = solve_bands(search, child.candidate, value, index, variation.bands, rng, clock)
    except OutOfTime:
        return None
    if best is None:
        return None
    child.become(best, search.instance)
    return replace(variation, fragments={c: best.routes[c] for c in variation.fragments}, choice=best.choice)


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
    return held + boldness * (affordable - held) + step * search.corridors[0].graph.step_ha
