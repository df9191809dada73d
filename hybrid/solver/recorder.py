"""Watch a run: verify its plans, keep its trace, and state its result."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.data.result import Obstacle, Progress, Result, Status, StoppedBy
from hybrid.diagnose import harvest_warnings, idle_key_warnings
from hybrid.model.candidate import Candidate
from hybrid.model.history import Origin, merged_trace
from hybrid.model.incumbent import Entry, Verified
from hybrid.model.instance import CorridorInstance
from hybrid.model.objectives import Objective
from hybrid.search.annealing.routing import tidy
from hybrid.solver.run import EXACT_SKIPPED, Outcome, Run

PAUSE_FACTOR = 5  # Verifying and saving may take about a fifth of one core.
LONGEST_PAUSE_S = 30
BOUND_NEWS_EVERY_S = 1  # SCIP can move its bound thousands of times a minute.

UNEXPLAINED = Obstacle("corridor", None, "No plan keeps all the rules. Raise time_limit_s to learn why.")
TOO_CLOSE_TO_CALL = (
    "The exact solve is complete. What is left open rests on widths or lengths that are too near their "
    "limits for the geometry to decide, or on a least reliability that its cuts cannot settle."
)


class Recorder:
    def __init__(
        self, run: Run, elapsed_s: float,
        on_progress: Callable[[Progress], None] | None, on_plan: Callable[[Result], None] | None,
    ) -> None:  # fmt: skip
        self.run = run
        self.on_progress = on_progress
        self.on_plan = on_plan
        run.stopwatch.time_zero -= elapsed_s
        self._pause = Clock(0)
        self._announced: Verified | None = None
        self._shown: Progress | None = None
        self._first_plan_s: float | None = None  # When it was verified. The trace says when it was found.

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.run.stopwatch.time_zero

    def update(self, at_once: bool = False) -> None:
        run = self.run
        if at_once or self._pause.expired:
            began = time.thread_time()
            if (best := run.best.verify_best()) is not self._announced:
                self._announced = best
                self._note_progress()
                if self.on_plan:
                    self.on_plan(self._result("running"))
                # Another thread may have done the verifying.
                spent_s = max(time.thread_time() - began, run.best.verifying_s)
                self._pause = Clock(min(PAUSE_FACTOR * spent_s, LONGEST_PAUSE_S))
        self._note_progress()
        # A counted run must not depend on when this thread looks.
        clock = run.search_clock  # Before the plans are looked at, as a new stage replaces those first.
        if run.settings.search.generations is None and run.best.is_closed:
            clock.stop()

    def finish(self, cut_short: StoppedBy | None, tidying: Clock) -> Result:
        incumbent = self.run.best
        settings = self.run.settings
        best = incumbent.verify_best()
        instance = incumbent.instance
        if best and isinstance(instance, CorridorInstance) and not tidying.expired:
            tidier = tidy(instance, best.candidate, np.random.default_rng(settings.seed), tidying)
            if tidier is not best.candidate:
                score = instance.score(tidier)
                origin = Origin.now(best.origin.phase) if score > best.score else best.origin
                incumbent.adopt(Entry(score, tidier, origin))
        if (
            cut_short == "time_limit"
            and settings.method in ("hybrid", "exact")
            and "exact" not in self.run.stopwatch.begun
        ):
            self.run.note(Outcome(notes=(EXACT_SKIPPED["cut_short"],)))
        self._keep_better_warm_start()
        self._note_progress()
        proven: dict[Status, StoppedBy] = {"optimal": "target_gap", "infeasible": "proof"}
        return self._result(
            proven.get(self._status()) or cut_short or self.run.outcome.stopped_by or "time_limit"
        )

    def _keep_better_warm_start(self) -> None:
        """Keep a warm start that is valid and the best, even if the solver could not trace its routes."""
        run = self.run
        by_corridor = {} if run.settings.method == "no_corridor" else run.settings.by_corridor()
        for plan in run.warm_starts if self._pursues_npv() else ():
            needed = [
                each
                for each in plan.corridors
                if each.name in by_corridor and each.period >= by_corridor[each.name].corridor.first_period
            ]
            score = run.best.instance.value_of(plan.choice)
            entry = Entry(score, Candidate(plan.choice), Origin.now("warm_start"))
            is_better = run.best.verified is None or score > run.best.verified.score
            if is_better and run.best.adopt(entry, Plan(plan.choice, tuple(needed))):
                run.note(Outcome(earlier_plan="kept"))

    def _note_progress(self) -> None:
        """Tell the caller which phase is running, with the best verified plan and the bound."""
        best = self.run.best.verified
        bound = self._npv_bound()
        if best and self._first_plan_s is None:
            self._first_plan_s = self.seconds
        npv = None if best is None else best.plan.npv(self.run.problem)
        progress = Progress(self.seconds, self.run.stopwatch.phase, npv, bound)
        if last := self._shown:
            is_due = progress.seconds > last.seconds + BOUND_NEWS_EVERY_S or self.run.clock.expired
            if last[1:3] == progress[1:3] and not (last.bound != bound and is_due):
                return
        self._shown = progress
        if self.on_progress:
            self.on_progress(progress)

    def _trace(self) -> tuple[Progress, ...]:
        run = self.run
        bounds = list(run.bounds.history["no_corridor"].steps)
        if self._pursues_npv():
            bounds += run.bounds.history["full"].steps
        plans = run.best.history.improvements()
        return merged_trace(plans, () if run.fault else bounds, run.money_unit, run.stopwatch.time_zero)

    def _nodes(self) -> int | None:
        run = self.run
        solving_phase = {"paper": "paper", "no_corridor": "no_corridor"}.get(run.settings.method, "exact")
        is_skipped = any(note in EXACT_SKIPPED.values() for note in run.outcome.notes)
        return run.best.nodes if solving_phase in run.stopwatch.begun and not is_skipped else None

    def _skipped(self, status: Status, stopped_by: StoppedBy) -> tuple[str, ...]:
        """The phases of the method that a finished run did without."""
        run = self.run
        if stopped_by == "running" or (status == "infeasible" and "exact" not in run.stopwatch.begun):
            return ()
        # SCIP may be given the model and its starts, and then have no time or nothing left to prove.
        has_branched = run.best.nodes > 0 or any(row.phase == "exact" for row in self._trace())
        has_run = {
            "ga": any(counts.get("tried") for counts in (run.outcome.operators or {}).values()),
            "exact": has_branched or status == "infeasible",
        }
        wanted = {"hybrid": ("ga", "exact"), "ga": ("ga",), "exact": ("exact",)}.get(run.settings.method, ())
        return tuple(phase for phase in wanted if not has_run[phase])

    def _npv_bound(self) -> float | None:
        run = self.run
        if self._pursues_npv():
            return self._in_money(run.best.reported_bound())
        return None if run.best.bound == -math.inf else self._no_corridor_bound()

    def _no_corridor_bound(self) -> float | None:
        """A plan with corridors is also one without, so rounding can leave the bound a hair below it."""
        if best := self.run.best.verified:
            self.run.bounds.test("no_corridor", best.plan.npv(self.run.problem) / self.run.money_unit)
        self.run.best.test_bounds()
        bound = self._in_money(self.run.baseline.reported_bound())
        return bound if bound is None or best is None else max(bound, best.plan.npv(self.run.problem))

    def _in_money(self, value: float | None) -> float | None:
        return None if value is None else value * self.run.money_unit

    def _pursues_npv(self) -> bool:
        return self.run.objective.is_npv or self.run.settings.method == "no_corridor"

    def _status(self) -> Status:
        incumbent = self.run.best
        self.run.baseline.verify_best()
        incumbent.test_bounds()
        if incumbent.verified is None:
            return "infeasible" if incumbent.bound == -math.inf else "no_plan"
        is_optimal = incumbent.is_close(incumbent.verified.score)
        if self.run.changes:  # The fewest changes, and then the most NPV in the second stage.
            count, least = self._objective()
            is_optimal = (count == 0 and self.run.problem.reference_fits is None) or (
                count == least and is_optimal and incumbent.bounds is not self.run.changes.bounds
            )
        return "optimal" if is_optimal else "feasible"

    def _objective(self) -> tuple[float | None, float | None]:
        """The objective's value and its bound, in the user's terms."""
        run = self.run
        best = self.run.best.verified
        if run.changes:
            count = best and run.changes.count(best.plan.choice)
            return count, 0 if count == 0 else run.changes.least(best and best.plan.choice)
        objective = Objective() if self._pursues_npv() else run.objective
        bound = run.best.reported_bound()
        return (
            None if best is None else objective.reported(best.score, run.money_unit),
            None if bound is None else objective.reported(bound, run.money_unit),
        )

    def _scip_logs(self) -> dict[str, str]:
        logs = list(self.run.baseline.instance.scip_logs)
        return {group: "\n".join(text for own, text in logs if own == group) for group in dict(logs)}

    def _result(self, stopped_by: StoppedBy) -> Result:
        run = self.run
        outcome = self.run.outcome
        status = self._status()
        problem = run.problem
        settings = run.settings
        best = run.best.verified
        plans = [Plan(each.plan.choice) for each in (run.baseline.verified, best) if each]
        free_plan = max(plans, key=lambda plan: plan.npv(problem), default=None)
        plan = best and best.plan
        others = [each.plan for each in run.best.passed if best and each is not best]
        elite = [plan, *others] if plan else []
        if plan and free_plan and plan.baseline_npv is None:
            elite = [replace(each, baseline_npv=free_plan.npv(problem)) for each in elite]
            plan = elite[0]
        heuristic_npvs = outcome.heuristic_npvs
        if heuristic_npvs is None and plan and settings.method in ("ga", "hybrid"):
            heuristic_npvs = (plan.npv(problem),)
        (value, bound) = self._objective()
        free_bound = self._no_corridor_bound()
        fault = run.fault
        is_undecided = stopped_by == "proof" and status in ("feasible", "no_plan") and not fault
        sources = {
            "objective": (run.changes or run).bounds[run.best.model].source,
            "no_corridor": run.bounds["no_corridor"].source,
        }
        return Result(
            problem,
            settings,
            status,
            stopped_by,
            plan=plan,
            bound=self._npv_bound(),
            heuristic_npv=heuristic_npvs[0] if heuristic_npvs else None,
            no_corridor_plan=free_plan,
            no_corridor_bound=free_bound,
            objective_value=value,
            objective_bound=bound,
            warm_starts_offered=run.best.starts_offered,
            warm_starts_accepted=run.best.starts_accepted,
            earlier_plan=outcome.earlier_plan,
            seconds={
                "total": self.seconds + run.stopwatch.uncounted_s,
                "geometry": None,
                "first_plan": self._first_plan_s,
                **run.stopwatch.seconds,
            },
            graph=outcome.graph,
            operators=outcome.operators or {},
            generations=outcome.generations or (),
            trace=self._trace(),
            obstacles=(outcome.obstacles or (UNEXPLAINED,)) if status == "infeasible" else (),
            notes=(*outcome.notes, *[TOO_CLOSE_TO_CALL] * is_undecided),
            warnings=(
                *filter(None, [fault]),
                *harvest_warnings(run.baseline.instance, free_plan),
                *idle_key_warnings(settings, problem.schedules.n_periods),
            ),
            scip_logs=self._scip_logs(),
            bound_sources={"npv": sources["objective" if self._pursues_npv() else "no_corridor"], **sources},
            elite=() if stopped_by == "running" else tuple(elite),
            nodes=None if stopped_by == "running" else self._nodes(),
            skipped=self._skipped(status, stopped_by),
        )
