"""The best plan without corridors, against which their cost is measured."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.data.result import WarmStartStatus
from hybrid.mip.branching import Ending
from hybrid.mip.harvest_lp import price_all_rows
from hybrid.mip.harvest_mip import solve_harvest
from hybrid.mip.prices import Pricing
from hybrid.model.candidate import Candidate
from hybrid.model.incumbent import Incumbent
from hybrid.resources import usable_cores
from hybrid.search.rounding.balance import balance
from hybrid.search.rounding.effort import Effort


class Baseline:
    """Prices the harvest rules, and finds plans and bounds for the problem without corridors."""

    def __init__(self, incumbent: Incumbent, sets_floor: bool = False) -> None:
        """`sets_floor` says that an NPV floor is counted from this plan, which then cannot improve later."""
        self._sets_floor = sets_floor
        self.instance = incumbent.instance
        self.incumbent = incumbent
        self.pricing: Pricing
        self._rng = np.random.default_rng(self.instance.settings.seed)
        self._began = time.monotonic()
        self._is_estimated = False
        self._is_refined = False

    def take(self, earlier: Plan, is_settled: bool = False) -> WarmStartStatus:
        """`is_settled` says that an earlier solve has spent the usual effort on it, under the same rules."""
        if not self.instance.keeps_rows(earlier.choice):
            return "unusable"
        self.incumbent.offer(Candidate(earlier.choice), "warm_start")
        if is_settled and not self._sets_floor:
            self._is_estimated = True
            self._is_refined = True
        return "kept"

    def solve(self, clock: Clock) -> Ending:
        """Solve the problem without corridors to the target gap, if time allows."""
        self.price(clock)
        self._round(clock, clock)
        settings = self.instance.settings
        searching = clock.within(clock.left)
        with ThreadPoolExecutor(1, "hybrid") as pool:
            is_beside = (settings.workers or usable_cores()) > 1 and settings.search.generations is None
            search = pool.submit(self._keep_rounding, searching if is_beside else Clock(0))
            try:
                if self.incumbent.is_closed:
                    return "complete"
                return solve_harvest(self.instance, self.incumbent, self.pricing.prices, clock)
            finally:
                searching.stop()
                search.result()

    def estimate(self, clock: Clock) -> None:
        """Find a good plan quickly. Call `price` first. A second call does nothing."""
        tuning = self.instance.tuning.time
        if self._is_estimated:
            return
        self._is_estimated = True
        sets_floor = self._sets_floor
        has_time = sets_floor or self.instance.settings.search.generations is not None
        # A plan that is to be changed can set the floor, so a slow rounding must not take all the time.
        is_spare = sets_floor and self.incumbent.elite and self.instance.settings.search.generations is None
        rounding_time = clock.share(tuning.floor_share) if is_spare else clock
        self._round(rounding_time, clock if has_time else clock.share(tuning.slow_rounding_share))
        budget = clock.share(tuning.floor_share if sets_floor else tuning.baseline_share)
        if self.incumbent.elite and not sets_floor:
            budget = budget.within(tuning.baseline_s)
        self._branch(budget, clock)
        if self.incumbent.verify_best() is None and sets_floor and not self.incumbent.is_infeasible:
            solve_harvest(
                self.instance,
                self.incumbent,
                self.pricing.prices,
                clock.share(tuning.floor_without_plan_share),
            )
            self.incumbent.verify_best()

    def refine(self, with_corridors: Incumbent, clock: Clock) -> None:
        """Narrow the gap, once, if it is a large part of what is unknown about the corridors' cost."""
        tuning = self.instance.tuning.time
        incumbent = self.incumbent
        npv = with_corridors.score
        incumbent.offer(Candidate(with_corridors.elite[0].candidate.choice), "no_corridor")
        enough = max(
            tuning.baseline_share_of_gap * (with_corridors.bound - npv),
            tuning.baseline_share_of_cost * (incumbent.bound - npv),
        )
        if not self._is_refined and incumbent.bound - incumbent.score > enough:
            self._is_refined = True
            incumbent.target_gap = max(enough, 0) / max(abs(incumbent.score), 1)
            so_far = time.monotonic() - self._began
            self._branch(
                clock.share(tuning.refine_share).within(
                    max(tuning.refine_share_of_elapsed * so_far, tuning.min_refine_s)
                ),
                clock,
            )

    def price(self, clock: Clock) -> None:
        """Prove the LP's bound."""
        self.pricing = price_all_rows(self.instance, clock)
        self.incumbent.prove(self.pricing.bound, "harvest_lp")

    def _round(self, clock: Clock, retry_time: Clock) -> None:
        for _ in range(self.instance.tuning.time.baseline_roundings):
            is_enough = self.incumbent.is_closed or (self.incumbent.elite and retry_time.expired)
            if not (clock.expired or is_enough):
                self._round_once(clock)

    def _keep_rounding(self, clock: Clock) -> None:
        """Round again and again beside the exact solve. Some roundings are thorough, which is slow."""
        tuning = self.instance.tuning.time
        for count in itertools.count():
            if clock.expired or self.incumbent.is_closed:
                return
            self._round_once(clock.share(tuning.rounding_share), count % tuning.thorough_every == 0)

    def _round_once(self, clock: Clock, is_thorough: bool = False) -> None:
        instance = self.instance
        parents = [entry.candidate.choice for entry in self.incumbent.elite[:1]]
        effort = Effort(-np.inf, is_thorough=is_thorough)
        balanced = balance(
            instance, instance.constraints.allowed, self._rng, clock, self.pricing.prices, effort, parents
        )
        if balanced.is_valid:
            self.incumbent.offer(Candidate(balanced.choice), "no_corridor")

    def _branch(self, budget: Clock, clock: Clock) -> None:
        if self.incumbent.is_closed or clock.expired:
            return
        if self.instance.settings.search.generations is None:
            solve_harvest(self.instance, self.incumbent, self.pricing.prices, budget)
        elif self._is_refined or not self.incumbent.elite:
            solve_harvest(
                self.instance,
                self.incumbent,
                self.pricing.prices,
                clock,
                self.instance.tuning.time.counted_nodes,
            )
