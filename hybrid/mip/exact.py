"""The exact solve: branch-and-cut in SCIP on the full model.

Most of that model is its routes, arc by arc, and the corridor cuts nearly always make them needless. So it
starts without them, and each solution is routed afterwards. A period for which that fails gets its arcs, and
the solve is repeated. Each stage is a relaxation of the next, so each stage's bound holds for the full model.
"""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from hybrid.arrays import Floats, Ints
from hybrid.clock import Clock
from hybrid.mip.relaxation import Proof, Relaxation
from hybrid.mip.scip import OutOfTime, Scip
from hybrid.model.bounds import Source
from hybrid.model.formulation import Formulation
from hybrid.model.incumbent import Entry, Incumbent
from hybrid.model.linear import Rows
from hybrid.model.schedule_model import ScheduleModel
from hybrid.model.task import Candidate, Harvesting
from hybrid.resources import memory_limit_mb

Router = Callable[[Candidate], Candidate]  # Adds the routes that it can find.
Ending = Literal["complete", "cut_short", "out_of_memory"]
MOST_CHECKED = 200_000  # Schedules in a model that is built only to check starts, the gap being closed.
MB_PER_ARC = MB_PER_SCHEDULE = 0.02  # Roughly, in SCIP.
GOOD_START_GAP = 0.01  # From a start this near the bound, SCIP works on the bound alone.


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
) -> Ending:
    """The model without corridors."""
    starts, cutoff = incumbent.elite[:1], incumbent.score
    model = ScheduleModel(task, surviving(task, proof, cutoff, starts), task.schedules.npv)
    model.add_schedule_rows(task.terms.rows)
    model.add_felling_columns()

    def offer(values: Floats) -> None:
        incumbent.offer(Candidate(model.choice(values)))

    try:
        with Scip(model, clock, task.settings.seed) as solver:
            if _has_good_start(incumbent) and not task.has_lazy_rows:
                _favour_the_bound(solver)
            solver.scip.setParam("limits/nodes", nodes)
            if task.has_lazy_rows:
                solver.enforce(model.lazy_rows)
            for start in starts:
                solver.offer(model.values_of_choice(start.candidate.choice))
            return _branch_and_cut(solver, incumbent, "harvest_mip", cutoff, offer)
    except OutOfTime:
        return "cut_short"


class ExactSolve:
    """Takes over the cuts of a relaxation, and fixes schedules by its proof."""

    def __init__(self, relaxation: Relaxation, incumbent: Incumbent, router: Router, clock: Clock) -> None:
        self.relaxation, self.task = relaxation, relaxation.task
        self.incumbent, self.router, self.clock = incumbent, router, clock
        self._spelt_out: set[int] = set()
        self._unrouted: set[int] = set()  # In SCIP's best solution.

    def run(self, first_starts: int, later_starts: int) -> Ending:
        """The first stage, and each later one, is offered so many of the best plans."""
        task, n_starts = self.task, first_starts
        if self.incumbent.is_closed and len(task.schedules.npv) > MOST_CHECKED:
            return "complete"
        while not self.clock.expired:
            n_arcs = sum(len(task.arcs[period]) for period in self._spelt_out)
            if len(task.schedules.npv) * MB_PER_SCHEDULE + n_arcs * MB_PER_ARC > memory_limit_mb(
                task.settings
            ):
                return "out_of_memory"
            try:
                ending = self._solve_stage(self.incumbent.elite[:n_starts])
            except OutOfTime:
                break
            if ending != "complete" or self.incumbent.is_closed or len(self._spelt_out) == len(task.periods):
                return ending
            missing, n_starts = self._unrouted - self._spelt_out, later_starts
            self._spelt_out |= missing if missing and not task.needs_routes else set(task.periods)
        return "cut_short"

    def _solve_stage(self, starts: list[Entry]) -> Ending:
        task, separator, incumbent = self.task, self.relaxation.separator, self.incumbent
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

        def route_and_offer(values: Floats) -> None:
            candidate = self.router(model.candidate(values))
            self._unrouted = set(task.periods) - set(candidate.routes)
            if not self._unrouted:
                incumbent.offer(candidate)

        with Scip(model, self.clock, task.settings.seed) as solver:
            for start in starts:
                incumbent.count_start(solver.offer(model.values_of(start.candidate)))
            if incumbent.is_closed:
                return "complete"
            if starts and not arcs and proof is not None and _has_good_start(incumbent):
                _favour_the_bound(solver)
            solver.enforce(broken, cutting)
            return _branch_and_cut(solver, incumbent, "exact", cutoff, route_and_offer, follow=bool(starts))


def _has_good_start(incumbent: Incumbent) -> bool:
    return bool(incumbent.elite) and incumbent.bound - incumbent.score < GOOD_START_GAP * abs(incumbent.score)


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


def _branch_and_cut(
    solver: Scip, incumbent: Incumbent, source: Source, cutoff: float,
    on_solution: Callable[[Floats], None], follow: bool = True,
) -> Ending:  # fmt: skip
    """What was fixed or pruned may be as good as the cutoff, so no lower bound than that is proven."""
    settings = incumbent.task.settings

    def on_bound(bound: float) -> None:
        nonlocal cutoff
        incumbent.prove(max(bound, cutoff), source)
        if settings.search.generations is not None:  # What follows depends on timing.
            return
        if incumbent.is_closed:
            solver.interrupt()
        elif follow and incumbent.score > cutoff:
            cutoff = incumbent.score  # The search has found better meanwhile.
            solver.prune_below(cutoff)

    solver.watch(on_solution, on_bound)
    result = solver.solve(gap=incumbent.target_gap, memory=memory_limit_mb(settings))
    incumbent.prove(max(result.bound, cutoff), source)
    if result.status == "memlimit":
        return "out_of_memory"
    return "complete" if result.is_complete or incumbent.is_closed else "cut_short"
