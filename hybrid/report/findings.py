"""Everything that the page measures, worked out once."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from hybrid.data.plan import Plan
from hybrid.data.result import Result, relative_gap
from hybrid.report.changes import Change, changed_stands
from hybrid.report.cost import Cost, proven_cost
from hybrid.report.views import View, with_and_without
from hybrid.report.wording import Subject, listed, number, spoken
from hybrid.verification.measure import blocked_periods, period_figures

SETTLED_GAP = 0.001  # A plan without corridors that is proven this close stands for the best one.


@dataclass(frozen=True, eq=False)
class Findings:
    result: Result
    subject: Subject
    plan: Plan | None  # With corridors.
    baseline: Plan | None  # Without.
    corridors: list[dict[str, Any]]  # The figures of each period that has one.
    blocked: list[int]  # The periods in which the baseline leaves no way of the width asked.
    cost: Cost | None
    changes: list[Change]

    @classmethod
    @lru_cache(maxsize=1)  # The page and the static maps ask in turn, and erosion is slow.
    def of(cls, result: Result) -> "Findings":
        problem, settings = result.problem, result.settings
        plan, baseline = with_and_without(result)
        figures = period_figures(problem, plan) if plan else []
        cost = proven_cost(result.npv, result.bound, result.no_corridor_npv, result.no_corridor_bound)
        return cls(
            result=result,
            subject=Subject.of(result),
            plan=plan,
            baseline=baseline,
            corridors=[period for period in figures if period["length_km"] is not None],
            blocked=blocked_periods(problem, baseline, settings) if baseline else [],
            cost=cost if plan else None,
            changes=changed_stands(problem, settings, plan, baseline) if plan and baseline else [],
        )

    @property
    def n_periods(self) -> int:
        return self.result.problem.schedules.n_periods

    @property
    def needed(self) -> range:
        """The periods that need a corridor."""
        return self.result.settings.corridor.periods(self.n_periods)

    @property
    def is_baseline_settled(self) -> bool:
        gap = relative_gap(self.result.no_corridor_npv, self.result.no_corridor_bound)
        return gap is not None and gap <= SETTLED_GAP

    @property
    def habitats_held(self) -> list[str]:
        """The habitats of which some period's corridor has any."""
        return [name for name in self.subject.habitats if any(c["habitat_ha"][name] for c in self.corridors)]

    def harvests(self) -> dict[str, list[float]]:
        """m³ in periods 1 to T, for each plan that the run has."""
        harvest = self.result.problem.schedules.harvest
        plans = {"Without corridors": self.baseline, "With corridors": self.plan}
        return {label: harvest[plan.choice, 1:].sum(axis=0).tolist() for label, plan in plans.items() if plan}

    def caption(self, view: View, period: int) -> str:
        """What a map of this view and period shows."""
        if view.plan is None:
            # Only each message's first sentence, since the page opens with the whole.
            messages = [
                o.message.split(". ")[0].rstrip(".") + "."
                for o in self.result.obstacles
                if o.period == period
            ]
            return " ".join(messages) or "What is not passable here is not passable under any schedule."
        volume = view.harvest[:, period].sum()
        harvest = f"The harvest is {number(volume)} m³." if period else "This is the forest today."
        return f"{self._passage(view, period)} {harvest}"

    def _passage(self, view: View, period: int) -> str:
        if period not in self.needed:
            return "No corridor is asked for in this period."
        if not view.corridors:
            width = self.result.settings.corridor.widths(self.n_periods)[period]
            finding = "Blocked: there is no way" if period in self.blocked else "There is a way"
            return f"{finding} through that is {width:g} m wide."
        figures = next(corridor for corridor in self.corridors if corridor["period"] == period)
        held = [
            f"{number(figures['habitat_ha'][name], 1)} ha of {spoken(name)}" for name in self.habitats_held
        ]
        holds = f" and holds {listed(held)}" if held else ""
        return f"The corridor is {number(figures['length_km'], 1)} km long{holds}."
