"""The content of summary.json, and reading it back."""

import hashlib
import json
import math
import platform
import sys
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from hybrid import __version__
from hybrid.data.problem import Problem
from hybrid.data.result import Obstacle, Result
from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.reading.file_keys import is_file_key
from hybrid.reading.run_folder import SUMMARY, locate
from hybrid.rules.limits import Limits
from hybrid.rules.tally import Tally
from hybrid.verification.measure import period_figures

FORMAT_VERSION = 1
ASSESS = "assess"  # The method of a run that was given its plan.
PACKAGES = ("PySCIPOpt", "highspy", "deap", "numba", "numpy", "shapely", "hydra-core")


def summarise(result: Result, forest: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Plain JSON data. `forest` holds the `forest.*` keys that the problem was read with, if known."""
    problem, settings = result.problem, result.settings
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
        "earlier_plan": result.earlier_plan,
        "seconds": {"total": None, "geometry": None, "first_plan": None, **result.seconds},
        "peak_memory_mb": peak_memory_mb(),
        "graph": dict.fromkeys(("units", "polygons", "gates", "gate_pairs")) | dict(result.graph or {}),
        "periods": _periods(result),
        "obstacles": [_describe(obstacle, problem) for obstacle in result.obstacles],
        "operators": result.operators,
        "warnings": result.warnings,
        "notes": list(dict.fromkeys([*problem.notes, *result.notes])),
        "settings": {"forest": forest, **settings.model_dump()},
        "seed": settings.seed,
        "versions": _versions(),
        "input_hashes": problem.input_hashes,
        "forest_key": forest_key(problem),
        "problem_key": problem_key(problem, settings),
    }
    return _plain(summary)


def read_summary(folder: str | Path) -> dict[str, Any]:
    """The summary of a run folder in a format that this release knows."""
    path = locate(folder, SUMMARY)
    try:
        summary = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{folder} is not a run folder: cannot read {SUMMARY} there ({error.strerror}). "
            "Name the folder that `hybrid solve` wrote."
        ) from None
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}). Restore it, or solve again.") from None
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path} has no format_version. Name a folder that `hybrid solve` wrote.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this release reads up to {FORMAT_VERSION}. "
            "Upgrade hybrid to open it."
        )
    return summary


def forest_key(problem: Problem) -> str:
    """Equal for forests from the same files, understood in the same way.

    Hashing what was read covers every reading option and habitat threshold, and problems built in code.
    Geometry enters as whole square metres, since its last digits vary between machines.
    """
    landscape, schedules = problem.landscape, problem.schedules
    areas = np.rint(landscape.hectares * 1e4).astype(np.int64)
    terminals = np.rint([landscape.start.bounds, landscape.end.bounds]).astype(np.int64)
    hashes = {role: digest for role, digest in problem.input_hashes.items() if not _is_of_a_rule(role)}
    return _digest(
        [hashes, landscape.unit_ids, landscape.kinds.tolist()],
        areas,
        terminals,
        schedules.offsets,
        schedules.npv,
        schedules.harvest,
        schedules.passable,
    )


def _is_of_a_rule(role: str) -> bool:
    return role.startswith(("corridor.", "corridors.", "objective."))


def problem_key(problem: Problem, settings: Settings) -> str:
    """Equal for runs that have the same valid plans and the same objective, whatever their method."""
    flags = problem.schedules.habitat
    habitats = [flags[name] for name in sorted(settings.habitats()) if name in flags]
    tallies = [each.tally for _, each in sorted(Limits(problem, settings).by_key.items())]
    limited = [array for tally in tallies for array in _limit_data(tally)]
    keys = problem_settings(settings)
    for name in settings.by_corridor():
        landscape = problem.for_corridor(name).landscape
        follow, via, avoid = landscape.guides
        shapes = [*filter(None, [follow, *via, avoid]), *[landscape.start, landscape.end] * bool(name)]
        if shapes:  # In whole metres, as in `forest_key`.
            keys[f"shapes of {name}"] = np.rint([[*shape.bounds, shape.length] for shape in shapes]).tolist()
            keys["files"] = sorted(
                h for role, h in problem.input_hashes.items() if role.startswith("corridor")
            )
    reference = [] if problem.reference is None else [problem.reference]
    return _digest([forest_key(problem), keys], *habitats, *limited, *reference)


def _limit_data(tally: Tally) -> list[np.ndarray]:
    """Areas enter as whole square metres, as in `forest_key`."""
    return [tally.values, np.rint(tally.weights * 1e4).astype(np.int64), tally.zones.codes]


def problem_settings(settings: Settings) -> dict[str, Any]:
    """The settings that define the problem, by dotted key. Rules that are off are left out.

    Leaving them out keeps stored keys valid when a later release adds a rule.
    """
    groups = {group: getattr(settings, group) for group in ("harvest", "objective")}
    corridors = {
        f"corridors.{name}" if name else "corridor": own.corridor
        for name, own in settings.by_corridor().items()
    }
    chosen: dict[str, Any] = {}
    for group, section in (groups | corridors).items():
        for key, value in section.model_dump(mode="json", exclude_defaults=True).items():
            # A file counts by its content, wherever it lies.
            chosen[f"{group}.{key}"] = True if is_file_key(f"{group}.{key}") else value
    for group, corridor in corridors.items():
        chosen[f"{group}.habitat_ha"] = {
            name: least for name, least in corridor.habitat_ha.items() if np.any(least)
        }
    if settings.objective.name == "npv":
        return {key: value for key, value in chosen.items() if not key.startswith("objective.")}
    return chosen


def peak_memory_mb() -> float:
    """The most memory that this process has held since it started."""
    if sys.platform == "win32":
        return round(psutil.Process().memory_info().peak_wset / 2**20, 1)
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20, 1)


def _periods(result: Result) -> list[dict[str, Any]] | None:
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
def _versions() -> dict[str, str | None]:
    versions: dict[str, str | None] = {"hybrid": __version__, "python": platform.python_version()}
    for package in PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = None
    return versions


def _digest(data: Any, *arrays: np.ndarray) -> str:
    digest = hashlib.sha256(json.dumps(data, sort_keys=True).encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()[:16]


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
