"""What the search knows at the moment when a child is conceived."""

from dataclasses import dataclass, field

import numpy as np

from hybrid.arrays import Floats
from hybrid.model.candidate import Candidate
from hybrid.model.hints import RelaxedSolution
from hybrid.model.instance import CorridorInstance
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga.harvest_first import HarvestFirst, suits
from hybrid.search.rounding.effort import Effort


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A child reads only this while it is on a worker, so nothing changes under it."""

    search: LocalSearch
    menu: HarvestFirst | None = None  # In a small forest.
    relaxed: RelaxedSolution | None = None  # The latest solution of the bound's LP.
    node: RelaxedSolution | None = None  # The same at the latest node of the exact solve.
    best: Candidate | None = None  # The best plan, or else the best one without corridors.
    effort: Effort = field(default_factory=Effort)
    stalled: int = 0  # Children since the last better plan.

    @staticmethod
    def of(search: LocalSearch) -> "Snapshot":
        return Snapshot(search, HarvestFirst(search) if suits(search.instance) else None)

    @property
    def instance(self) -> CorridorInstance:
        return self.search.instance

    def habitat_prices(self, corridor: int) -> Floats:
        """Per hectare, by demand and period. They are zero until the bound has priced them."""
        demanded = [each.least > 0 for each in self.instance.corridors]
        prices = np.zeros(demanded[corridor].shape)
        if self.relaxed is not None and self.relaxed.habitat_prices is not None:
            ends = np.cumsum([rows.sum() for rows in demanded])
            prices[demanded[corridor]] = np.split(self.relaxed.habitat_prices, ends)[corridor]
        return prices
