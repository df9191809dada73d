"""The exact solve: branch-and-cut in SCIP on the full model.

Most of that model is its routes, arc by arc, and the corridor cuts nearly always make them needless. So it
starts without them, and each solution is routed afterwards. A period for which that fails gets its arcs, and the
solve is repeated. Every stage is a relaxation of the next, so every stage's bound holds for the full model.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.cuts import CorridorCuts
from hybrid.mip.relaxation import Proof
from hybrid.mip.scip import OutOfTime, Scip
from hybrid.model.formulation import Formulation
from hybrid.model.incumbent import Entry, Incumbent
from hybrid.model.linear import Rows
from hybrid.model.schedule_model import ScheduleModel
from hybrid.model.task import Candidate, Harvesting, Task
from hybrid.resources import memory_limit_mb

Router = Callable[[Candidate], Candidate]  # Adds the routes that it can find.
MB_PER_ARC = 0.02
import os
CUT_EVERY = int(os.environ.get("EVERY", 0))


@dataclass
class ExactOutcome:
    offered: int = 0
    accepted: int = 0
    is_out_of_memory: bool = False


def surviving(task: Harvesting, proof: Proof | None, cutoff: float, starts: list[Entry]) -> Ints:
    """The schedules that a plan better than the cutoff could use, and those of the starts."""
    keep = task.terms.allowed.copy()
    if proof is not None and math.isfinite(cutoff):
        keep &= proof.loss <= proof.bound - cutoff + 1e-9 * abs(cutoff) + 1e-6
        keep |= proof.loss == 0
    for start in starts:
        keep[start.candidate.choice] = True
    return np.flatnonzero(keep)


def solve_harvest(task: Harvesting, incumbent: Incumbent, proof: Proof, clock: Clock, nodes: int = -1) -> ExactOutcome:
    """The model without corridors."""
    outcome, starts, cutoff = ExactOutcome(), incumbent.elite[:1], incumbent.score
    model = ScheduleModel(task, surviving(task, proof, cutoff, starts), task.schedules.npv)
    model.add_schedule_rows(task.terms.rows)
    try:
        solver = Scip(model, clock, task.settings.seed)
    except OutOfTime:
        return outcome
    solver.scip.setParam("limits/nodes", nodes)
    if task.has_lazy_rows:
        solver.enforce(model.lazy_rows)
    _offer(solver, [model.values_of_choice(start.candidate.choice) for start in starts], outcome)
    _run(solver, task, incumbent, cutoff, lambda values: incumbent.offer(Candidate(model.choice(values))), outcome)
    return outcome


def solve_full(
    task: Task, incumbent: Incumbent, separator: CorridorCuts, cuts: Rows, proof: Proof | None, router: Router,
    n_starts: int, clock: Clock, outcome: ExactOutcome,
) -> None:  # fmt: skip
    """`proof` must bound the objective; it is what lets schedules be fixed at zero."""
    spelt_out: set[int] = set()
    while not clock.expired:
        starts = incumbent.elite[:n_starts]
        try:
            unrouted = _solve_stage(task, incumbent, separator, cuts, proof, router, starts, spelt_out, clock, outcome)
        except OutOfTime:
            return
        if incumbent.is_closed or outcome.is_out_of_memory or unrouted <= spelt_out:
            return
        spelt_out |= set(task.periods) if task.needs_routes else unrouted
        if MB_PER_ARC * sum(len(task.arcs[period]) for period in spelt_out) > memory_limit_mb(task.settings):
            outcome.is_out_of_memory = True
            return


def _solve_stage(
    task: Task, incumbent: Incumbent, separator: CorridorCuts, cuts: Rows, proof: Proof | None, router: Router,
    starts: list[Entry], spelt_out: set[int], clock: Clock, outcome: ExactOutcome,
) -> set[int]:  # fmt: skip
    """Returns the periods for which the best solution lacks a route."""
    cutoff = starts[0].score if starts else -math.inf
    schedules = surviving(task, proof, cutoff, starts)
    kept = np.isin(np.arange(len(task.schedules.npv)), schedules)
    arcs = {period: task.arcs_within(period, kept) for period in sorted(spelt_out)}
    model = Formulation(task, schedules, task.schedules.npv, arcs)
    model.add_schedule_rows(task.terms.rows)
    model.add(model.over_corridors(cuts))
    model.pursue_objective()
    columns = np.concatenate([model.passable.ravel(), model.credit])

    def broken(values: Floats) -> Rows:
        rows = separator.separate(values[columns], Clock(), tolerance=1e-3, deep=False)
        return model.over_corridors(rows) or model.lazy_rows(values)

    def cutting(values: Floats) -> Rows:
        return model.over_corridors(separator.separate(values[columns], clock, tolerance=0.05, deep=False))

    unrouted = set(task.periods)

    def found(values: Floats) -> None:
        nonlocal unrouted
        candidate = router(model.candidate(values))
        unrouted = set(task.periods) - set(candidate.routes)
        if __import__("os").environ.get("DEBUG"): print("SCIP sol", task.npv(candidate.choice), unrouted, flush=True)
        if not unrouted:
            incumbent.offer(candidate)

    solver = Scip(model, clock, task.settings.seed)
    solver.enforce(broken, cutting, CUT_EVERY)
    if os.environ.get("PRIO"): solver.prefer_branching_on(model.passable.ravel(), 1)
    _offer(solver, [model.values_of(start.candidate) for start in starts], outcome)
    _run(solver, task, incumbent, cutoff, found, outcome, follow=bool(starts))
    # Where the routes count in the objective, routing a solution does not make it as good as it looked.
    return unrouted or set(task.periods)


def _offer(solver: Scip, starts: list[Floats], outcome: ExactOutcome) -> None:
    outcome.offered += len(starts)
    outcome.accepted += sum(solver.offer(values) for values in starts)


def _run(
    solver: Scip, task: Harvesting, incumbent: Incumbent, cutoff: float, found: Callable[[Floats], None],
    outcome: ExactOutcome, follow: bool = True,
) -> None:  # fmt: skip
    """What was fixed or pruned is no better than the cutoff, so the bound never goes below that."""

    def progressed() -> None:
        nonlocal cutoff
        incumbent.prove(max(solver.bound, cutoff))
        if follow and task.settings.search.generations is None and incumbent.score > cutoff:
            cutoff = incumbent.score  # The search has found better meanwhile.
            solver.prune_below(cutoff)

    solver.watch(found, progressed)
    if os.environ.get("SCIPLOG"): solver.scip.hideOutput(False); solver.scip.setParam("display/freq", 2000)
    for kv in os.environ.get("SP", "").split(): k, v = kv.split("="); solver.scip.setParam(k, eval(v))
    solver.solve(gap=task.settings.target_gap, memory=memory_limit_mb(task.settings))
    if os.environ.get("SCIPLOG"): solver.scip.writeStatistics("/tmp/lead/stats.txt")
    incumbent.prove(max(solver.bound, cutoff))
    outcome.is_out_of_memory = solver.status == "memlimit"
