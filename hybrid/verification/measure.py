"""A plan's figures per period, measured on the raw map."""

from functools import cache
from typing import Any

import numpy as np

from hybrid.arrays import Ints
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.verification.erosion import Erosion
from hybrid.verification.survey import Track, survey_of


def period_figures(problem: Problem, plan: Plan) -> list[dict[str, Any]]:
    """The paper's Tables 2 and 3, a row per period. Without a corridor, its figures are None."""
    corridors = {corridor.period: corridor for corridor in plan.corridors}
    rows = []
    for period, volume in enumerate(problem.schedules.harvest[plan.choice].sum(axis=0)):
        row: dict[str, Any] = {"period": period, "harvest_volume": float(volume)}
        row |= dict.fromkeys(("habitat_ha", "least_width_m", "length_km"))
        if corridor := corridors.get(period):
            row["habitat_ha"] = habitat_hectares(problem, plan.choice, corridor)
            row["least_width_m"] = least_width(problem, plan.choice, corridor)
            row["length_km"] = corridor.line.length / 1000
        rows.append(row)
    return rows


def habitat_hectares(problem: Problem, choice: Ints, corridor: Corridor) -> dict[str, float]:
    """The area of each habitat on the corridor's own parts, each counted once, outside the terminals."""
    survey = survey_of(problem.landscape)
    parts = np.unique(survey.numbers(corridor.parts))
    stands = problem.unit_stand[survey.unit[parts]]
    hectares, rows = survey.habitat_ha[parts[stands >= 0]], choice[stands[stands >= 0]]
    return {
        name: float(hectares[flags[rows, corridor.period]].sum())
        for name, flags in problem.schedules.habitat.items()
    }


def least_width(problem: Problem, choice: Ints, corridor: Corridor) -> float:
    """The diameter of the largest disc that can follow the route."""
    survey = survey_of(problem.landscape)
    closed = ~problem.passable_units(choice, corridor.period)
    return 2 * Track(survey, corridor.line).clearance(closed[survey.unit])


def blocked_periods(problem: Problem, plan: Plan, settings: Settings) -> list[int]:
    """The periods that need a corridor and in which the plan's schedules let no disc across."""
    n_periods = problem.schedules.n_periods
    widths = settings.corridor.widths(n_periods)
    erosion = cache(lambda width: Erosion(problem.landscape, width))
    return [
        period
        for period in settings.corridor.periods(n_periods)
        if not erosion(widths[period]).can_cross(problem.passable_units(plan.choice, period))
    ]
