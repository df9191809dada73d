"""Habitat that never declines."""

from itertools import pairwise

import numpy as np

from hybrid.model.formulation import Formulation
from hybrid.model.rule import Rule
from hybrid.model.task import Candidate, Task
from hybrid.model.terms import Terms
from hybrid.plan.measure import habitat_hectares
from hybrid.plan.plan import Plan


class NeverDeclining(Rule):
    key = "corridor.never_declining"
    on_routes = True

    def describe(self) -> str:
        names = " and ".join(name.replace("_", " ") for name in self.settings.corridor.never_declining)
        return f"The corridor's {names} never declines from one period to the next."

    def faults(self, plan: Plan) -> list[str]:
        found = []
        for name in self.settings.corridor.never_declining:
            amounts = {c.period: habitat_hectares(self.problem, plan.choice, c)[name] for c in plan.corridors}
            found += [
                f"Period {later}: {name} falls from {amounts[earlier]:.2f} to {amounts[later]:.2f} ha"
                for earlier, later in pairwise(sorted(amounts))
                if amounts[later] < amounts[earlier] - 1e-4
            ]
        return found

    def state(self, terms: Terms) -> None:
        terms.never_declining += self.settings.corridor.never_declining

    def holds(self, task: Task, candidate: Candidate) -> bool:
        amounts = [task.collected(candidate.choice, t, candidate.routes[t]) for t in task.periods]
        counts = [demand.name in self.settings.corridor.never_declining for demand in task.terms.demands]
        return bool((np.diff(amounts, axis=0)[:, counts] >= -1e-5).all())

    def constrain(self, model: Formulation) -> None:
        model.claim_all_credit()
        for index, demand in enumerate(model.task.terms.demands):
            if demand.name in self.settings.corridor.never_declining:
                for earlier, later in pairwise(model.task.periods):
                    columns, hectares = model.collected(index, earlier)
                    model.add_rows(1, (0, *model.collected(index, later)), (0, columns, -hectares), lower=0)
