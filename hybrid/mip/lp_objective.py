"""What the bound's LP maximises, scaled so that a stand's choice matters alike under each objective."""

from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Floats
from hybrid.mip.prices import npv_scale
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.instance import CorridorInstance
from hybrid.model.linear import Rows, matrix_of
from hybrid.tuning import BOUND


@dataclass(frozen=True, eq=False)
class LpObjective:
    """A plan's score is `offset + unit * (value @ shares + level_value * level)`.

    The level, from 0 to `max_level`, is at most the left side of each of `level_rows`.
    """

    name: str  # The objective that this is.
    value: Floats  # (schedules,)
    offset: float
    unit: float
    worst: float  # No plan scores less, so a lower bound shows that there is none.
    level_rows: Rows  # Over credits.
    level_value: float = 0.0
    max_level: float = 0.0


def lp_objective(instance: CorridorInstance) -> LpObjective:
    """Length is no sum over schedules or credits, so under it the LP goes on maximising NPV."""
    schedules, credits, firsts = instance.schedules, instance.credits, instance.schedules.offsets[:-1]
    if instance.settings.objective.name == "habitat":
        held = Rows.diagonal([_held(corridor) for corridor in instance.corridors])
        unit = BOUND.value_unit * float(instance.problem.landscape.hectares[schedules.stand_units].mean())
        return LpObjective(
            name="habitat",
            value=np.zeros(len(schedules.npv)),
            offset=0.0,
            unit=unit,
            worst=0.0,
            level_rows=held,
            level_value=1 / unit,
            max_level=float(held.matrix.sum(axis=1).min()),
        )
    best, unit = np.maximum.reduceat(schedules.npv, firsts), BOUND.value_unit * npv_scale(schedules)
    return LpObjective(
        name="npv",
        value=(schedules.npv - best[schedules.stand]) / unit,
        offset=float(best.sum()),
        unit=unit,
        worst=float(np.minimum.reduceat(schedules.npv, firsts).sum()),
        level_rows=Rows.none(len(credits)),
    )


def _held(corridor: CorridorSpace) -> Rows:
    """Each period's hectares of the objective's habitat, over the corridor's credits."""
    credits, periods = corridor.credits, corridor.periods
    row, gain = np.searchsorted(periods, credits.period), credits.gain[:, corridor.objective_demand]
    matrix = matrix_of((len(periods), len(credits)), (row, np.arange(len(credits)), gain))
    return Rows(matrix, np.zeros(len(periods)))
