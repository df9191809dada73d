"""Write the full model, and starts for it, for outside solvers."""

import errno
import shutil
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import highspy
import numpy as np

from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.errors import WARNING, InputError
from hybrid.exchange.full_model import FullModel, full_model
from hybrid.exchange.names import column_names, row_names
from hybrid.exchange.npv_floor import baseline_npv
from hybrid.exchange.start_files import CPLEX_STARTS, start_name, write_starts
from hybrid.mip.highs import load_lp
from hybrid.mip.paper.method import refuse_unsupported
from hybrid.model.objectives import objective_of
from hybrid.output.folder import staged
from hybrid.output.plan_tables import Table, write_csv
from hybrid.rules.fit import check_fit
from hybrid.verification.verifier import verify

COLUMNS = "columns.csv"
COMMENT_MARKS = {"mps": "* ", "lp": "\\ "}
LAST_LINES = (b"\nendata", b"\nend")  # Of the MPS and LP formats.
TAIL_BYTES = 32


def export(
    problem: Problem,
    settings: Settings,
    out: str | Path,
    *,
    warm_start: Plan | Sequence[Plan] | None = None,
    format: Literal["mps", "lp"] = "mps",
    overwrite: bool = False,
) -> list[Path]:
    """Write the full model for an outside solver, as `hybrid export` does, and return its files.

    The model's file comes first. If the model is only a relaxation, a `UserWarning` says so.

    Args:
        problem: From `read_problem`.
        settings: The rules and the objective. `method` may be `paper` or `no_corridor`, for those models.
        out: The folder. It is made if need be.
        warm_start: One valid plan or several, to write as starts.
        format: That of the model's file.
        overwrite: Whether to replace an earlier export there.

    Raises:
        InputError: If the settings do not fit the problem, or none of the starts is valid under them.
    """
    out = Path(out)
    if format not in COMMENT_MARKS:
        raise InputError(f"format is {format!r}, but it should be mps or lp.")
    replaced = exported_names(out)
    if not overwrite and (taken := [name for name in replaced if (out / name).exists()]):
        raise InputError(f"{out} already holds {taken[0]}. Choose another folder, or pass overwrite=True.")
    starts = [warm_start] if isinstance(warm_start, Plan) else list(warm_start or ())
    notes = list[str]()
    with staged(out, replaces=replaced) as stage:
        names = [path.name for path in write_export(problem, settings, stage, starts, format, notes)]
    for note in notes:
        if note.startswith(WARNING):
            warnings.warn(note.removeprefix(WARNING), stacklevel=2)
    return [out / name for name in names]


def exported_names(out: Path) -> list[str]:
    """The files that an export replaces, so that no start or model of an earlier one stays beside it."""
    names = [*(f"model.{suffix}" for suffix in COMMENT_MARKS), COLUMNS, CPLEX_STARTS, start_name(0)]
    count = 1
    while (out / start_name(count)).exists():
        names.append(start_name(count))
        count += 1
    return names


def write_export(
    problem: Problem, settings: Settings, out: Path, starts: Sequence[Plan], suffix: str, notes: list[str]
) -> list[Path]:
    """Write the model, a table of its schedule columns, and the valid starts. `notes` is told the rest."""
    check_fit(problem, settings)
    if settings.method == "paper":
        refuse_unsupported(problem, settings)
    baseline = None
    if settings.method != "no_corridor" and not objective_of(settings).is_npv:
        baseline = baseline_npv(problem, settings, (start.baseline_npv for start in starts))
    starts = _valid(problem, settings, [replace(start, baseline_npv=baseline) for start in starts], notes)
    full = full_model(problem, settings, baseline)
    values = [full.values_of(start) for start in starts]
    description = _description(full)
    notes += description

    model = full.model
    names = column_names(model)
    paths = [out / f"model.{suffix}", out / COLUMNS]
    _write_model(full, names, " ".join(description), paths[0])
    schedules = problem.schedules
    unit_ids = np.array(problem.landscape.unit_ids, dtype=object)[schedules.stand_units]
    rows = [
        (names[column], unit_ids[schedules.stand[row]], schedules.ids[row])
        for column, row in zip(model.x, model.schedules, strict=True)
    ]
    write_csv(Table(("column", "unit_id", "schedule_id"), rows), paths[1])
    return [*paths, *write_starts(names, model.objective, values, out)]


def _valid(problem: Problem, settings: Settings, starts: Sequence[Plan], notes: list[str]) -> list[Plan]:
    faults = [verify(problem, start, settings) for start in starts]
    if starts and all(faults):
        raise InputError(
            f"The warm_start plan is not valid under these settings: {faults[0][0].rstrip('.')}. "
            "Repair it first, with hybrid solve and the same warm_start."
        )
    if broken := [own for own in faults if own]:
        notes.append(
            f"{WARNING}Left out {len(broken)} of the {len(starts)} starts, which break these settings. "
            f"The first of them has this fault: {broken[0][0].rstrip('.')}."
        )
    return [start for start, own in zip(starts, faults, strict=True) if not own]


def _description(full: FullModel) -> list[str]:
    model = full.model
    sentences = [
        f"The model {'maximises' if full.maximises else 'minimises'} {full.aim}, "
        f"with {model.n_columns:,} columns and {len(model.row_lower):,} rows."
    ]
    if full.relaxed:
        sentences.append(
            f"{WARNING}The model is a relaxation: the rows of {' and '.join(full.relaxed)} are too many to "
            "list, so it has only those that are known. Its bound holds, but its solutions and their "
            "objective values may not. Check them with hybrid verify, or mend them as a warm_start."
        )
    return sentences


def _write_model(full: FullModel, names: list[str], comment: str, path: Path) -> None:
    model = full.model
    highs = load_lp(model.matrix(), model.objective, model.upper, model.row_lower, model.row_upper)
    columns = np.arange(model.n_columns)
    highs.changeColsBounds(len(columns), columns, model.lower, model.upper)
    highs.changeColsIntegrality(len(columns), columns, model.integer.astype(np.uint8))
    if full.maximises:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    for column, name in enumerate(names):
        highs.passColName(column, name)
    for row, name in enumerate(row_names(model)):
        highs.passRowName(row, name)
    mark = COMMENT_MARKS[path.suffix.removeprefix(".")]
    with TemporaryDirectory() as folder:  # HiGHS cannot open every path that Python can.
        draft = Path(folder) / path.name
        if highs.writeModel(str(draft)) == highspy.HighsStatus.kError or not _is_whole(draft):
            raise OSError(errno.EIO, f"its draft in {Path(folder).parent} was cut short", str(path))
        with draft.open("rb") as source, path.open("wb") as file:
            file.writelines(f"{mark}{line}\n".encode() for line in textwrap.wrap(comment, 78))
            shutil.copyfileobj(source, file)


def _is_whole(model: Path) -> bool:
    """HiGHS does not notice when the disk fills up under it."""
    with model.open("rb") as file:
        file.seek(max(0, model.stat().st_size - TAIL_BYTES))
        return file.read().lower().rstrip().endswith(LAST_LINES)
