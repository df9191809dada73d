"""Whether a route's line passes through its listed polygons, from terminal to terminal."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise, product

import numpy as np
import shapely

from hybrid.arrays import Bools, Floats
from hybrid.data.plan import Corridor
from hybrid.data.problem import Landscape
from hybrid.tolerances import CLUSTER_TOLERANCE_HA, GAP_M, LEAST_BORDER_M, OFF_POLYGON_M
from hybrid.verification.survey import Survey, Track

LEAD_IN_WIDTHS = 4  # A route may begin and end this far inside the terminals, in all.
MOST_NAMED = 5
CROSSES_ITSELF = "the route crosses or touches itself"


def passage_faults(
    landscape: Landscape, track: Track, corridor: Corridor, width_m: float, cluster_ha: float
) -> list[str]:
    """These depend on the map alone, so a route that has passed once is not measured again."""
    key = (track.line.wkb, corridor.polygons, width_m, cluster_ha)
    if key in track.survey.sound_passages:
        return []
    faults = _passage_faults(landscape, track, corridor, width_m, cluster_ha)
    if not faults:
        track.survey.sound_passages.append(key)
    return faults


def _passage_faults(
    landscape: Landscape, track: Track, corridor: Corridor, width_m: float, cluster_ha: float
) -> list[str]:
    """The broad faults come first, since each would set off the finer checks too."""
    faults = [
        *_terminal_faults(landscape, track, width_m),
        *_listing_faults(landscape, track, corridor),
        *_polygon_faults(landscape, track, corridor, cluster_ha),
    ]
    borders = track.survey.borders
    places = [[borders.start], *(track.survey.numbers(p).tolist() for p in corridor.polygons), [borders.end]]
    return (
        faults
        or list(_gate_faults(landscape, track, places))
        or _order_faults(landscape, track, places)
        or _loop_faults(track.line)
    )


def unit_names(landscape: Landscape, units: Iterable[int]) -> str:
    names = list(dict.fromkeys(landscape.unit_ids[unit] for unit in units))
    rest = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {rest} more" if rest > 0 else "")


def _loop_faults(line: shapely.LineString) -> list[str]:
    if line.is_simple and not line.is_closed:
        return []
    points = shapely.get_coordinates(line)
    simple = 1  # So many of the points make a simple line, and `tangled` many do not.
    tangled = len(points)
    while tangled - simple > 1:
        middle = (simple + tangled) // 2
        if shapely.LineString(points[:middle]).is_simple:
            simple = middle
        else:
            tangled = middle
    leg = shapely.LineString(points[tangled - 2 : tangled])
    meetings = shapely.get_coordinates(leg.intersection(shapely.LineString(points[: max(simple, 2)])))
    x, y = max(meetings, key=lambda point: np.hypot(*(point - points[tangled - 2])))
    return [f"{CROSSES_ITSELF} at ({x:.1f}, {y:.1f}). A route has no loops or spurs."]


def _terminal_faults(landscape: Landscape, track: Track, width_m: float) -> Iterator[str]:
    borders = track.survey.borders
    line = track.line
    for role, place, vertex in (("start", borders.start, 0), ("end", borders.end, -1)):
        point = shapely.get_point(line, vertex)
        if not shapely.intersects(borders.zone(place), point):
            gap = shapely.distance(borders.ground[place], point)
            yield f"the route's {role} is {gap:,.1f} m from the {role} terminal."
    inside = shapely.intersection(shapely.union_all(track.survey.terminal_cores), line).length
    if inside > LEAD_IN_WIDTHS * width_m:
        yield f"the route travels {inside:,.0f} m inside the terminals."
    zones = [borders.zone(borders.start), borders.zone(borders.end)]
    at_start, at_end, deep_in_start, deep_in_end = track.holders([*zones, *track.survey.terminal_cores])[1].T
    if at_start[0] and (deep_in_start & np.logical_or.accumulate(~at_start)).any():
        yield "the route returns to the start terminal after it has left it."
    if at_end[-1] and (~at_end & np.logical_or.accumulate(deep_in_end)).any():
        yield "the route goes on after it has reached the end terminal."


def _listing_faults(landscape: Landscape, track: Track, corridor: Corridor) -> Iterator[str]:
    survey = track.survey
    position = np.full(len(survey.shapes), -1)
    position[survey.numbers(corridor.parts)] = [
        place for place, polygon in enumerate(corridor.polygons) for _ in polygon
    ]
    entered = track.entered()
    if len(strangers := entered[position[entered] < 0]):
        names = unit_names(landscape, survey.unit[strangers])
        yield f"the route enters units that the corridor does not list: {names}."
    elif not corridor.polygons:
        yield "the corridor lists no units."
    known = entered[position[entered] >= 0]
    if repeated := [part.unit for part, count in Counter(corridor.parts).items() if count > 1]:
        yield f"the corridor lists units twice: {unit_names(landscape, repeated)}."
    elif len(back := known[1:][np.diff(position[known]) < 0]):
        names = unit_names(landscape, survey.unit[back])
        yield f"the route leaves the listed order, or returns, at: {names}."


def _polygon_faults(landscape: Landscape, track: Track, corridor: Corridor, limit_ha: float) -> Iterator[str]:
    survey = track.survey
    borders = track.survey.borders
    missed: list[int] = []
    for polygon in corridor.polygons:
        own = sorted(set(survey.numbers(polygon).tolist()))
        shapes = (shape(part) for shape in (borders.touch, borders.inside) for part in own)
        if not any(shapely.intersects(shape, track.line) for shape in shapes):
            missed += own
        if len(own) > 1:
            yield from _cluster_faults(landscape, survey, own, limit_ha)
    terminals = borders.ground[[borders.start, borders.end]]
    covered = [
        part
        for part in missed
        if shapely.intersects(shapely.intersection(survey.shapes[part], track.line), terminals).any()
    ]
    if covered:
        names = unit_names(landscape, survey.unit[covered])
        yield f"the route meets these units only on ground under a terminal, which earns nothing: {names}."
    if missed := [part for part in missed if part not in covered]:
        yield f"the route misses listed units: {unit_names(landscape, survey.unit[missed])}."


def _cluster_faults(landscape: Landscape, survey: Survey, own: list[int], limit_ha: float) -> Iterator[str]:
    units = survey.unit[own]
    names = unit_names(landscape, units)
    joined = own[:1]
    for part in joined:
        joined += [other for other in own if other not in joined and survey.borders.adjoin(part, other)]
    if len(joined) < len(own):
        yield f"these units share a position but do not adjoin: {names}."
    if landscape.is_fill[units].any() or (np.diff(survey.first_part)[units] > 1).any():
        yield f"units {names} share a position, but filled land and multipart units join no cluster."
    if (hectares := survey.hectares[own].sum()) > limit_ha + CLUSTER_TOLERANCE_HA:
        yield (
            f"units {names} share a position but cover {hectares:,.2f} ha, "
            f"more than corridor.cluster_ha={limit_ha:g}."
        )


def _gate_faults(landscape: Landscape, track: Track, places: list[list[int]]) -> Iterator[str]:
    """Most neighbours share a border exactly. Gaps and overlaps are slow to measure, so they come second."""
    borders = track.survey.borders
    for one, other in pairwise(places):
        pairs = [sorted(pair) for pair in product(one, other)]
        gates = (gate(*pair) for gate in (borders.plain_gate, borders.gate) for pair in pairs)
        if not any(gate and shapely.dwithin(track.line, gate, GAP_M + OFF_POLYGON_M) for gate in gates):
            names = [_place_name(landscape, track.survey, polygon) for polygon in (one, other)]
            yield (
                f"the route passes from {names[0]} to {names[1]} where they share no border of "
                f"{LEAST_BORDER_M:g} m. A point is no gate."
            )


def _order_faults(landscape: Landscape, track: Track, places: list[list[int]]) -> list[str]:
    """A line that keeps the order with no slack also keeps it with slack, which is slower to measure."""
    borders = track.survey.borders
    flat = [place for polygon in places for place in polygon]
    firsts = np.cumsum([0, *map(len, places[:-1])])
    points, holds = track.holders(list(map(borders.touch, flat)))
    inside = np.logical_or.reduceat(holds, firsts, axis=1)
    if not _follow(landscape, track, places, points, inside, inside):
        return []
    points, holds = track.holders([*map(borders.zone, flat), *map(borders.inside, flat)])
    near, inside = (np.logical_or.reduceat(half, firsts, axis=1) for half in np.split(holds, 2, axis=1))
    return _follow(landscape, track, places, points, near, inside)


def _follow(
    landscape: Landscape, track: Track, places: list[list[int]], points: Floats, near: Bools, inside: Bools
) -> list[str]:
    """Follow the line, keeping each position that it can have reached, and whether it has entered that.

    `near` and `inside` say, for each point and position, whether the line may count as being there, and
    whether it has entered it.
    """
    # A line may begin or end exactly on a terminal's border, and so have no length in it.
    reached = {0: True}
    last = len(places) - 1
    for point, is_near, is_inside in zip(points, near, inside, strict=True):
        before = max(reached)
        onward = dict[int, bool]()
        for position in range(min(reached), last + 1):
            may_arrive = reached.get(position - 1) or onward.get(position - 1)
            if is_near[position] and (position in reached or may_arrive):
                onward[position] = bool(reached.get(position) or is_inside[position])
            elif position > before:
                break
        if not (reached := onward):
            name = _place_name(landscape, track.survey, places[before])
            return [
                f"the route leaves the listed polygons, or their order, after {name}, "
                f"at ({point[0]:.1f}, {point[1]:.1f})."
            ]
    if last in reached or reached.get(last - 1):
        return []
    return [f"the route ends in {_place_name(landscape, track.survey, places[max(reached)])}."]


def _place_name(landscape: Landscape, survey: Survey, polygon: list[int]) -> str:
    if polygon[0] >= survey.borders.start:
        return "the start terminal" if polygon[0] == survey.borders.start else "the end terminal"
    return unit_names(landscape, survey.unit[polygon])
