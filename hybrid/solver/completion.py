"""Make a whole plan of a list of treatments, which leaves some stands more than one schedule."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybrid.arrays import Bools
from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.rules.instances import build_harvest_instance
from hybrid.solver.api import solve

GOOD_ENOUGH_GAP = 0.01  # A completion shows what is possible, so it need not be the very best one.


class Completed(NamedTuple):
    plan: Plan | None
    is_impossible: bool  # Whether it is proven that no completion keeps the rules.


def complete(problem: Problem, fits: Bools, settings: Settings, clock: Clock) -> Completed:
    """A valuable plan among the schedules that fit, under the method and the rules of the settings."""
    kept = fits & build_harvest_instance(problem, settings).constraints.allowed
    if not problem.schedules.any_by_stand(kept).all():
        return Completed(None, is_impossible=True)
    if clock.expired:
        return Completed(None, is_impossible=False)
    narrowed = replace(problem, schedules=problem.schedules.only(kept), reference=None, reference_fits=None)
    effort = {
        "target_gap": max(settings.target_gap, GOOD_ENOUGH_GAP),
        "time_limit_s": clock.left if settings.time_limit_s else None,
    }
    result = solve(narrowed, settings.model_copy(update=effort))
    if result.plan is None:
        return Completed(None, result.status == "infeasible")
    return Completed(Plan(np.flatnonzero(kept)[result.plan.choice], result.plan.corridors), False)
