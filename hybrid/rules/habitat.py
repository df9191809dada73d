"""Habitat that never declines."""

from itertools import pairwise

from hybrid.forest.problem import M2_PER_HA
from hybrid.model.formulation import Formulation
from hybrid.model.rule import Rule
from hybrid.model.terms import Terms
from hybrid.plan.plan import Corridor, Plan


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
        problem = self.problem
        flagged = problem.schedules.habitat[name][plan.choice, corridor.period]
        units = set(problem.schedules.stand_units[flagged].tolist())
        return sum(problem.landscape.shape_of(p).area for p in corridor.parts if p.unit in units) / M2_PER_HA

    def state(self, terms: Terms) -> None:
        terms.never_declining += self.settings.corridor.never_declining

    def constrain(self, model: Formulation) -> None:
        model.claim_all_credit()
        for index, demand in enumerate(model.task.terms.demands):
            if demand.name in self.settings.corridor.never_declining:
                for earlier, later in pairwise(model.task.periods):
                    columns, hectares = model.collected(index, earlier)
                    model.add_rows(1, (0, *model.collected(index, later)), (0, columns, -hectares), lower=0)
