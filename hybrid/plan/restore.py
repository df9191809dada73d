"""From a run folder back to a `Plan`."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from hybrid.arrays import Ints, group_argmax
from hybrid.errors import InputError
from hybrid.forest.problem import Part, Problem
from hybrid.plan.folder import CORRIDOR_UNITS, LAYERS, PLAN, locate
from hybrid.plan.layers import read_routes
from hybrid.plan.plan import Corridor, Plan
from hybrid.plan.summary import read_summary
from hybrid.plan.tables import read_csv

MAX_NAMED = 5


class PlanMismatchError(InputError):
    """The files can be read, but are no plan for this problem."""


def read_plan(folder: str | Path, problem: Problem) -> Plan:
    """The stored plan, exactly. This does not verify it."""
    _require_plan(folder)
    choice, choice_faults = _read_choice(folder, problem)
    corridors, corridor_faults = _read_corridors(folder, problem)
    if faults := [*choice_faults, *corridor_faults]:
        raise PlanMismatchError(*faults)
    return Plan(choice, corridors)


def read_start(folder: str | Path, problem: Problem) -> tuple[Plan, list[str]]:
    """As much of the stored plan as fits a problem that may have changed, and notes on what did not.

    A stand whose schedule is gone takes its most valuable one. A corridor whose units are gone is left out.
    """
    _require_plan(folder)
    choice, faults = _read_choice(folder, problem)
    lost = choice < 0
    if lost.all():
        raise InputError(
            f"The plan in {folder} shares no stand and schedule with this forest. "
            "Set warm_start to a run on the same forest."
        )
    corridors, corridor_faults = _read_corridors(folder, problem)
    choice[lost] = group_argmax(problem.schedules.npv, problem.schedules.offsets)[lost]
    notes = [f"Warm start: {fault}" for fault in [*faults, *corridor_faults]]
    if lost.any():
        notes.append(f"Warm start: {lost.sum()} stands begin from their most valuable schedule instead.")
    return Plan(choice, corridors), notes


def _require_plan(folder: str | Path) -> None:
    status = read_summary(folder).get("status")
    if status in {"infeasible", "no_plan"}:
        raise InputError(f"The run in {folder} has no plan: its status is {status}. Name a run that has one.")


def _read_choice(folder: str | Path, problem: Problem) -> tuple[Ints, list[str]]:
    """Each stand's schedule row, or -1."""
    schedules, unit_ids = problem.schedules, problem.landscape.unit_ids
    stands = {unit_ids[unit]: stand for stand, unit in enumerate(schedules.stand_units)}
    choice = np.full(schedules.n_stands, -1, dtype=np.int64)
    wrong: dict[str, list[str]] = defaultdict(list)
    seen: set[str] = set()
    for unit_id, schedule_id in read_csv(locate(folder, PLAN), ("unit_id", "schedule_id")):
        if unit_id not in stands:
            wrong["names units that are not stands of this forest"].append(unit_id)
        elif unit_id in seen:
            wrong["gives these stands more than one schedule"].append(unit_id)
        else:
            first, last = schedules.offsets[stands[unit_id] : stands[unit_id] + 2]
            if len(rows := np.flatnonzero(schedules.ids[first:last] == schedule_id)):
                choice[stands[unit_id]] = first + rows[0]
            else:
                wrong["gives these stands a schedule that they do not have"].append(unit_id)
        seen.add(unit_id)
    wrong["gives these stands no schedule"] = [unit_id for unit_id in stands if unit_id not in seen]
    return choice, [f"{PLAN} {what}: {_some(ids)}." for what, ids in wrong.items() if ids]


def _read_corridors(folder: str | Path, problem: Problem) -> tuple[tuple[Corridor, ...], list[str]]:
    """The corridors that fit the problem, and why the others do not."""
    landscape = problem.landscape
    pieces = shapely.get_num_geometries(landscape.geometries)
    polygons: dict[int, dict[int, list[Part]]] = defaultdict(lambda: defaultdict(list))
    unknown: dict[int, list[str]] = defaultdict(list)
    for period, position, unit_id, piece in _corridor_rows(locate(folder, CORRIDOR_UNITS)):
        unit = landscape.unit_index.get(unit_id)
        if unit is None or not 0 <= piece < pieces[unit]:
            unknown[period].append(unit_id if unit is None else f"{unit_id} (part {piece})")
        else:
            polygons[period][position].append(Part(unit, piece))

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
            in_order = tuple(tuple(parts) for _, parts in sorted(polygons[period].items()))
            corridors.append(Corridor(period, in_order, lines[0]))
    return tuple(corridors), faults


def _corridor_rows(path: Path) -> list[tuple[int, int, str, int]]:
    rows = []
    stored = read_csv(path, ("period", "position", "unit_id", "part"))
    for number, (period, position, unit_id, piece) in enumerate(stored, start=2):
        try:
            rows.append((int(period), int(position), unit_id, int(piece)))
        except ValueError:
            raise InputError(f"{path}, row {number}: make period, position and part whole numbers.") from None
    return rows


def _some(names: Sequence[str]) -> str:
    rest = len(names) - MAX_NAMED
    return ", ".join(names[:MAX_NAMED]) + (f" and {rest} more" if rest > 0 else "")
