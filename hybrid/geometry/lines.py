"""The shortest line through a route's polygons: a lower bound on its length, and a valid drawing of it."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from hybrid.arrays import Bools, Floats, Ints, Objects, spread
from hybrid.geometry.cache import Geometry
from hybrid.geometry.cells import CELL_SLACK_M, GRID_M
from hybrid.geometry.clearance import Clearance
from hybrid.geometry.confines import segments_of
from hybrid.geometry.geodesic import shortest_way
from hybrid.geometry.mesh import MARGIN_M, mesh_of, taut_line, triangulate
from hybrid.geometry.tangles import LANE_M, untangled
from hybrid.geometry.visits import Visits
from hybrid.tolerances import FOLLOW_TOLERANCE_M, OFF_MAP_M

FULL_EASE_M = 0.005
FULL_ERROR_M = 0.015  # The ease lets the disc through a neck of exactly its width.
TIGHT_RESERVE_M = 0.02
TIGHT_ERROR_M = 0.004  # The reserve covers the arcs' error and the grid.

Stages = tuple[tuple[int, ...], ...]  # The usable cells of the start, of each polygon, and of the end.


class Drawing(NamedTuple):
    line: shapely.LineString | None
    polygons_entered: int  # Without a line, the disc is stuck in the last of these.


class LineDrawer:
    """Remembers meshes and lines, since the plans of one run have most of their routes in common.

    The cells err on the roomy side, so that what is proven from them holds for every valid line.
    A line is therefore drawn on a finer overlay, and on rare occasions a route of the graph has none.
    """

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        cells = geometry.cells
        radius = geometry.width_m / 2
        order = np.argsort(cells.owner, kind="stable")
        self._cells_of = np.split(
            order, np.searchsorted(cells.owner[order], np.arange(1, len(geometry.parts) + 2))
        )
        self._terminal_sides = cells.sides[(cells.owner[cells.sides] >= len(geometry.parts)).any(axis=1)]
        self._full = Clearance(geometry.problem, geometry.confines, radius - FULL_EASE_M, FULL_ERROR_M)
        self._tight = Clearance(
            geometry.problem,
            geometry.confines,
            radius - CELL_SLACK_M + TIGHT_RESERVE_M,
            TIGHT_ERROR_M,
            FOLLOW_TOLERANCE_M - LANE_M - 2 * GRID_M,
        )
        self.visits = Visits(geometry)
        self._region = lru_cache(20_000)(lambda some: shapely.coverage_union_all(cells.shapes[list(some)]))
        self._triangles = lru_cache(20_000)(lambda some: triangulate(self._region(some)))
        self._clear_triangles = lru_cache(20_000)(self._mesh_stage)
        self._length_range = lru_cache(2000)(self._measure)
        self._drawing = lru_cache(500)(self._draw)

    @property
    def n_cells(self) -> int:
        return len(self.geometry.cells.owner)

    def cells_in(self, polygon: int) -> Ints:
        return np.concatenate([self._cells_of[part] for part in self._parts_of(polygon)])

    def flanks(self, polygons: Sequence[int]) -> Ints:
        """The stands whose passability can shape a line through these polygons."""
        return self._needs(np.concatenate(self._all_cells(polygons)))

    def length_range(self, polygons: Sequence[int], passable: Bools) -> tuple[float, float]:
        """Metres that no valid line through the polygons undercuts, and about what one needs
        that makes no calls."""
        return self._length_range(self._stages(polygons, passable))

    def can_call(self, polygons: Sequence[int], passable: Bools) -> bool:
        """False only if no valid line through the polygons meets all the areas of the confines."""
        return self.visits.can_call(self._stages(polygons, passable))

    def least_length(self, passable: Bools) -> float:
        """Metres that no valid line undercuts, whichever polygons it takes."""
        cells = self.geometry.cells
        n_parts = len(self.geometry.parts)
        usable = cells.usable(passable)
        at_gate = np.isin(np.arange(self.n_cells), self._terminal_sides)
        stages = (cells.owner == n_parts) & at_gate, cells.owner < n_parts, (cells.owner > n_parts) & at_gate
        shapes = [cells.shapes[stage & usable & ~cells.is_copy] for stage in stages]
        if not all(map(len, shapes)):
            return math.inf
        return _length_range([triangulate(shapely.coverage_union_all(some)) for some in shapes])[0]

    def draw(self, polygons: Sequence[int], passable: Bools, max_length_m: float = math.inf) -> Drawing:
        """The shortest line with the full width. Where there is none, or it is over `max_length_m`,
        the shortest that uses the width's slack."""
        stages = self._stages(polygons, passable)
        flanks = self.flanks(polygons)
        key = tuple(polygons), stages, tuple(flanks[~passable[flanks]].tolist())
        if max_length_m > 0:
            full = self._drawing(self._full, *key)
            if full.line is not None and full.line.length <= max_length_m:
                return full
        return self._drawing(self._tight, *key)

    def _parts_of(self, polygon: int) -> Ints:
        graph = self.geometry.graph
        return graph.polygon_parts[graph.polygon_offsets[polygon] : graph.polygon_offsets[polygon + 1]]

    def _needs(self, cells: Ints) -> Ints:
        every = self.geometry.cells
        return np.unique(every.needs[spread(every.need_offsets, cells)[1]])

    def _all_cells(self, polygons: Sequence[int]) -> list[Ints]:
        """By stage. Of the terminals, only the cells at the gates matter."""
        inner = [self.cells_in(polygon) for polygon in polygons]
        sides = self._terminal_sides
        start, end = (
            np.intersect1d(terminal, sides[np.isin(sides, beside).any(axis=1)])
            for terminal, beside in ((self._cells_of[-2], inner[0]), (self._cells_of[-1], inner[-1]))
        )
        return self._without_twins([start, *inner, end])

    def _without_twins(self, stages: list[Ints]) -> list[Ints]:
        """Of a cell and its copy, a route has the copy if it goes straight over that bridge."""
        cells = self.geometry.cells
        if not len(cells.copies):
            return stages
        stage_of = np.full(len(self._cells_of), -2)
        for number, own in enumerate(stages):
            stage_of[cells.owner[own]] = number
        stage_of[-2:] = 0, len(stages) - 1
        copy, original, beyond = cells.copies.T
        here = stage_of[cells.owner[copy]]
        is_crossed = (here >= 0) & (abs(here - stage_of[beyond]) <= 1)
        unused = np.where(is_crossed, original, copy)
        return [own[~np.isin(own, unused)] for own in stages]

    def _stages(self, polygons: Sequence[int], passable: Bools) -> Stages:
        usable = self.geometry.cells.usable(passable)
        return tuple(tuple(cells[usable[cells]].tolist()) for cells in self._all_cells(polygons))

    def _measure(self, stages: Stages) -> tuple[float, float]:
        if not all(stages):
            return math.inf, math.inf
        return _length_range([self._triangles(cells) for cells in stages])

    def _draw(
        self, clearance: Clearance, polygons: tuple[int, ...], stages: Stages, closed: tuple[int, ...]
    ) -> Drawing:
        if not all(stages):
            return Drawing(None, max(stages.index(()) - 1, 0))
        regions = np.array([self._region(cells) for cells in stages], dtype=object)
        near = clearance.stands_near(regions, closed)
        triangles = [self._clear_triangles(clearance, *stage) for stage in zip(stages, near, strict=True)]
        way = shortest_way(mesh := mesh_of(triangles))
        if math.isinf(way.metres) and clearance is self._tight:
            # Two stages that were meshed apart may, very rarely, have been rounded apart.
            triangles = clearance.triangles(regions, closed)
            way = shortest_way(mesh := mesh_of(triangles))
        if math.isinf(way.metres):
            return Drawing(None, way.last_stage_reached)
        line = self.visits.line(taut_line(mesh, way), regions, triangles, clearance, closed)
        if line is None:
            near = shapely.intersects(regions[:, None], np.array(self.geometry.confines.via, dtype=object))
            return Drawing(None, int(near[:-1].any(axis=1).argmax()))
        return Drawing(untangled(self._entering_all(line, polygons, regions[1:-1])), len(polygons))

    def _mesh_stage(self, clearance: Clearance, cells: tuple[int, ...], closed: tuple[int, ...]) -> Floats:
        """Each stage is meshed by itself, so that routes share the meshes of their common ground."""
        return clearance.triangles(np.array([self._region(cells)], dtype=object), closed)[0]

    def _entering_all(
        self, line: shapely.LineString, polygons: Sequence[int], regions: Objects
    ) -> shapely.LineString:
        """A unit also owns a rim of the filled land beside it. A line that only meets that steps inside.

        The step is made from the line's stretch in the polygon's own region, so that it comes in its turn.
        """
        ground = self.geometry.parts.ground
        for polygon, stretch in zip(polygons, shapely.intersection(line, regions), strict=True):
            shapes = ground[self._parts_of(polygon)]
            if shapely.intersects(stretch, shapes).any():
                continue
            inside = shapely.buffer(shapely.union_all(shapes), -MARGIN_M / 10)
            step = shapely.get_coordinates(shapely.shortest_line(stretch or line, inside))
            if len(step):
                points = shapely.get_coordinates(line)
                leg = int(np.argmin(shapely.distance(segments_of(line), shapely.Point(step[0]))))
                line = shapely.LineString(np.insert(points, leg + 1, step[[0, 1, 0]], axis=0))
        return line


def _length_range(stages: Sequence[Floats]) -> tuple[float, float]:
    mesh = mesh_of(stages)
    way = shortest_way(mesh)
    if math.isinf(way.metres):
        return math.inf, math.inf
    # Moving a bend outwards by d lengthens a line by about d times the angle there.
    legs = np.diff(shapely.get_coordinates(taut_line(mesh, way)), axis=0) @ (1, 1j)
    legs = legs[legs != 0]
    allowance = OFF_MAP_M * (2 + abs(np.angle(legs[1:] / legs[:-1])).sum())
    return max(way.metres - allowance, 0.0), way.metres + allowance
