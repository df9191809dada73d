"""Habitat that never declines."""

from itertools import pairwise

import numpy as np
import shapely

from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import M2_PER_HA
from hybrid.model.constraints import Constraints
from hybrid.model.formulation import Formulation
from hybrid.model.instance import Candidate, CorridorInstance
from hybrid.model.rule import Rule


class NeverDeclining(Rule):
    key = "corridor.never_declining"
    on_routes = True

    def describe(self) -> str:
        names = " and ".join(name.replace("_", " ") for name in self.settings.corridor.never_declining)
        return f"The corridor's {names} never declines from one period to the next."

    def faults(self, plan: Plan) -> list[str]:
        found = []
        for name in self.settings.corridor.never_declining:
            amounts = {c.period: self._hectares(plan, c, name) for c in plan.corridors}
            found += [
                f"Period {later}: {name} falls from {amounts[earlier]:.2f} to {amounts[later]:.2f} ha"
                for earlier, later in pairwise(sorted(amounts))
                if amounts[later] < amounts[earlier] - 1e-4
            ]
        return found

    def _hectares(self, plan: Plan, corridor: Corridor, name: str) -> float:
        landscape, schedules = self.problem.landscape, self.problem.schedules
        units = set(schedules.stand_units[schedules.habitat[name][plan.choice, corridor.period]].tolist())
        shapes = np.array([landscape.shape_of(p) for p in corridor.parts if p.unit in units], dtype=object)
        outside = shapely.difference(shapely.difference(shapes, landscape.start), landscape.end)
        return float(shapely.area(outside).sum()) / M2_PER_HA

    def add_constraints(self, constraints: Constraints) -> None:
        constraints.never_declining += self.settings.corridor.never_declining

    def holds(self, instance: CorridorInstance, candidate: Candidate) -> bool:
        amounts = [instance.collected(candidate.choice, t, candidate.routes[t]) for t in instance.periods]
        counts = [
            demand.name in self.settings.corridor.never_declining for demand in instance.constraints.demands
        ]
        return bool((np.diff(amounts, axis=0)[:, counts] >= -1e-5).all())

    def constrain(self, model: Formulation) -> None:
        model.claim_all_credit()
        for index, demand in enumerate(model.instance.constraints.demands):
            if demand.name in self.settings.corridor.never_declining:
                for earlier, later in pairwise(model.instance.periods):
                    columns, hectares = model.collected(index, earlier)
                    model.add_rows(1, (0, *model.collected(index, later)), (0, columns, -hectares), lower=0)
