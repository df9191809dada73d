"""The content of summary.json, and reading it back."""

import json
import math
import platform
import sys
from collections import Counter
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, get_args

import numpy as np
import psutil

from hybrid import __version__
from hybrid.data.problem import Problem
from hybrid.data.result import Obstacle, Result
from hybrid.errors import InputError
from hybrid.output.keys import forest_key, former_keys, plan_keys, problem_key
from hybrid.output.reliability import with_reliability
from hybrid.output.summary_format import damage
from hybrid.reading.run_folder import SUMMARY, locate
from hybrid.rules.commitments import Status, commitment_outcomes
from hybrid.verification.measure import period_figures

FORMAT_VERSION = 1
ASSESS = "assess"  # The method of a run that was given its plan.
# A run that lacks one of these `forest.*` keys was stored before the key existed, and read its files so.
FORMER_READING = {"trust_file_crs": True, "legacy_reading": True}
PACKAGES = ("PySCIPOpt", "highspy", "deap", "numba", "numpy", "shapely", "hydra-core")


def summarise(result: Result, forest: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Plain JSON data. `forest` holds the `forest.*` keys that the problem was read with, if known."""
    problem = result.problem
    settings = result.settings
    completion = result.assessment.completion if result.assessment else None
    summary = {
        "format_version": FORMAT_VERSION,
        "method": ASSESS if result.assessment else settings.method,
        "status": result.status,
        "stopped_by": result.stopped_by,
        "npv": result.npv,
        "bound": result.bound,
        "bound_source": result.bound_sources.get("npv"),
        "gap": result.gap,
        "heuristic_npv": result.heuristic_npv,
        "heuristic_gap": result.heuristic_gap,
        "objective": {
            "name": settings.objective.name,
            "value": result.objective_value,
            "bound": result.objective_bound,
            "bound_source": result.bound_sources.get("objective"),
            "gap": result.objective_gap,
            "npv_floor": result.npv_floor,
        },
        "no_corridor": {
            "npv": result.no_corridor_npv,
            "bound": result.no_corridor_bound,
            "bound_source": result.bound_sources.get("no_corridor"),
            "periods": _no_corridor_periods(result),
        },
        "warm_starts": {"offered": result.warm_starts_offered, "accepted": result.warm_starts_accepted},
        "nodes": result.nodes,
        "skipped": result.skipped,
        "earlier_plan": result.earlier_plan,
        "seconds": {"total": None, "geometry": None, "first_plan": None, **result.seconds},
        "peak_memory_mb": peak_memory_mb(),
        "graph": dict.fromkeys(("units", "polygons", "gates", "gate_pairs")) | dict(result.graph or {}),
        "periods": with_reliability(result_periods(result), result),
        "obstacles": [_describe(obstacle, problem) for obstacle in result.obstacles],
        "completion": None if completion is None else completion._asdict(),
        "commitments": _commitments(result),
        "operators": result.operators,
        "warnings": result.warnings,
        "notes": list(dict.fromkeys([*problem.notes, *result.notes])),
        "settings": {"forest": forest, **settings.model_dump()},
        "start_year": result.calendar.start_year,
        "period_years": result.calendar.period_years,
        "currency": result.currency,
        "illustrative_schedules": problem.schedules.is_illustrative,
        "seed": settings.seed,
        "versions": versions(),
        "input_hashes": problem.input_hashes,
        "forest_key": forest_key(problem),
        "problem_key": problem_key(problem, settings),
        "former_keys": former_keys(problem, settings),
        "plan_keys": plan_keys(result),
    }
    return _plain(summary)


def read_summary(folder: str | Path, *, whole: bool = False) -> dict[str, Any]:
    """The summary of a run folder, in a format that this release knows and with fields of the right types.

    Unless it must be `whole`, top-level fields may be missing.
    """
    path = locate(folder, SUMMARY)
    try:
        summary = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{folder} is not a run folder: cannot read {SUMMARY} there ({error.strerror}). "
            "Name the folder that `hybrid solve` wrote."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it, or solve again.") from None
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path} has no format_version. Name a folder that `hybrid solve` wrote.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this release reads up to {FORMAT_VERSION}. "
            "Upgrade hybrid to open it."
        )
    if fault := next(damage(summary, whole=whole), None):
        raise damaged(folder, fault)
    return summary


def damaged(folder: str | Path, fault: str) -> InputError:
    return InputError(f"{locate(folder, SUMMARY)} is damaged: {fault}. Restore it, or solve again.")


def peak_memory_mb() -> float:
    """The most memory that this process has held since it started."""
    if sys.platform == "win32":
        return round(psutil.Process().memory_info().peak_wset / 2**20, 1)
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20, 1)


def result_periods(result: Result) -> list[dict[str, Any]] | None:
    if result.assessment is None:
        return None if result.plan is None else period_figures(result.problem, result.plan)
    periods = period_figures(result.problem, result.assessment.plan)
    for passage in result.assessment.passages:
        whole = own = periods[passage.period]
        if passage.corridor:
            own = whole.setdefault("corridors", {}).setdefault(passage.corridor, {})
            whole["open"] = whole.get("open", True) and passage.is_open
        own |= {"open": passage.is_open, "widest_m": passage.widest_m, "keeps_rules": passage.keeps_rules}
    return periods


def _commitments(result: Result) -> dict[str, Any] | None:
    """How many of an earlier agreement's commitments fare each way, and which are broken."""
    plan = result.assessment.plan if result.assessment else result.plan
    if plan is None or not result.settings.harvest.commitments:
        return None
    problem = result.problem
    outcomes = commitment_outcomes(problem, result.settings, plan.choice)
    counts = Counter(outcome.status for outcome in outcomes)
    breaches = [
        {
            "unit_id": commitment.unit_id,
            "keep": commitment.keep,
            "from_year": commitment.from_year,
            "to_year": commitment.to_year,
            "status": status,
            "broken_by": [
                problem.landscape.unit_ids[problem.schedules.stand_units[stand]] for stand in stands
            ],
            "periods": periods,
        }
        for commitment, status, stands, periods in outcomes
        if status in ("broken", "broken today")
    ]
    return {status.replace(" ", "_"): counts[status] for status in get_args(Status)} | {"breaches": breaches}


def _no_corridor_periods(result: Result) -> list[dict[str, float]] | None:
    if result.no_corridor_plan is None:
        return None
    volumes = result.problem.schedules.harvest[result.no_corridor_plan.choice].sum(axis=0)
    return [{"period": period, "harvest_volume": volume} for period, volume in enumerate(volumes)]


def _describe(obstacle: Obstacle, problem: Problem) -> dict[str, Any]:
    unit_ids = problem.landscape.unit_ids
    return {
        "rule": obstacle.rule,
        "corridor": obstacle.corridor or None,
        "period": obstacle.period,
        "message": obstacle.message,
        "facts": obstacle.facts,
        "barrier_units": [unit_ids[unit] for unit in obstacle.barrier_units],
        "units_to_open": [unit_ids[unit] for unit in obstacle.units_to_open],
    }


@cache
def versions() -> dict[str, str | None]:
    found: dict[str, str | None] = {"hybrid": __version__, "python": platform.python_version()}
    for package in PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = None
    return found


def _plain(value: Any) -> Any:
    """Only the types of JSON, which has no NaN or infinity."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
