"""The stands in which a count of the stems would tell most about whether the herd gets through."""

from typing import NamedTuple

import numpy as np

from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.reading.habitat_rules import stem_limit
from hybrid.verification.reliability import measure_reliability

LEAST_DOUBT = 0.01  # A stand on a route is listed if it is at least this likely to be closed.
MOST_LISTED = 100


class FieldCheck(NamedTuple):
    """A row of field_checks.csv. The last four are for the period in which the stand matters most."""

    unit_id: str
    rank: int
    settles: float  # The share of the doubt about the way that a visit would remove.
    on_route: int  # 1 if some period's drawn route touches the stand.
    stems_today: int
    period: int
    stems: int
    max_stems: int
    chance_passable: float


def field_checks(problem: Problem, plan: Plan, settings: Settings) -> list[FieldCheck]:
    """Empty if the table has no states.

    The doubt is the variance of whether there is a way, summed over the corridors and periods. A visit
    removes the part that is due to that stand (its first-order Sobol index), until the stand is clear-cut.
    After the stands for which the draws show such a part come the other doubtful ones on the routes.
    """
    corridors = measure_reliability(problem, plan, settings).values()
    if not corridors:
        return []
    schedules = problem.schedules
    chance = next(iter(corridors)).passable
    variance = chance * (1 - chance) * (schedules.rotation[plan.choice] == 0)
    explained = variance * np.sum([each.importance**2 for each in corridors], axis=0)
    doubt = sum(each.periods[t].way * (1 - each.periods[t].way) for each in corridors for t in each.needed)
    on_route = np.any([each.on_route for each in corridors], axis=0)
    route_variance = variance * on_route * (chance <= 1 - LEAST_DOUBT)

    order = np.lexsort((-route_variance.sum(axis=1), -explained.sum(axis=1)))
    order = order[(explained + route_variance).any(axis=1)[order]][:MOST_LISTED]
    assert schedules.habitat_rules is not None
    stems = schedules.states["stems"][plan.choice]
    limit = stem_limit(schedules.states["height"][plan.choice], schedules.habitat_rules)
    checks = []
    for rank, stand in enumerate(order, start=1):
        period = int((explained if explained[stand].any() else route_variance)[stand].argmax())
        checks.append(
            FieldCheck(
                unit_id=problem.landscape.unit_ids[schedules.stand_units[stand]],
                rank=rank,
                settles=round(float(min(explained[stand].sum() / doubt, 1)), 4) if doubt else 0.0,
                on_route=int(on_route[stand].any()),
                stems_today=round(float(stems[stand, 0])),
                period=period,
                stems=round(float(stems[stand, period])),
                max_stems=round(float(limit[stand, period])),
                chance_passable=round(float(chance[stand, period]), 4),
            )
        )
    return checks
