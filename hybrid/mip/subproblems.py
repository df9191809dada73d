"""Small SCIP models that the search calls. Their bounds say nothing of the full model."""

from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.scip import Scip
from hybrid.model.candidate import Candidate, Routes
from hybrid.model.corridor_columns import CorridorColumns
from hybrid.model.formulation import Formulation
from hybrid.model.instance import CorridorInstance


class RouteLimits(NamedTuple):
    """What the search asks of a corridor beyond the model's rows. Metres are from hub to hub."""

    least: Floats  # Hectares, by demand and period.
    max_metres: Floats  # By period.
    metre_cost: float


def _quick(model: Formulation, rng: np.random.Generator, clock: Clock) -> Scip:
    """The routes on offer form no loops. Probing then shrinks the model, and cuts do not pay."""
    solver = Scip(model, clock, int(rng.integers(2**20)))
    solver.configure(model.instance, "subproblem")
    solver.scip.setSeparating(SCIP_PARAMSETTING.OFF)
    solver.scip.setParams({"presolving/maxrestarts": 0, "branching/pscost/priority": 10**6})
    return solver


def best_corridors(
    instance: CorridorInstance, value: Floats, schedules: Ints, corridor: int, detours: Routes,
    start: Candidate, rng: np.random.Generator, clock: Clock, limits: RouteLimits,
) -> Candidate | None:  # fmt: skip
    """The corridor subproblem: one corridor's best routes over its own arcs and the detours', by period.

    All other routes stay, so a stand costs only what they do not already need of it.
    `value` has the harvest rows priced in.
    """
    network = instance.corridors[corridor].network
    arcs = [dict(routes) for routes in start.routes]
    for period, offered in detours.items():
        arcs[corridor][period] = network.connected(period, np.union1d(arcs[corridor][period], offered))
    model = Formulation(instance, np.union1d(schedules, start.choice), value, arcs)
    _add_limits(model.corridors[corridor], limits, start.routes[corridor])
    with _quick(model, rng, clock) as solver:
        if solver.offer(model.values_of(start)):
            solver.scip.setHeuristics(SCIP_PARAMSETTING.FAST)
        values = solver.solve(nodes=instance.tuning.subproblems.nodes).values
    return None if values is None else model.candidate(values)


def _add_limits(columns: CorridorColumns, limits: RouteLimits, start: Routes) -> None:
    """The limit on length is only an estimate, so the start's routes may stay as long as they are."""
    model = columns.model
    corridor = columns.corridor
    for demand, period in np.argwhere(limits.least > corridor.least):
        model.add_rows(1, (0, *columns.collected(demand, period)), lower=limits.least[demand, period])
    for period, route in columns.routes.items():
        metres = corridor.network.metres[route.arcs]
        model.objective[route.used] -= limits.metre_cost * metres
        if np.isfinite(most := max(limits.max_metres[period], corridor.network.metres[start[period]].sum())):
            model.add_rows(1, (0, route.used, metres), upper=most)
