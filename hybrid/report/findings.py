"""Everything that the page measures, worked out once. No words, so that any language can use it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from hybrid.arrays import Floats
from hybrid.data.plan import Plan
from hybrid.data.problem import Guides, Problem
from hybrid.data.result import Passage, Result, relative_gap
from hybrid.data.settings import ReportSettings, Settings
from hybrid.output.changes import Change, changed_stands, work_list
from hybrid.report import palette
from hybrid.report.cost import Cost, proven_cost
from hybrid.report.subject import Subject
from hybrid.report.views import plan_labels, with_and_without
from hybrid.verification.measure import blocked_periods, route_figures

SETTLED_GAP = 0.001  # A plan without corridors that is proven this close stands for the best one.


@dataclass(frozen=True, eq=False)
class CorridorFindings:
    """The problem and the settings are this corridor's own."""

    name: str
    colour: str
    problem: Problem
    settings: Settings
    routes: dict[int, dict[str, Any]]  # The figures of each period that has one.
    blocked: list[int]  # The periods in which the baseline, or an assessed plan, leaves no way of the width.
    passages: dict[int, Passage]  # Of an assessed plan.

    @property
    def needed(self) -> range:
        return self.settings.corridor.periods(self.problem.schedules.n_periods)

    @property
    def widths(self) -> Floats:
        return self.settings.corridor.widths(self.problem.schedules.n_periods)

    @property
    def minima(self) -> dict[str, Floats]:
        return self.settings.corridor.minima(self.problem.schedules.n_periods)

    def held(self, habitats: Iterable[str]) -> list[str]:
        """Those of which some period's route has any."""
        return [name for name in habitats if any(route["habitat_ha"][name] for route in self.routes.values())]

    def titled(self, text: str) -> str:
        return f"{self.name}: {text}" if self.name else text


@dataclass(frozen=True, eq=False)
class Findings:
    result: Result
    subject: Subject
    plan: Plan | None  # With routes.
    baseline: Plan | None  # Without: the best one found, or the one that was to be changed.
    corridors: list[CorridorFindings]
    cost: Cost | None
    changes: list[Change]

    @classmethod
    @lru_cache(maxsize=1)  # The page and the static maps ask in turn, and erosion is slow.
    def of(cls, result: Result) -> "Findings":
        problem, settings = result.problem, result.settings
        plan, baseline = with_and_without(result)
        cost = proven_cost(result.npv, result.bound, result.no_corridor_npv, result.no_corridor_bound)
        changes = work_list(result)
        if plan and baseline and settings.objective.name != "changes":
            changes = changed_stands(problem, settings, plan, baseline)
            if not settings.report.stand_values:  # Even their order would tell of the money.
                changes.sort(key=lambda change: change.unit)
        corridors = [_measure(result, name, index) for index, name in enumerate(settings.by_corridor())]
        return cls(result, Subject.of(result), plan, baseline, corridors, cost if plan else None, changes)

    @property
    def options(self) -> ReportSettings:
        return self.result.settings.report

    @property
    def n_periods(self) -> int:
        return self.result.problem.schedules.n_periods

    @property
    def needed(self) -> range:
        """The periods that need some corridor."""
        return range(min(corridor.needed.start for corridor in self.corridors), self.n_periods)

    @property
    def blocked(self) -> list[int]:
        """The periods in which some corridor is."""
        return sorted({period for corridor in self.corridors for period in corridor.blocked})

    @property
    def is_work_list(self) -> bool:
        return self.result.settings.objective.name == "changes"

    @property
    def is_baseline_settled(self) -> bool:
        gap = relative_gap(self.result.no_corridor_npv, self.result.no_corridor_bound)
        return gap is not None and gap <= SETTLED_GAP

    def corridor(self, name: str) -> CorridorFindings:
        return next((each for each in self.corridors if each.name == name), self.corridors[0])

    def guides(self) -> list[Guides]:
        """The herders' layers, if they may be shown."""
        return [each.problem.landscape.guides for each in self.corridors if self.options.herders_layers]

    def harvests(self) -> dict[str, list[float]]:
        """m³ in periods 1 to T, for each plan that the run has."""
        harvest = self.result.problem.schedules.harvest
        plans = reversed(list(zip(plan_labels(self.result), (self.plan, self.baseline), strict=True)))
        return {label: harvest[plan.choice, 1:].sum(axis=0).tolist() for label, plan in plans if plan}


def _measure(result: Result, name: str, index: int) -> CorridorFindings:
    problem, settings = result.problem.for_corridor(name), result.settings.by_corridor()[name]
    (plan, baseline), needed = (
        with_and_without(result),
        settings.corridor.periods(problem.schedules.n_periods),
    )
    figures = route_figures(problem, plan, name) if plan else []
    routes = {period: route for period, route in enumerate(figures) if route["length_km"] is not None}
    blocked, passages = blocked_periods(problem, baseline, settings) if baseline else [], {}
    if result.assessment:
        passages = {each.period: each for each in result.assessment.passages if each.corridor == name}
        blocked = [period for period in needed if not passages[period].is_open]
    return CorridorFindings(name, palette.route_colour(index), problem, settings, routes, blocked, passages)
