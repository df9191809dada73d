"""Habitat that never declines."""

from itertools import pairwise

import numpy as np
import shapely

from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import M2_PER_HA
from hybrid.language.catalogue import say
from hybrid.language.wording import listed, spoken
from hybrid.model.candidate import Routed
from hybrid.model.constraints import Constraints
from hybrid.model.corridor_columns import CorridorColumns
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.rule import Rule
from hybrid.tolerances import DECLINE_TOLERANCE_HA, for_proof


class NeverDeclining(Rule):
    key = "corridor.never_declining"
    on_routes = True
    joins_periods = True

    def describe(self) -> str:
        names = listed([spoken(name) for name in self.settings.corridor.never_declining])
        return say("The corridor's {habitats} never declines from one period to the next.", habitats=names)

    def faults(self, plan: Plan) -> list[str]:
        found = []
        for name in self.settings.corridor.never_declining:
            amounts = {c.period: self._hectares(plan, c, name) for c in plan.corridors}
            found += [
                f"Period {later}: {name} falls from {amounts[earlier]:.2f} to {amounts[later]:.2f} ha"
                for earlier, later in pairwise(sorted(amounts))
                if amounts[later] < amounts[earlier] - DECLINE_TOLERANCE_HA
            ]
        return found

    def _hectares(self, plan: Plan, corridor: Corridor, name: str) -> float:
        landscape = self.problem.landscape
        schedules = self.problem.schedules
        units = set(schedules.stand_units[schedules.habitat[name][plan.choice, corridor.period]].tolist())
        shapes = np.array([landscape.shape_of(p) for p in corridor.parts if p.unit in units], dtype=object)
        outside = shapely.difference(shapely.difference(shapes, landscape.start), landscape.end)
        return float(shapely.area(outside).sum()) / M2_PER_HA

    def add_constraints(self, constraints: Constraints) -> None:
        constraints.never_declining += self.settings.corridor.never_declining

    def holds(self, corridor: CorridorSpace, routed: Routed) -> bool:
        amounts = [corridor.collected(routed.choice, t, routed.routes[t]) for t in corridor.periods]
        growth = np.diff(amounts, axis=0)[:, corridor.never_declining]
        return bool((growth >= -for_proof(DECLINE_TOLERANCE_HA)).all())

    def constrain(self, columns: CorridorColumns) -> None:
        columns.claim_all_credit()
        for demand in np.flatnonzero(columns.corridor.never_declining).tolist():
            for earlier, later in pairwise(columns.corridor.periods):
                before, hectares = columns.collected(demand, earlier)
                terms = (0, *columns.collected(demand, later)), (0, before, -hectares)
                columns.model.add_rows(
                    1, *terms, lower=-for_proof(DECLINE_TOLERANCE_HA), name="never_declining", period=later
                )
