"""Keep routes on one side of a place, by closing the ground from the place to the other edge of the map."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.data.places import OPPOSITE, Side
from hybrid.data.problem import Landscape, Problem
from hybrid.errors import InputError

DIRECTIONS = {"north": (0, 1), "south": (0, -1), "east": (1, 0), "west": (-1, 0)}
STRIP_M = 1.0  # The width of the strip from the place to the edge of the map.
LEAST_LAKE_M = 50.0  # Narrower open land, such as a road or a stream, is no part of a lake that it meets.


def other_side(problem: Problem, point: Sequence[float], side: Side, corridor: str = "") -> BaseGeometry:
    """The area to put in `corridor.avoid` so that every route passes a place on the given side.

    The place is the lake or the stand at the point. For "east", the area is that place and a thin strip from
    it due west to the edge of the map. A route from pasture to pasture can then only go round it to the east.

    Args:
        problem: From `read_problem`.
        point: In the metres of `problem.landscape.crs`.
        side: `north`, `south`, `east` or `west`.
        corridor: The name of one of `corridors`, if there are such.

    Raises:
        InputError: If the point is off the map, or if routes need not pass it on either side.
    """
    landscape = problem.for_corridor(corridor).landscape
    spot = shapely.Point(point)
    if not landscape.land.intersects(spot):
        raise InputError("The place lies off the map. Point at a lake or a stand.")
    direction = np.array(DIRECTIONS[side])
    west, south, east, north = landscape.land.bounds
    strip = shapely.LineString([point, point - direction * (east - west + north - south)])
    strip = strip.intersection(landscape.land.envelope.buffer(STRIP_M))
    along = (landscape.centres - point) @ direction[::-1]
    # A route could set out from beyond a strip that meets a pasture, and never pass the place.
    if along.prod() >= 0 or strip.intersects(landscape.start) or strip.intersects(landscape.end):
        raise InputError(
            f"The place does not lie between the pastures, so a route need not pass {side} or "
            f"{OPPOSITE[side]} of it. Choose another place or side."
        )
    return shapely.union(_place_at(landscape, spot), strip.buffer(STRIP_M / 2, cap_style="square"))


def _place_at(landscape: Landscape, spot: shapely.Point) -> BaseGeometry:
    """Unmapped land is cut by a grid, so its pieces are joined again. Empty on a road or a stream."""
    units = np.flatnonzero(shapely.intersects(landscape.geometries, spot))[:1]
    if len(units) and landscape.is_fill[units[0]]:
        units = np.flatnonzero(landscape.is_fill)
    pieces = shapely.get_parts(shapely.union_all(landscape.geometries[units]))
    ground = shapely.union_all(pieces[shapely.intersects(pieces, spot)])
    if (landscape.kinds[units] == "forest").any():
        return ground
    # Mitred corners give the lake its own outline back.
    core = ground.buffer(-LEAST_LAKE_M / 2, join_style="mitre")
    lakes = shapely.buffer(shapely.get_parts(core), LEAST_LAKE_M / 2, join_style="mitre")
    return shapely.union_all(lakes[shapely.intersects(lakes, spot)]).intersection(ground)
