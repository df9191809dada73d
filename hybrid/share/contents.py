"""What the herders get to see of a plan. Nothing here holds money, volumes or paths."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.data.calendar import Calendar
from hybrid.data.plan import Corridor, Plan
from hybrid.data.result import Result
from hybrid.errors import InputError
from hybrid.output.commitments import CommitmentRow, commitments_of
from hybrid.output.field_checks import FieldCheck, field_checks
from hybrid.output.layers import land_to_keep
from hybrid.output.work import work_rows
from hybrid.reading.maps.repair import polygons_of
from hybrid.share.manifest import RouteClaim
from hybrid.verification.measure import least_width

BESIDE_M = 100.0  # Work in stands this near to a corridor's edge is listed too.


class ClosedLand(NamedTuple):
    unit_id: str | None
    kind: str  # "forest", "barrier" or "off the map".
    shape: BaseGeometry


class Route(NamedTuple):
    claim: RouteClaim
    line: BaseGeometry
    land: BaseGeometry  # To keep passable.
    closed: list[ClosedLand]


class Treatment(NamedTuple):
    unit_id: str
    period: int
    from_year: int | None
    to_year: int | None
    treatment: str
    area_ha: float
    place: (
        str  # "corridor" if the stand is relied on in this period, "other years" if in others, or "beside".
    )
    shape: BaseGeometry


class Visit(NamedTuple):
    """A stand that is worth counting the stems in."""

    check: FieldCheck
    shape: BaseGeometry


@dataclass(frozen=True, eq=False)
class Contents:
    crs: str | None
    calendar: Calendar
    is_verified: bool  # False for an assessed plan that was not shown to keep every rule.
    claims: list[RouteClaim]  # For each corridor and period that needs a route, whether or not it has one.
    routes: list[Route]
    terminals: list[tuple[str, str, BaseGeometry]]  # The corridor's name, the role and the shape.
    treatments: list[Treatment]
    commitments: list[CommitmentRow]
    visits: list[Visit]  # The most useful first.

    @property
    def has_names(self) -> bool:
        return any(claim.corridor for claim in self.claims)


def contents_of(result: Result) -> Contents:
    """The commitments' conditions are in the current reader's language."""
    problem = result.problem
    plan = result.assessment.plan if result.assessment else result.plan
    if plan is None or not plan.corridors:
        raise InputError(
            "This run has no routes, so there is nothing to agree on. Share a run that has a plan with "
            "corridors, or draw this one's report with hybrid report report.stand_values=false."
        )
    claims = []
    routes = []
    terminals = []
    for name, settings in result.settings.by_corridor().items():
        seen = problem.for_corridor(name)
        terminals += [(name, "start", seen.landscape.start), (name, "end", seen.landscape.end)]
        by_period = {each.period: each for each in plan.for_corridor(name).corridors}
        widths = settings.corridor.widths(problem.schedules.n_periods)
        for period in settings.corridor.periods(problem.schedules.n_periods):
            corridor = by_period.get(period)
            claim = RouteClaim(
                corridor=name,
                period=period,
                from_year=result.calendar.first_year(period),
                to_year=result.calendar.year(period),
                width_m=widths[period],
                least_width_m=round(least_width(seen, plan.choice, corridor), 2) if corridor else None,
                length_km=round(corridor.line.length / 1000, 3) if corridor else None,
            )
            claims.append(claim)
            if corridor:
                closed = list(_closed_land(result, plan, corridor, claim))
                routes.append(Route(claim, corridor.line, land_to_keep(seen, corridor, settings), closed))
    commitments = commitments_of(problem, plan, result.settings)
    return Contents(
        crs=problem.landscape.crs,
        calendar=result.calendar,
        is_verified=result.plan is not None,
        claims=claims,
        routes=routes,
        terminals=terminals,
        treatments=list(_treatments(result, plan, routes, commitments)),
        commitments=commitments,
        visits=[
            Visit(check, problem.landscape.geometries[problem.landscape.unit_index[check.unit_id]])
            for check in field_checks(problem, plan, result.settings)
        ],
    )


def _closed_land(result: Result, plan: Plan, corridor: Corridor, claim: RouteClaim) -> Iterator[ClosedLand]:
    """All that cannot be crossed near a route, as far out as it takes to hold the route's narrowest place."""
    problem = result.problem.for_corridor(corridor.name)
    landscape = problem.landscape
    band = corridor.line.buffer(max(claim.width_m, claim.least_width_m or 0) / 2 + BESIDE_M)
    shapely.prepare(band)
    is_closed = ~problem.passable_units(plan.choice, corridor.period)
    pieces: list[tuple[str | None, str, BaseGeometry]] = [
        (landscape.unit_ids[unit], landscape.kinds[unit], landscape.geometries[unit].intersection(band))
        for unit in np.flatnonzero(is_closed & shapely.intersects(band, landscape.geometries))
    ]
    for unit_id, kind, shape in [*pieces, (None, "off the map", band.difference(landscape.land))]:
        if len(polygons := polygons_of(shape)):
            yield ClosedLand(unit_id, kind, shapely.multipolygons(polygons))


def _treatments(
    result: Result, plan: Plan, routes: list[Route], commitments: list[CommitmentRow]
) -> Iterator[Treatment]:
    """All work, in any period, in the stands that some period's corridor relies on or passes near."""
    landscape = result.problem.landscape
    tree = shapely.STRtree(landscape.geometries)
    near = {
        landscape.unit_ids[unit]
        for route in routes
        for unit in tree.query(route.line, "dwithin", distance=route.claim.width_m / 2 + BESIDE_M)
    }
    committed = {each.unit_id for each in commitments}
    relied_on = {
        (each.unit_id, period)
        for each in commitments
        for period in range(each.from_period, each.to_period + 1)
    }
    for row in work_rows(result.problem, plan.choice, result.calendar):
        if row.unit_id in committed:
            place = "corridor" if (row.unit_id, row.period) in relied_on else "other years"
        elif row.unit_id in near:
            place = "beside"
        else:
            continue
        yield Treatment(
            unit_id=row.unit_id,
            period=row.period,
            from_year=row.from_year,
            to_year=row.to_year,
            treatment=row.treatment,
            area_ha=round(row.area_ha, 2),
            place=place,
            shape=landscape.geometries[landscape.unit_index[row.unit_id]],
        )
