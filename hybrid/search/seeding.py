"""Single plans, from an earlier run's plan or from the bound's LP solution."""

from dataclasses import replace

import numpy as np

from hybrid.clock import Clock
from hybrid.model.incumbent import Hint
from hybrid.model.task import Candidate
from hybrid.model.tracing import trace
from hybrid.plan.plan import Plan
from hybrid.plan.result import EarlierPlan
from hybrid.search.breeder import finish
from hybrid.search.individual import Individual
from hybrid.search.local import LocalSearch
from hybrid.search.operators import COOL, Draft, Mating, found
from hybrid.search.routing import find_routes

TRIES = 3


def seed(search: LocalSearch, plan: Plan, clock: Clock) -> tuple[EarlierPlan, Candidate | None]:
    """The plan's schedules if they still make a valid plan, else a plan near its corridors."""
    task, rng = search.task, np.random.default_rng(search.task.settings.seed)
    routes = trace(task, plan)
    if task.keeps_rows(plan.choice):
        candidate = find_routes(search, plan.choice, routes, rng, clock)
        if len(candidate.routes) == len(task.periods):
            return "kept", candidate
    discount = np.ones(len(task.schedules.npv))
    discount[plan.choice] = 0.2
    parent = Individual(Candidate(plan.choice, routes), search.prices)
    mating = Mating(search, parent, parent, None, rng, clock.share(0.3))
    for _ in range(TRIES):
        child = finish(Draft(routes, COOL, 1000, discount), mating)
        if child is not None and child.is_valid:
            return "repaired", child.candidate
        mating = replace(mating, parent=child or parent)
    return "unusable", None


def from_relaxation(search: LocalSearch, hint: Hint | None, clock: Clock) -> Candidate | None:
    """A cold exact solve's rounding heuristic. SCIP's own seldom give a solution that can be routed."""
    rng = np.random.default_rng(search.task.settings.seed)
    parent = Individual(Candidate(np.zeros(0, dtype=np.int64)), search.prices)
    for _ in range(TRIES):
        mating = Mating(search, parent, parent, hint, rng, clock.share(0.5))
        child = finish(found(mating), mating)
        if child is not None and child.is_valid:
            return child.candidate
        parent = child or parent
    return None
