"""Everything that the page measures, worked out once. No words, so that any language can use it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from hybrid.arrays import Floats
from hybrid.data.plan import Plan
from hybrid.data.problem import Guides, Problem
from hybrid.data.result import Passage, Result, relative_gap
from hybrid.data.settings import ReportSettings, Settings
from hybrid.language.wording import Rounding, money, with_currency
from hybrid.output.changes import Change, changed_stands, work_list
from hybrid.output.commitments import CommitmentRow, commitments_of
from hybrid.report import palette
from hybrid.report.cost import Cost, proven_cost
from hybrid.report.privacy import fit_to_show, lone_periods
from hybrid.report.route_quality import Detour, habitat_near_routes, longest_detour
from hybrid.report.subject import Subject
from hybrid.report.views import plan_labels, with_and_without
from hybrid.rules.commitments import Outcome, commitment_outcomes
from hybrid.verification.erosion import Erosion
from hybrid.verification.measure import blocked_periods, open_periods, route_figures
from hybrid.verification.reliability import Reliability, measure_reliability

SETTLED_GAP = 0.001  # A plan without corridors that is proven this close stands for the best one.


class EarlyBlocks(NamedTuple):
    """The periods before `corridor.first_period` in which there is no way of the width."""

    always: list[int]  # Under every plan.
    plan: list[int]
    baseline: list[int]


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
    early: EarlyBlocks
    near_ha: dict[int, dict[str, float]]  # Each habitat near the line, in the periods that have a route.
    detour: Detour | None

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
    result: Result  # Without what its settings keep off a page.
    subject: Subject
    plan: Plan | None  # With routes.
    baseline: Plan | None  # Without: the best one found, or the one that was to be changed.
    corridors: list[CorridorFindings]
    cost: Cost | None
    changes: list[Change]
    allows_money: bool = True  # False for a page that is to have no money at all.

    @classmethod
    @lru_cache(maxsize=1)  # The page and the static maps ask in turn, and erosion is slow.
    def of(cls, result: Result) -> "Findings":
        problem = result.problem
        settings = result.settings
        plan, baseline = with_and_without(result)
        cost = proven_cost(result.npv, result.bound, result.no_corridor_npv, result.no_corridor_bound)
        changes = work_list(result)
        if plan and baseline and settings.objective.name != "changes":
            changes = changed_stands(problem, settings, plan, baseline)
            if not settings.report.stand_values:  # Even their order would tell of the money.
                changes.sort(key=lambda change: change.unit)
        corridors = [_measure(result, name, index) for index, name in enumerate(settings.by_corridor())]
        return cls(
            fit_to_show(result),
            Subject.of(result),
            plan,
            baseline,
            corridors,
            cost if plan else None,
            changes,
        )

    @property
    def options(self) -> ReportSettings:
        return self.result.settings.report

    @property
    def shows_money(self) -> bool:
        """Totals would give away a stand's value if the plans differ in that stand alone."""
        is_lone = len(self.changes) == 1 or self.result.problem.schedules.n_stands == 1
        return self.allows_money and (self.options.stand_values or not is_lone)

    def money(self, value: float | None, rounding: Rounding = round) -> str:
        """With the decimals that suit this forest's NPV."""
        return money(value, rounding, self.result.no_corridor_npv or self.result.npv)

    def amount(self, value: float | None, rounding: Rounding = round) -> str:
        """The same with the currency, for a sentence."""
        return with_currency(self.money(value, rounding))

    @cached_property
    def commitments(self) -> list[CommitmentRow]:
        """Those of a verified plan with routes. Their conditions are in the language of the first call."""
        result = self.result
        return (
            commitments_of(result.problem, result.plan, result.settings) if result.plan and self.plan else []
        )

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """How each commitment of `harvest.commitments` fares under the run's own plan."""
        result = self.result
        plan = self.plan or result.plan
        return commitment_outcomes(result.problem, result.settings, plan.choice) if plan else []

    @cached_property
    def reliability(self) -> dict[str, Reliability]:
        """That of the run's own plan, by corridor. It is empty without a plan, or without states."""
        result = self.result
        plan = self.plan or result.plan
        return measure_reliability(result.problem, plan, result.settings) if plan else {}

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
        """m³ in periods 1 to T, for each plan that the run has. A figure that is kept off the page is NaN."""
        plans = reversed(list(zip(plan_labels(self.result), (self.plan, self.baseline), strict=True)))
        return {label: self.harvest_of(plan)[1:].tolist() for label, plan in plans if plan}

    def harvest_of(self, plan: Plan) -> Floats:
        """m³ in each period from 0, or NaN where the total would give away one stand's volume."""
        harvest = self.result.problem.schedules.harvest
        volumes = harvest[plan.choice]
        if self.options.stand_values:
            return volumes.sum(axis=0)
        # The plan with routes keeps its totals, so it is the other one that hides a lone difference.
        other = harvest[self.plan.choice] if self.plan else None
        return np.where(lone_periods(volumes, other), np.nan, volumes.sum(axis=0))


def _measure(result: Result, name: str, index: int) -> CorridorFindings:
    problem = result.problem.for_corridor(name)
    settings = result.settings.by_corridor()[name]
    plan, baseline = with_and_without(result)
    figures = route_figures(problem, plan, name) if plan else []
    routes = {period: route for period, route in enumerate(figures) if route["length_km"] is not None}
    blocked = blocked_periods(problem, baseline, settings) if baseline else []
    passages = {}
    if result.assessment:
        passages = {each.period: each for each in result.assessment.passages if each.corridor == name}
        needed = settings.corridor.periods(problem.schedules.n_periods)
        blocked = [period for period in needed if not passages[period].is_open]
    early = _early_blocks(problem, settings, plan, baseline)
    near_ha = habitat_near_routes(problem, plan, name) if plan else {}
    detour = longest_detour(problem, settings, plan, name) if plan else None
    colour = palette.route_colour(index)
    return CorridorFindings(
        name, colour, problem, settings, routes, blocked, passages, early, near_ha, detour
    )


def _early_blocks(
    problem: Problem, settings: Settings, plan: Plan | None, baseline: Plan | None
) -> EarlyBlocks:
    schedules = problem.schedules
    widths = settings.corridor.widths(schedules.n_periods)
    periods = range(min(settings.corridor.first_period, schedules.n_periods))

    def can_open(period: int) -> bool:
        units = problem.landscape.kinds != "barrier"
        units[schedules.stand_units] = schedules.can_open(period)
        return Erosion(problem.landscape, widths[period]).can_cross(units)

    always = [period for period in periods if not can_open(period)]

    def blocked_by(own: Plan | None) -> list[int]:
        others = [period for period in periods if period not in always]
        is_open = open_periods(problem, own.choice, widths, others) if own else dict.fromkeys(others, True)
        return [period for period in periods if not is_open.get(period)]

    return EarlyBlocks(always, blocked_by(plan), blocked_by(baseline))
