"""Watch a run: verify its plans, keep its trace, and state its result."""

import logging
import math
import time
from collections.abc import Callable

import numpy as np

from hybrid.clock import Clock
from hybrid.model.incumbent import Entry
from hybrid.model.task import Candidate
from hybrid.pipeline import Pipeline
from hybrid.plan.plan import Plan
from hybrid.plan.result import Obstacle, Progress, Result, Status, StoppedBy
from hybrid.plan.verify import verify
from hybrid.search.annealing import is_compiled
from hybrid.search.routing import tidy

PAUSE_FACTOR = 10  # Verifying and saving may take about a tenth of one core.
LONGEST_PAUSE_S = 30

UNEXPLAINED = Obstacle("corridor", None, "No plan keeps all the rules. Raise time_limit_s to learn why.")

log = logging.getLogger(__name__)


class Recorder:
    def __init__(
        self, pipeline: Pipeline, elapsed_s: float,
        on_progress: Callable[[Progress], None] | None, on_plan: Callable[[Result], None] | None,
    ) -> None:  # fmt: skip
        self.pipeline, self.on_progress, self.on_plan = pipeline, on_progress, on_plan
        self.problem, self.settings = pipeline.baseline.task.problem, pipeline.settings
        self._began, self._pause = time.monotonic() - elapsed_s, Clock(0)
        self._best: Entry | None = None
        self._plan: Plan | None = None
        self._first_plan_s: float | None = None
        self._trace: list[Progress] = []

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def update(self, at_once: bool = False) -> None:
        incumbent = self.pipeline.incumbent
        if at_once or self._pause.expired:
            began = time.monotonic()
            if self._verify_best():
                self._note_progress()
                if self.on_plan:
                    self.on_plan(self._result("running"))
                self._pause = Clock(min(PAUSE_FACTOR * (time.monotonic() - began), LONGEST_PAUSE_S))
        self._note_progress()
        # A counted run must not depend on when this thread looks. The exact solve stops at the gap by itself.
        is_waiting = (
            self.settings.method == "hybrid"
            and self.settings.search.warm_starts
            and not self.pipeline.exact.offered
        )
        if (
            incumbent.is_closed
            and self.settings.search.generations is None
            and not (is_waiting or incumbent.is_infeasible)
        ):
            self._verify_best()
            if incumbent.is_closed:
                self.pipeline.clock.stop()

    def finish(self, cut_short: StoppedBy | None, tidying: Clock) -> Result:
        self._verify_best()
        pipeline = self.pipeline
        if self._best and self._best.candidate.routes and is_compiled() and not tidying.expired:
            tidier = tidy(
                pipeline.search, self._best.candidate, np.random.default_rng(self.settings.seed), tidying
            )
            self._accept(Entry(pipeline.task.score(tidier), tidier))
        self._note_progress()
        if self._status() == "optimal":
            return self._result("target_gap")
        if self._status() == "infeasible":
            return self._result("proof")
        ended: StoppedBy = "generations" if pipeline.ga and pipeline.ga.is_done else "time_limit"
        return self._result(cut_short or ("memory_limit" if pipeline.exact.is_out_of_memory else ended))

    def _verify_best(self) -> bool:
        """Whether there is a better verified plan than before."""
        incumbent = self.pipeline.incumbent
        for entry in incumbent.elite:
            if self._best is not None and entry.score <= self._best.score:
                break
            if self._accept(entry):
                return True
            incumbent.withdraw(entry)
        return False

    def _accept(self, entry: Entry) -> bool:
        plan = self._as_plan(entry.candidate)
        if faults := verify(self.problem, plan, self.settings):
            log.warning("The verifier turned down a plan, so it is not used: %s", faults[0])
            return False
        self._best, self._plan = entry, plan
        self._first_plan_s = self._first_plan_s or self.seconds
        return True

    def _as_plan(self, candidate: Candidate) -> Plan:
        return self.pipeline.task.plan(candidate) if candidate.routes else Plan(candidate.choice)

    def _note_progress(self) -> None:
        npv = None if self._plan is None else self._plan.npv(self.problem)
        progress = Progress(self.seconds, self.pipeline.phase, npv, self._npv_bound())
        last = self._trace[-1] if self._trace else None
        # SCIP can move its bound thousands of times a minute.
        is_due = last is None or progress.seconds > last.seconds + 1 or self.pipeline.clock.expired
        if last is None or last[1:3] != progress[1:3] or (last.bound != progress.bound and is_due):
            self._trace.append(progress)
            if self.on_progress:
                self.on_progress(progress)

    def _objective_bound(self) -> float | None:
        """Rounding can leave a bound a hair below the plan that attains it."""
        bound = max(self.pipeline.incumbent.bound, self._best.score if self._best else -math.inf)
        return bound if math.isfinite(bound) else None

    def _npv_bound(self) -> float | None:
        if self._pursues_npv():
            return self._objective_bound()
        bound = self.pipeline.baseline.incumbent.bound
        return bound if math.isfinite(bound) and not self.pipeline.incumbent.is_infeasible else None

    def _pursues_npv(self) -> bool:
        return self.settings.objective.name == "npv" or self.settings.method == "no_corridor"

    def _status(self) -> Status:
        if self._best is None:
            return "infeasible" if self.pipeline.incumbent.is_infeasible else "no_plan"
        return "optimal" if self.pipeline.incumbent.is_close(self._best.score) else "feasible"

    def _no_corridor_plan(self) -> Plan | None:
        """A plan with corridors is also one without, and may be the best known."""
        plans = [Plan(entry.candidate.choice) for entry in self.pipeline.baseline.incumbent.elite[:1]]
        settings = self.settings.model_copy(update={"method": "no_corridor"})
        plans = [plan for plan in plans if not verify(self.problem, plan, settings)]
        plans += [Plan(self._plan.choice)] if self._plan else []
        return max(plans, key=lambda plan: plan.npv(self.problem), default=None)

    def _heuristic_npv(self) -> float | None:
        before = self.pipeline.before_exact
        if before is None:
            is_heuristic = self.settings.method in ("ga", "hybrid")
            return self._plan.npv(self.problem) if is_heuristic and self._plan else None
        return self.pipeline.task.npv(before[0].choice) if before else None

    def _result(self, stopped_by: StoppedBy) -> Result:
        pipeline, status = self.pipeline, self._status()
        sign = -1 if self.settings.objective.name == "length" and not self._pursues_npv() else 1
        free_bound, bound = pipeline.baseline.incumbent.bound, self._objective_bound()
        return Result(
            self.problem,
            self.settings,
            status,
            stopped_by,
            plan=self._plan,
            bound=self._npv_bound(),
            heuristic_npv=self._heuristic_npv(),
            no_corridor_plan=self._no_corridor_plan(),
            no_corridor_bound=free_bound if math.isfinite(free_bound) else None,
            objective_value=None if self._best is None else sign * self._best.score,
            objective_bound=None if bound is None else sign * bound,
            warm_starts_offered=pipeline.exact.offered,
            warm_starts_accepted=pipeline.exact.accepted,
            earlier_plan=pipeline.fate,
            seconds={
                "total": self.seconds,
                "geometry": None,
                "first_plan": self._first_plan_s,
                **pipeline.seconds,
            },
            graph=pipeline.graph,
            operators={name: dict(counts) for name, counts in list(pipeline.ga.outcomes.items())}
            if pipeline.ga
            else {},
            trace=tuple(self._trace),
            obstacles=(pipeline.obstacles or (UNEXPLAINED,)) if status == "infeasible" else (),
            notes=tuple(pipeline.notes),
        )
