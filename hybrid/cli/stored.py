"""The settings of a stored run, with its input files found again."""

from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from hybrid.cli.console import log
from hybrid.cli.literal import protect
from hybrid.cli.request import Request, build_request
from hybrid.data.problem import Problem
from hybrid.reading.file_keys import input_files, role_of, with_files
from hybrid.reading.input_files import fingerprints
from hybrid.reading.run_folder import REFERENCE_PLAN, locate


def stored_request(
    request: Request, summary: Mapping[str, Any], folder: Path, instead: Mapping[str, Any] | None = None
) -> Request:
    """The run's own keys, under those that the user gives now. `instead` replaces whole top-level keys."""
    stored = dict(summary.get("settings") or {})
    forest = dict(stored.get("forest") or {})
    given = request.config.forest
    if forest and given.crs is None:
        # Release 1.0 had no such key, and always took a file's word over forest.crs.
        forest.setdefault("trust_file_crs", True)
    stored["forest"] = forest
    if locate(folder, REFERENCE_PLAN).exists():  # The run's own copy outlasts edits of the user's table.
        stored = with_files(stored, {"objective.reference": str(locate(folder, REFERENCE_PLAN).absolute())})
    names, replaced = input_files(stored), input_files(request.config.model_dump())
    hashes = summary.get("input_hashes") or {}
    paths = {
        key: folder / name if key in replaced else _find(key, name, folder, hashes)
        for key, name in names.items()
    }
    stored = with_files(stored, {key: str(path.absolute()) for key, path in paths.items()})
    request = build_request(request.invocation, protect(stored | dict(instead or {})))
    in_use = input_files(request.config.model_dump())
    lost = [key for key in names if key in in_use and key not in replaced and not paths[key].exists()]
    if lost:
        request.raise_faults(*(_loss(key, names[key], folder) for key in lost))
    return request


def changed_inputs(summary: Mapping[str, Any], problem: Problem) -> list[str]:
    """The roles of the files that are no longer those of the run."""
    hashes = summary.get("input_hashes") or {}
    roles = [role for role in problem.input_hashes if role != "objective.reference"]  # Read from its copy.
    return [
        role for role in roles if hashes.get(role, problem.input_hashes[role]) != problem.input_hashes[role]
    ]


def _find(key: str, name: str, folder: Path, hashes: Mapping[str, str]) -> Path:
    """The stored path, unless the very file of the run is not there but has moved with the run."""
    stored = folder / name
    others = [path for path in _namesakes(name, folder) if not (stored.exists() and path.samefile(stored))]
    if others:
        for path in [stored] * stored.exists() + others:
            if fingerprints(role_of(key), path).items() <= hashes.items():
                if path != stored:
                    log.info("The run's %s has moved, and is read from %s.", key, path)
                return path
    return stored


def _namesakes(name: str, folder: Path) -> Iterator[Path]:
    """Wherever a project goes, a tail of the old path leads from a folder above the run to the file."""
    steps = PureWindowsPath(name).parts[1:]  # This kind splits at both kinds of slash.
    for base in dict.fromkeys([*folder.resolve().parents, *folder.absolute().parents]):
        for first in range(len(steps)):
            try:
                if (path := base.joinpath(*steps[first:])).exists():
                    yield path
            except OSError:  # Somebody else's folder.
                continue


def _loss(key: str, name: str, folder: Path) -> str:
    other = next(_namesakes(name, folder), None)
    hint = f" {other} has that name, but other content." if other else ""
    return (
        f"The run was made from {folder / name}, which is no longer there.{hint} "
        f"Give its new place as {key}=FILE."
    )
