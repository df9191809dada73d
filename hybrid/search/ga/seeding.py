"""Single plans, from an earlier run's plan or from the bound's LP solution."""

from collections.abc import Callable

import numpy as np

from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.data.result import WarmStartStatus
from hybrid.model.candidate import Candidate
from hybrid.model.incumbent import RelaxedSolution
from hybrid.model.tracing import trace
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.annealing.routing import find_routes
from hybrid.search.ga.education import evaluate
from hybrid.search.ga.individual import VALID, Budget, Individual, Variation
from hybrid.search.ga.operators import OperatorContext, construct
from hybrid.tuning import ANNEALING, GENETIC


def from_plan(search: LocalSearch, plan: Plan, clock: Clock) -> tuple[WarmStartStatus, Candidate | None]:
    """The plan's schedules if they still make a valid plan, else a plan near its corridors."""
    instance, rng = search.instance, np.random.default_rng(search.instance.settings.seed)
    traced = trace(instance, plan)
    if instance.keeps_rows(plan.choice):
        candidate = find_routes(search, traced, rng, clock)
        if instance.is_routed(candidate):
            return "kept", candidate
    factors = np.ones(len(instance.schedules.npv))
    factors[plan.choice] = GENETIC.repair_discount
    variation = Variation(
        dict(enumerate(traced.routes)), ANNEALING.cool, GENETIC.repair_effort, cost_factors=factors
    )
    repaired = _first_valid(
        OperatorContext(search, rng), lambda: variation, clock.share(GENETIC.repair_share), 1
    )
    return "unusable" if repaired is None else "repaired", repaired


def from_relaxation(search: LocalSearch, relaxed: RelaxedSolution | None, clock: Clock) -> Candidate | None:
    context = OperatorContext(search, np.random.default_rng(search.instance.settings.seed), relaxed)
    return _first_valid(context, lambda: construct(context).variation, clock, GENETIC.rounding_share)


def _first_valid(
    context: OperatorContext, vary: Callable[[], Variation | None], clock: Clock, time_share: float
) -> Candidate | None:
    """Each try starts with the prices and penalties that the one before it learnt."""
    child = Individual(context.search.prices)
    for _ in range(GENETIC.seeding_tries):
        child.variation, child.budget = vary(), Budget(context.rng, clock.share(time_share))
        if evaluate(child, context)[0] == VALID:
            return child.candidate
    return None
