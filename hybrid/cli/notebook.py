"""What the commands do with folders, as functions for a notebook or a script."""

import os
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from hybrid.cli.inputs import GENERATED_FILES, MAP_FILE, SCHEDULES_FILE, write_synthetic_forest
from hybrid.cli.invocation import Invocation
from hybrid.cli.request import Config, build_request
from hybrid.cli.stored_run import stored_result
from hybrid.data.problem import Problem
from hybrid.data.result import Result
from hybrid.data.settings import CorridorSettings, Settings
from hybrid.errors import InputError
from hybrid.output.stored_result import with_search
from hybrid.output.summary import read_summary
from hybrid.reading.forest import read_problem
from hybrid.simulate.generate import DEMO_UNITS, suggested_habitat_ha


def generate(
    units: int = DEMO_UNITS,
    seed: int = 0,
    difficulty: Literal["easy", "hard", "paper"] = "easy",
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> tuple[Problem, Settings]:
    """The synthetic forest that `hybrid generate` makes, and settings with the habitat minima that suit it.

    Args:
        units: The number of stands and open units, from 20 to 100,000.
        seed: With the other two, it decides the forest.
        difficulty: `paper` gives the kind of forest that St John et al. (2016) describe.
        out: A folder to keep `forest.gpkg`, `schedules.csv.gz` and `mapped_route.gpkg` in.
        overwrite: Whether to replace such files there.
    """
    config = Config(units=units, seed=seed, difficulty=difficulty)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()) if out is None else out)
        if not overwrite and (taken := [name for name in GENERATED_FILES if (folder / name).exists()]):
            raise InputError(
                f"{out} already holds {taken[0]}. Choose another folder, or pass overwrite=True."
            )
        write_synthetic_forest(config.units or DEMO_UNITS, config.seed, folder, config)
        problem = read_problem(folder / MAP_FILE, folder / SCHEDULES_FILE)
    habitat_ha = suggested_habitat_ha(units, difficulty)
    return problem, Settings(corridor=CorridorSettings.model_validate({"habitat_ha": habitat_ha}))


def read_run(folder: str | os.PathLike[str], problem: Problem | None = None) -> Result:
    """A stored run's `Result`, with its problem and its settings. Its plan is verified again.

    Args:
        folder: A run folder, from a command or from `write_run`.
        problem: The run's forest. Without it, the files that the run names are read.

    Raises:
        InputError: If the folder is no run, has been edited, or was made for another forest.
    """
    folder = Path(folder)
    forest = read_summary(folder, whole=True)["settings"].get("forest") or {}
    if problem is None and not forest.get("map"):
        raise InputError(
            f"The run in {folder} does not name its input files, as it was written from Python. "
            "Pass its forest too, as in read_run(folder, problem)."
        )
    request = build_request(Invocation("report", {}, [], [], ""))
    return with_search(stored_result(request, folder, problem), folder)
