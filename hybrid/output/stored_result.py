"""From a run folder back to its `Result`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.result import Assessment, Completion, Generation, Obstacle, Passage, Progress, Result
from hybrid.data.settings import SOLE, Settings
from hybrid.errors import InputError
from hybrid.output.elite import elite_folders
from hybrid.output.layers import read_routes
from hybrid.output.plan_tables import text_rows, whole_numbers
from hybrid.output.restore import read_plan, read_stored
from hybrid.output.summary import ASSESS, damaged, read_summary
from hybrid.reading.plans import PlanMismatchError, read_choice
from hybrid.reading.run_folder import ASSESSED, BARRIER, GENERATIONS, NO_CORRIDOR_PLAN, TRACE, locate
from hybrid.reading.tables.numbers import numbers
from hybrid.reading.tables.table import Table
from hybrid.reading.tables.table_file import read_columns


def read_result(folder: str | Path, problem: Problem, settings: Settings) -> Result:
    """As it was stored. This does not verify it."""
    summary = read_summary(folder, whole=True)
    if fault := next(_misfits(summary, problem, settings), None):
        raise damaged(folder, fault)
    return _result(Path(folder), summary, problem, settings)


def with_search(result: Result, folder: str | Path) -> Result:
    """The stored result with its elite plans and its logbook, which no page or check needs."""
    elite = [read_plan(each, result.problem) for each in elite_folders(Path(folder))[1:] if result.plan]
    logbook = locate(folder, GENERATIONS)
    return replace(
        result,
        elite=(result.plan, *elite) if result.plan else (),
        generations=_read_generations(logbook) if logbook.exists() else (),
    )


def _misfits(summary: Mapping[str, Any], problem: Problem, settings: Settings) -> Iterator[str]:
    """Where the summary speaks of periods, units or corridors that the problem does not have."""
    n_periods = problem.schedules.n_periods
    for obstacle in summary["obstacles"]:
        if (obstacle["period"] or 0) >= n_periods:
            yield "an obstacle lies after the last period"
        for unit_id in [*obstacle["barrier_units"], *obstacle["units_to_open"]]:
            if unit_id not in problem.landscape.unit_index:
                yield f"an obstacle names the unit {unit_id}, which is not on the map"
    if summary["method"] == ASSESS:
        if len(summary["periods"] or ()) != n_periods:
            yield f"it does not have the {n_periods} periods of the schedules"
        for period in summary["periods"]:
            routes = period.get("corridors") or {SOLE: period}
            is_whole = all({"open", "widest_m", "keeps_rules"} <= set(each) for each in routes.values())
            if not is_whole or set(routes) != set(settings.by_corridor()):
                yield f"it does not say how each corridor fares in period {period['period']}"


def _result(folder: Path, summary: Mapping[str, Any], problem: Problem, settings: Settings) -> Result:
    plan = read_plan(folder, problem) if summary["status"] in ("optimal", "feasible") else None
    baseline = assessment = None
    if (path := locate(folder, NO_CORRIDOR_PLAN)).exists():
        choice, faults = read_choice(path, problem, [])
        if faults:
            raise PlanMismatchError(*faults, "Restore it, or solve again.")
        baseline = Plan(choice)
    if summary["method"] == ASSESS:
        passages = (
            Passage(name, period["period"], own["open"], own["widest_m"], own["keeps_rules"])
            for period in summary["periods"]
            for name, own in (period.get("corridors") or {SOLE: period}).items()
        )
        completion = None
        if stored := summary.get("completion"):
            completion = Completion(stored["open_stands"], stored["way"], tuple(stored["blocked_for_timber"]))
        assessed = plan or read_stored(folder, ASSESSED, problem, [])
        assessment = Assessment(assessed, tuple(passages), completion)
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
        nodes=summary.get("nodes"),
        skipped=tuple(summary.get("skipped", ())),
    )


def _obstacles(folder: Path, stored: Sequence[Mapping[str, Any]], problem: Problem) -> tuple[Obstacle, ...]:
    index = problem.landscape.unit_index
    routes = {}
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
    npvs = _optional_numbers(table, "npv")
    bounds = _optional_numbers(table, "bound")
    table.findings.raise_faults()
    return tuple(map(Progress, seconds, (phase for (phase,) in text_rows(table, ["phase"])), npvs, bounds))


def _read_generations(path: Path) -> tuple[Generation, ...]:
    table = read_columns(path, Generation._fields)
    counts = ("generation", "evaluations", "valid")
    columns: list[Any] = [
        whole_numbers(table, name) if name in counts else _optional_numbers(table, name)
        for name in Generation._fields
    ]
    table.findings.raise_faults()
    return tuple(map(Generation, *columns))


def _optional_numbers(table: Table, name: str) -> list[float | None]:
    values = numbers(table, name, signed=True, optional=True).tolist()
    return [None if math.isnan(value) else value for value in values]
