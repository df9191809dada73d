"""Multiruns: Hydra's sweeper and launcher decide what runs where."""

import os
import shutil
from collections import Counter
from functools import cache, partial
from pathlib import Path
from typing import Any

from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import IntervalSweep, Override, Quote, QuotedString
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf.errors import OmegaConfBaseException

from hybrid.cli.follow_up import follow_up_faults, launch_follow_up
from hybrid.cli.invocation import Invocation
from hybrid.cli.job_launcher import STATE, STOP, JobRecord, Sweep, read_records, run_job
from hybrid.cli.literal import escape
from hybrid.cli.out_folder import claimed
from hybrid.cli.overrides import decode_name
from hybrid.cli.request import Request, build_request
from hybrid.cli.score import Score, is_maximised, worst_value
from hybrid.cli.signals import stopping_gently
from hybrid.cli.status import Exit
from hybrid.errors import InputError
from hybrid.output.folder import staged
from hybrid.output.plan_tables import Table, write_csv
from hybrid.reading.disk import WriteError

JOBS = "jobs.csv"
# What a sweep rewrites each time that it goes on, and words by which its own files are known.
OWN_FILES = {JOBS: b"exit_status", "multirun.yaml": b"hydra:", "optimization_results.yaml": b"optuna"}


def sweep(command: str, overrides: list[str], config_name: str) -> int:
    hydra: Any = GlobalHydra.instance().hydra
    overrides = ["hydra.mode=MULTIRUN", *overrides]

    @cache  # Composing is slow, and the same words often come twice.
    def composed(*words: str) -> Any:
        return hydra.compose_config(config_name, list(words), run_mode=RunMode.MULTIRUN)

    sweeper = composed(*_sample_words(hydra, overrides, 0)).hydra.sweeper
    # The command line wins over the keys that an experiment sweeps.
    own_keys = {each.key_or_group for each in _parsed(hydra, overrides)}
    params = [f"{key}={value}" for key, value in (sweeper.get("params") or {}).items()]
    words = [word for word in params if word.lstrip("+").partition("=")[0] not in own_keys] + overrides
    swept = [each for each in _parsed(hydra, words) if each.is_sweep_override()]
    first, last = (_job(command, composed(*_sample_words(hydra, words, end))) for end in (0, -1))
    # A fault of both the first job and the last is taken to be one of all.
    shared = [fault for fault in first.faults if fault in last.faults]
    if faults := [*shared, *_score_faults(first, last, sweeper, swept), *follow_up_faults(first, last)]:
        raise InputError(*faults)
    score = first.config.score
    if "direction" in sweeper:
        overrides.append(_direction(score, overrides))
    if first.config.out != last.config.out:
        raise InputError(
            "In a sweep, out is the folder of all jobs. Name each job's with hydra.sweep.subdir."
        )
    folder = _sweep_folder(first, overrides)
    overrides.append(f"hydra.sweep.dir={QuotedString(escape(str(folder)), Quote.single).with_quotes()}")

    if not first.config.overwrite:
        _spare_foreign_files(folder)
    with claimed(folder):
        state = folder / STATE
        shutil.rmtree(state, ignore_errors=True)
        state.mkdir()
        print(f"Sweep in {folder}")
        keys = [".".join(map(decode_name, each.key_or_group.split("."))) for each in swept]
        jobs = Sweep(command, os.getpid(), score, keys)
        try:
            with stopping_gently((state / STOP).touch):
                hydra.multirun(config_name, partial(run_job, jobs), overrides)
                if first.config.then and not (state / STOP).exists():
                    _follow_up(hydra, config_name, overrides, jobs, read_records(state))
        except (HydraException, OmegaConfBaseException):
            raise
        except OSError as error:
            raise WriteError(Path(error.filename or folder), error) from error
        except Exception as error:
            if not (state / STOP).exists():
                reason = str(error) or f"{type(error).__name__} in Hydra's sweeper or launcher."
                raise InputError(f"The launcher could not finish the sweep. {reason}") from None
        finally:
            records = read_records(state)
            with staged(folder) as stage:
                write_csv(Table(JobRecord._fields, records), stage / JOBS)
        stopped = (state / STOP).exists()
        if not stopped:  # Jobs still queued on a cluster must find the request to stop.
            shutil.rmtree(state, ignore_errors=True)

    counts = Counter(record.outcome for record in records)
    print(
        f"Jobs: {', '.join(f'{count} {outcome}' for outcome, count in counts.items())}. See {folder / JOBS}."
    )
    if command == "solve" and (_optimises(sweeper) or first.invocation.was_typed("score")):
        print(_best_job(records, score))
    if stopped:
        print(f"Stopped. To go on, repeat the command with the same sweep folder, {folder}.")
        return Exit.INTERRUPTED
    return sweep_status([record.exit_status for record in records])


def sweep_status(statuses: list[int]) -> int:
    """Infeasible and plan-less jobs are answers, so they fail a sweep only if it has nothing else."""
    failures = [status for status in statuses if status not in {Exit.OK, Exit.INFEASIBLE, Exit.NO_PLAN}]
    if failures:
        return max(failures)
    return min(statuses, default=Exit.OK)


def _optimises(sweeper: Any) -> bool:
    return not sweeper._target_.endswith("BasicSweeper")


def _score_faults(first: Request, last: Request, sweeper: Any, swept: list[Override]) -> list[str]:
    faults = []
    if not _optimises(sweeper):
        faults += [
            f"{each.key_or_group} is swept over an interval, which needs a sweeper that draws values. "
            "Add hydra/sweeper=optuna, or list the values."
            for each in swept
            if each.is_interval_sweep()
        ]
    elif first.invocation.command != "solve":
        faults.append(f"{first.invocation.command} has no score to optimise. Leave out hydra/sweeper.")
    if first.config.score != last.config.score:
        faults.append("score cannot be swept, since the jobs are compared by it. Give one.")
    if first.config.score == "primal_integral" and first.config.objective.name != "npv":
        faults.append("score=primal_integral needs objective.name=npv, as traces hold NPV. Use score=gap.")
    return faults


def _direction(score: Score, overrides: list[str]) -> str:
    """Optuna minimises unless told otherwise, and would then seek the plan with the lowest NPV."""
    key = "hydra.sweeper.direction="
    direction = "maximize" if is_maximised(score) else "minimize"
    if any(word.lstrip("+").startswith(key) and direction not in word for word in overrides):
        raise InputError(f"score={score} is a figure to {direction}. Leave out hydra.sweeper.direction.")
    return key + direction


def _best_job(records: list[JobRecord], score: Score) -> str:
    scored = [record for record in records if record.score not in (None, worst_value(score))]
    if not scored:
        return f"No job has a {score}, so none is the best. Raise time_limit_s or target_gap."
    best = (max if is_maximised(score) else min)(scored, key=lambda record: record.score or 0)
    return f"Best {score}: {best.score:.10g}, in {best.folder} ({best.keys})."


def _follow_up(
    hydra: Any, config_name: str, overrides: list[str], jobs: Sweep, done: list[JobRecord]
) -> None:
    if not any(record.outcome == "done" for record in done):
        print("No job has a plan, so the run of then is left out.")
        return
    job = partial(run_job, jobs._replace(swept_keys=(), is_follow_up=True))
    launch_follow_up(hydra, config_name, _sample_words(hydra, overrides, 0), job, len(done))


def _spare_foreign_files(folder: Path) -> None:
    for name, mark in OWN_FILES.items():
        if (folder / name).is_file() and (content := (folder / name).read_bytes()) and mark not in content:
            raise InputError(
                f"{folder} already holds {name}, which no sweep wrote. "
                "Set out to another folder, or add overwrite=true to replace it."
            )


def _job(command: str, config: Any) -> Request:
    return build_request(Invocation.of(command, config, config.hydra, config.hydra.sweep.dir))


def _sample_words(hydra: Any, words: list[str], end: int) -> list[str]:
    """The words with each swept key at its first value (`end` 0) or its last (-1)."""
    sample = []
    for word, override in zip(words, _parsed(hydra, words), strict=True):
        if override.is_sweep_override():
            swept = override.value()
            if isinstance(swept, IntervalSweep):
                values = [str(swept.start), str(swept.end)]
            else:
                values = list(override.sweep_string_iterator())
            if not values:
                raise InputError(f"{word} gives no value to sweep over. Give at least one.")
            word = f"{override.get_key_element()}={values[end]}"
        sample.append(word)
    return sample


def _parsed(hydra: Any, words: list[str]) -> list[Override]:
    return OverridesParser.create(hydra.config_loader).parse_overrides(words)


def _sweep_folder(job: Request, overrides: list[str]) -> Path:
    """Absolute and fixed, since the default is named by the clock and cluster jobs start later."""
    named = any(word.lstrip("+").startswith("hydra.sweep.dir=") for word in overrides)
    if named and job.invocation.was_typed("out"):
        raise InputError("Both out and hydra.sweep.dir name the sweep's folder. Give one of them.")
    return Path(job.invocation.default_out if named else job.out).expanduser().absolute()
