"""Single plans, from an earlier run's plan or from the bound's LP solution."""

from dataclasses import replace

import numpy as np

from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.data.result import WarmStartStatus
from hybrid.model.incumbent import RelaxedSolution
from hybrid.model.instance import Candidate
from hybrid.model.tracing import trace
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.annealing.routing import find_routes
from hybrid.search.ga.education import finish
from hybrid.search.ga.individual import Individual
from hybrid.search.ga.operators import COOL, Draft, OperatorContext, construct

TRIES = 3


def seed(search: LocalSearch, plan: Plan, clock: Clock) -> tuple[WarmStartStatus, Candidate | None]:
    """The plan's schedules if they still make a valid plan, else a plan near its corridors."""
    instance, rng = search.instance, np.random.default_rng(search.instance.settings.seed)
    routes = trace(instance, plan)
    if instance.keeps_rows(plan.choice):
        candidate = find_routes(search, plan.choice, routes, rng, clock)
        if len(candidate.routes) == len(instance.periods):
            return "kept", candidate
    discount = np.ones(len(instance.schedules.npv))
    discount[plan.choice] = 0.2
    parent = Individual(Candidate(plan.choice, routes), search.prices)
    context = OperatorContext(search, parent, parent, None, rng, clock.share(0.3))
    for _ in range(TRIES):
        child = finish(Draft(routes, COOL, 1000, discount), context)
        if child is not None and child.is_valid:
            return "repaired", child.candidate
        context = replace(context, parent=child or parent)
    return "unusable", None


def from_relaxation(search: LocalSearch, relaxed: RelaxedSolution | None, clock: Clock) -> Candidate | None:
    """A cold exact solve's rounding heuristic. SCIP's own seldom give a solution that can be routed."""
    rng = np.random.default_rng(search.instance.settings.seed)
    parent = Individual(Candidate(np.zeros(0, dtype=np.int64)), search.prices)
    for _ in range(TRIES):
        context = OperatorContext(search, parent, parent, relaxed, rng, clock.share(0.5))
        child = finish(construct(context), context)
        if child is not None and child.is_valid:
            return child.candidate
        parent = child or parent
    return None
