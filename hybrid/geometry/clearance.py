"""What the corridor's disc must keep clear of, to a finer accuracy than the cells have."""

import threading
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
import shapely

from hybrid.arrays import Floats, Objects
from hybrid.data.problem import Problem
from hybrid.geometry.cells import GRID_M, SMOOTHING_M, grow, never_passable, within_band
from hybrid.geometry.confines import Confines, segments_of
from hybrid.geometry.mesh import triangulate


class Clearance:
    """The ground where a disc of one radius can have its centre. Arcs are off by at most `error_m`."""

    def __init__(
        self,
        problem: Problem,
        confines: Confines,
        radius_m: float,
        error_m: float,
        beyond_band_m: float = 0.0,
    ) -> None:
        """The centre may be `beyond_band_m` further from a mapped route than the confines say."""
        self._confines = confines
        self._band_ease_m = beyond_band_m - SMOOTHING_M
        self._problem = problem
        self._radius_m = radius_m
        self._error_m = error_m
        self._prepared_lock = threading.Lock()  # GEOS builds a prepared shape's index on use, unguarded.
        self._near_stand = lru_cache(None)(self._grow_stand)

    def _grow_stand(self, stand: int) -> shapely.Geometry:
        shape = self._problem.landscape.geometries[self._problem.schedules.stand_units[stand]]
        return grow(shape, self._radius_m, self._error_m)

    @cached_property
    def _inland(self) -> shapely.Geometry:
        """Clear of barriers and of the map's edge, and within the confines."""
        landscape = self._problem.landscape
        barriers = grow(never_passable(landscape, self._confines), self._radius_m, self._error_m)
        inland = grow(landscape.land, -self._radius_m, self._error_m)
        inland = within_band(inland, self._confines, self._band_ease_m).difference(
            shapely.union_all(barriers)
        )
        shapely.prepare(inland)
        return inland

    @cached_property
    def _shore(self) -> shapely.STRtree:
        """The outline of `_inland`, segment by segment."""
        return shapely.STRtree(segments_of(shapely.get_rings(shapely.get_parts(self._inland))))

    def stands_near(self, regions: Objects, stands: Sequence[int]) -> list[tuple[int, ...]]:
        """For each region, those of the stands that the disc could touch from there."""
        grown = shapely.STRtree([self._near_stand(stand) for stand in stands])
        near: list[list[int]] = [[] for _ in regions]
        for region, index in sorted(grown.query(regions, "intersects").T.tolist()):
            near[region].append(stands[index])
        return list(map(tuple, near))

    def triangles(self, regions: Objects, closed_stands: Sequence[int]) -> list[Floats]:
        """For each of the regions, which must not overlap: a mesh of its ground where the disc fits."""
        near_closed = np.array([self._near_stand(stand) for stand in closed_stands], dtype=object)
        shore = self._shore.geometries[np.unique(self._shore.query(regions, "intersects")[1])]
        outlines = np.concatenate([shapely.boundary(regions), shapely.boundary(near_closed), shore])
        faces = shapely.get_parts(shapely.polygonize([shapely.union_all(outlines, grid_size=GRID_M)]))
        points = shapely.point_on_surface(faces)
        tree = shapely.STRtree(points)
        region = np.full(len(faces), -1)
        holder, face = tree.query(regions, "intersects")
        region[face] = holder
        region[tree.query(near_closed, "intersects")[1]] = -1
        with self._prepared_lock:
            region[~shapely.intersects(self._inland, points)] = -1
        return [triangulate(faces[region == index]) for index in range(len(regions))]
