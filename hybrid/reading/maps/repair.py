"""Valid polygons from whatever was drawn."""

import numpy as np
import shapely
from shapely import GeometryType
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Objects


def repair(shapes: Objects) -> Objects:
    """Valid, flat polygons; empty where a shape has no area. Valid ones stay as they are."""
    shapes = shapely.force_2d(shapes)
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    polygonal = np.isin(shapely.get_type_id(shapes), (GeometryType.POLYGON, GeometryType.MULTIPOLYGON))
    for at in np.flatnonzero(~polygonal):
        pieces = polygons_of(shapes[at : at + 1])
        shapes[at] = shapely.union_all(pieces) if len(pieces) else shapely.Polygon()
    return shapes


def parts_of(shapes: BaseGeometry | Objects) -> Objects:
    """The single points, lines and polygons in any shapes."""
    parts = shapely.get_parts(shapes)
    while (shapely.get_type_id(parts) >= GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return parts[~shapely.is_empty(parts)]


def polygons_of(shapes: BaseGeometry | Objects) -> Objects:
    parts = parts_of(shapes)
    return parts[shapely.area(parts) > 0]
