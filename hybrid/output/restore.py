"""From a run folder back to a `Plan`."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from hybrid.arrays import Ints, group_argmax
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Landscape, Part, Problem
from hybrid.errors import InputError
from hybrid.output.copies import differing_copies
from hybrid.output.folder import CORRIDOR_UNITS, LAYERS, NO_CORRIDOR_PLAN, PLAN, locate
from hybrid.output.layers import read_routes
from hybrid.output.plan_tables import read_columns, text_rows, whole_numbers
from hybrid.output.summary import read_summary
from hybrid.reading.faults import shorten
from hybrid.reading.ids import match
from hybrid.reading.tables.table import Table

MAX_NAMED = 5
UNSTATED = -1
ON_ROUTE_M = 0.5

Row = tuple[int, int, int]  # Position, unit and piece.


class PlanMismatchError(InputError):
    """The files can be read, but are no plan for this problem."""


def read_plan(folder: str | Path, problem: Problem, *, notes: list[str] | None = None) -> Plan:
    """The stored plan, exactly. This does not verify it. `notes` is told how the files were understood."""
    _require_plan(folder)
    notes = [] if notes is None else notes
    choice, choice_faults = read_choice(locate(folder, PLAN), problem, notes)
    corridors, corridor_faults = _read_corridors(folder, problem, notes)
    if faults := [*choice_faults, *corridor_faults]:
        raise PlanMismatchError(*faults)
    return Plan(choice, corridors, _baseline_npv(folder, problem))


def _baseline_npv(folder: str | Path, problem: Problem) -> float | None:
    """Valued anew from the stored plan without corridors where that fits, as the NPVs may have changed."""
    if (path := locate(folder, NO_CORRIDOR_PLAN)).exists():
        choice, faults = read_choice(path, problem, [])
        if not faults:
            return Plan(choice).npv(problem)
    stored = (read_summary(folder).get("no_corridor") or {}).get("npv")
    return stored if isinstance(stored, int | float) else None


def read_start(folder: str | Path, problem: Problem) -> tuple[Plan, list[str]]:
    """As much of the stored plan as fits a problem that may have changed, and notes on what did not.

    A stand whose schedule is gone takes its most valuable one. A corridor whose units are gone is left out.
    """
    _require_plan(folder)
    notes: list[str] = []
    choice, faults = read_choice(locate(folder, PLAN), problem, notes)
    lost = choice < 0
    if lost.all():
        raise InputError(
            f"The plan in {folder} shares no stand and schedule with this forest. "
            "Set warm_start to a run on the same forest."
        )
    if locate(folder, LAYERS).exists():
        corridors, corridor_faults = _read_corridors(folder, problem, notes)
    else:  # As after a full disk.
        corridors, corridor_faults = (), [f"there is no {LAYERS}, so the routes are found anew."]
    notes += differing_copies(folder, read_summary(folder))
    choice[lost] = group_argmax(problem.schedules.npv, problem.schedules.offsets)[lost]
    notes = [f"Warm start: {fault}" for fault in [*notes, *faults, *corridor_faults]]
    if lost.any():
        notes.append(f"Warm start: {lost.sum()} stands begin from their most valuable schedule instead.")
    return Plan(choice, corridors), notes


def _require_plan(folder: str | Path) -> None:
    status = read_summary(folder).get("status")
    if status in {"infeasible", "no_plan"}:
        raise InputError(f"The run in {folder} has no plan: its status is {status}. Name a run that has one.")


def read_choice(path: Path, problem: Problem, notes: list[str]) -> tuple[Ints, list[str]]:
    """Each stand's schedule row, or -1, and what does not fit the problem."""
    schedules, unit_ids = problem.schedules, problem.landscape.unit_ids
    stands = {unit_ids[unit]: stand for stand, unit in enumerate(schedules.stand_units)}
    choice = np.full(schedules.n_stands, -1, dtype=np.int64)
    wrong: dict[str, list[str]] = defaultdict(list)
    seen: set[str] = set()
    table = read_columns(path, ("unit_id", "schedule_id"))
    respelt = []
    for unit_id, (schedule_id,) in zip(
        _unit_ids(table, problem), text_rows(table, ["schedule_id"]), strict=True
    ):
        if unit_id not in stands:
            wrong["names units that are not stands of this forest"].append(unit_id)
        elif unit_id in seen:
            wrong["gives these stands more than one schedule"].append(unit_id)
        else:
            first, last = schedules.offsets[stands[unit_id] : stands[unit_id] + 2]
            own = schedules.ids[first:last].tolist()
            if (at := match([schedule_id], own)[0]) >= 0:
                choice[stands[unit_id]] = first + at
                respelt += [f"{schedule_id} as {own[at]}"] * (own[at] != schedule_id)
            else:
                wrong["gives these stands a schedule that they do not have"].append(unit_id)
        seen.add(unit_id)
    wrong["gives these stands no schedule"] = [unit_id for unit_id in stands if unit_id not in seen]
    if respelt:
        table.note(f"schedules are matched to the input's spelling: {_some(list(dict.fromkeys(respelt)))}.")
    table.note_unused()
    notes += table.findings.notes
    return choice, [f"{path.name} {what}: {_some(ids)}." for what, ids in wrong.items() if ids]


def _read_corridors(
    folder: str | Path, problem: Problem, notes: list[str]
) -> tuple[tuple[Corridor, ...], list[str]]:
    """The corridors that fit the problem, and why the others do not."""
    landscape = problem.landscape
    pieces = shapely.get_num_geometries(landscape.geometries)
    polygons: dict[int, list[Row]] = defaultdict(list)
    unknown: dict[int, list[str]] = defaultdict(list)
    for period, position, unit_id, piece in _corridor_rows(locate(folder, CORRIDOR_UNITS), problem, notes):
        unit = landscape.unit_index.get(unit_id)
        if unit is None or (piece >= pieces[unit] and unit_id not in landscape.cut_ids):
            unknown[period].append(unit_id if unit is None else f"{unit_id} (part {piece})")
        else:
            polygons[period].append((position, unit, piece))

    routes = read_routes(locate(folder, LAYERS), landscape)
    corridors, faults = [], []
    for period in sorted({*polygons, *unknown, *(period for period, _ in routes)}):
        lines = [line for route_period, line in routes if route_period == period]
        if not 0 <= period < problem.schedules.n_periods:
            faults.append(f"Period {period} has a corridor, but the schedules have no such period.")
        elif period in unknown:
            faults.append(
                f"Period {period}: the corridor names units not on the map: {_some(unknown[period])}."
            )
        elif len(lines) != 1 or not isinstance(lines[0], shapely.LineString) or lines[0].is_empty:
            faults.append(f"Period {period}: the layer routes of {LAYERS} does not hold exactly one line.")
        elif period not in polygons:
            faults.append(f"Period {period} has a route, but no rows in {CORRIDOR_UNITS}.")
        else:
            corridors.append(Corridor(period, _in_order(polygons[period], lines[0], landscape), lines[0]))
    return tuple(corridors), faults


def _corridor_rows(path: Path, problem: Problem, notes: list[str]) -> list[tuple[int, int, str, int]]:
    table = read_columns(path, ("period", "position", "unit_id"), ["part"])
    periods, positions = whole_numbers(table, "period"), whole_numbers(table, "position")
    pieces = whole_numbers(table, "part", optional=True) if "part" in table else [UNSTATED] * len(table)
    unit_ids = _unit_ids(table, problem)
    table.findings.raise_faults()
    table.note_unused()
    notes += table.findings.notes
    return list(zip(periods, positions, unit_ids, pieces, strict=True))


def _unit_ids(table: Table, problem: Problem) -> list[str]:
    """Each row's unit, spelt as on the map if it is there."""
    table.fault(table.use("unit_id").blank, "unit_id", "is blank", "Fill it in, or remove the row.")
    table.findings.raise_faults()
    written, known = [text for (text,) in text_rows(table, ["unit_id"])], problem.landscape.unit_ids
    spelt = [text if at < 0 else known[at] for text, at in zip(written, match(written, known), strict=True)]
    if pairs := {f"{old} as {new}": None for old, new in zip(written, spelt, strict=True) if old != new}:
        table.note(f"ids are matched to the map's spelling: {_some(list(pairs))}.")
    return spelt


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


def _some(names: Sequence[str]) -> str:
    rest = len(names) - MAX_NAMED
    return ", ".join(map(shorten, names[:MAX_NAMED])) + (f" and {rest} more" if rest > 0 else "")
