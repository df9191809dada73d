"""The tables that a crew and a consultation work from. Each is a CSV file, a sheet and a map layer."""

from collections.abc import Sequence
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from hybrid.data.calendar import Calendar
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.output.changes import Change
from hybrid.output.commitments import commitments_of
from hybrid.output.field_checks import FieldCheck, field_checks
from hybrid.output.plan_tables import Table
from hybrid.output.work import WorkRow, work_rows
from hybrid.rules.commitments import commitment_outcomes


class MappedTable(NamedTuple):
    table: Table
    shapes: Sequence[BaseGeometry]  # One for each row.


def treatment_table(problem: Problem, plan: Plan, calendar: Calendar) -> MappedTable:
    landscape = problem.landscape
    rows = work_rows(problem, plan.choice, calendar)
    shapes = [landscape.geometries[landscape.unit_index[row.unit_id]] for row in rows]
    return MappedTable(Table(WorkRow._fields, rows), shapes)


def commitment_table(problem: Problem, plan: Plan, settings: Settings) -> MappedTable:
    found = commitments_of(problem, plan, settings)
    shared = ("unit_id", "from_period", "to_period", "keep", "from_year", "to_year", "condition")
    rows = [
        (*(getattr(each, name) for name in shared), "earlier agreement" if each.is_carried else "route")
        for each in found
    ]
    return MappedTable(Table((*shared, "source"), rows), [each.ground for each in found])


def field_check_table(problem: Problem, plan: Plan, settings: Settings) -> MappedTable:
    landscape = problem.landscape
    rows = field_checks(problem, plan, settings)
    shapes = [landscape.geometries[landscape.unit_index[row.unit_id]] for row in rows]
    return MappedTable(Table(FieldCheck._fields, rows), shapes)


def outcome_table(problem: Problem, plan: Plan, settings: Settings) -> MappedTable:
    """How each commitment of `harvest.commitments` fares. Its `unit_id` is that of the earlier map."""

    def ids_of(stands: Sequence[int]) -> str:
        return "; ".join(problem.landscape.unit_ids[problem.schedules.stand_units[stand]] for stand in stands)

    outcomes = commitment_outcomes(problem, settings, plan.choice)
    columns = (
        "unit_id",
        "keep",
        "from_year",
        "to_year",
        "status",
        "stands",
        "broken_by",
        "broken_in_periods",
    )
    rows = [
        (
            commitment.unit_id,
            commitment.keep,
            commitment.from_year,
            commitment.to_year,
            status,
            ids_of(commitment.stands),
            ids_of(stands),
            "; ".join(map(str, periods)),
        )
        for commitment, status, stands, periods in outcomes
    ]
    return MappedTable(Table(columns, rows), [outcome.commitment.ground for outcome in outcomes])


def change_table(problem: Problem, changes: Sequence[Change]) -> MappedTable:
    landscape = problem.landscape
    columns = ("unit_id", "from_schedule", "to_schedule", "first_period", "place", "why", "cost", "area_ha")
    rows = [
        (
            landscape.unit_ids[change.unit],
            change.before,
            change.after,
            change.first_period,
            change.role,
            change.reason,
            change.forgone,
            float(landscape.hectares[change.unit]),
            change.what,
            None if change.first_period is None else change.calendar.first_year(change.first_period),
            None if change.first_period is None else change.calendar.year(change.first_period),
        )
        for change in changes
    ]
    shapes = [landscape.geometries[change.unit] for change in changes]
    return MappedTable(Table((*columns, "what", "from_year", "to_year"), rows), shapes)
