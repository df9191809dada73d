"""The plans that `warm_start` names: runs, tables, solvers' solutions, or folders that hold many."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hybrid.cli.request import Request
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.errors import InputError
from hybrid.exchange.solution_file import read_solution
from hybrid.exchange.solution_formats import is_solution_file
from hybrid.output.elite import run_of_elite
from hybrid.output.keys import is_same_forest
from hybrid.output.restore import read_start, start_table
from hybrid.output.summary import read_summary
from hybrid.reading.faults import counted
from hybrid.reading.input_files import find_file
from hybrid.reading.run_folder import ASSESSED, PLAN, is_run_folder, locate, pending_sets, subfolders


def warm_starts(request: Request, problem: Problem) -> tuple[list[Plan], list[str]]:
    """The distinct plans, the most valuable first, and notes on how they were read. None is verified."""
    sources = request.config.warm_starts
    plans: list[Plan] = []
    notes: list[str] = []
    for source in sources:
        if folders := _plans_below(source):
            plans += _read_many(source, folders, request, problem, notes)
            continue
        own_notes: list[str] = []
        if is_solution_file(source):
            plan = read_solution(source, problem, request.settings, notes=own_notes)
        else:
            plan, own_notes = read_start(source, problem, request.config.forest)
        plans.append(plan)
        notes += _naming(source, own_notes) if len(sources) > 1 else own_notes
    distinct: dict[bytes, Plan] = {}
    for plan in sorted(plans, key=lambda plan: (-plan.npv(problem), -len(plan.corridors))):
        distinct.setdefault(plan.choice.tobytes(), plan)
    if len(distinct) < len(plans):
        notes.append(f"Warm start: {len(distinct)} of the {len(plans)} plans are distinct.")
    return list(distinct.values()), notes


def warm_start_faults(request: Request) -> list[str]:
    """What can be found wrong before the forest is read."""
    faults = []
    for source in request.config.warm_starts:
        try:
            if not _plans_below(source):
                start_table(source)
        except InputError as error:
            faults += [f"warm_start: {fault.removeprefix('warm_start: ')}" for fault in error.faults]
    return faults


def starts_from_own_folder(request: Request) -> bool:
    """Whether `warm_start` names the output folder, or leads to a plan in it."""
    folders: list[Path | None] = []
    for named in request.config.warm_starts:
        for source in _plans_below(named) or [Path(named)]:
            home = start_table(source).resolve().parent
            folders += [source if source.is_dir() else source.parent, home, run_of_elite(home)]
            if home in pending_sets(home.parent):
                folders.append(home.parent)
    return any(folder and folder.exists() and request.out.samefile(folder) for folder in folders)


def _plans_below(source: str) -> list[Path]:
    """The folders with a plan in a sweep or in elite/. A file, or a folder with a plan itself, has none."""
    path = find_file("warm_start", source)
    if (
        not path.is_dir()
        or is_run_folder(path)
        or _has_plan(path)
        or locate(path, ASSESSED.schedules).exists()
    ):
        return []
    return list(_walk(path))


def _walk(top: Path) -> Iterator[Path]:
    for place, children, _ in os.walk(top):
        folder = Path(place)
        children[:] = [] if _has_plan(folder) else subfolders(children)
        if _has_plan(folder):
            yield folder


def _has_plan(folder: Path) -> bool:
    return locate(folder, PLAN).exists()


def _read_many(
    source: str, folders: list[Path], request: Request, problem: Problem, notes: list[str]
) -> list[Plan]:
    """A sweep may cover several forests, and one damaged run must not stop the use of the others."""
    own = [folder for folder in folders if _was_made_for(folder, problem)]
    if own and len(own) < len(folders):
        others = counted(len(folders) - len(own), "run")
        notes.append(
            f"Warm start: left out {others} in {source} that do not name this forest as their input."
        )
    plans = []
    faults: list[str] = []
    for folder in own or folders:
        try:
            plan, own_notes = read_start(folder, problem, request.config.forest, checks_copies=False)
        except InputError as error:
            faults += error.faults
            notes.append(f"Warm start: left out {folder}. {error.faults[0]}")
        else:
            plans.append(plan)
            notes += _naming(folder, own_notes)
    if not plans:
        raise InputError(f"warm_start: none of the plans in {source} can be used. {faults[0]}")
    notes.append(f"Warm start: read {counted(len(plans), 'plan')} in {source}.")
    return plans


def _was_made_for(folder: Path, problem: Problem) -> bool:
    with suppress(InputError):
        return is_same_forest(read_summary(run_of_elite(folder) or folder), problem)
    return False


def _naming(source: str | Path, notes: list[str]) -> list[str]:
    return [note.replace("Warm start:", f"Warm start {source}:", 1) for note in notes]
