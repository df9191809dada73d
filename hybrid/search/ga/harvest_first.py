"""For small forests, where few choices of schedules keep the harvest rules: choose those first, then route.

The choice keeps some linear rows that every corridor implies, so that routes are likely to exist.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Ints
from hybrid.clock import Clock
from hybrid.mip.cuts import CorridorCuts
from hybrid.model.candidate import Candidate
from hybrid.model.instance import CorridorInstance, HarvestInstance
from hybrid.model.linear import Rows, matrix_of
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.annealing.routing import find_routes
from hybrid.search.rounding.balance import balance
from hybrid.search.rounding.effort import Effort
from hybrid.tuning import BOUND, GENETIC


def suits(instance: CorridorInstance) -> bool:
    is_small = instance.schedules.n_stands <= GENETIC.harvest_first_stands
    return is_small and len(instance.constraints.rows) > 0 and instance.settings.objective.name == "npv"


class HarvestFirst:
    def __init__(self, search: LocalSearch) -> None:
        self.search, self.instance = search, search.instance
        self._separator, credits = CorridorCuts(self.instance), self.instance.credits
        # All habitat within reach must at least meet the demands.
        self._habitat = self._breakable(self._demands(credits.schedules, credits.free))
        self._learnt = Rows.none(len(self.instance.schedules.npv))

    def learn(self, rows: Rows) -> None:
        """Only between generations, so that no child depends on the workers' timing."""
        known = self._learnt + rows.beyond(self._learnt)
        self._learnt = known[np.arange(len(known))[-GENETIC.harvest_first_rows :]]

    def plan(
        self, routed: Candidate, allowed: Bools, parents: list[Ints], effort: Effort,
        rng: np.random.Generator, clock: Clock,
    ) -> tuple[Candidate | None, Rows]:  # fmt: skip
        """The plan, and the rows to `learn`.

        A period that cannot be routed gets a row against its barrier, or else keeps its given route.
        """
        instance, met = self.instance, Rows.none(len(allowed))
        held: tuple[dict[int, Ints], ...] = tuple({} for _ in routed.routes)
        for _ in range(GENETIC.harvest_first_tries):
            rows = instance.constraints.rows + self._habitat + self._learnt + met
            constraints = replace(instance.constraints, rows=rows)
            harvest = HarvestInstance(instance.problem, instance.settings, instance.rules, constraints)
            usable = allowed & instance.compatible_schedules(Candidate(routed.choice, held))
            rounding_time = clock.share(GENETIC.harvest_first_time)
            balanced = balance(harvest, usable, rng, rounding_time, harvest.no_prices(), effort, parents)
            if not balanced.is_valid or clock.expired:
                break
            candidate = find_routes(self.search, Candidate(balanced.choice, routed.routes), rng, clock)
            if instance.is_routed(candidate):
                return candidate, met
            met, parents = met + (barriers := self.barriers(balanced.choice, clock)), [balanced.choice]
            if not barriers:
                for kept, given, found in zip(held, routed.routes, candidate.routes, strict=True):
                    kept |= {period: route for period, route in given.items() if period not in found}
        return None, met

    def barriers(self, choice: Ints, clock: Clock) -> Rows:
        """Rows that the choice breaks by closing the way, or the way to habitat. Every plan keeps them."""
        instance, credits = self.instance, self.instance.credits
        shares = instance.schedules.shares_of(choice)
        credit = credits.schedules @ shares + credits.free
        cuts = self._separator.separate(self._separator.point(shares, credit), clock, deep=False)
        first, end = self._separator.block_ends
        opening, ways = cuts.matrix[:, :first] @ instance.passability, -cuts.matrix[:, first:end].tocoo()
        # A credit that is cut off counts only as far as its barrier is opened.
        cut_off, entry = np.unique(ways.col, return_index=True)
        cut_off, entry = cut_off[credit[cut_off] > 0], entry[credit[cut_off] > 0]
        capped = matrix_of((len(credits), len(cuts)), (cut_off, ways.row[entry], 1 / ways.data[entry]))
        in_reach = ~np.isin(np.arange(len(credits)), cut_off)
        most = sparse.diags_array(in_reach * 1.0) @ credits.schedules + capped @ opening
        rows = Rows(opening, cuts.least)[cuts.least > 0] + self._demands(most, credits.free & in_reach)
        return rows[rows.slack(shares) < -BOUND.whole_violation].beyond(Rows.none(len(shares)))

    def _demands(self, credit_by_schedule: sparse.csr_array, is_free: Bools) -> Rows:
        demands = self.instance.demand_rows
        return Rows(demands.matrix @ credit_by_schedule, demands.least - demands.matrix @ is_free)

    def _breakable(self, rows: Rows) -> Rows:
        least = np.minimum.reduceat(rows.matrix.toarray(), self.instance.schedules.offsets[:-1], axis=1)
        return rows[least.sum(axis=1) < rows.least]
