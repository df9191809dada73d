"""Clipping layers that cover far more than the forest, in ways that cannot change a plan."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Bools, Objects
from hybrid.data.problem import Landscape
from hybrid.reading.maps.repair import parts_of, polygons_of, repair

# The margin round the land, so that the cut edges of a layer stay out of sight on drawn maps.
MARGIN_M = 100.0
MARGIN_SHARE = 0.1
PROBES = 16  # Along each side of the grid of points from which the distance to a line is measured.
PASTURE_MARGIN_M = 3000.0  # More than half of the widest corridor that can be asked for.
FEW_VERTICES = 2000  # Pastures with no more than this far from the forest cost no time, and stay whole.
ADJOINING_M = 1.0  # Wider than any gap that a route may step over.


def window_of(land: BaseGeometry) -> shapely.Polygon:
    """A rectangle round the land, with a margin."""
    west, south, east, north = land.bounds
    return grown(land, MARGIN_M + MARGIN_SHARE * max(east - west, north - south))


def grown(shape: BaseGeometry, margin_m: float) -> shapely.Polygon:
    """The shape's bounding rectangle, with this margin on every side."""
    return shapely.box(*(np.array(shape.bounds) + margin_m * np.array([-1, -1, 1, 1])))


def meets(shapes: Objects, window: shapely.Polygon) -> Bools:
    """Which shapes reach into the window. They need not be valid."""
    found = np.zeros(len(shapes), dtype=bool)
    found[shapely.STRtree(shapes).query(window, "intersects")] = True
    return found


def clipped(shapes: Objects, window: shapely.Polygon) -> Objects:
    """What each shape has within the window. Shapes that lie wholly inside it stay exactly as they are."""
    shapes = shapes.copy()
    for at in np.flatnonzero(~shapely.covers(window, shapely.envelope(shapes))):
        parts = parts_of(shapes[at])
        parts = parts[meets(parts, window)]
        is_area = shapely.get_dimensions(parts) == 2
        areas = polygons_of(shapely.intersection(repair(parts[is_area]), window))
        # An overlay would also split a line wherever it crosses itself.
        others = parts_of(shapely.clip_by_rect(parts[~is_area], *window.bounds))
        shapes[at] = shapely.GeometryCollection([*areas, *others])
    return shapes


def nearest_stretches(lines: BaseGeometry, land: BaseGeometry) -> BaseGeometry:
    """Enough of the lines that every point of the land is exactly as far from them as from the whole.

    The result therefore serves for any `corridor.follow_within_m`.
    """
    from scipy.spatial import KDTree  # It is slow to load, and few runs need it.

    west, south, east, north = land.bounds
    x, y = np.meshgrid(np.linspace(west, east, PROBES), np.linspace(south, north, PROBES))
    vertices = shapely.get_coordinates(lines)
    to_probes = KDTree(vertices).query(np.column_stack([x.ravel(), y.ravel()]))[0]
    half_cell = np.hypot(east - west, north - south) / (PROBES - 1) / 2
    # No point of the land is further than this from a vertex, so its nearest point is within the window.
    furthest_m = to_probes.max() + half_cell
    window = grown(land, furthest_m).union(window_of(land)).envelope
    if window.covers(lines.envelope):
        return lines
    return shapely.multilinestrings(parts_of(shapely.clip_by_rect(lines, *window.bounds)))


def without_far_pasture(landscape: Landscape) -> Landscape:
    """The map without the parts of its pastures, and of their filled bays, that no route can come near.

    This comes after the filling, so the filled land that is kept has the ids that it had.
    """
    ends = np.array([landscape.start, landscape.end], dtype=object)
    mapped = shapely.box(*shapely.total_bounds(landscape.geometries[~landscape.is_fill]))
    if _vertices_beyond(ends, grown(mapped, PASTURE_MARGIN_M)) <= FEW_VERTICES:
        return landscape
    usable = shapely.box(*shapely.total_bounds(landscape.geometries[_may_be_on_a_route(landscape)]))
    window = grown(usable, PASTURE_MARGIN_M)
    keep = meets(landscape.geometries, window)
    keep |= ~landscape.is_fill
    start, end, land = repair(shapely.intersection([*ends, landscape.land], window))
    if start.is_empty or end.is_empty:
        return landscape
    return replace(
        landscape,
        unit_ids=tuple(np.array(landscape.unit_ids, dtype=object)[keep]),
        kinds=landscape.kinds[keep],
        geometries=landscape.geometries[keep],
        start=start,
        end=end,
        land=land,
        drawn_centres=landscape.centres,
    )


def _vertices_beyond(shapes: Objects, window: shapely.Polygon) -> int:
    return int((~shapely.intersects_xy(window, shapely.get_coordinates(shapes))).sum())


def _may_be_on_a_route(landscape: Landscape) -> Bools:
    """The map's own units, and the filled land that leads to one of them or joins the two pastures.

    Other filled land adjoins one pasture alone, and a route never returns to a pasture that it has left.
    """
    shapes = landscape.geometries
    fill = np.flatnonzero(landscape.is_fill)
    tree = shapely.STRtree(shapes[fill])
    one, other = tree.query(shapes[fill], "dwithin", ADJOINING_M)
    adjoining = coo_array((np.ones(len(one)), (one, other)), shape=(len(fill), len(fill)))
    group = connected_components(adjoining, directed=False)[1]
    at_units = group[tree.query(shapes[~landscape.is_fill], "dwithin", ADJOINING_M)[1]]
    at_start = group[tree.query(landscape.start, "dwithin", ADJOINING_M)]
    at_end = group[tree.query(landscape.end, "dwithin", ADJOINING_M)]
    usable = ~landscape.is_fill
    usable[fill] = np.isin(group, at_units) | np.isin(group, np.intersect1d(at_start, at_end))
    return usable
