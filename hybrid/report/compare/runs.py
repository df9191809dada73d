"""Find run folders and read what they hold."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from hybrid.data import measures
from hybrid.data.result import Obstacle, Progress, Result
from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.output.keys import comparable_keys
from hybrid.output.plan_tables import read_csv
from hybrid.output.stored_result import read_trace
from hybrid.output.summary import read_summary, summarise
from hybrid.reading.file_keys import flattened
from hybrid.reading.input_files import at_home
from hybrid.reading.run_folder import SUMMARY, SWEPT, TRACE, locate, subfolders

ERROR = "error.txt"
LOG = "run.log"
JOBS = "jobs.csv"
UNFINISHED = {"running", "interrupt"}
EFFORT_GROUPS = ("search.", "scip.", "tuning.", "time_limit_s", "target_gap", "workers", "memory_limit_gb")
SKIPPED_NOTE = "The exact solve was skipped"  # The only record of that in runs of release 1.1 and before.


@dataclass(frozen=True)
class Run:
    """`outcome` is a summary's status, or else unfinished, failed or unreadable."""

    folder: str
    outcome: str
    message: str = ""
    summary: Mapping[str, Any] = field(default_factory=dict)  # By dotted key; empty if there is none.
    trace: tuple[Progress, ...] = ()
    path: Path | None = None
    obstacles: tuple[Obstacle, ...] = ()  # Without their units and lines.
    swept: Mapping[str, Any] = field(default_factory=dict)  # Its value of each key that its sweep varied.

    def __getitem__(self, key: str) -> Any:
        return self.summary.get(key)

    def settings(self, *groups: str) -> dict[str, Any]:
        """The settings whose keys start with one of `groups`. Of `tuning`, a run stores only its changes."""
        return {key: value for key, value in self._settings.items() if key.startswith(groups)}

    @cached_property
    def _settings(self) -> dict[str, Any]:
        stored = {key: value for key, value in self.summary.items() if key.startswith("settings.")}
        return _effort_defaults() | {key.removeprefix("settings."): value for key, value in stored.items()}

    @cached_property
    def labels(self) -> dict[str, Any]:
        """The swept keys that its settings do not show, such as the option of a config group."""
        return {
            key: value for key, value in self.swept.items() if "." not in key and key not in self._settings
        }

    @cached_property
    def choices(self) -> dict[str, Any]:
        """All that may set it apart from another run of its problem and method, except the seed."""
        return self.labels | self.settings(*EFFORT_GROUPS)

    @property
    def pursues_npv(self) -> bool:
        return self["objective.name"] == "npv" or self["method"] == "no_corridor"

    @property
    def gap(self) -> float | None:
        """The proven gap in the run's objective."""
        return self["gap" if self.pursues_npv else "objective.gap"]

    @property
    def skipped(self) -> list[str]:
        """The phases of its method that did not run."""
        if "skipped" in self.summary:
            return self["skipped"]
        return ["exact"] * any(note.startswith(SKIPPED_NOTE) for note in self["notes"] or ())

    @property
    def time_to_target(self) -> float | None:
        """When it had proven its `target_gap`. Traces hold NPV, so other objectives count to the end."""
        if self.outcome != "optimal":
            return None
        found = measures.time_to_target(self.trace, self["settings.target_gap"] or 0)
        return found if self.pursues_npv and found is not None else self["seconds.total"]

    def primal_integral(self, reference: float | None) -> float | None:
        """Over its time limit, so that a run gains nothing by giving up early. Without one, to its end."""
        horizon_s = self["settings.time_limit_s"] or self["seconds.total"]
        has_lost_trace = self["npv"] is not None and not self.trace
        if reference is None or horizon_s is None or has_lost_trace or not self.pursues_npv:
            return None
        return measures.primal_integral(self.trace, reference, horizon_s)

    @property
    def finished(self) -> bool:
        return self.outcome in {"optimal", "feasible", "infeasible", "no_plan"}


@cache
def _effort_defaults() -> dict[str, Any]:
    """Those of the keys that a run may leave out, or that its release did not have yet."""
    defaults = Settings().model_dump(mode="json", context={"defaults": True})
    groups = {name: defaults[name] for name in ("search", "scip", "tuning")}
    return {key: value for key, value in flattened(groups) if not key.startswith("search.select.")}


def find_runs(sources: Sequence[str | Path | Result]) -> list[Run]:
    """The results, and the runs in and below the folders, each once, however often it is named."""
    found: dict[Path | Result, Run] = {}
    faults = []
    for place, source in enumerate(sources, start=1):
        if isinstance(source, Result):
            found[source] = _as_run(f"result {place}", summarise(source), source.trace)
            continue
        top = at_home(os.fspath(source))
        runs = dict(_walk(top))
        if not top.is_dir():
            faults.append(f"{top} is not a folder. Name the folder of a run or of a sweep.")
        elif not runs:
            faults.append(f"{top} holds no runs. Name a folder that `hybrid solve` wrote, or one above it.")
        found |= {folder.resolve(): run for folder, run in runs.items()}
    if faults or not found:
        raise InputError(*faults or ["No runs were named. Name their folders."])
    return _with_comparable_keys(list(found.values()))


def _with_comparable_keys(runs: list[Run]) -> list[Run]:
    """Releases differ in how they compute the keys by which runs are grouped."""
    read = [run for run in runs if run.summary]
    keys = dict(
        zip((run.folder for run in read), comparable_keys([run.summary for run in read]), strict=True)
    )
    return [replace(run, summary={**run.summary, **keys.get(run.folder, {})}) for run in runs]


def _walk(top: Path) -> Iterator[tuple[Path, Run]]:
    jobs: dict[Path, str] = {}
    for place, children, files in os.walk(top):
        folder = Path(place)
        children[:] = subfolders(children)
        if JOBS in files:
            jobs |= _job_keys(folder / JOBS)
        keys = jobs.pop(folder.resolve(), "")
        if locate(folder, SUMMARY).exists():
            yield folder, read_run(folder)
        elif ERROR in files:
            yield folder, Run(_name(folder), "failed", f"{keys} {_error(folder)}".strip())
        elif LOG in files or keys:
            yield folder, Run(_name(folder), "unfinished", f"{keys} It has written no result.".strip())


def _job_keys(path: Path) -> dict[Path, str]:
    """A job that left no summary is known only by the keys that its sweep recorded."""
    try:
        jobs = read_csv(path, ("folder", "keys", "outcome"))
        # One that is done and has no summary was skipped.
        return {Path(folder).resolve(): f"{keys}:" for folder, keys, outcome in jobs if outcome != "done"}
    except InputError:
        return {}


def read_run(folder: Path) -> Run:
    name = _name(folder)
    try:
        nested = read_summary(folder, whole=True)
    except InputError as error:
        return Run(name, "unreadable", str(error))
    run = replace(_as_run(name, nested, ()), path=folder, swept=_swept(folder))
    if (folder / ERROR).exists():
        run = replace(run, outcome="failed", message=_error(folder))
    try:
        return replace(run, trace=read_trace(locate(folder, TRACE)))
    except ValueError:
        message = f"{run.message} {TRACE} is missing or damaged, so the run is not in the plot."
        return replace(run, message=message.strip())


def _as_run(name: str, nested: Mapping[str, Any], trace: tuple[Progress, ...]) -> Run:
    summary = dict(flattened(nested))
    obstacles = tuple(
        Obstacle(
            each["rule"], each["period"], each["message"], each["facts"], corridor=each.get("corridor") or ""
        )
        for each in nested.get("obstacles") or ()
    )
    outcome = "unfinished" if summary["stopped_by"] in UNFINISHED else summary["status"]
    message = " ".join(obstacle.message for obstacle in obstacles)
    return Run(name, outcome, message, summary, trace, None, obstacles)


def _swept(folder: Path) -> dict[str, Any]:
    """The file only adds labels to what the summary says, so a run does without it if need be."""
    try:
        swept = json.loads((folder / SWEPT).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return swept if isinstance(swept, dict) else {}


def _name(folder: Path) -> str:
    return folder.as_posix().encode(errors="replace").decode()


def _error(folder: Path) -> str:
    return (folder / ERROR).read_text(encoding="utf-8", errors="replace").strip()
