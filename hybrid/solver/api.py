"""Plan a forest."""

import math
import threading
from collections.abc import Callable, Iterator

from deap.base import Toolbox

from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.result import Obstacle, Progress, Result
from hybrid.data.settings import Settings
from hybrid.diagnose import explain_harvest, find_obstacles
from hybrid.mip.paper.method import refuse_unsupported
from hybrid.rules.fit import check_fit
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance
from hybrid.solver.baseline import Baseline
from hybrid.solver.compiling import compile_if_needed
from hybrid.solver.pipeline import run_pipeline
from hybrid.solver.recorder import Recorder
from hybrid.solver.run import Outcome, Run
from hybrid.tuning import TIME

POLL_S = 0.05
GRACE_S = 1.5  # For workers to stop, after which the run ends without them.

COMPILED = "This run compiled the search, which is needed once per installation."
NOT_COUNTED = " That time was not counted towards time_limit_s."


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    warm_start: Plan | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_plan: Callable[[Result], None] | None = None,
    stop: threading.Event | None = None,
    elapsed_s: float = 0.0,
    reserve_s: float = 0.0,
    customise_toolbox: Callable[[Toolbox], None] | None = None,
) -> Result:
    """Find the best plan that time allows, with a proven bound.

    Args:
        problem: From `read_problem`.
        settings: The defaults, if not given. `time_limit_s` counts from this call. The first call after
            installing compiles the search, which is not counted if it takes over a tenth of the limit.
        warm_start: An earlier plan for this problem. It is repaired if the settings have changed.
        on_progress: Gets `(seconds, phase, npv, bound)` at each change, on the calling thread.
        on_plan: Gets a `Result` for each better verified plan, on the calling thread.
        stop: Setting it, like Ctrl-C, returns the best result so far.
        elapsed_s: The part of `time_limit_s` that the caller has spent already.
        reserve_s: The part that it needs afterwards.
        customise_toolbox: Gets the search's DEAP toolbox before the first generation. Each entry whose name
            starts with `mutate` or `mate` is an operator with DEAP's signature, drawn as often as
            `toolbox.weights[name]` says, or else with weight 1. An individual is a list whose gene s is the
            number of stand s's schedule, from 0. `evaluate` keeps the genes that an operator changes, and
            mends the routes and the harvest round them. Python's `random` is seeded for the operators.

    Raises:
        InputError: If the settings do not fit the problem. An infeasible problem raises nothing.
    """
    settings = settings or Settings()
    _check_settings(problem, settings)
    stop, limit_s = stop or threading.Event(), settings.time_limit_s or math.inf
    compile_s = compile_if_needed(
        stop, lambda: on_progress and on_progress(Progress(elapsed_s, "compile", None, None))
    )
    uncounted_s = compile_s if compile_s > TIME.compiling_share * limit_s else 0.0
    elapsed_s += compile_s - uncounted_s
    seconds = 0.0 if stop.is_set() else limit_s - elapsed_s - reserve_s
    closing = min(
        TIME.closing_share * seconds, 1 + len(problem.landscape.unit_ids) / TIME.closing_units_per_s
    )
    clock = Clock(seconds - closing)
    run = Run(build_harvest_instance(problem, settings), warm_start, clock, customise_toolbox)
    recorder = Recorder(run, elapsed_s, on_progress, on_plan)
    if compile_s:
        run.stopwatch.seconds["compile"], run.stopwatch.uncounted_s = compile_s, uncounted_s
        recorder.add(Outcome(notes=() if stop.is_set() else (COMPILED + NOT_COUNTED * bool(uncounted_s),)))
    worker = _Worker(run_pipeline(run), recorder.add)
    try:
        worker.start()
        while not worker.finished.wait(POLL_S) and not clock.expired and not stop.is_set():
            recorder.update()
        is_interrupted = stop.is_set()
    except KeyboardInterrupt:
        is_interrupted = True
    finally:
        is_late = clock.expired
        clock.stop()
        grace = Clock(GRACE_S)
        while not worker.finished.wait(POLL_S) and not grace.expired:
            clock.stop()
    if worker.error is not None and not isinstance(worker.error, MemoryError):
        recorder.update(at_once=True)
        raise worker.error
    if worker.error is not None:
        recorder.add(Outcome(notes=("The machine ran out of memory. Nothing was proven after that.",)))
        return recorder.finish("memory_limit", Clock(0))
    tidying = Clock(
        0
        if is_interrupted
        else math.inf
        if settings.search.generations and not is_late
        else TIME.tidying_share * closing
    )
    return recorder.finish("interrupt" if is_interrupted else "time_limit" if is_late else None, tidying)


def check(problem: Problem, settings: Settings | None = None) -> tuple[Obstacle, ...]:
    """The reasons, if any, that can be proven without optimising for why no plan exists."""
    settings = settings or Settings()
    _check_settings(problem, settings)
    harvest_instance, clock = build_harvest_instance(problem, settings), Clock(TIME.explaining_s)
    if settings.method != "no_corridor" and (
        obstacles := find_obstacles(build_corridor_instance(harvest_instance), clock)
    ):
        return obstacles
    incumbent = Run(harvest_instance, None, clock).baseline
    Baseline(incumbent).price(clock)
    return explain_harvest(harvest_instance, clock) if incumbent.is_infeasible else ()


def _check_settings(problem: Problem, settings: Settings) -> None:
    check_fit(problem, settings)
    if settings.method == "paper":
        refuse_unsupported(problem, settings)


class _Worker(threading.Thread):
    """A daemon, so that a solver which overruns its time cannot hold up the result."""

    def __init__(self, outcomes: Iterator[Outcome], record: Callable[[Outcome], None]) -> None:
        super().__init__(name="hybrid", daemon=True)
        self._outcomes, self._record, self.finished = outcomes, record, threading.Event()
        self.error: BaseException | None = None

    def run(self) -> None:
        try:
            for outcome in self._outcomes:
                self._record(outcome)
        except BaseException as error:
            self.error = error
        finally:
            self.finished.set()
