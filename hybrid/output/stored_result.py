"""From a run folder back to its `Result`."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.result import Assessment, Obstacle, Passage, Progress, Result
from hybrid.data.settings import SOLE, Settings
from hybrid.errors import InputError
from hybrid.output.layers import read_routes
from hybrid.output.plan_tables import text_rows
from hybrid.output.restore import read_plan, read_stored
from hybrid.output.summary import ASSESS, read_summary
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.plans import read_given_plan
from hybrid.reading.run_folder import ASSESSED, BARRIER, NO_CORRIDOR_PLAN, SUMMARY, TRACE, locate
from hybrid.reading.tables.numbers import numbers
from hybrid.reading.tables.table_file import read_columns


def read_result(folder: str | Path, problem: Problem, settings: Settings) -> Result:
    """As it was stored. This does not verify it."""
    summary = read_summary(folder)
    try:
        return _result(Path(folder), summary, problem, settings)
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{locate(folder, SUMMARY)} is damaged ({error!r}). Restore it, or solve again."
        ) from None


def _result(folder: Path, summary: Mapping[str, Any], problem: Problem, settings: Settings) -> Result:
    plan = read_plan(folder, problem) if summary["status"] in ("optimal", "feasible") else None
    baseline = assessment = None
    if (path := locate(folder, NO_CORRIDOR_PLAN)).exists():
        baseline = Plan(read_given_plan(path, problem, ForestSettings(), []))
    if summary["method"] == ASSESS:
        passages = (
            Passage(name, period["period"], own["open"], own["widest_m"], own["keeps_rules"])
            for period in summary["periods"]
            for name, own in (period.get("corridors") or {SOLE: period}).items()
        )
        assessment = Assessment(plan or read_stored(folder, ASSESSED, problem, []), tuple(passages))
    return Result(
        problem,
        settings,
        summary["status"],
        summary["stopped_by"],
        plan=plan,
        bound=summary["bound"],
        heuristic_npv=summary["heuristic_npv"],
        no_corridor_plan=baseline,
        no_corridor_bound=summary["no_corridor"]["bound"],
        objective_value=summary["objective"]["value"],
        objective_bound=summary["objective"]["bound"],
        warm_starts_offered=summary["warm_starts"]["offered"],
        warm_starts_accepted=summary["warm_starts"]["accepted"],
        earlier_plan=summary["earlier_plan"],
        seconds=summary["seconds"],
        trace=read_trace(locate(folder, TRACE)) if locate(folder, TRACE).exists() else (),
        obstacles=_obstacles(folder, summary["obstacles"], problem),
        notes=tuple(summary["notes"]),
        warnings=tuple(summary.get("warnings", ())),
        assessment=assessment,
    )


def _obstacles(folder: Path, stored: Sequence[Mapping[str, Any]], problem: Problem) -> tuple[Obstacle, ...]:
    index, routes = problem.landscape.unit_index, {}
    if any(each["units_to_open"] for each in stored):
        with suppress(InputError):  # The way once opened is not always drawn.
            routes = dict(read_routes(locate(folder, BARRIER), problem.landscape.crs))
    return tuple(
        Obstacle(
            each["rule"],
            each["period"],
            each["message"],
            each["facts"],
            tuple(index[unit_id] for unit_id in each["barrier_units"]),
            tuple(index[unit_id] for unit_id in each["units_to_open"]),
            routes.get((each.get("corridor") or SOLE, each["period"])) if each["units_to_open"] else None,
            each.get("corridor") or SOLE,
        )
        for each in stored
    )


def read_trace(path: Path) -> tuple[Progress, ...]:
    table = read_columns(path, ("seconds", "phase", "npv", "bound"))
    seconds = numbers(table, "seconds").tolist()
    npvs, bounds = (
        [
            None if math.isnan(value) else value
            for value in numbers(table, name, signed=True, optional=True).tolist()
        ]
        for name in ("npv", "bound")
    )
    table.findings.raise_faults()
    return tuple(map(Progress, seconds, (phase for (phase,) in text_rows(table, ["phase"])), npvs, bounds))
