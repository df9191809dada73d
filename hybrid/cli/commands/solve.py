"""`hybrid solve`."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from hybrid import cli
from hybrid.cli import inputs, messages
from hybrid.cli.checkpoints import CheckpointWriter
from hybrid.cli.console import log, logging_to
from hybrid.cli.out_folder import output_faults
from hybrid.cli.progress import showing_progress
from hybrid.cli.publish import publish, published_names, writing_seconds
from hybrid.cli.request import Request
from hybrid.cli.resume import earlier_job, finished_status
from hybrid.cli.signals import stopping_gently
from hybrid.cli.status import Exit
from hybrid.cli.warm_start import starts_from_own_folder, warm_start_faults, warm_starts
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.result import Result
from hybrid.diagnose import idle_key_warnings
from hybrid.errors import InputError
from hybrid.output.elite import elite_files
from hybrid.output.run_files import write_run
from hybrid.reading.run_folder import LAST_ATTEMPT, LOG, PLAN, SUMMARY, locate
from hybrid.reliability.chances import is_known
from hybrid.solver.api import solve

EXITS = {"optimal": Exit.OK, "feasible": Exit.OK, "infeasible": Exit.INFEASIBLE, "no_plan": Exit.NO_PLAN}
POLL_S = 0.25


def run(request: Request) -> int:
    earlier = earlier_job(request)
    names = published_names(request.out) + elite_files(request.out)
    # A sweep's job may have been killed just after making the demo, so its files are no obstacle there.
    if inputs.is_demo(request) and request.invocation.job is None:
        names += inputs.DEMO_FILES
    faults = output_faults(request, names, resuming=earlier is not None, appended=[LOG])
    faults += warm_start_faults(request)
    if request.config.then and request.invocation.job is None:
        faults.append("then adds a run after a sweep. Add --multirun, or leave then out.")
    with ExitStack() as stack:
        request, problem, out = stack.enter_context(inputs.forest_and_folder(request, faults))
        if (
            request.config.alternative == "reliable"
            and request.invocation.job is not None
            and not is_known(problem.schedules)
        ):
            log.info(
                "Skipped: the reliable alternative needs schedules with states, and these have only flags."
            )
            return Exit.OK
        if earlier is not None and (status := finished_status(earlier, request, problem)):
            log.info("Skipped: %s holds this job, finished (%s).", out, status)
            return EXITS[status]
        starts, notes = warm_starts(request, problem)

        is_in_place = starts_from_own_folder(request)
        stack.enter_context(logging_to(out / LOG, replace=request.config.overwrite and not is_in_place))
        for line in [*problem.notes, messages.demand_line(request.settings), *notes]:
            log.info(line)
        for warning in idle_key_warnings(request.settings, problem.schedules.n_periods):
            log.info("Warning: %s", warning)
        stop = stack.enter_context(_stop_requests(request))
        forest = inputs.stored_forest(request)
        try:
            result = _solve(request, problem, starts, stop, forest)
        except Exception as error:
            # Even a failed run has a summary, but never in place of a plan.
            if not isinstance(error, InputError) and not any(
                locate(out, name).exists() for name in (SUMMARY, PLAN)
            ):
                failed = Result(
                    problem, request.settings, "no_plan", "running", notes=(f"Failed: {error!r}",)
                )
                with suppress(OSError):  # The first failure is the one to tell.
                    write_run(failed, out, forest=forest, overwrite=True)
            raise
        for line in messages.result_lines(result):
            log.info(line)
        if is_in_place and result.plan is None:
            log.info("This run has no plan, so the earlier one in %s is kept as it was.", out)
            out /= LAST_ATTEMPT
            forest = inputs.stored_forest(request, out)
        publish(replace(result, notes=(*notes, *result.notes)), out, forest, cli.STARTED, keeps_limit=True)
        return EXITS[result.status]


def _solve(
    request: Request, problem: Problem, starts: list[Plan], stop: threading.Event, forest: dict[str, Any]
) -> Result:
    settings = request.settings
    write = partial(write_run, out=request.out, forest=forest, overwrite=True)
    with (
        CheckpointWriter(write) as checkpoints,
        showing_progress(cli.STARTED, settings.time_limit_s, request.invocation.job is None) as show,
    ):
        return solve(
            problem,
            settings,
            warm_start=starts,
            on_progress=show,
            on_plan=checkpoints.offer,
            stop=stop,
            elapsed_s=time.monotonic() - cli.STARTED,
            reserve_s=writing_seconds(problem, settings.time_limit_s),
        )


@contextmanager
def _stop_requests(request: Request) -> Iterator[threading.Event]:
    """Set by a signal, or in a sweep when the sweep is stopped or its process has died."""
    stop = threading.Event()

    def watch(stop_file: Path, parent: psutil.Process) -> None:
        while not stop.wait(POLL_S):
            if stop_file.exists() or os.getppid() != parent.pid or not parent.is_running():
                stop.set()

    if request.invocation.stop_file:
        watched = (Path(request.invocation.stop_file), psutil.Process(os.getppid()))
        threading.Thread(target=watch, args=watched, name="sweep-watch", daemon=True).start()
    try:
        with stopping_gently(stop.set):
            yield stop
    finally:
        stop.set()  # This ends the watching thread.
