"""The run that `then` adds to a sweep: one more solve, started from the plans of all the jobs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra.core.plugins import Plugins
from hydra.types import HydraContext, RunMode, TaskFunction

from hybrid.cli.invocation import Invocation
from hybrid.cli.literal import protect
from hybrid.cli.request import Request, build_request
from hybrid.errors import InputError
from hybrid.reading.run_folder import SUMMARY

FOLDER = "then"
PROBLEM_KEYS = ("forest", "corridor", "corridors", "harvest", "objective", "alternative")


def follow_up_faults(first: Request, last: Request) -> list[str]:
    """`first` and `last` are jobs from the two ends of the sweep."""
    if not first.config.then:
        return []
    if swept := [key for key in PROBLEM_KEYS if getattr(first.config, key) != getattr(last.config, key)]:
        return [
            f"then starts one run from all jobs, so they must solve one problem. They differ in "
            f"{swept[0]}. Run a sweep for each problem."
        ]
    try:
        faults = build_request(_with_own_keys(first.invocation)).faults
    except InputError as error:
        faults = tuple(error.faults)
    return [f"In then: {fault}" for fault in faults if fault not in first.faults]


def as_follow_up(invocation: Invocation, sweep: Path) -> Invocation:
    """A job's invocation, made into that of the run after the sweep."""
    typed: list[tuple[list[str], Any]] = [(["warm_start"], str(sweep))]
    done = sweep / FOLDER / SUMMARY
    if done.exists() and any(each.stat().st_mtime > done.stat().st_mtime for each in sweep.rglob(SUMMARY)):
        typed.append((["overwrite"], True))  # The sweep has new plans since, so the run is due again.
    invocation = _with_own_keys(invocation)
    return replace(invocation, typed=[*invocation.typed, *typed])


def launch_follow_up(hydra: Any, config_name: str, words: list[str], job: TaskFunction, number: int) -> None:
    """Run one job through the sweep's own launcher, so that on a cluster it gets a node as well."""
    from hydra._internal.callbacks import Callbacks

    words = [*words, f"hydra.sweep.subdir={FOLDER}"]
    config = hydra.compose_config(config_name, words, run_mode=RunMode.MULTIRUN)
    context = HydraContext(config_loader=hydra.config_loader, callbacks=Callbacks(config))
    launcher = Plugins.instance().instantiate_launcher(
        hydra_context=context, task_function=job, config=config
    )
    (outcome,) = launcher.launch([list(config.hydra.overrides.task)], initial_job_idx=number)
    _ = outcome.return_value  # This raises whatever the job raised.


def _with_own_keys(invocation: Invocation) -> Invocation:
    keys = protect(build_request(invocation).config.then)
    return replace(invocation, typed=[*invocation.typed, *(([key], value) for key, value in keys.items())])
