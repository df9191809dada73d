"""The stands that are treated differently once corridors are asked for."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from hybrid.arrays import Ints
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings

Role = Literal["route", "flank", "elsewhere"]
SLACK_M = 0.5  # A taut route grazes the stands that it bends round; those are not part of its width.


@dataclass(frozen=True)
class Change:
    unit: int
    role: Role
    before: str  # Schedule ids.
    after: str
    forgone: float  # NPV; negative where the stand gains.
    periods: tuple[int, ...]  # When the corridor uses or flanks the stand.
    opened: tuple[int, ...]  # Those of them in which it is passable only because of the change.
    gained: dict[str, tuple[int, ...]]  # Likewise for each habitat that it adds to the route.


def changed_stands(problem: Problem, settings: Settings, plan: Plan, baseline: Plan) -> list[Change]:
    """Largest sacrifice first. Together they forgo the whole difference in NPV between the plans."""
    schedules = problem.schedules
    stands = np.flatnonzero(plan.choice != baseline.choice)
    on_route, in_width = _uses(problem, settings, plan, schedules.stand_units[stands])
    habitats = {name: schedules.habitat[name] for name in settings.habitats() if name in schedules.habitat}
    changes = []
    for stand in stands:
        unit, old, new = int(schedules.stand_units[stand]), baseline.choice[stand], plan.choice[stand]
        periods = sorted(on_route[unit] | {t for t in in_width[unit] if schedules.passable[new, t]})
        gained = {
            name: tuple(t for t in sorted(on_route[unit]) if flags[new, t] and not flags[old, t])
            for name, flags in habitats.items()
        }
        changes.append(
            Change(
                unit=unit,
                role="route" if on_route[unit] else "flank" if periods else "elsewhere",
                before=str(schedules.ids[old]),
                after=str(schedules.ids[new]),
                forgone=float(schedules.npv[old] - schedules.npv[new]),
                periods=tuple(periods),
                opened=tuple(t for t in periods if not schedules.passable[old, t]),
                gained={name: when for name, when in gained.items() if when},
            )
        )
    return sorted(changes, key=lambda change: -change.forgone)


def _uses(
    problem: Problem, settings: Settings, plan: Plan, units: Ints
) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
    """By unit, the periods in which it is on the route, and those in which the disc overlaps it."""
    on_route: dict[int, set[int]] = defaultdict(set)
    in_width: dict[int, set[int]] = defaultdict(set)
    widths = settings.corridor.widths(problem.schedules.n_periods)
    tree = shapely.STRtree(problem.landscape.geometries[units])
    for corridor in plan.corridors:
        for part in corridor.parts:
            on_route[part.unit].add(corridor.period)
        reach = widths[corridor.period] / 2 - SLACK_M
        for unit in units[tree.query(corridor.line, "dwithin", distance=reach)]:
            in_width[int(unit)].add(corridor.period)
    return on_route, in_width
