"""The settings of a stored run, with its input files found again."""

from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from hybrid.cli.console import log
from hybrid.cli.literal import protect
from hybrid.cli.request import Request, build_request
from hybrid.reading.forest_settings import input_files
from hybrid.reading.input_files import fingerprints


def stored_request(request: Request, summary: Mapping[str, Any], folder: Path) -> Request:
    """The run's own keys, under those that the user gives now."""
    stored = dict(summary.get("settings") or {})
    forest = dict(stored.get("forest") or {})
    given = request.config.forest
    if forest and given.crs is None:
        # Release 1.0 had no such key, and always took a file's word over forest.crs.
        forest.setdefault("trust_file_crs", True)
    lost = []
    for key, name in input_files(forest).items():
        forest[key] = str(folder / name)
        if getattr(given, key) is None:
            path = _find(key, name, folder, summary.get("input_hashes") or {})
            forest[key] = str(path.absolute())
            lost += [] if path.exists() else [(key, name)]
    request = build_request(request.invocation, protect(stored | {"forest": forest}))
    if faults := [_loss(key, name, folder) for key, name in lost if getattr(request.config.forest, key)]:
        request.raise_faults(*faults)
    return request


def _find(key: str, name: str, folder: Path, hashes: Mapping[str, str]) -> Path:
    """The stored path, unless the very file of the run is not there but has moved with the run."""
    stored = folder / name
    others = [path for path in _namesakes(name, folder) if not (stored.exists() and path.samefile(stored))]
    if others:
        for path in [stored] * stored.exists() + others:
            if fingerprints(key, path).items() <= hashes.items():
                if path != stored:
                    log.info("The run's forest.%s has moved, and is read from %s.", key, path)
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
        f"Give its new place as forest.{key}=FILE."
    )
