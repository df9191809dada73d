"""Corridors that stay put."""

from functools import partial
from itertools import pairwise

import numpy as np

from hybrid.data.plan import Plan
from hybrid.language.catalogue import say
from hybrid.language.wording import set_share
from hybrid.model.candidate import Routed
from hybrid.model.constraints import Constraints
from hybrid.model.corridor_columns import CorridorColumns
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.rule import Rule
from hybrid.rules.hairlines import without_hairlines
from hybrid.tolerances import ROUNDING, STAY_TOLERANCE, for_proof


class Stability(Rule):
    """A share of the area of a route's units is on the next period's too. At 1, none is added either."""

    key = "corridor.min_stay_share"
    on_routes = True
    joins_periods = True

    @property
    def share(self) -> float:
        return self.settings.corridor.min_stay_share

    @property
    def _least_share(self) -> float:
        """For the solver. A fixed corridor has the very same units, and so needs no tolerance."""
        return 1.0 if self.share == 1 else max(self.share - for_proof(STAY_TOLERANCE), 0.0)

    def describe(self) -> str:
        if self.share == 1:
            return say("The corridor is the same in every period.")
        return say(
            "At least {share} of each period's corridor stays in the next.", share=set_share(self.share)
        )

    def faults(self, plan: Plan) -> list[str]:
        found = []
        corridors = without_hairlines(self.problem.landscape, plan)
        for earlier, later in pairwise(sorted(corridors, key=lambda corridor: corridor.period)):
            areas = {part: self.problem.landscape.shape_of(part).area for part in earlier.parts}
            stays = sum(areas.get(part, 0) for part in later.parts) / (sum(areas.values()) or 1)
            if self.share == 1 and set(areas) != set(later.parts):
                found.append(f"Period {later.period}: the corridor differs from the one before")
            elif stays < self.share - STAY_TOLERANCE:
                found.append(f"Period {later.period}: only {stays:.1%} of the corridor before it stays")
        return found

    def add_constraints(self, constraints: Constraints) -> None:
        constraints.min_stay_share = self._least_share

    def holds(self, corridor: CorridorSpace, routed: Routed) -> bool:
        hectares = corridor.network.parts.hectares
        for earlier, later in pairwise(corridor.network.parts_on(routed.routes[t]) for t in corridor.periods):
            staying = np.intersect1d(earlier, later)
            if hectares[staying].sum() < self._least_share * hectares[earlier].sum() - ROUNDING:
                return False
            if self.share == 1 and not len(earlier) == len(staying) == len(later):
                return False
        return True

    def constrain(self, columns: CorridorColumns) -> None:
        hectares = columns.corridor.network.parts.hectares
        for earlier, later in pairwise(columns.routes[period] for period in columns.corridor.periods):
            add_rows = partial(columns.model.add_rows, name="min_stay_share", period=later.period)
            common, here, there = np.intersect1d(earlier.parts, later.parts, return_indices=True)
            each = np.arange(len(common))
            before = earlier.visited[here]
            after = later.visited[there]
            if self.share == 1:
                add_rows(len(each), (each, before, 1), (each, after, -1), lower=0, upper=0)
                for route in (earlier, later):
                    add_rows(1, (0, route.visited[~np.isin(route.parts, common)], 1), upper=0)
                continue
            stays = columns.add_products(before, after)
            demanded = (0, earlier.visited, -self._least_share * hectares[earlier.parts])
            add_rows(1, (0, stays, hectares[common]), demanded, lower=0)
