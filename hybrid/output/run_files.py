"""Write a run folder."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hybrid.data.plan import Plan
from hybrid.data.result import Generation, Progress, Result
from hybrid.errors import InputError
from hybrid.output import layers, plan_tables
from hybrid.output.changes import work_list
from hybrid.output.elite import elite_files, write_elite
from hybrid.output.folder import staged
from hybrid.output.summary import FORMER_READING, summarise
from hybrid.output.work_tables import (
    MappedTable,
    change_table,
    commitment_table,
    field_check_table,
    outcome_table,
    treatment_table,
)
from hybrid.reading import run_folder
from hybrid.reading.disk import FilesInUseError, WriteError
from hybrid.reading.file_keys import input_files, with_files
from hybrid.reading.run_folder import PlanFiles
from hybrid.reliability.chances import is_known

INCOMPLETE = f"Writing failed, so the folder holds {run_folder.PLAN} but no routes."
NO_SHEETS = (run_folder.TRACE, run_folder.GENERATIONS, run_folder.REFERENCE_PLAN, run_folder.REFERENCE_FITS)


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
    earlier = [name for name in run_names(out) if run_folder.locate(out, name).exists()]
    if earlier and not overwrite:
        raise InputError(f"{out} already holds {earlier[0]}. Choose another folder, or pass overwrite=True.")

    summary = run_summary(result, out, forest)
    write_files(result, summary, out)
    return summary


def run_names(out: Path) -> list[str]:
    """The files that a new run in this folder replaces."""
    return [*run_folder.RUN_FILES, *elite_files(out)]


def run_summary(result: Result, out: Path, forest: Mapping[str, Any] | None) -> dict[str, Any]:
    """The summary as it is stored in this folder."""
    summary = summarise(result, forest and {**dict.fromkeys(FORMER_READING, False), **forest})
    summary["settings"] |= with_stored_paths(result.settings.model_dump(mode="json"), out)
    return summary


def write_files(result: Result, summary: Mapping[str, Any], out: Path) -> None:
    """Replace the run in `out`. If that fails, the error says what was saved of the plan."""
    csv_files = _tables(result)
    try:
        _write_all(result, summary, csv_files, out)
    except FilesInUseError:
        raise
    except WriteError as error:
        if result.plan is not None:
            error.outcome = _rescue(summary, csv_files, out)
        raise


def with_stored_paths(keys: Mapping[str, Any], out: Path) -> dict[str, Any]:
    """Nested settings whose files have absolute paths, or relative ones if they lie in the run folder."""
    paths = {key: Path(name).expanduser().resolve() for key, name in input_files(keys).items()}
    out = out.resolve()
    stored = {
        key: path.relative_to(out).as_posix() if path.is_relative_to(out) else str(path)
        for key, path in paths.items()
    }
    return with_files(keys, stored)


def _shown_plan(result: Result) -> tuple[Plan | None, PlanFiles]:
    if result.plan is None and result.assessment:
        return result.assessment.plan, run_folder.ASSESSED
    return result.plan, run_folder.VERIFIED


def _tables(result: Result) -> dict[str, plan_tables.Table]:
    problem = result.problem
    plan, files = _shown_plan(result)
    tables = {run_folder.TRACE: plan_tables.Table(Progress._fields, result.trace)}
    if result.generations:
        tables[run_folder.GENERATIONS] = plan_tables.Table(Generation._fields, result.generations)
    if plan is not None:
        tables[files.schedules] = plan_tables.schedule_table(problem, plan)
        tables[files.corridor_units] = plan_tables.corridor_table(problem, plan)
    if result.no_corridor_plan is not None:
        tables[run_folder.NO_CORRIDOR_PLAN] = plan_tables.schedule_table(problem, result.no_corridor_plan)
    if result.settings.objective.name == "changes" and result.reference is not None:
        tables[run_folder.REFERENCE_PLAN] = plan_tables.schedule_table(problem, Plan(result.reference))
        if problem.reference_fits is not None:
            tables[run_folder.REFERENCE_FITS] = plan_tables.fits_table(problem, problem.reference_fits)
    return tables


def _mapped_tables(result: Result) -> dict[str, MappedTable]:
    """By file name. A checkpoint does without them, since it must be quick."""
    problem = result.problem
    plan, _ = _shown_plan(result)
    if plan is None or result.stopped_by == "running":
        return {}
    tables = {}
    if result.settings.objective.name == "changes" and result.plan is not None:
        tables[run_folder.WORK_LIST] = change_table(problem, work_list(result))
    tables[run_folder.TREATMENTS] = treatment_table(problem, plan, result.calendar)
    tables[run_folder.COMMITMENTS] = commitment_table(problem, plan, result.settings)
    if is_known(problem.schedules):
        tables[run_folder.FIELD_CHECKS] = field_check_table(problem, plan, result.settings)
    if result.settings.harvest.commitments:
        tables[run_folder.EARLIER_COMMITMENTS] = outcome_table(problem, plan, result.settings)
    return tables


def _write_all(
    result: Result, summary: Mapping[str, Any], csv_files: Mapping[str, plan_tables.Table], out: Path
) -> None:
    problem = result.problem
    plan, files = _shown_plan(result)
    mapped_tables = _mapped_tables(result)
    tables = {**csv_files, **{name: mapped.table for name, mapped in mapped_tables.items()}}
    with staged(out, replaces=run_names(out)) as stage:
        for name, table in tables.items():
            plan_tables.write_csv(table, stage / name)
        if plan is not None:
            layers.write_plan_layers(problem, plan, result.settings, stage / files.layers)
        for name, mapped in mapped_tables.items():
            layers.write_table_layer(problem.landscape, Path(name).stem, mapped, stage / files.layers)
        if plan is not None and result.stopped_by != "running":
            sheets = {Path(name).stem: table for name, table in tables.items() if name not in NO_SHEETS}
            sheets["periods"] = plan_tables.period_table(summary["periods"])
            workbook = run_folder.ASSESSED_WORKBOOK if result.plan is None else run_folder.WORKBOOK
            plan_tables.write_workbook(sheets, stage / workbook)
        write_elite(problem, result.elite, result.settings, stage)
        layers.write_barrier_layers(problem, result.obstacles, result.settings, stage / run_folder.BARRIER)
        for group, text in result.scip_logs.items():
            (stage / run_folder.SCIP_LOGS[group]).write_text(text, encoding="utf-8", errors="replace")
        write_summary(summary, stage)


def _rescue(summary: Mapping[str, Any], csv_files: Mapping[str, plan_tables.Table], out: Path) -> str:
    """Keep the small files that fit, but never in place of a whole plan. Says what was kept."""
    attempts = [(run_folder.RESCUED_PLAN, False)]
    if not run_folder.locate(out, run_folder.LAYERS).exists():
        attempts = [(run_folder.PLAN, True), (run_folder.PLAN, False)]
    for name, with_summary in attempts:
        with suppress(OSError):
            replaced = run_names(out) if name == run_folder.PLAN else ()
            with suppress(FilesInUseError), staged(out, replaces=replaced) as stage:
                plan_tables.write_csv(csv_files[run_folder.PLAN], stage / name)
                if with_summary:
                    write_summary({**summary, "notes": [*summary["notes"], INCOMPLETE]}, stage)
            resume = " Go on from them with warm_start." * with_summary
            return f"The chosen schedules are saved in {run_folder.locate(out, name)}.{resume}"
    return "The plan could not be saved."


def write_summary(summary: Mapping[str, Any], stage: Path) -> None:
    # Escaped to ASCII, the file reads the same whatever encoding a script assumes.
    (stage / run_folder.SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", encoding="ascii")
