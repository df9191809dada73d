"""An alternative on disk: an ordinary run folder, with its settings file and its drawn layers."""

import copy
import os
import re
import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from hybrid.data.result import Result
from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.output.run_files import with_stored_paths, write_run
from hybrid.output.stored_result import read_result
from hybrid.reading.file_keys import input_files, with_files
from hybrid.serve.proposals import Proposal
from hybrid.verification.verifier import verify

SETTINGS = "settings.yaml"
LAYERS = "layers"
DRAFT = ".saving"
LONGEST_SLUG = 40
RULE_GROUPS = ("corridor", "harvest", "objective", "report")
EFFORT_KEYS = ("time_limit_s", "target_gap", "seed")
HEADER = (
    "# The rules of this alternative. To solve them again, from its plan:\n"
    "#   hybrid solve settings=FOLDER/settings.yaml warm_start=FOLDER out=again\n"
)

Drawing = Callable[[Result, Path], object]  # Writes a result's report into a folder.


def write_alternative(
    result: Result, proposal: Proposal, name: str, meeting: Path, drawn: Path, draw: Drawing
) -> str:
    """Write a new folder within the meeting's, whole or not at all, and return its name.

    The layers that lie in the folder `drawn` are copied into it.
    """
    numbers = [int(match[0]) for path in meeting.iterdir() if (match := re.match(r"[0-9]+(?=-)", path.name))]
    slug = "-".join(re.findall(r"[^\W_]+", name.lower()))[:LONGEST_SLUG].strip("-") or "alternative"
    target = meeting / f"{max(numbers, default=-1) + 1:02}-{slug}"
    # It lies beside the target, so that paths to the input lead there from both.
    stage = meeting / DRAFT
    shutil.rmtree(stage, ignore_errors=True)
    try:
        stage.mkdir()
        _write(_finished(result), proposal, stage, drawn, draw)
        for path in filter(Path.is_file, stage.rglob("*")):
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        stage.rename(target)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
    return target.name


def read_alternative(folder: Path, proposal: Proposal) -> Result:
    """Raises `InputError` if it is gone or damaged."""
    result = read_result(folder, proposal.problem, proposal.settings)
    if result.plan and (faults := verify(proposal.problem, result.plan, proposal.settings)):
        raise InputError(f"The plan in {folder} is no longer as it was saved: {faults[0]}")
    return result


def _finished(result: Result) -> Result:
    """The result as the end of a run, on a map of its own.

    The verifier's survey of a map is for one thread at a time, and the solver goes on using the original.
    """
    problem = result.problem
    landscape, views = copy.deepcopy((problem.landscape, problem.views))
    stopped_by = result.stopped_by
    if stopped_by == "running":
        stopped_by = "target_gap" if result.status == "optimal" else "interrupt"
    return replace(result, problem=replace(problem, landscape=landscape, views=views), stopped_by=stopped_by)


def _write(result: Result, proposal: Proposal, folder: Path, drawn: Path, draw: Drawing) -> None:
    keys = result.settings.model_dump(mode="json") | {"forest": proposal.forest.model_dump(mode="json")}
    copies = {}
    for key, name in input_files(keys).items():
        if Path(name).parent == drawn:
            (folder / LAYERS).mkdir(exist_ok=True)
            copies[key] = str(shutil.copyfile(name, folder / LAYERS / Path(name).name))
    keys = with_files(keys, copies)
    moved: dict[str, Any] = {"corridor": keys["corridor"], "corridors": keys["corridors"], "cache_dir": None}
    settings = Settings(**dict(result.settings) | moved)
    result = replace(result, settings=settings)
    write_run(result, folder, forest=with_stored_paths({"forest": keys["forest"]}, folder)["forest"])
    forest = proposal.forest.model_copy(update={"barriers": keys["forest"]["barriers"]})
    content = _with_relative_paths({"forest": _chosen(forest)} | _rules(settings), folder)
    text = yaml.safe_dump(content, sort_keys=False, allow_unicode=True)
    (folder / SETTINGS).write_text(HEADER + text, encoding="utf-8")
    draw(result, folder)


def _rules(settings: Settings) -> dict[str, Any]:
    keys: dict[str, Any] = {group: _chosen(getattr(settings, group)) for group in RULE_GROUPS}
    # A settings file adds to the default minima, so those that are not asked for must be turned off.
    usual = dict.fromkeys(Settings().corridor.habitat_ha, 0)
    keys["corridor"]["habitat_ha"] = usual | settings.corridor.model_dump(mode="json")["habitat_ha"]
    keys["corridors"] = settings.model_dump(mode="json", include={"corridors"})["corridors"]
    given = {group: own for group, own in keys.items() if own}
    return given | {key: getattr(settings, key) for key in EFFORT_KEYS}


def _chosen(section: Any) -> dict[str, Any]:
    return section.model_dump(mode="json", exclude_defaults=True)


def _with_relative_paths(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """So that the project can be moved. A file on another drive keeps its whole path."""
    paths = {}
    for key, name in input_files(keys).items():
        path = Path(name).expanduser().resolve()
        is_on_drive = path.drive == folder.resolve().drive
        paths[key] = Path(os.path.relpath(path, folder.resolve()) if is_on_drive else path).as_posix()
    return with_files(keys, paths)
