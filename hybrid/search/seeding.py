"""Continue from the plan of an earlier run."""

from dataclasses import replace
from typing import Literal

import numpy as np

from hybrid.clock import Clock
from hybrid.model.task import Candidate
from hybrid.model.tracing import trace
from hybrid.plan.plan import Plan
from hybrid.search.breeder import finish
from hybrid.search.individual import Individual
from hybrid.search.local import LocalSearch
from hybrid.search.operators import COOL, Draft, Mating
from hybrid.search.routing import find_routes

Fate = Literal["kept", "repaired", "unusable"]
TRIES = 3


def seed(search: LocalSearch, plan: Plan, clock: Clock) -> tuple[Fate, Candidate | None]:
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
