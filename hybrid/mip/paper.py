"""`method=paper`: the published model and warm start in SCIP, as the baseline."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hybrid.clock import Clock
from hybrid.errors import InputError
from hybrid.forest.problem import Problem
from hybrid.mip import paper_start
from hybrid.mip.paper_memory import MemoryBudget, OutOfMemory
from hybrid.mip.paper_model import PaperModel
from hybrid.mip.scip import OutOfTime
from hybrid.model.task import Candidate, Task
from hybrid.rules import CORRIDOR_RULES
from hybrid.settings import Settings

START_SHARE = 0.8  # Of the time. Without a start, the full model seldom finds a plan.
SCHEDULE_SHARE = 0.3  # Of what is then left, for the last stage.


@dataclass(frozen=True)
class PaperOutcome:
    stopped_by: Literal["proof", "target_gap", "time_limit", "memory_limit"] = "time_limit"
    infeasible: bool = False
    start_npv: float | None = None
    offered: int = 0
    accepted: int = 0
    notes: tuple[str, ...] = ()


def refuse_unsupported(problem: Problem, settings: Settings) -> None:
    """Raise `InputError` for the settings that the paper's model has no way to state."""
    keys = [kind.key for kind in CORRIDOR_RULES if kind.on_routes and kind.in_force(settings)]
    keys += [f"objective.name={settings.objective.name}"] * (settings.objective.name != "npv")
    if keys:
        raise InputError(
            *(f"method=paper cannot honour {key}. Drop it, or use method=hybrid." for key in keys)
        )


def solve_paper(
    task: Task, clock: Clock, on_candidate: Callable[[Candidate], None], on_bound: Callable[[float], None]
) -> PaperOutcome:
    """Reports each better plan and each better bound of the full model, on the calling thread."""
    refuse_unsupported(task.problem, task.settings)
    has_schedule = np.logical_or.reduceat(task.terms.allowed, task.schedules.offsets[:-1])
    if not has_schedule.all() or not all(map(len, task.arcs.values())):
        return PaperOutcome("proof", infeasible=True)
    run = _Run(task, clock, on_candidate, on_bound)
    try:
        run.find_start()
        run.solve_in_full()
    except OutOfTime:
        run.note("Time ran out before the paper's full model was built.")
    except (OutOfMemory, MemoryError) as error:
        run.note(str(error) if isinstance(error, OutOfMemory) else "The machine ran out of memory.")
        return replace(run.outcome, stopped_by="memory_limit")
    return run.outcome


@dataclass
class _Run:
    task: Task
    clock: Clock
    on_candidate: Callable[[Candidate], None]
    on_bound: Callable[[float], None]

    def __post_init__(self) -> None:
        self.memory, self.outcome, self.bound = MemoryBudget(self.task), PaperOutcome(), math.inf
        self.best: Candidate | None = None

    def note(self, text: str) -> None:
        self.outcome = replace(self.outcome, notes=(*self.outcome.notes, text))

    def found(self, candidate: Candidate) -> None:
        if self.best is None or self.task.npv(candidate.choice) > self.task.npv(self.best.choice):
            self.best = candidate
            self.on_candidate(candidate)

    def proved(self, bound: float) -> None:
        if -math.inf < bound < self.bound:
            self.bound = bound
            self.on_bound(bound)

    def find_start(self) -> None:
        task, clock = self.task, self.clock.share(START_SHARE)
        try:
            start = paper_start.first_plan(task, self.memory, clock)
            self.found(start)
            self.found(paper_start.best_schedules(task, start, self.memory, self.clock.share(SCHEDULE_SHARE)))
        except (paper_start.NoStart, OutOfTime) as reason:
            if self.best is None:
                self.note(f"The paper's staged start gave no plan: {str(reason) or 'time ran out'}.")
        if self.best is not None:
            self.outcome = replace(self.outcome, start_npv=task.npv(self.best.choice))

    def solve_in_full(self) -> None:
        task = self.task
        self.memory.admit(task.arcs)
        model = PaperModel(
            task, np.flatnonzero(task.terms.allowed), task.schedules.npv, task.arcs, self.clock
        )
        model.add_schedule_rows(task.terms.rows)
        scip = self.memory.load(model, self.clock)
        paper_start.add_lazy_rules(model, scip)
        if self.best is not None:
            self.outcome = replace(
                self.outcome, offered=1, accepted=int(scip.offer(model.values_of(self.best)))
            )
        scip.watch(lambda values: self.found(model.candidate(values)), lambda: self.proved(scip.bound))
        if (values := scip.solve(gap=task.settings.target_gap)) is not None:
            self.found(model.candidate(values))
        self.proved(scip.bound)
        self.memory.check(scip)
        if scip.status in ("optimal", "infeasible"):
            self.outcome = replace(self.outcome, stopped_by="proof", infeasible=scip.status == "infeasible")
        elif scip.status == "gaplimit":
            self.outcome = replace(self.outcome, stopped_by="target_gap")
