"""The best plan without corridors, against which their cost is measured."""

import numpy as np

from hybrid.clock import Clock
from hybrid.mip.exact import solve_harvest
from hybrid.mip.prices import Pricing, price_rows, regrets
from hybrid.mip.relaxation import Proof
from hybrid.model.incumbent import Incumbent
from hybrid.model.task import Candidate, Harvesting
from hybrid.plan.plan import Plan
from hybrid.search.balance import balance
from hybrid.search.seeding import Fate

TRIES = 2
MOST_SECONDS = 10


class Baseline:
    def __init__(self, task: Harvesting) -> None:
        self.task = task
        self.incumbent = Incumbent(lambda candidate: task.npv(candidate.choice), task.settings.target_gap)
        self.pricing: Pricing

    def estimate(self, clock: Clock, share: float) -> None:
        """A good plan and a bound, in about a share of the time."""
        proof = self._search(clock)
        if self.incumbent.is_closed:
            return
        if self.task.settings.search.generations is None:
            solve_harvest(self.task, self.incumbent, proof, clock.share(share).within(MOST_SECONDS))
        elif not self.incumbent.elite:  # A seed must fix the result, so seconds cannot be the limit.
            solve_harvest(self.task, self.incumbent, proof, clock, nodes=1000)

    def solve(self, clock: Clock, earlier: Plan | None) -> Fate | None:
        """To the target gap, if time allows."""
        fate: Fate | None = None
        if earlier is not None and self.task.keeps_rows(earlier.choice):
            self.incumbent.offer(Candidate(earlier.choice))
            fate = "kept"
        proof = self._search(clock)
        if not self.incumbent.is_closed:
            solve_harvest(self.task, self.incumbent, proof, clock)
        return fate or (None if earlier is None else "unusable")

    def price(self, clock: Clock) -> None:
        """Prove the LP's bound."""
        schedules, terms = self.task.schedules, self.task.terms
        if np.logical_or.reduceat(terms.allowed, schedules.offsets[:-1]).all():
            self.pricing = price_rows(schedules, np.flatnonzero(terms.allowed), terms.rows, clock)
        else:
            no_shares = np.zeros(len(schedules.npv))
            self.pricing = Pricing(np.zeros(len(terms.rows)), -np.inf, schedules.offsets[:-1], no_shares)
        self.incumbent.prove(self.pricing.bound)

    def _search(self, clock: Clock) -> Proof:
        self.price(clock)
        task, pricing, allowed = self.task, self.pricing, self.task.terms.allowed
        if self.incumbent.is_infeasible:
            return Proof(-np.inf, np.zeros(len(allowed)))
        rng = np.random.default_rng(task.settings.seed)
        for _ in range(TRIES):
            if not (clock.expired or self.incumbent.is_closed):
                balanced = balance(task, allowed, rng, clock, pricing.prices)
                if balanced.is_valid:
                    self.incumbent.offer(Candidate(balanced.choice))
        value = task.priced_value(pricing.prices, allowed)
        return Proof(pricing.bound, regrets(task.schedules, value))
