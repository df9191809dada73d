"""The forest of a request: the user's files or the demo."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.cli.console import log
from hybrid.cli.out_folder import claimed
from hybrid.cli.request import Config, Request, build_request
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.output.folder import staged
from hybrid.output.run_files import with_stored_paths
from hybrid.reading.file_keys import FOREST_FILE_KEYS
from hybrid.reading.forest import read_forest
from hybrid.reading.maps.write import without_time_stamps

DEMO_FOLDER = "demo_forest"
DEMO_EFFORT = {"time_limit_s": 45.0, "target_gap": 0.001}
MAP_FILE = "forest.gpkg"
SCHEDULES_FILE = "schedules.csv.gz"
GENERATED_FILES = (MAP_FILE, SCHEDULES_FILE, "mapped_route.gpkg")
DEMO_FILES = tuple(f"{DEMO_FOLDER}/{name}" for name in GENERATED_FILES)


def is_demo(request: Request) -> bool:
    """A misspelt forest.map must not start the demo."""
    return not request.faults and all(getattr(request.config.forest, key) is None for key in FOREST_FILE_KEYS)


def with_demo_defaults(request: Request) -> Request:
    """The demo is small, so it asks for less habitat, time and proof than a user's forest."""
    from hybrid.simulate.generate import DEMO_HABITAT_HA

    composed = request.invocation.composed
    usual = Settings()
    habitat = dict(composed["corridor"].get("habitat_ha", {}))
    for name, hectares in DEMO_HABITAT_HA.items():
        if habitat.get(name) == usual.corridor.habitat_ha.get(name):
            habitat[name] = hectares
    base: dict[str, Any] = {"corridor": composed["corridor"] | {"habitat_ha": habitat}}
    base |= {key: value for key, value in DEMO_EFFORT.items() if composed.get(key) == getattr(usual, key)}
    built = build_request(request.invocation, base).config
    return replace(
        request, config=request.config.model_copy(update={key: getattr(built, key) for key in base})
    )


def place_demo(request: Request, parent: Path) -> Request:
    """The same request, on the demo forest in a folder of its own below `parent`."""
    from hybrid.simulate.generate import DEMO_SEED, DEMO_UNITS

    log.info("No forest.map was given, so this is the demo: a synthetic forest.")
    folder = parent / DEMO_FOLDER
    write_synthetic_forest(DEMO_UNITS, DEMO_SEED, folder, Config())
    files = {"map": str(folder / MAP_FILE), "schedules": str(folder / SCHEDULES_FILE)}
    forest = request.config.forest.model_copy(update=files)
    return replace(request, config=request.config.model_copy(update={"forest": forest}))


def write_synthetic_forest(units: int, seed: int, folder: Path, config: Config) -> None:
    from hybrid.simulate.generate import generate_forest

    with without_time_stamps(), staged(folder) as stage:
        generate_forest(units, seed, stage, config.simulate, config.forest.habitat, config.difficulty)


@contextmanager
def forest_and_folder(request: Request, faults: Sequence[str]) -> Iterator[tuple[Request, Problem, Path]]:
    """Read the forest and claim the run folder. The demo is made there, for later commands to find."""
    if is_demo(request):
        request.raise_faults(*faults)
        with claimed(request.out) as out:
            request = place_demo(with_demo_defaults(request), out)
            yield request, load_forest(request), out
    else:
        problem = load_forest(request, *faults)
        with claimed(request.out) as out:
            yield request, problem, out


def load_forest_or_demo(request: Request, *faults: str) -> tuple[Request, Problem]:
    if not is_demo(request):
        return request, load_forest(request, *faults)
    request.raise_faults(*faults)
    with tempfile.TemporaryDirectory() as folder:
        request = with_demo_defaults(request)
        return request, load_forest(place_demo(request, Path(folder)))


def load_forest(request: Request, *faults: str) -> Problem:
    """Read the forest, or raise its faults together with the settings' and those given."""
    forest = request.config.forest
    if not (forest.map and forest.schedules):
        if forest.map:
            faults += ("forest.schedules is not set. Name the table, or make one with hybrid simulate.",)
        elif forest.schedules or not request.faults:
            faults += ("forest.map is not set. Name the file with the stands.",)
        raise InputError(*request.faults, *faults)
    try:
        problem = read_forest(forest, request.settings)
    except InputError as error:
        raise InputError(*request.faults, *faults, *error.faults) from None
    request.raise_faults(*faults)
    return problem


def stored_forest(request: Request, out: Path | None = None) -> dict[str, Any]:
    """The `forest.*` keys for the summary."""
    keys = {"forest": request.config.forest.model_dump(mode="json")}
    return with_stored_paths(keys, out or request.out)["forest"]
