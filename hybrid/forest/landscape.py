"""From drawn shapes to a `Landscape`: repair them and fill the unmapped land between them."""

from collections.abc import Iterable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Objects
from hybrid.forest.problem import FILL_PREFIX, Landscape

GRID_M = 500.0
NARROW_GRID_M = 100.0
NARROW_WIDTH_M = 25.0
SPECK_M2 = 0.01


def build_landscape(
    unit_ids: Iterable[str],
    kinds: Iterable[str],
    geometries: Iterable[BaseGeometry],
    start: BaseGeometry,
    end: BaseGeometry,
    *,
    fill_gaps_m: float = 50,
    crs: str | None = None,
    output_crs: str | None = None,
) -> Landscape:
    """All shapes are polygons in metres."""
    shapes = repair(np.array([*geometries, start, end], dtype=object))
    land = mapped = shapely.union_all(shapes)
    fill = np.empty(0, dtype=object)
    if fill_gaps_m:
        land = _close_gaps(mapped, fill_gaps_m)
        fill = _fill_units(land.difference(mapped))
    return Landscape(
        unit_ids=(*unit_ids, *(f"{FILL_PREFIX}{number}" for number in range(1, len(fill) + 1))),
        kinds=np.array([*kinds, *["open"] * len(fill)], dtype=object),
        geometries=np.concatenate([shapes[:-2], fill]),
        start=shapes[-2],
        end=shapes[-1],
        land=land,
        crs=crs,
        output_crs=output_crs,
    )


def repair(shapes: Objects) -> Objects:
    """Valid, flat polygons; empty where a shape has no area. Valid ones stay as they are."""
    shapes = shapely.force_2d(shapes)
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    polygonal = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
    for at in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), polygonal)):
        pieces = polygons_of(shapes[at])
        shapes[at] = shapely.union_all(pieces) if len(pieces) else shapely.Polygon()
    return shapes


def polygons_of(shapes: BaseGeometry | Objects) -> Objects:
    """The single polygons in any shapes."""
    parts = shapely.get_parts(shapes)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return parts[shapely.area(parts) > 0]


def _close_gaps(mapped: BaseGeometry, gap_m: float) -> BaseGeometry:
    closed = mapped.buffer(gap_m / 2, join_style="mitre").buffer(-gap_m / 2, join_style="mitre")
    outlines = shapely.get_exterior_ring(polygons_of(closed.union(mapped)))
    return shapely.union_all(shapely.polygons(outlines))


def _fill_units(unmapped: BaseGeometry) -> Objects:
    """A route may enter a unit only once, so networks of roads and ditches are cut finer."""
    units = []
    for piece in _cut(polygons_of(unmapped), GRID_M):
        narrow = 2 * piece.area / piece.length < NARROW_WIDTH_M
        units += _cut([piece], NARROW_GRID_M) if narrow else [piece]
    return np.array(units, dtype=object)


def _cut(polygons: Iterable[BaseGeometry], cell_m: float) -> list[BaseGeometry]:
    """Halving along grid lines keeps the work near linear, even for one map-wide road network."""
    cells, waiting = [], list(polygons)
    while waiting:
        polygon = waiting.pop()
        if polygon.area < SPECK_M2:
            continue
        bounds = np.array(polygon.bounds)
        # The margin keeps rounding in a cut edge from being taken for another cell.
        low, high = np.floor(bounds[:2] / cell_m + 1e-9), np.ceil(bounds[2:] / cell_m - 1e-9)
        axis = np.argmax(high - low)
        if high[axis] - low[axis] <= 1:
            cells.append(polygon)
            continue
        halves = np.tile(np.concatenate([low - 1, high + 1]), (2, 1))
        halves[0, axis + 2] = halves[1, axis] = (low[axis] + high[axis]) // 2
        waiting.extend(polygons_of(shapely.intersection(polygon, shapely.box(*(halves * cell_m).T))))
    return cells
