"""Draw the taut line of a route through a sequence of polygons."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely

from hybrid.arrays import Bools, Floats, Ints, Objects, spread
from hybrid.geometry.cache import Geometry
from hybrid.geometry.cells import twin_segments
from hybrid.geometry.mesh import find_sleeve, pull_taut


def triangulate(cells: Objects) -> Floats:
    """Anticlockwise triangles over the cells' union, with no corner in its interior."""
    mesh = shapely.constrained_delaunay_triangles(shapely.coverage_union_all(cells))
    corners = shapely.get_coordinates(mesh).reshape(-1, 4, 2)[:, :3]
    one, other = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    clockwise = one[:, 0] * other[:, 1] < one[:, 1] * other[:, 0]
    corners[clockwise] = corners[clockwise, ::-1]
    return corners


class LineDrawer:
    """Remembers meshes and lines, since the plans of one run have most of their routes in common."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        owner = geometry.cells.owner
        order = np.argsort(owner, kind="stable")
        self._cells_of = np.split(order, np.searchsorted(owner[order], np.arange(1, len(geometry.parts) + 2)))
        self._mesh = lru_cache(20_000)(lambda cells: triangulate(geometry.cells.shapes[list(cells)]))
        self._line = lru_cache(500)(self._draw)

    def cells_in(self, polygon: int) -> Ints:
        graph = self._geometry.graph
        parts = graph.polygon_parts[graph.polygon_offsets[polygon] : graph.polygon_offsets[polygon + 1]]
        return np.concatenate([self._cells_of[part] for part in parts])

    def flanks(self, polygons: Sequence[int]) -> Ints:
        """The stands whose passability can shape a line through these polygons."""
        cells = self._geometry.cells
        inside = np.concatenate([self.cells_in(polygon) for polygon in polygons])
        return np.unique(cells.needs[spread(cells.need_offsets, inside)[1]])

    def draw(self, polygons: Sequence[int], passable: Bools) -> shapely.LineString | None:
        """The line through these polygons in order, given each stand's passability, if there is one."""
        usable = self._geometry.cells.usable(passable)
        stages = [self._cells_of[-2], *map(self.cells_in, polygons), self._cells_of[-1]]
        return self._line(tuple(tuple(cells[usable[cells]].tolist()) for cells in stages))

    def _draw(self, stages: tuple[tuple[int, ...], ...]) -> shapely.LineString | None:
        if not all(stages):
            return None
        meshes = [self._mesh(cells) for cells in stages]
        stage = np.repeat(np.arange(len(meshes)), [len(mesh) for mesh in meshes])
        corners = np.concatenate(meshes)
        tails, heads = corners.reshape(-1, 2), np.roll(corners, -1, axis=1).reshape(-1, 2)
        sleeve = find_sleeve(tails, heads, twin_segments(tails, heads), stage, len(meshes) - 1)
        if len(sleeve) == 0:
            return None
        return shapely.simplify(shapely.LineString(pull_taut(heads[sleeve], tails[sleeve])), 0.02)
