"""Plan a forest."""

import threading
from collections.abc import Callable, Iterable

from deap.base import Toolbox

from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.result import Obstacle, Progress, Result
from hybrid.data.settings import Settings
from hybrid.diagnose import explain_harvest, find_obstacles
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance
from hybrid.solver.baseline import Baseline
from hybrid.solver.run import Run
from hybrid.solver.session import Session, check_settings


def solve(
    problem: Problem,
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
    """Find the best plan that time allows, with a proven bound. This is a `Session` of one solve.

    Args:
        problem: From `read_problem`.
        settings: The defaults, if not given. `time_limit_s` counts from this call. The first call after
            installing compiles the search, which is not counted if it takes over a tenth of the limit.
        warm_start: An earlier plan for this problem, or several, such as a result's `elite`. If none is
            valid under these settings, the most valuable one is repaired.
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
    with Session(problem) as session:
        return session.solve(
            settings,
            warm_start=warm_start,
            on_progress=on_progress,
            on_plan=on_plan,
            stop=stop,
            elapsed_s=elapsed_s,
            reserve_s=reserve_s,
            customise_toolbox=customise_toolbox,
        )


def check(problem: Problem, settings: Settings | None = None) -> tuple[Obstacle, ...]:
    """The reasons, if any, that can be proven without optimising for why no plan exists."""
    settings = settings or Settings()
    check_settings(problem, settings)
    harvest_instance = build_harvest_instance(problem, settings)
    clock = Clock(settings.tuning.time.explaining_s)
    if settings.method != "no_corridor" and (
        obstacles := find_obstacles(build_corridor_instance(harvest_instance), clock)
    ):
        return obstacles
    incumbent = Run(harvest_instance, (), clock).baseline
    Baseline(incumbent).price(clock)
    return explain_harvest(harvest_instance, clock) if incumbent.is_infeasible else ()
