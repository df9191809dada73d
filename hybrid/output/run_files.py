"""Write a run folder, and read its plan back."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hybrid.data.result import Generation, Progress, Result
from hybrid.errors import InputError
from hybrid.output import folder, layers, plan_tables
from hybrid.output.summary import summarise
from hybrid.reading.disk import WriteError

INCOMPLETE = f"Writing failed, so the folder holds {folder.PLAN} but no routes."


def write_run(
    result: Result, out: str | Path, *, forest: Mapping[str, Any] | None = None, overwrite: bool = False
) -> dict[str, Any]:
    """Write every file of a run except its report and pictures, as one set, and return the summary.

    Args:
        result: From `solve`.
        out: The run folder. It is made if need be.
        forest: The `forest.*` keys to store, with absolute paths, so that `hybrid verify` finds the input.
        overwrite: Whether to replace an earlier run there.
    """
    out = Path(out)
    earlier = [name for name in folder.RUN_FILES if folder.locate(out, name).exists()]
    if earlier and not overwrite:
        raise InputError(f"{out} already holds {earlier[0]}. Choose another folder, or pass overwrite=True.")

    problem, plan = result.problem, result.plan
    # A run without this key is read as release 1.0 read it.
    summary = summarise(result, forest and {**forest, "trust_file_crs": forest.get("trust_file_crs", False)})
    csv_files = {folder.TRACE: plan_tables.Table(Progress._fields, result.trace)}
    if result.generations:
        csv_files[folder.GENERATIONS] = plan_tables.Table(Generation._fields, result.generations)
    if plan is not None:
        csv_files[folder.PLAN] = plan_tables.schedule_table(problem, plan)
        csv_files[folder.CORRIDOR_UNITS] = plan_tables.corridor_table(problem, plan)
    if result.no_corridor_plan is not None:
        csv_files[folder.NO_CORRIDOR_PLAN] = plan_tables.schedule_table(problem, result.no_corridor_plan)

    try:
        _write_all(result, summary, csv_files, out)
    except WriteError as error:
        if plan is not None:
            error.outcome = _rescue(summary, csv_files, out)
        raise
    return summary


def _write_all(
    result: Result, summary: Mapping[str, Any], csv_files: Mapping[str, plan_tables.Table], out: Path
) -> None:
    problem, plan = result.problem, result.plan
    with folder.staged(out, replaces=folder.RUN_FILES) as stage:
        for name, table in csv_files.items():
            plan_tables.write_csv(table, stage / name)
        if plan is not None:
            layers.write_plan_layers(problem, plan, result.settings, stage / folder.LAYERS)
        if plan is not None and result.stopped_by != "running":
            logs = (folder.TRACE, folder.GENERATIONS)
            sheets = {Path(name).stem: table for name, table in csv_files.items() if name not in logs}
            sheets["periods"] = plan_tables.period_table(summary["periods"])
            plan_tables.write_workbook(sheets, stage / folder.WORKBOOK)
        layers.write_barrier_layers(problem, result.obstacles, stage / folder.BARRIER)
        write_summary(summary, stage)


def _rescue(summary: Mapping[str, Any], csv_files: Mapping[str, plan_tables.Table], out: Path) -> str:
    """Keep the small files that fit, but never in place of a whole plan. Says what was kept."""
    attempts = [(folder.RESCUED_PLAN, False)]
    if not folder.locate(out, folder.LAYERS).exists():
        attempts = [(folder.PLAN, True), (folder.PLAN, False)]
    for name, with_summary in attempts:
        with suppress(OSError):
            with folder.staged(out, replaces=folder.RUN_FILES if name == folder.PLAN else ()) as stage:
                plan_tables.write_csv(csv_files[folder.PLAN], stage / name)
                if with_summary:
                    write_summary({**summary, "notes": [*summary["notes"], INCOMPLETE]}, stage)
            resume = " Go on from them with warm_start." * with_summary
            return f"The chosen schedules are saved in {out / name}.{resume}"
    return "The plan could not be saved."


def write_summary(summary: Mapping[str, Any], stage: Path) -> None:
    # Escaped to ASCII, the file reads the same whatever encoding a script assumes.
    (stage / folder.SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", encoding="ascii")
