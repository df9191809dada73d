"""The exact solve: branch-and-cut in SCIP on the full model.

Most of that model is its routes, arc by arc, and the corridor cuts nearly always make them needless. So it
starts without them, and each solution is routed afterwards. A period for which that fails gets its arcs, and
the solve is repeated. Each stage is a relaxation of the next, so each stage's bound holds for the full model.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.relaxation import Proof, Relaxation
from hybrid.mip.scip import OutOfTime, Scip
from hybrid.model.formulation import Formulation
from hybrid.model.incumbent import Entry, Incumbent
from hybrid.model.linear import Rows
from hybrid.model.schedule_model import ScheduleModel
from hybrid.model.task import Candidate, Harvesting
from hybrid.resources import memory_limit_mb

Router = Callable[[Candidate], Candidate]  # Adds the routes that it can find.
MOST_CHECKED = 200_000  # Schedules in a model that is built only to check starts, the gap being closed.
MB_PER_ARC = MB_PER_SCHEDULE = 0.02  # Roughly, in SCIP.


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


def solve_harvest(
    task: Harvesting, incumbent: Incumbent, proof: Proof, clock: Clock, nodes: int = -1
) -> ExactOutcome:
    """The model without corridors."""
    outcome, starts, cutoff = ExactOutcome(), incumbent.elite[:1], incumbent.score
    model = ScheduleModel(task, surviving(task, proof, cutoff, starts), task.schedules.npv)
    model.add_schedule_rows(task.terms.rows)
    model.add_felling_columns()
    try:
        solver = Scip(model, clock, task.settings.seed)
    except OutOfTime:
        return outcome
    if starts and not task.has_lazy_rows:
        _favour_the_bound(solver)
    solver.scip.setParam("limits/nodes", nodes)
    if task.has_lazy_rows:
        solver.enforce(model.lazy_rows)
    _offer(solver, [model.values_of_choice(start.candidate.choice) for start in starts], outcome)
    _run(
        solver,
        task,
        incumbent,
        cutoff,
        lambda values: incumbent.offer(Candidate(model.choice(values))),
        outcome,
    )
    return outcome


class ExactSolve:
    """Takes over the cuts of a relaxation, and fixes schedules by its proof."""

    def __init__(
        self,
        relaxation: Relaxation,
        incumbent: Incumbent,
        router: Router,
        clock: Clock,
        outcome: ExactOutcome,
    ) -> None:
        self.relaxation, self.task = relaxation, relaxation.task
        self.incumbent, self.router, self.clock, self.outcome = incumbent, router, clock, outcome
        self._spelt_out: set[int] = set()
        self._unrouted: set[int] = set()  # In SCIP's best solution.

    def run(self, n_starts: int, is_cold: bool = False) -> None:
        """If cold, the first stage gets no starts."""
        task, outcome = self.task, self.outcome
        if self.incumbent.is_closed and len(task.schedules.npv) > MOST_CHECKED:
            return
        while not self.clock.expired:
            size = (
                len(task.schedules.npv) * MB_PER_SCHEDULE
                + sum(len(task.arcs[t]) for t in self._spelt_out) * MB_PER_ARC
            )
            outcome.is_out_of_memory = size > memory_limit_mb(task.settings)
            if outcome.is_out_of_memory:
                return
            try:
                self._solve_stage([] if is_cold and not self._spelt_out else self.incumbent.elite[:n_starts])
            except OutOfTime:
                return
            if (
                self.incumbent.is_closed
                or outcome.is_out_of_memory
                or len(self._spelt_out) == len(task.periods)
            ):
                return
            missing = self._unrouted - self._spelt_out
            self._spelt_out |= missing if missing and not task.needs_routes else set(task.periods)

    def _solve_stage(self, starts: list[Entry]) -> None:
        task, separator = self.task, self.relaxation.separator
        cutoff = starts[0].score if starts else -math.inf
        proof = self.relaxation.proof if task.settings.objective.name == "npv" else None
        schedules = surviving(task, proof, cutoff, starts)
        kept = np.isin(np.arange(len(task.schedules.npv)), schedules)
        arcs = {period: task.arcs_within(period, kept) for period in sorted(self._spelt_out)}
        model = Formulation(task, schedules, task.schedules.npv, arcs)
        model.add_schedule_rows(task.terms.rows)
        model.add(model.over_corridors(self.relaxation.cuts))
        model.pursue_objective()
        model.add_felling_columns()
        columns = np.concatenate([model.passable.ravel(), model.credit])

        def broken(values: Floats) -> Rows:
            rows = separator.separate(values[columns], Clock(), tolerance=1e-3, deep=False)
            return model.over_corridors(rows) or model.lazy_rows(values)

        def cutting(values: Floats) -> Rows:
            return model.over_corridors(separator.separate(values[columns], self.clock, 0.05, deep=False))

        def found(values: Floats) -> None:
            candidate = self.router(model.candidate(values))
            self._unrouted = set(task.periods) - set(candidate.routes)
            if not self._unrouted:
                self.incumbent.offer(candidate)

        solver = Scip(model, self.clock, task.settings.seed)
        _offer(solver, [model.values_of(start.candidate) for start in starts], self.outcome)
        if self.incumbent.is_closed:
            return
        if starts and not arcs and proof is not None:
            _favour_the_bound(solver)
        solver.enforce(broken, cutting)
        _run(solver, task, self.incumbent, cutoff, found, self.outcome, follow=bool(starts))


def _favour_the_bound(solver: Scip) -> None:
    """With a good start, SCIP's own heuristics, cuts and dives cost more than they bring."""
    solver.scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    solver.scip.setSeparating(SCIP_PARAMSETTING.OFF)
    solver.scip.setPresolve(SCIP_PARAMSETTING.FAST)
    solver.scip.setParams(
        {
            "nodeselection/bfs/stdpriority": 10**6,
            "nodeselection/bfs/minplungedepth": 0,
            "nodeselection/bfs/maxplungedepth": 0,
            "branching/relpscost/maxreliable": 2,
            "branching/relpscost/inititer": 40,
            "presolving/donotmultaggr": True,  # That would take away the columns made for branching.
        }
    )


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
    solver.solve(gap=task.settings.target_gap, memory=memory_limit_mb(task.settings))
    incumbent.prove(max(solver.bound, cutoff))
    outcome.is_out_of_memory = solver.status == "memlimit"
