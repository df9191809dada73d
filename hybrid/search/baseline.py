"""The best plan without corridors, against which their cost is measured."""

import time

import numpy as np

from hybrid.clock import Clock
from hybrid.mip.exact import Ending, solve_harvest
from hybrid.mip.prices import Pricing, price_rows, regrets
from hybrid.mip.relaxation import Proof
from hybrid.model.incumbent import Incumbent
from hybrid.model.task import Candidate
from hybrid.plan.plan import Plan
from hybrid.plan.result import EarlierPlan
from hybrid.search.balance import balance

ROUNDINGS = 2
ESTIMATE_SHARE, ESTIMATE_S = 0.03, 10  # Of the time that is left, and at most.
FLOOR_SHARE = 0.1  # The same where the baseline sets an NPV floor, and so cannot be refined later.
NO_PLAN_SHARE = 0.3  # The same where it has no plan yet.
REFINE_SHARE, LEAST_REFINE_S = 0.15, 5  # Also at most half of the time so far, unless that is under this.
COUNTED_NODES = 1000  # Where a seed must fix the result, seconds cannot be the limit.
# The cost range is as wide as both gaps together. The baseline's need be no smaller than:
SHARE_OF_GAP, SHARE_OF_COST = 0.5, 0.1


class Baseline:
    def __init__(self, incumbent: Incumbent) -> None:
        self.task, self.incumbent = incumbent.task, incumbent
        self.pricing: Pricing
        self._began, self._is_refined = time.monotonic(), False

    def take(self, earlier: Plan) -> EarlierPlan:
        if not self.task.keeps_rows(earlier.choice):
            return "unusable"
        self.incumbent.offer(Candidate(earlier.choice))
        return "kept"

    def solve(self, clock: Clock) -> Ending:
        """To the target gap, if time allows."""
        self._round(clock)
        if self.incumbent.is_closed:
            return "complete"
        return solve_harvest(self.task, self.incumbent, self._proof(), clock)

    def estimate(self, clock: Clock) -> None:
        """A good plan and a bound, soon."""
        self._round(clock)
        sets_floor = self.task.settings.objective.name != "npv"
        budget = clock.share(FLOOR_SHARE) if sets_floor else clock.share(ESTIMATE_SHARE).within(ESTIMATE_S)
        self._branch(budget, clock)
        if self.incumbent.verify_best() is None and sets_floor and not self.incumbent.is_infeasible:
            solve_harvest(self.task, self.incumbent, self._proof(), clock.share(NO_PLAN_SHARE))
            self.incumbent.verify_best()

    def refine(self, with_corridors: Incumbent, clock: Clock) -> None:
        """Narrow the gap, once, if it is a large part of what is unknown about the corridors' cost."""
        incumbent, npv = self.incumbent, with_corridors.score
        incumbent.offer(Candidate(with_corridors.elite[0].candidate.choice))
        enough = max(SHARE_OF_GAP * (with_corridors.bound - npv), SHARE_OF_COST * (incumbent.bound - npv))
        if not self._is_refined and incumbent.bound - incumbent.score > enough:
            self._is_refined, incumbent.target_gap = True, max(enough, 0) / max(abs(incumbent.score), 1)
            so_far = time.monotonic() - self._began
            self._branch(clock.share(REFINE_SHARE).within(max(so_far / 2, LEAST_REFINE_S)), clock)

    def price(self, clock: Clock) -> None:
        """Prove the LP's bound."""
        schedules, terms = self.task.schedules, self.task.terms
        if np.logical_or.reduceat(terms.allowed, schedules.offsets[:-1]).all():
            self.pricing = price_rows(schedules, np.flatnonzero(terms.allowed), terms.rows, clock)
        else:
            no_shares = np.zeros(len(schedules.npv))
            self.pricing = Pricing(np.zeros(len(terms.rows)), -np.inf, schedules.offsets[:-1], no_shares)
        self.incumbent.prove(self.pricing.bound, "harvest_lp")

    def _round(self, clock: Clock) -> None:
        self.price(clock)
        task, rng = self.task, np.random.default_rng(self.task.settings.seed)
        for _ in range(ROUNDINGS):
            if not (clock.expired or self.incumbent.is_closed):
                balanced = balance(task, task.terms.allowed, rng, clock, self.pricing.prices)
                if balanced.is_valid:
                    self.incumbent.offer(Candidate(balanced.choice))

    def _branch(self, budget: Clock, clock: Clock) -> None:
        if self.incumbent.is_closed or clock.expired:
            return
        if self.task.settings.search.generations is None:
            solve_harvest(self.task, self.incumbent, self._proof(), budget)
        elif self._is_refined or not self.incumbent.elite:
            solve_harvest(self.task, self.incumbent, self._proof(), clock, COUNTED_NODES)

    def _proof(self) -> Proof:
        value = self.task.priced_value(self.pricing.prices, self.task.terms.allowed)
        return Proof(self.pricing.bound, regrets(self.task.schedules, value))
