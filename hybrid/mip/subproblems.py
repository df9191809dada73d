"""Small SCIP models that the search calls. Their bounds say nothing of the full model."""

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.scip import Scip
from hybrid.model.candidate import Candidate, Routes
from hybrid.model.formulation import Formulation
from hybrid.model.instance import CorridorInstance
from hybrid.model.schedule_model import ScheduleModel
from hybrid.tuning import SUBPROBLEMS


def _quick(model: ScheduleModel, rng: np.random.Generator, clock: Clock) -> Scip:
    solver = Scip(model, clock, int(rng.integers(2**20)))
    solver.scip.setPresolve(SCIP_PARAMSETTING.FAST)
    solver.scip.setSeparating(SCIP_PARAMSETTING.FAST)
    solver.scip.setParams({"presolving/maxrestarts": 0, "separating/maxroundsroot": SUBPROBLEMS.root_rounds})
    solver.scip.setParam("branching/pscost/priority", 10**6)
    return solver


def best_corridors(
    instance: CorridorInstance, value: Floats, schedules: Ints, corridor: int, bands: Routes,
    start: Candidate, rng: np.random.Generator, clock: Clock,
) -> Candidate | None:  # fmt: skip
    """The corridor subproblem: one corridor's best routes within the bands' arcs, by period.

    All other routes stay, so a stand costs only what they do not already need of it.
    `value` has the harvest rows priced in.
    """
    network, arcs = instance.corridors[corridor].network, [dict(routes) for routes in start.routes]
    for period, band in bands.items():
        arcs[corridor][period] = network.connected(period, np.union1d(arcs[corridor][period], band))
    model = Formulation(instance, np.union1d(schedules, start.choice), value, arcs)
    with _quick(model, rng, clock) as solver:
        if solver.offer(model.values_of(start)):
            solver.scip.setHeuristics(SCIP_PARAMSETTING.FAST)
        values = solver.solve(nodes=SUBPROBLEMS.nodes).values
    return None if values is None else model.candidate(values)
