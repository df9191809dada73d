"""For small forests, where few choices of schedules keep the harvest rules: choose those first, then route.

The choice keeps some linear rows that every corridor implies, so that routes are likely to exist.
"""

from dataclasses import replace

import numpy as np

from hybrid.arrays import Bools, Ints
from hybrid.clock import Clock
from hybrid.mip.cuts import CorridorCuts
from hybrid.model.candidate import Candidate
from hybrid.model.instance import CorridorInstance, HarvestInstance
from hybrid.model.linear import Rows
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.annealing.routing import find_routes
from hybrid.search.rounding.balance import balance
from hybrid.search.rounding.effort import Effort
from hybrid.tuning import GENETIC


def suits(instance: CorridorInstance) -> bool:
    is_small = instance.schedules.n_stands <= GENETIC.harvest_first_stands
    return is_small and len(instance.constraints.rows) > 0 and instance.settings.objective.name == "npv"


class HarvestFirst:
    def __init__(self, search: LocalSearch) -> None:
        self.search, self.instance = search, search.instance
        self._separator, credits, demands = (
            CorridorCuts(self.instance),
            self.instance.credits,
            self.instance.demand_rows,
        )
        # All habitat within reach must at least meet the demands.
        self._habitat = self._breakable(
            Rows(demands.matrix @ credits.schedules, demands.least - demands.matrix @ credits.free)
        )

    def plan(
        self,
        routed: Candidate,
        allowed: Bools,
        parents: list[Ints],
        effort: Effort,
        rng: np.random.Generator,
        clock: Clock,
    ) -> Candidate | None:
        """A period that cannot be routed gets a row against its barrier, or else keeps its given route."""
        instance, rows = self.instance, self.instance.constraints.rows + self._habitat
        held: tuple[dict[int, Ints], ...] = tuple({} for _ in routed.routes)
        for _ in range(GENETIC.harvest_first_tries):
            constraints = replace(instance.constraints, rows=rows)
            harvest = HarvestInstance(instance.problem, instance.settings, instance.rules, constraints)
            usable = allowed & instance.compatible_schedules(Candidate(routed.choice, held))
            balanced = balance(harvest, usable, rng, clock, harvest.no_prices(), effort, parents)
            if not balanced.is_valid or clock.expired:
                return None
            candidate = find_routes(self.search, Candidate(balanced.choice, routed.routes), rng, clock)
            if instance.is_routed(candidate):
                return candidate
            rows, parents = rows + (barriers := self._barriers(balanced.choice, clock)), [balanced.choice]
            if not barriers:
                for kept, given, found in zip(held, routed.routes, candidate.routes, strict=True):
                    kept |= {period: route for period, route in given.items() if period not in found}
        return None

    def _barriers(self, choice: Ints, clock: Clock) -> Rows:
        instance, shares = self.instance, self.instance.schedules.shares_of(choice)
        point = self._separator.point(shares, np.zeros(len(instance.credits)))
        cuts = self._separator.separate(point, clock, deep=False)
        rows = Rows(cuts.matrix[:, : instance.passability.shape[0]] @ instance.passability, cuts.least)
        return rows.beyond(Rows.none(len(shares)))

    def _breakable(self, rows: Rows) -> Rows:
        least = np.minimum.reduceat(rows.matrix.toarray(), self.instance.schedules.offsets[:-1], axis=1)
        return rows[least.sum(axis=1) < rows.least]
