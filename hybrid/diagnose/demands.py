"""Habitat and units to pass that are beyond any route's reach."""

import math

import numpy as np

from hybrid.data.result import Obstacle
from hybrid.diagnose.lists import periods_named
from hybrid.diagnose.reach import parts_in_reach
from hybrid.model.instance import CorridorInstance


def unmet_demands(instance: CorridorInstance) -> list[Obstacle]:
    """Each demand against all of it that lies where a route could go, each stand at its best."""
    if not instance.least.any():
        return []
    flag_bits = instance.flag_bits * instance.constraints.allowed[:, None]
    possible = np.bitwise_or.reduceat(flag_bits, instance.schedules.offsets[:-1])
    most = np.full(instance.least.shape, np.inf)
    for period, arcs in instance.arcs.items():
        if len(arcs):
            parts = parts_in_reach(instance.network, period, arcs)
            stands = instance.part_stand[parts]
            flags = np.where(stands[:, None] < 0, 1, possible[stands] >> period & 1)
            most[:, period] = (instance.weight.T[parts] * flags).sum(axis=0)

    found, habitats = [], instance.settings.habitats()
    for index, demand in enumerate(instance.constraints.demands):
        if periods := np.flatnonzero(most[index] < instance.least[index] * (1 - 1e-6)).tolist():
            if index < len(habitats):
                required, attainable = instance.least[index, periods].tolist(), most[index, periods].tolist()
                found.append(_too_little(demand.name, periods, required, attainable))
            else:
                found.append(_out_of_reach(instance, int(np.argmax(demand.units)), periods))
    return found


def _too_little(name: str, periods: list[int], required: list[float], attainable: list[float]) -> Obstacle:
    key, most = f"corridor.habitat_ha.{name}", [math.ceil(100 * ha - 1e-6) / 100 for ha in attainable]
    message = (
        f"No corridor can hold enough {name} in {periods_named(periods)}. Period {periods[0]} requires "
        f"{required[0]:g} ha, and at most {most[0]:g} ha lie where a route could pass. "
    )
    if min(most) == 0:
        message += f"Set {key}=0, or give it a list with a value for each period."
    else:
        message += f"Lower {key} to {min(most):g} or less; one route may not reach all of that."
    facts = {"periods": periods, "required_ha": required[0], "attainable_ha": most[0]}
    return Obstacle(key, periods[0], message, facts | {"attainable_is_exact": most[0] == 0})


def _out_of_reach(instance: CorridorInstance, unit: int, periods: list[int]) -> Obstacle:
    landscape, stand = instance.problem.landscape, instance.problem.unit_stand[unit]
    if landscape.kinds[unit] == "barrier":
        reason = "it is a barrier"
    elif stand >= 0 and not instance.schedules.can_open(periods[0], instance.constraints.allowed)[stand]:
        reason = f"none of its allowed schedules is passable in period {periods[0]}"
    else:
        reason = "under the width and the other rules, no route can both enter it and leave it by another way"
    unit_id = landscape.unit_ids[unit]
    message = (
        f"No route can pass unit {unit_id} in {periods_named(periods)}: {reason}. "
        "Take it out of corridor.must_pass."
    )
    return Obstacle("corridor.must_pass", periods[0], message, {"periods": periods, "unit": unit_id}, (unit,))
