"""What Hydra's launcher calls for each job: wait for cores, run `hybrid.cli.job`, keep a record."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from hybrid.cli.cores import holding_cores
from hybrid.cli.follow_up import as_follow_up
from hybrid.cli.invocation import Invocation
from hybrid.cli.request import build_request
from hybrid.cli.score import Score, score_of, worst_value
from hybrid.cli.signals import WARNINGS, handling_signals
from hybrid.cli.status import Exit
from hybrid.errors import InputError
from hybrid.reading.run_folder import SWEPT
from hybrid.resources import usable_cores

STATE = ".sweep"
STOP = "stop"
ERROR = "error.txt"
POLL_S = 0.25
LOCAL_PARALLEL_LAUNCHERS = ("JoblibLauncher", "LocalLauncher")
OUTCOMES: dict[int, str] = {
    Exit.OK: "done",
    Exit.BROKEN_PLAN: "not valid",
    Exit.INFEASIBLE: "infeasible",
    Exit.NO_PLAN: "no plan",
    Exit.INTERRUPTED: "stopped",
}


class JobRecord(NamedTuple):
    job: int
    folder: str
    keys: str
    outcome: str
    exit_status: int
    error: str
    score: float | None  # Of a `solve` job.


class Sweep(NamedTuple):
    """What the jobs of a sweep share."""

    command: str
    pid: int  # Of the process that launches the jobs.
    score: Score
    swept_keys: Collection[str]
    is_follow_up: bool = False  # Whether the job is the one that `then` adds.


def run_job(sweep: Sweep, config: DictConfig) -> float | None:
    """Return the job's score. Record a failure instead of raising it, so that the other jobs go on."""
    if os.getpid() == sweep.pid:  # The sweep itself hears the signals.
        return _run_job(sweep, config, [])
    # Ctrl-C must not break the launcher's worker, which would kill jobs that are writing their results.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    with _holding_back_warnings() as warnings:
        return _run_job(sweep, config, warnings)


@contextmanager
def _holding_back_warnings() -> Iterator[list[int]]:
    """Collect Slurm's warning signals, and hand the first to submitit only when the job has ended.

    submitit's handler ends the process at once, which would kill the job before it has written its plan.
    Called afterwards, it still queues a preempted job again.
    """
    warnings: list[int] = []
    with handling_signals(warnings.append, WARNINGS):
        yield warnings
    if warnings and "submitit" in sys.modules and callable(handler := signal.getsignal(warnings[0])):
        from submitit.core.utils import UncompletedJobError

        with suppress(UncompletedJobError):  # The job is not queued again, and its record says "stopped".
            handler(warnings[0], None)


def _run_job(sweep: Sweep, config: DictConfig, warnings: list[int]) -> float | None:
    """`warnings` grows while this runs, by each warning signal that arrives."""
    hydra = HydraConfig.get()
    number = int(hydra.job.num)
    out = Path(hydra.runtime.output_dir)
    state = Path(hydra.sweep.dir) / STATE

    def is_stopped() -> bool:
        return bool(warnings) or (state / STOP).exists()

    invocation = replace(
        Invocation.of(sweep.command, config, hydra, str(out)), job=number, stop_file=str(state / STOP)
    )
    if sweep.is_follow_up:
        invocation = as_follow_up(invocation, state.parent)
    typed = _typed_keys(invocation, hydra)
    keys = " ".join(f"{key}={value}" for key, value in typed.items())

    turn: Any = nullcontext()
    if hydra.launcher._target_.endswith(LOCAL_PARALLEL_LAUNCHERS):
        total = usable_cores()
        at_once = 1 if sweep.is_follow_up else hydra.launcher.get("n_jobs", -1)
        cores = _workers(invocation) or cores_per_job(at_once, total)
        invocation = replace(invocation, cores=cores)
        turn = holding_cores(state, cores, total, is_stopped)
    else:
        invocation = replace(invocation, cores=hydra.launcher.get("cpus_per_task"))

    status = int(Exit.INTERRUPTED)
    error = ""
    with turn:
        if not is_stopped():
            print(f"#{number} {keys}", flush=True)
            status, error = _run_process(invocation, out / ERROR, warnings)
    if error:
        print(f"#{number} {error}", file=sys.stderr, flush=True)
    outcome = "stopped" if is_stopped() else "failed" if error else OUTCOMES[status]
    if not error:  # A job that was refused must not relabel the run that is in its folder.
        swept = {key: typed[key] for key in sweep.swept_keys if key in typed}
        with suppress(OSError):
            (out / SWEPT).write_text(json.dumps(swept) + "\n", encoding="ascii")
    score = None
    if sweep.command == "solve":
        score = score_of(out, sweep.score) if outcome == "done" else worst_value(sweep.score)
    record = JobRecord(number, str(out), keys, outcome, status, error, score)
    draft = state / f"{number}.draft"  # A full disk must not leave half a record.
    draft.write_text(json.dumps(record), encoding="utf-8")
    draft.replace(draft.with_suffix(".json"))
    return score


def _typed_keys(invocation: Invocation, hydra: Any) -> dict[str, Any]:
    """The job's own keys, with the options that it chose in config groups."""
    words = (word.lstrip("+").partition("=") for word in hydra.overrides.task)
    groups = {key: value for key, _, value in words if key in hydra.runtime.choices and key != "experiment"}
    return groups | {".".join(path): value for path, value in invocation.typed if path != ["out"]}


def read_records(state: Path) -> list[JobRecord]:
    return sorted(JobRecord(*json.loads(path.read_bytes())) for path in state.glob("*.json"))


def cores_per_job(n_jobs: int, total: int) -> int:
    """As in joblib, -1 jobs is one per core, -2 one fewer, and so on."""
    at_once = n_jobs if n_jobs > 0 else total + 1 + n_jobs
    return max(1, total // max(1, at_once))


def _workers(invocation: Invocation) -> int | None:
    try:
        return build_request(invocation).config.workers
    except InputError:  # The job will report it.
        return None


def _run_process(invocation: Invocation, error_file: Path, warnings: list[int]) -> tuple[int, str]:
    error_file.unlink(missing_ok=True)
    environment = dict(os.environ)
    if invocation.cores:
        for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
            environment[name] = str(invocation.cores)
    words = [sys.executable, "-m", "hybrid.cli.job", str(error_file)]
    request = json.dumps(asdict(invocation)).encode()
    with subprocess.Popen(words, stdin=subprocess.PIPE, env=environment) as process:
        assert process.stdin is not None
        with suppress(BrokenPipeError), process.stdin:  # The status tells why it died.
            process.stdin.write(request)
        while process.poll() is None and not warnings:
            with suppress(subprocess.TimeoutExpired):
                process.wait(POLL_S)
        if warnings:
            process.send_signal(warnings[0])
    status = process.returncode
    if -status in WARNINGS:  # The signal came before the job had begun to listen, or to work.
        return int(Exit.INTERRUPTED), ""
    # Python itself exits with 1, which is an answer only from verify.
    answered = status in OUTCOMES and (status != Exit.BROKEN_PLAN or invocation.command == "verify")
    error = error_file.read_text(encoding="utf-8", errors="replace").strip() if error_file.exists() else ""
    if warnings and status == Exit.INTERRUPTED:
        error_file.unlink(missing_ok=True)
        return status, ""
    if not answered and not error:
        if status == Exit.BAD_INPUT:
            return (
                status,
                f"Error: the job failed, and could not write why to {error_file}. Check the free space.",
            )
        error = f"Error: the job's process died with status {status}."
        status = Exit.FAILED
        with suppress(OSError):
            error_file.write_text(error + "\n", encoding="utf-8")
    return int(status), error
