"""Try a problem with some of its settings relaxed."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from hybrid.arrays import Bools, Floats, Ints
from hybrid.clock import Clock
from hybrid.data.limit import LIMITS
from hybrid.data.problem import Problem
from hybrid.data.settings import FLUCTUATION, GUIDE_KEYS, HABITAT, SOLE, Settings
from hybrid.geometry.cache import Geometry
from hybrid.mip.exact import WHOLE_VIOLATION
from hybrid.mip.harvest_lp import price_listed_rows
from hybrid.mip.reliability_cuts import ReliabilityCuts
from hybrid.mip.scip import OutOfTime, Scip, ScipResult
from hybrid.model.constraints import Constraints
from hybrid.model.formulation import Formulation
from hybrid.model.instance import CorridorInstance, HarvestInstance
from hybrid.model.linear import Rows
from hybrid.model.rule import Rule
from hybrid.model.schedule_model import ScheduleModel
from hybrid.rules import CORRIDOR_RULES, HARVEST_RULES
from hybrid.rules.flow import FlowZones, flow_zones
from hybrid.rules.instances import (
    build_corridor_instance,
    build_corridor_space,
    build_harvest_instance,
    period_geometries,
)
from hybrid.rules.limits import Limits
from hybrid.rules.reliability import ways_of

STEPS = 1000  # The least fluctuation is found to one part in this many.


class Verdict(NamedTuple):
    """Neither impossible nor with a choice means that time ran out."""

    impossible: bool = False
    choice: Ints | None = None


def allowed_by(rule: Rule) -> Bools:
    n_schedules = len(rule.problem.schedules.npv)
    constraints = Constraints(np.ones(n_schedules, dtype=bool), Rows.none(n_schedules))
    rule.add_constraints(constraints)
    return constraints.allowed


def harvest_keys(settings: Settings) -> list[str]:
    keys = [FLUCTUATION] * (settings.harvest.max_fluctuation is not None)
    keys += [kind.key for kind in HARVEST_RULES if kind.in_force(settings) and kind is not Limits]
    return keys + [LIMITS + name for name in settings.harvest.limits]


def corridor_keys(settings: Settings) -> list[str]:
    keys = [kind.key for kind in CORRIDOR_RULES if kind.in_force(settings)]
    return keys + [HABITAT + name for name, least in settings.corridor.habitat_ha.items() if np.any(least)]


def changed(settings: Settings, key: str, value: Any) -> Settings:
    group, name = key.split(".")
    return settings.model_copy(update={group: getattr(settings, group).model_copy(update={name: value})})


def without(settings: Settings, keys: Iterable[str]) -> Settings:
    for key in keys:
        if key.startswith(HABITAT):
            minima = settings.corridor.habitat_ha | {key.removeprefix(HABITAT): 0.0}
            settings = changed(settings, "corridor.habitat_ha", minima)
        elif key.startswith(LIMITS):
            others = {name: limit for name, limit in settings.harvest.limits.items() if LIMITS + name != key}
            settings = changed(settings, Limits.key, others)
        else:
            group, name = key.split(".")
            off = None if key == FLUCTUATION else type(getattr(settings, group)).model_fields[name].default
            settings = changed(settings, key, off)
    return settings


def _unlisted_rows(model: ScheduleModel, cuts: ReliabilityCuts, values: Floats) -> Rows:
    rows = cuts.separate(model.shares(values), Clock(), WHOLE_VIOLATION, deep=False)
    return Rows(model.over_x(rows.matrix), rows.rhs) or model.lazy_rows(values)


@dataclass(frozen=True)
class Trials:
    """The harvest rules, and one corridor in these consecutive periods."""

    problem: Problem
    periods: tuple[int, ...] = ()
    extra: Rows | None = None  # Rows that hold beside the settings'.
    _geometries: dict[tuple[str, ...], dict[int, Geometry]] = field(default_factory=dict)

    def only(self, periods: Iterable[int]) -> "Trials":
        return replace(self, periods=tuple(periods))

    def _instance(self, harvest: HarvestInstance) -> CorridorInstance:
        """Of the settings that are relaxed, only the herders' layers change the geometry."""
        settings = harvest.settings
        guides = tuple(key for key in GUIDE_KEYS if getattr(settings.corridor, key))
        if guides not in self._geometries:
            self._geometries[guides] = period_geometries(self.problem, settings)
        geometries = {period: self._geometries[guides][period] for period in self.periods}
        corridor = build_corridor_space(self.problem, settings, harvest.constraints.allowed, SOLE, geometries)
        return build_corridor_instance(harvest, [corridor])

    def solve(
        self, settings: Settings, clock: Clock, value: Floats | None = None, **limits: float
    ) -> tuple[ScheduleModel, ScipResult] | None:
        """With no objective but `value` or the habitat one. None if there is plainly no solution."""
        schedules = self.problem.schedules
        instance = build_harvest_instance(self.problem, settings)
        among = np.flatnonzero(instance.constraints.allowed)
        rows = instance.constraints.rows
        rows += self.extra or Rows.none(len(schedules.npv))
        value = 0 * schedules.npv if value is None else value
        if len(np.unique(schedules.stand[among])) < schedules.n_stands:
            return None
        allowed = instance.constraints.allowed
        with_rows = replace(instance, constraints=replace(instance.constraints, rows=rows))
        if rows and price_listed_rows(with_rows, allowed, with_rows.no_prices(), clock).bound == -np.inf:
            return None
        if self.periods:
            instance = self._instance(instance)
            if not all(map(len, instance.arcs[0].values())):
                return None
            model = Formulation(instance, among, value, instance.arcs)
            if settings.objective.name == "habitat":
                model.pursue_objective()
        else:
            model = ScheduleModel(instance, among, value)  # type: ignore[assignment]
        model.add_schedule_rows(rows)
        with Scip(model, clock) as scip:
            scip.scip.setPresolve(SCIP_PARAMSETTING.FAST)  # Probing would take most of a short trial.
            if isinstance(instance, CorridorInstance) and instance.has_rules_on_ways:
                scip.enforce(partial(_unlisted_rows, model, ReliabilityCuts(*instance.corridors)))
            elif instance.has_lazy_rows or (isinstance(instance, CorridorInstance) and instance.needs_routes):
                scip.enforce(model.lazy_rows)
            return model, scip.solve(**limits)

    def judge(self, settings: Settings, clock: Clock) -> Verdict:
        if clock.expired:
            return Verdict()
        try:
            solved = self.solve(without(settings, ["objective.name"]), clock, solutions=1)
        except OutOfTime:
            return Verdict()
        if solved is None:
            return Verdict(impossible=True)
        model, result = solved
        choice = None if result.values is None else model.choice(result.values)
        if choice is not None and isinstance(model, Formulation):
            # The cuts can let through a choice that is not reliable enough, which then shows nothing.
            short = {t for ways in ways_of(*model.instance.corridors) for t in ways.short_periods(choice)}
            choice = choice if short.isdisjoint(self.periods) else None
        return Verdict(result.status == "infeasible", choice)

    def conflict(self, settings: Settings, keys: list[str], clock: Clock) -> list[str]:
        """Of keys that cannot all hold, those left after dropping each that the proof does not need."""
        dropped: list[str] = []
        for key in keys:
            if self.judge(without(settings, [*dropped, key]), clock.share(0.4)).impossible:
                dropped.append(key)
        return [key for key in keys if key not in dropped]

    def least_fluctuation(self, settings: Settings, clock: Clock) -> tuple[dict[str, Any], str]:
        """Facts and a sentence, by bisection. A value is given only if whole schedules were found for it."""

        def judge(steps: int) -> Verdict:
            return self.judge(changed(settings, FLUCTUATION, steps / STEPS), clock.share(0.4))

        loosest = judge(STEPS)
        if loosest.choice is None:
            facts = {"least_fluctuation": None, "least_is_proven": loosest.impossible}
            if loosest.impossible:
                return facts, f"No fluctuation up to 1 works: set {FLUCTUATION}=null"
            return facts, f"Raise {FLUCTUATION}"
        too_low = math.floor((settings.harvest.max_fluctuation or 0) * STEPS + 1e-9)
        zones = flow_zones(self.problem, settings)
        works, is_proven = self._bisect(judge, zones, too_low, self._steps_of(zones, loosest.choice))
        least = "that works" if is_proven else "found to work"
        sentence = (
            f"The least fluctuation {least} is {works / STEPS:.1%}: set {FLUCTUATION}={works / STEPS:g}"
        )
        return {"least_fluctuation": works / STEPS, "least_is_proven": is_proven}, sentence

    def _bisect(
        self, judge: Callable[[int], Verdict], zones: FlowZones, too_low: int, works: int
    ) -> tuple[int, bool]:
        is_proven = True
        while works - too_low > 1:
            middle = (too_low + works) // 2
            verdict = judge(middle)
            if verdict.choice is None:
                too_low = middle
                is_proven = verdict.impossible
            else:
                works = min(middle, self._steps_of(zones, verdict.choice))
        return works, is_proven

    def _steps_of(self, zones: FlowZones, choice: Ints) -> int:
        volumes = zones.volumes(self.problem.schedules.harvest[choice])[:, 1:]
        shares = abs(np.diff(volumes)) / np.maximum(volumes[:, :-1], 1e-9)
        return min(STEPS, math.ceil(shares.max(initial=0) * STEPS - 1e-6))
