"""Fingerprints of forests, problems and plans, by which stored runs are matched with each other.

They hash what was read, and so cover every reading option, and problems that were built in code. Geometry
enters in whole metres, since its last digits vary between machines.

Releases up to 1.1 hashed less, and gave one key to problems that differ in their standing volumes, for
example. Summaries still hold those keys as `former_keys`, so that old runs can be matched with new ones.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from hybrid.arrays import Bools, Ints
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.result import Result
from hybrid.data.settings import Settings
from hybrid.reading.file_keys import flattened, is_file_key
from hybrid.rules.limits import Limits
from hybrid.rules.tally import Tally

KEYS = ("forest_key", "problem_key")
NOT_OF_THE_FOREST = ("corridor.", "corridors.", "objective.", "harvest.", "report.")  # Roles of files.
# The `forest.*` keys that decide what the former keys left out.
UNHASHED_READING = (
    "columns",
    "codes",
    "preset",
    "per_hectare",
    "sheet",
    "units_layer",
    "terminals_layer",
    "barriers_layer",
)


def forest_key(problem: Problem) -> str:
    """Equal for forests from the same files, understood in the same way."""
    landscape = problem.landscape
    schedules = problem.schedules
    optional = {"standing_volume": schedules.standing_volume, "clearcut": schedules.clearcut}
    present = {name: column for name, column in optional.items() if column is not None}
    return _digest(
        [_former_forest_key(problem), list(present), list(map(str, schedules.ids))],
        schedules.stand_units,
        _places([*landscape.geometries, landscape.start, landscape.end]),
        *present.values(),
    )


def problem_key(problem: Problem, settings: Settings) -> str:
    """Equal for runs that have the same valid plans and the same objective, whatever their method."""
    shapes = []
    for name in sorted(settings.by_corridor()):
        landscape = problem.for_corridor(name).landscape
        follow, via, avoid = landscape.guides
        shapes += [landscape.start, landscape.end, follow, *via, avoid]
    flow_zones = problem.zones.get(settings.harvest.flow_by or "")
    has_least_reliability = any(own.corridor.min_reliability for own in settings.by_corridor().values())
    optional = {
        "spared": problem.spared,
        "reference_fits": problem.reference_fits,
        "flow_zones": None if flow_zones is None else flow_zones.codes,
        "errors": problem.schedules.errors.get("stems") if has_least_reliability else None,
    }
    present = {name: column for name, column in optional.items() if column is not None}
    commitments = problem.commitments or ()
    promised = [[each.unit_id, each.keep, [*map(int, each.stands)], [*each.periods]] for each in commitments]
    flags = problem.schedules.habitat
    return _digest(
        [forest_key(problem), _former_problem_key(problem, settings), list(present), promised],
        _places(shapes),
        *present.values(),
        *(flags[name] for name in sorted({each.keep for each in commitments} & set(flags))),
    )


def former_keys(problem: Problem, settings: Settings) -> dict[str, str]:
    """The two keys as releases up to 1.1 computed them."""
    return {"forest_key": _former_forest_key(problem), "problem_key": _former_problem_key(problem, settings)}


def is_same_forest(summary: Mapping[str, Any], problem: Problem) -> bool:
    """Whether the stored run was made on this forest, as far as its release recorded that."""
    key = forest_key if summary.get("former_keys") else _former_forest_key
    return summary.get("forest_key") == key(problem)


def is_same_problem(summary: Mapping[str, Any], problem: Problem, settings: Settings) -> bool:
    """Whether the stored run was made for this problem, as far as its release recorded that."""
    key = problem_key if summary.get("former_keys") else _former_problem_key
    return summary.get("problem_key") == key(problem, settings)


def comparable_keys(summaries: Sequence[Mapping[str, Any]]) -> list[dict[str, str]]:
    """For each run, a `forest_key` and a `problem_key` that can be compared whichever release stored it.

    An old run takes the key of a new one that has its former key and read the files in the same way.
    Without such a run it gets a key that tells it from the old runs which read them otherwise.
    """
    runs = [dict(flattened(each)) for each in summaries]
    found = [{name: run[name] for name in KEYS} for run in runs]
    for name in KEYS:
        former_name = f"former_keys.{name}"
        by_former: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for at, run in enumerate(runs):
            by_former[run.get(former_name, run[name])][_reading(run)].append(at)
        for former, by_reading in by_former.items():
            for reading, places in by_reading.items():
                new_keys = {runs[at][name] for at in places if former_name in runs[at]}
                own_key = former if len(by_reading) == 1 else _digest([former, reading])
                shared_key = new_keys.pop() if len(new_keys) == 1 else own_key
                for at in places:
                    if former_name not in runs[at]:
                        found[at][name] = shared_key
    return found


def _reading(run: Mapping[str, Any]) -> str:
    """A digest of the keys in `UNHASHED_READING` that are set, from a summary by dotted key."""
    prefixes = tuple(f"settings.forest.{key}." for key in UNHASHED_READING)
    chosen = {key: value for key, value in run.items() if f"{key}.".startswith(prefixes)}
    return _digest({key: value for key, value in chosen.items() if value not in (None, "plain")})


def plan_keys(result: Result) -> dict[str, str]:
    """A fingerprint of each table of schedules that the run stores, by which a later edit is noticed."""
    problem = result.problem
    plan = result.assessment.plan if result.assessment else result.plan
    baseline = result.no_corridor_plan
    is_of_changes = result.settings.objective.name == "changes"
    choices = {
        "plan": None if plan is None else plan.choice,
        "no_corridor": None if baseline is None else baseline.choice,
        "reference": result.reference if is_of_changes else None,
    }
    keys = {name: choice_key(problem, choice) for name, choice in choices.items() if choice is not None}
    if is_of_changes and problem.reference_fits is not None:
        keys["reference_fits"] = fits_key(problem.reference_fits)
    return keys


def choice_key(problem: Problem, choice: Ints) -> str:
    """It depends on the ids alone, and so survives a table that is sorted or saved again."""
    return _digest(Plan(choice).schedule_ids(problem))


def fits_key(fits: Bools) -> str:
    return _digest(None, fits)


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


def _former_forest_key(problem: Problem) -> str:
    landscape = problem.landscape
    schedules = problem.schedules
    areas = np.rint(landscape.hectares * 1e4).astype(np.int64)
    terminals = np.rint([landscape.start.bounds, landscape.end.bounds]).astype(np.int64)
    hashes = {
        role: each for role, each in problem.input_hashes.items() if not role.startswith(NOT_OF_THE_FOREST)
    }
    return _digest(
        [hashes, landscape.unit_ids, landscape.kinds.tolist()],
        areas,
        terminals,
        schedules.offsets,
        schedules.npv,
        schedules.harvest,
        schedules.passable,
    )


def _former_problem_key(problem: Problem, settings: Settings) -> str:
    flags = problem.schedules.habitat
    habitats = [flags[name] for name in sorted(settings.habitats()) if name in flags]
    tallies = [each.tally for _, each in sorted(Limits(problem, settings).by_key.items())]
    limited = [array for tally in tallies for array in _limit_data(tally)]
    keys = problem_settings(settings)
    for name in settings.by_corridor():
        landscape = problem.for_corridor(name).landscape
        follow, via, avoid = landscape.guides
        shapes = [*filter(None, [follow, *via, avoid]), *[landscape.start, landscape.end] * bool(name)]
        if shapes:
            keys[f"shapes of {name}"] = np.rint([[*shape.bounds, shape.length] for shape in shapes]).tolist()
            keys["files"] = sorted(
                h for role, h in problem.input_hashes.items() if role.startswith("corridor")
            )
    reference = [] if problem.reference is None else [problem.reference]
    return _digest([_former_forest_key(problem), keys], *habitats, *limited, *reference)


def _limit_data(tally: Tally) -> list[np.ndarray]:
    return [tally.values, np.rint(tally.weights * 1e4).astype(np.int64), tally.zones.codes]


def _places(shapes: Sequence[Any]) -> Ints:
    """The centre of each shape, which tells apart layouts that have the same areas."""
    centres = shapely.bounds(shapely.centroid(np.array(shapes, dtype=object)))[:, :2]
    # Many centres lie on a whole or a half metre, where the last digit would decide the rounding.
    return np.floor(np.nan_to_num(centres) + 0.2137).astype(np.int64)


def _digest(data: Any, *arrays: np.ndarray) -> str:
    digest = hashlib.sha256(json.dumps(data, sort_keys=True).encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()[:16]
