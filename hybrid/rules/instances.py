"""Turn a problem and its settings into an instance."""

from dataclasses import replace

import numpy as np

from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.geometry.cache import Geometry, cached_geometry
from hybrid.model.constraints import Constraints, Demand
from hybrid.model.instance import CorridorInstance, HarvestInstance
from hybrid.model.linear import Rows
from hybrid.model.network import build_network
from hybrid.rules import CORRIDOR_RULES, HARVEST_RULES, in_force


def check_fit(problem: Problem, settings: Settings) -> None:
    """Raise one `InputError` for all settings that do not fit this problem."""
    corridor, schedules = settings.corridor, problem.schedules
    faults: list[str] = []
    checks = [lambda: corridor.widths(schedules.n_periods), lambda: corridor.minima(schedules.n_periods)]
    kinds = [kind for kind in HARVEST_RULES + CORRIDOR_RULES if kind.in_force(settings)]
    for check in [*checks, *(lambda kind=kind: kind(problem, settings) for kind in kinds)]:
        try:
            check()
        except InputError as error:
            faults += error.faults
    if settings.method != "no_corridor":
        if corridor.first_period >= schedules.n_periods:
            faults.append(
                f"Setting corridor.first_period is {corridor.first_period}, but the schedules end with "
                f"period {schedules.n_periods - 1}. Lower it, or use method=no_corridor."
            )
        faults += [
            f"The schedules have no habitat column {name}. Add it, or set corridor.habitat_ha.{name}=0."
            for name in settings.habitats()
            if name not in schedules.habitat
        ]
    if faults:
        raise InputError(*faults)


def fluctuation_rows(problem: Problem, share: float) -> Rows:
    """Equations (3) and (4), from period 2 on since period 0 has no harvest."""
    harvest = problem.schedules.harvest.T
    earlier, later = harvest[1:-1], harvest[2:]
    return Rows.dense((1 + share) * earlier - later, 0) + Rows.dense(later - (1 - share) * earlier, 0)


def build_harvest_instance(problem: Problem, settings: Settings) -> HarvestInstance:
    rules = in_force(problem, settings.model_copy(update={"method": "no_corridor"}))
    n_schedules = len(problem.schedules.npv)
    constraints = Constraints(np.ones(n_schedules, dtype=bool), Rows.none(n_schedules))
    if settings.harvest.max_fluctuation is not None:
        constraints.rows += fluctuation_rows(problem, settings.harvest.max_fluctuation)
    for rule in rules:
        rule.add_constraints(constraints)
    return HarvestInstance(problem, settings, rules, constraints)


def period_geometries(problem: Problem, settings: Settings) -> dict[int, Geometry]:
    corridor, n_periods = settings.corridor, problem.schedules.n_periods
    widths = {period: corridor.widths(n_periods)[period] for period in corridor.periods(n_periods)}
    built = {
        width: cached_geometry(problem, width, corridor.cluster_ha, settings.cache_dir)
        for width in dict.fromkeys(widths.values())
    }
    return {period: built[width] for period, width in widths.items()}


def build_corridor_instance(
    harvest_instance: HarvestInstance, geometries: dict[int, Geometry] | None = None
) -> CorridorInstance:
    problem, settings = harvest_instance.problem, harvest_instance.settings
    schedules = problem.schedules
    minima = settings.corridor.minima(schedules.n_periods)
    demands = [
        Demand(
            name,
            problem.unit_stand >= 0,
            schedules.habitat[name],
            minima.get(name, np.zeros(schedules.n_periods)),
        )
        for name in settings.habitats()
    ]
    constraints = replace(
        harvest_instance.constraints,
        allowed=harvest_instance.constraints.allowed.copy(),
        demands=demands,
        never_declining=[],
    )
    network = build_network(problem.landscape, geometries or period_geometries(problem, settings))
    rules = [kind(problem, settings) for kind in CORRIDOR_RULES if kind.in_force(settings)]
    for rule in rules:
        rule.add_constraints(constraints)
        if (banned := rule.banned_arcs(network)) is not None:
            network = network.only(np.flatnonzero(~banned))
    return CorridorInstance(problem, settings, (*harvest_instance.rules, *rules), constraints, network)


def with_npv_floor(instance: CorridorInstance, baseline_npv: float) -> CorridorInstance:
    """For objectives other than NPV."""
    floor = instance.settings.objective.npv_floor(baseline_npv)
    if floor is None:
        return instance
    # Counted from each stand's best, so that the solver's relative tolerance stays small in money.
    best = np.maximum.reduceat(instance.schedules.npv, instance.schedules.offsets[:-1])
    row = Rows.dense((instance.schedules.npv - best[instance.schedules.stand])[None], floor - best.sum())
    return replace(
        instance,
        constraints=replace(instance.constraints, rows=instance.constraints.rows + row),
        baseline_npv=baseline_npv,
    )
