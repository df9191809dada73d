"""Several solves of one forest, each of which starts from what the earlier ones found."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from typing import Self

import numpy as np
from deap.base import Toolbox

from hybrid.clock import Cancelled, Clock, watching
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.result import Progress, Result
from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.mip.paper.method import refuse_unsupported
from hybrid.mip.scip_settings import scip_faults
from hybrid.rules.fit import check_fit
from hybrid.rules.instances import build_harvest_instance
from hybrid.search.ga.components import build_breeders, build_selection, offered_to_operators
from hybrid.solver.compiling import compile_if_needed
from hybrid.solver.memory import Memory
from hybrid.solver.networks import Networks
from hybrid.solver.pipeline import run_pipeline
from hybrid.solver.recorder import Recorder
from hybrid.solver.run import Outcome, Run

POLL_S = 0.05
MIN_ELITE_S = 0.2  # Even a short run may spend this on verifying its next best plans.

COMPILED = "This run compiled the search, which is needed once per installation."
NOT_COUNTED = " That time was not counted towards time_limit_s."
OUT_OF_MEMORY = "The machine ran out of memory. Nothing was proven after that."


class Session:
    """Solve one forest several times under changing settings, as a `with` block.

    It keeps the corridors' networks, the bounds, the LP's cuts and basis, and the search's population.
    Each solve uses what of these still holds under its settings, and a bound carries over only to
    settings that are at least as strict. A solve with `search.generations`
    starts afresh but for the networks, so that its seed alone fixes its result.
    """

    def __init__(self, problem: Problem, *, _networks: Networks | None = None) -> None:
        self.problem = problem
        self._memory = Memory(_networks)  # The sessions of a `WhatIf` share their networks.
        self._solving = threading.Lock()
        self._patience = Clock()  # Of the running solve. `cancel` stops it.
        self._stragglers: list[threading.Thread] = []  # Each finishes a step of geometry that was cancelled.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def cancel(self) -> None:
        """From any thread: make the running solve, if there is one, return the best plan verified so far."""
        self._patience.stop()

    def close(self) -> None:
        """Cancel the running solve, wait for all threads, and let go of all that was kept."""
        self.cancel()
        with self._solving:
            while self._stragglers:
                self._stragglers.pop().join()
            self._memory = Memory()

    def solve(
        self,
        settings: Settings | None = None,
        *,
        warm_start: Plan | Iterable[Plan] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        on_plan: Callable[[Result], None] | None = None,
        stop: threading.Event | None = None,
        elapsed_s: float = 0.0,
        reserve_s: float = 0.0,
        customise_toolbox: Callable[[Toolbox], None] | None = None,
    ) -> Result:
        """As the function `solve`. One solve runs at a time."""
        settings = settings or Settings()
        if not self._solving.acquire(blocking=False):
            raise RuntimeError("This session is solving already. Cancel that solve, and let it return first.")
        try:
            patience = Clock()
            self._patience = patience

            def is_stopped() -> bool:
                return patience.expired or (stop is not None and stop.is_set())

            check_settings(self.problem, settings)
            tuning = settings.tuning.time
            limit_s = settings.time_limit_s or math.inf
            compile_s = compile_if_needed(
                is_stopped,
                patience.stop,
                lambda: on_progress and on_progress(Progress(elapsed_s, "compile", None, None)),
            )
            uncounted_s = compile_s if compile_s > tuning.compiling_share * limit_s else 0.0
            elapsed_s += compile_s - uncounted_s
            seconds = 0.0 if is_stopped() else limit_s - elapsed_s - reserve_s
            closing_s = 1 + len(self.problem.landscape.unit_ids) / tuning.closing_units_per_s
            if math.isfinite(seconds):
                closing_s = min(closing_s, tuning.closing_share * seconds)
            clock = Clock(seconds - closing_s)

            harvest = build_harvest_instance(self.problem, settings)
            starts = [warm_start] if isinstance(warm_start, Plan) else list(warm_start or ())
            run = Run(harvest, starts, clock, customise_toolbox, self._memory)
            run.best.patience = patience
            recorder = Recorder(run, elapsed_s, on_progress, on_plan)
            if compile_s:
                run.stopwatch.seconds["compile"] = compile_s
                run.stopwatch.uncounted_s = uncounted_s
                if not is_stopped():
                    run.note(Outcome(notes=(COMPILED + NOT_COUNTED * bool(uncounted_s),)))
            result = _watch(_Worker(run, self._stragglers), run, recorder, is_stopped, closing_s)
            self._memory.keep_result(result, None if run.fault else run.bounds)
            return result
        finally:
            self._solving.release()


def check_settings(problem: Problem, settings: Settings) -> None:
    """Raise `InputError` for settings that do not fit the problem, the method, SCIP or the user's code."""
    check_fit(problem, settings)
    if faults := list(scip_faults(settings.scip)):
        raise InputError(*faults)
    if settings.method == "paper":
        refuse_unsupported(problem, settings)
    offered = offered_to_operators(problem, np.random.default_rng(settings.seed))
    build_breeders(settings.search, offered)
    build_selection(settings.search, offered)


def _watch(
    worker: "_Worker", run: Run, recorder: Recorder, is_stopped: Callable[[], bool], closing_s: float
) -> Result:
    """Run the pipeline on a thread of its own, so that this one can report, and can take Ctrl-C.

    `closing_s` is the time after the run's clock, for verifying the last plan and tidying its routes.
    """
    deadline = Clock(run.clock.left + closing_s)

    def is_time_up() -> bool:
        return run.clock.left <= _elite_seconds(run) or deadline.left < run.best.verifying_s

    worker.start()
    try:
        while not worker.finished.wait(POLL_S) and not is_time_up() and not is_stopped():
            recorder.update()
        is_interrupted = is_stopped()
    except KeyboardInterrupt:
        is_interrupted = True
    finally:
        is_late = is_time_up()
        run.clock.stop()
        while not worker.finished.wait(POLL_S):  # A solver that is just starting can miss one request.
            run.clock.stop()
        worker.join()
    if isinstance(worker.error, MemoryError):
        run.note(Outcome(notes=(OUT_OF_MEMORY,)))
        return recorder.finish("memory_limit", Clock(0))
    if worker.error is not None:
        recorder.update(at_once=True)
        raise worker.error
    if is_interrupted:
        return recorder.finish("interrupt", Clock(0))
    if run.settings.search.generations and not is_late:
        run.best.verify_best()
        run.best.verify_elite(Clock())
        return recorder.finish(None, Clock())
    run.best.verify_best()
    run.best.verify_elite(deadline.within(_elite_seconds(run) + MIN_ELITE_S))
    # The tidier routes must be verified too.
    tidying_s = min(run.settings.tuning.time.tidying_share * closing_s, deadline.left - run.best.verifying_s)
    return recorder.finish("time_limit" if is_late else None, Clock(tidying_s))


def _elite_seconds(run: Run) -> float:
    """The time to keep for verifying the next best plans."""
    tuning = run.settings.tuning
    so_far = time.monotonic() - run.stopwatch.time_zero
    return min((tuning.genetic.elite_plans - 1) * run.best.verifying_s, tuning.time.elite_share * so_far)


class _Worker(threading.Thread):
    """A daemon, so that a second Ctrl-C can end the program without it."""

    def __init__(self, run: Run, stragglers: list[threading.Thread]) -> None:
        super().__init__(name="hybrid", daemon=True)
        self._run = run
        self._stragglers = stragglers
        self.finished = threading.Event()
        self.error: BaseException | None = None

    def run(self) -> None:
        try:
            with watching(self._run.clock, self._stragglers):
                run_pipeline(self._run)
        except Cancelled:
            pass
        except BaseException as error:
            self.error = error
        finally:
            self.finished.set()
