"""Checks a plan against the raw map and schedules. It shares no logic with the solver."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import shapely

from hybrid import rules
from hybrid.arrays import Bools, Ints, Objects
from hybrid.forest.problem import Landscape, Problem
from hybrid.plan.measure import habitat_hectares
from hybrid.plan.plan import Corridor, Plan
from hybrid.plan.survey import SLACK_M, Survey, Track, survey_of
from hybrid.settings import Settings

TOUCH_M = 0.99 * SLACK_M  # Just inside the slack, so that a check with GIS buffers agrees.
LEAD_IN_WIDTHS = 4  # A route may begin and end this far inside the terminals, in all.
HARVEST_TOLERANCE = 1e-6
HABITAT_TOLERANCE = 1e-5
CLUSTER_TOLERANCE_HA = 1e-4


def verify(problem: Problem, plan: Plan, settings: Settings) -> list[str]:
    """Every rule that the plan breaks, as sentences. A valid plan gives an empty list."""
    # Nothing can be measured on a malformed plan.
    if faults := [*_choice_faults(problem, plan.choice), *_form_faults(problem, plan)]:
        return faults
    faults += _harvest_faults(problem, plan.choice, settings.harvest.max_fluctuation)
    if settings.method != "no_corridor":
        corridors = {corridor.period: corridor for corridor in plan.corridors}
        for period in settings.corridor.periods(problem.schedules.n_periods):
            if period in corridors:
                found = _corridor_faults(problem, plan.choice, corridors[period], settings)
                faults += [f"Period {period}: {fault}" for fault in found]
            else:
                faults.append(f"Period {period}: there is no route.")
    return [*faults, *rules.faults(problem, plan, settings)]


def _choice_faults(problem: Problem, choice: Ints) -> Iterator[str]:
    schedules = problem.schedules
    if choice.shape != (schedules.n_stands,):
        yield f"The plan chooses {choice.size} schedules for {schedules.n_stands} stands."
    elif (foreign := (choice < schedules.offsets[:-1]) | (choice >= schedules.offsets[1:])).any():
        names = _names(problem.landscape, schedules.stand_units[foreign])
        yield f"These stands have none of their own schedules: {names}."


def _form_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    for period, count in Counter(corridor.period for corridor in plan.corridors).items():
        if not 0 <= period < problem.schedules.n_periods:
            yield f"Period {period}: there is a route, but the schedules have no such period."
        if count > 1:
            yield f"Period {period}: there are {count} routes, not one."
    for corridor in plan.corridors:
        line, survey = corridor.line, survey_of(problem.landscape)
        if not isinstance(line, shapely.LineString) or not 0 < line.length < np.inf:
            yield f"Period {corridor.period}: the route is not a single line."
        if not all(corridor.polygons) or not all(map(survey.has, corridor.parts)):
            yield f"Period {corridor.period}: the corridor lists a polygon that is not on the map."


def _harvest_faults(problem: Problem, choice: Ints, fluctuation: float | None) -> Iterator[str]:
    if fluctuation is None:
        return
    volumes = problem.schedules.harvest[choice].sum(axis=0)
    for period in range(2, len(volumes)):
        before, now = volumes[period - 1], volumes[period]
        if abs(now - before) > (fluctuation + HARVEST_TOLERANCE) * before + HARVEST_TOLERANCE:
            yield (
                f"Period {period}: the harvest goes from {before:,.1f} to {now:,.1f} m³, "
                f"which is more than harvest.max_fluctuation={fluctuation:g} allows."
            )


def _corridor_faults(problem: Problem, choice: Ints, corridor: Corridor, settings: Settings) -> Iterator[str]:
    landscape, n_periods = problem.landscape, problem.schedules.n_periods
    track = Track(survey_of(landscape), corridor.line)
    width = float(settings.corridor.widths(n_periods)[corridor.period])
    closed = ~problem.passable_units(choice, corridor.period)

    yield from _terminal_faults(landscape, corridor.line, width)
    yield from _width_faults(landscape, track, closed, width)
    if listed := [part.unit for part in corridor.parts if closed[part.unit]]:
        yield f"the corridor lists impassable units: {_names(landscape, listed)}."
    yield from _order_faults(landscape, track, corridor)
    yield from _polygon_faults(landscape, track, corridor, settings.corridor.cluster_ha)

    held = habitat_hectares(problem, choice, corridor)
    for name, minima in settings.corridor.minima(n_periods).items():
        least, hectares = minima[corridor.period], held.get(name, 0.0)
        if hectares < least * (1 - HABITAT_TOLERANCE):
            yield f"the corridor holds {hectares:,.3f} ha of {name}, and {least:g} ha are required."


def _terminal_faults(landscape: Landscape, line: shapely.LineString, width: float) -> Iterator[str]:
    for role, terminal, vertex in (("start", landscape.start, 0), ("end", landscape.end, -1)):
        if (gap := shapely.distance(terminal, shapely.get_point(line, vertex))) > SLACK_M:
            yield f"the route's {role} is {gap:,.1f} m from the {role} terminal."
    inside = shapely.intersection(survey_of(landscape).pastures, line).length
    if inside > LEAD_IN_WIDTHS * width:
        yield f"the route travels {inside:,.0f} m inside the terminals."


def _width_faults(landscape: Landscape, track: Track, closed: Bools, width: float) -> Iterator[str]:
    reach = width / 2 - SLACK_M
    if not track.starts_on_map() or track.distance_to_map_edge(reach) < reach:
        yield f"a corridor {width:g} m wide leaves the map."
    touched, _ = track.pieces_within(reach, closed[track.survey.unit])
    if len(touched):
        names = _names(landscape, track.survey.unit[touched])
        yield f"a corridor {width:g} m wide overlaps impassable units: {names}."


def _order_faults(landscape: Landscape, track: Track, corridor: Corridor) -> Iterator[str]:
    survey = track.survey
    position = np.full(len(survey.pieces), -1)
    position[survey.numbers(corridor.parts)] = [
        place for place, polygon in enumerate(corridor.polygons) for _ in polygon
    ]
    entered = track.entered()
    if len(strangers := entered[position[entered] < 0]):
        names = _names(landscape, survey.unit[strangers])
        yield f"the route enters units that the corridor does not list: {names}."
    known = entered[position[entered] >= 0]
    if repeated := [part.unit for part, count in Counter(corridor.parts).items() if count > 1]:
        yield f"the corridor lists units twice: {_names(landscape, repeated)}."
    elif len(back := known[1:][np.diff(position[known]) < 0]):
        yield f"the route leaves the listed order, or returns, at: {_names(landscape, survey.unit[back])}."


def _polygon_faults(landscape: Landscape, track: Track, corridor: Corridor, limit_ha: float) -> Iterator[str]:
    survey = track.survey
    listed = np.isin(survey.unit, [part.unit for part in corridor.parts])
    on_route = set(track.pieces_within(TOUCH_M, listed)[0].tolist())
    missed: list[int] = []
    for polygon in corridor.polygons:
        own = set(survey.numbers(polygon).tolist())
        if len(own) == 1:
            missed += own - on_route
            continue
        units = {part.unit for part in polygon}
        if _joined(survey, {min(own)}, own) != own:
            yield f"these units share a position but do not adjoin: {_names(landscape, sorted(units))}."
        # A mapped unit earns nothing by lying across a road or a lake from the route.
        mapped = {piece for piece in own if not landscape.is_fill[survey.unit[piece]]}
        missed += (mapped - _joined(survey, mapped & on_route, mapped)) if own & on_route else own
        # The files list units, so there a cluster takes in every piece of its units that is on the route.
        pieces = {piece for unit in units for piece in survey.pieces_of(unit)}
        hectares = survey.hectares[list(own | _joined(survey, pieces & on_route, pieces))].sum()
        if hectares > limit_ha + CLUSTER_TOLERANCE_HA:
            yield (
                f"units {_names(landscape, sorted(units))} share a position but cover {hectares:,.2f} ha, "
                f"more than corridor.cluster_ha={limit_ha:g}."
            )
    if missed:
        yield f"the route misses listed units: {_names(landscape, survey.unit[missed])}."


def _joined(survey: Survey, seeds: set[int], among: set[int]) -> set[int]:
    """The seeds, and the pieces that a chain of neighbours joins to them."""
    joined, fresh = set(seeds), list(seeds)
    while fresh and (rest := np.array(sorted(among - joined), dtype=np.int64)).size:
        shapes: Objects = survey.pieces[rest]
        found = rest[shapely.distance(survey.pieces[fresh.pop()], shapes) < 2 * TOUCH_M].tolist()
        joined.update(found)
        fresh += found
    return joined


def _names(landscape: Landscape, units: Iterable[int], most: int = 5) -> str:
    names = list(dict.fromkeys(landscape.unit_ids[unit] for unit in units))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
