"""Write a run folder, and read its plan back."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hybrid.errors import InputError
from hybrid.plan import folder, layers, tables
from hybrid.plan.restore import read_plan, read_start
from hybrid.plan.result import Progress, Result
from hybrid.plan.summary import summarise

__all__ = ["read_plan", "read_start", "write_run", "write_summary"]


def write_run(
    result: Result, out: str | Path, *, forest: Mapping[str, Any] | None = None, overwrite: bool = False
) -> dict[str, Any]:
    """Write every file of a run except its report and pictures, as one set, and return the summary.

    `forest` holds the `forest.*` keys to store, with which `hybrid verify` finds the input again.
    """
    out = Path(out)
    earlier = [name for name in folder.RUN_FILES if folder.locate(out, name).exists()]
    if earlier and not overwrite:
        raise InputError(f"{out} already holds {earlier[0]}. Choose another folder, or pass overwrite=True.")

    problem, plan = result.problem, result.plan
    summary = summarise(result, forest)
    csv_files = {folder.TRACE: tables.Table(Progress._fields, result.trace)}
    if plan is not None:
        csv_files[folder.PLAN] = tables.schedule_table(problem, plan)
        csv_files[folder.CORRIDOR_UNITS] = tables.corridor_table(problem, plan)
    if result.no_corridor_plan is not None:
        csv_files[folder.NO_CORRIDOR_PLAN] = tables.schedule_table(problem, result.no_corridor_plan)

    with folder.staged(out, replaces=folder.RUN_FILES) as stage:
        for name, table in csv_files.items():
            tables.write_csv(table, stage / name)
        if plan is not None:
            layers.write_plan_layers(problem, plan, result.settings, stage / folder.LAYERS)
        if plan is not None and result.stopped_by != "running":
            sheets = {Path(name).stem: table for name, table in csv_files.items() if name != folder.TRACE}
            sheets["periods"] = tables.period_table(summary["periods"])
            tables.write_workbook(sheets, stage / folder.WORKBOOK)
        layers.write_barrier_layers(problem, result.obstacles, stage / folder.BARRIER)
        write_summary(summary, stage)
    return summary


def write_summary(summary: Mapping[str, Any], stage: Path) -> None:
    # Escaped to ASCII, the file reads the same whatever encoding a script assumes.
    (stage / folder.SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", encoding="ascii")
