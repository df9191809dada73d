"""From a run folder back to a `Plan`."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from hybrid.arrays import group_argmax
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Landscape, Part, Problem
from hybrid.data.settings import in_corridor
from hybrid.errors import InputError
from hybrid.output.copies import differing_copies
from hybrid.output.elite import run_of_elite
from hybrid.output.layers import RouteKey, corridor_names, read_routes
from hybrid.output.plan_tables import whole_numbers
from hybrid.output.summary import read_summary
from hybrid.reading.company_plan import read_company_plan
from hybrid.reading.earlier_run import other_schedules
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.plans import (
    PlanMismatchError,
    plan_table,
    read_choice,
    read_given_plan,
    some,
    unit_ids_in,
)
from hybrid.reading.run_folder import (
    ASSESSED,
    LAYERS,
    NO_CORRIDOR_PLAN,
    VERIFIED,
    PlanFiles,
    is_run_folder,
    locate,
)
from hybrid.reading.tables.table_file import read_columns

UNSTATED = -1
ON_ROUTE_M = 0.5

Row = tuple[int, int, int]  # Position, unit and piece.


def read_plan(folder: str | Path, problem: Problem, *, notes: list[str] | None = None) -> Plan:
    """The stored plan, exactly. This does not verify it. `notes` is told how the files were understood.

    The folder is that of a run, or of one of its elite plans. In place of a folder, a table or
    workbook of `unit_id` and `schedule_id` gives a plan without routes.
    So does a list of stand, treatment and year. If it leaves stands a choice, `assess` completes the plan.
    """
    notes = [] if notes is None else notes
    if Path(folder).is_file():
        return _read_table(Path(folder), problem, notes)
    run = run_of_elite(Path(folder)) or folder
    _require_plan(run)
    return replace(read_stored(folder, VERIFIED, problem, notes), baseline_npv=_baseline_npv(run, problem))


def _read_table(path: Path, problem: Problem, notes: list[str]) -> Plan:
    """A table of schedule ids must name every stand, since the caller takes it for the exact plan."""
    try:
        return Plan(read_given_plan(path, problem, ForestSettings(), notes))
    except PlanMismatchError:
        raise
    except InputError:
        return read_company_plan(path, problem, ForestSettings(), notes)


def read_stored(folder: str | Path, files: PlanFiles, problem: Problem, notes: list[str]) -> Plan:
    choice, choice_faults = read_choice(locate(folder, files.schedules), problem, notes)
    corridors, corridor_faults = _read_corridors(folder, files, problem, notes)
    if faults := [*choice_faults, *corridor_faults]:
        raise PlanMismatchError(*faults)
    return Plan(choice, corridors)


def _baseline_npv(folder: str | Path, problem: Problem) -> float | None:
    """Valued anew from the stored plan without corridors where that fits, as the NPVs may have changed."""
    if (path := locate(folder, NO_CORRIDOR_PLAN)).exists():
        choice, faults = read_choice(path, problem, [])
        if not faults:
            return Plan(choice).npv(problem)
    stored = (read_summary(folder).get("no_corridor") or {}).get("npv")
    return stored if isinstance(stored, int | float) else None


def read_start(
    source: str | Path, problem: Problem, forest: ForestSettings | None = None, *, checks_copies: bool = True
) -> tuple[Plan, list[str]]:
    """As much of a run's plan, or of a table, as fits a problem that may have changed, and notes on the rest.

    A stand whose schedule is gone takes its most valuable one. A corridor whose units are gone is left out.
    With `checks_copies`, the notes also say where a run's workbook or layers disagree with its tables.
    """
    path = start_table(source)
    is_run = is_run_folder(source)
    notes: list[str] = []
    choice, faults = read_choice(path, problem, notes, None if is_run else forest or ForestSettings())
    lost = choice < 0
    corridors: tuple[Corridor, ...] = ()
    if lost.all():
        raise InputError(
            f"The plan in {source} shares no stand and schedule with this forest. "
            "Set warm_start to a plan for the same forest."
        )
    warnings = other_schedules(path, problem, choice)
    has_routes = is_run or locate(source, VERIFIED.corridor_units).exists()  # As an elite plan does.
    if has_routes and locate(source, LAYERS).exists():
        corridors, corridor_faults = _read_corridors(source, VERIFIED, problem, notes)
        faults += corridor_faults
    elif is_run:  # As after a full disk.
        faults.append(f"there is no {LAYERS}, so the routes are found anew.")
    summary = read_summary(source) if is_run else {}
    notes += differing_copies(source, summary) if is_run and checks_copies else []
    choice[lost] = group_argmax(problem.schedules.npv, problem.schedules.offsets)[lost]
    notes = [f"Warm start: {fault}" for fault in [*notes, *faults]]
    if lost.any():
        notes.append(f"Warm start: {lost.sum()} stands begin from their most valuable schedule instead.")
    run = source if is_run else run_of_elite(Path(source))
    baseline_npv = _baseline_npv(run, problem) if run and is_run_folder(run) else None
    return Plan(choice, corridors, baseline_npv), [*warnings, *notes]


def start_table(source: str | Path) -> Path:
    if is_run_folder(source) and not locate(source, ASSESSED.schedules).exists():
        _require_plan(source)
    return plan_table("warm_start", source)


def _require_plan(folder: str | Path) -> None:
    status = read_summary(folder).get("status")
    if status in {"infeasible", "no_plan"}:
        raise InputError(f"The run in {folder} has no plan: its status is {status}. Name a run that has one.")


def _read_corridors(
    folder: str | Path, files: PlanFiles, problem: Problem, notes: list[str]
) -> tuple[tuple[Corridor, ...], list[str]]:
    """The corridors that fit the problem, and why the others do not."""
    landscape = problem.landscape
    pieces = shapely.get_num_geometries(landscape.geometries)
    polygons: dict[RouteKey, list[Row]] = defaultdict(list)
    unknown: dict[RouteKey, list[str]] = defaultdict(list)
    for key, position, unit_id, piece in _corridor_rows(locate(folder, files.corridor_units), problem, notes):
        unit = landscape.unit_index.get(unit_id)
        if unit is None or (piece >= pieces[unit] and unit_id not in landscape.cut_ids):
            unknown[key].append(unit_id if unit is None else f"{unit_id} (part {piece})")
        else:
            polygons[key].append((position, unit, piece))

    routes = read_routes(locate(folder, files.layers), landscape.crs)
    corridors = []
    faults = []
    for key in sorted({*polygons, *unknown, *(key for key, _ in routes)}):
        (name, period) = key
        lines = [line for route_key, line in routes if route_key == key]
        if not 0 <= period < problem.schedules.n_periods:
            fault = " has a corridor, but the schedules have no such period."
        elif key in unknown:
            fault = f": the corridor names units not on the map: {some(unknown[key])}."
        elif len(lines) != 1 or not isinstance(lines[0], shapely.LineString) or lines[0].is_empty:
            fault = f": the layer routes of {files.layers} does not hold exactly one line."
        elif key not in polygons:
            fault = f" has a route, but no rows in {files.corridor_units}."
        else:
            corridors.append(Corridor(period, _in_order(polygons[key], lines[0], landscape), lines[0], name))
            continue
        faults.append(in_corridor(name, f"Period {period}{fault}"))
    return tuple(corridors), faults


def _corridor_rows(path: Path, problem: Problem, notes: list[str]) -> list[tuple[RouteKey, int, str, int]]:
    table = read_columns(path, ("period", "position", "unit_id"), ["part", "corridor"])
    periods = whole_numbers(table, "period")
    positions = whole_numbers(table, "position")
    pieces = whole_numbers(table, "part", optional=True) if "part" in table else [UNSTATED] * len(table)
    keys = zip(corridor_names(table), periods, strict=True)
    unit_ids = unit_ids_in(table, problem)
    table.findings.raise_faults()
    table.note_unused()
    notes += table.findings.notes
    return list(zip(keys, positions, unit_ids, pieces, strict=True))


def _in_order(
    rows: list[Row], line: shapely.LineString, landscape: Landscape
) -> tuple[tuple[Part, ...], ...]:
    """The polygons by position. The route tells which piece of a unit is meant where the file does not."""
    rows = sorted(rows, key=lambda row: row[0])
    stated: dict[int, list[int]] = defaultdict(list)
    for _, unit, piece in rows:
        stated[unit].append(piece)
    pieces = {unit: iter(_pieces(landscape, unit, own, line)) for unit, own in stated.items()}
    polygons: dict[int, list[Part]] = defaultdict(list)
    for position, unit, _ in rows:
        polygons[position].append(Part(unit, next(pieces[unit])))
    return tuple(map(tuple, polygons.values()))


def _pieces(landscape: Landscape, unit: int, stated: list[int], line: shapely.LineString) -> list[int]:
    is_cut = landscape.unit_ids[unit] in landscape.cut_ids
    if UNSTATED not in stated and not is_cut:
        return stated
    shapes = shapely.get_parts(landscape.geometries[unit])
    distances = shapely.distance(shapes, line)
    # A barrier that was cut out since the plan was made has numbered the pieces anew.
    if all(0 <= piece < len(shapes) and distances[piece] <= ON_ROUTE_M for piece in stated):
        return stated
    nearest = np.lexsort((distances, -shapely.length(shapely.intersection(shapes, line))))
    chosen = np.resize(nearest, len(stated))
    entries = shapely.get_point(shapely.shortest_line(line, shapes[chosen]), 0)
    return chosen[np.argsort(shapely.line_locate_point(line, entries))].tolist()
