"""The ground that each part of a unit holds, and the borders that parts share, on the raw map."""

from functools import cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Bools, Objects
from hybrid.data.problem import Landscape
from hybrid.tolerances import GAP_M, LEAST_BORDER_M, OFF_MAP_M, OFF_POLYGON_M, TOUCH_M


class Borders:
    """Places are numbered: the parts of all units, then the start terminal and the end terminal."""

    def __init__(self, landscape: Landscape, parts: Objects, is_fill: Bools) -> None:
        terminals = np.array([landscape.start, landscape.end], dtype=object)
        self.start = len(parts)
        self.end = len(parts) + 1
        self.ground = np.concatenate([parts, terminals])  # A terminal takes the ground that it covers.
        covered = np.unique(shapely.STRtree(parts).query(terminals, "intersects")[1])
        self.ground[covered] = shapely.difference(parts[covered], shapely.union_all(terminals))
        self._is_mapped = np.append(~is_fill, [True, True])
        self._tree = shapely.STRtree(self.ground)
        self.zone = cache(self._zone)
        self.inside = cache(self._inside)
        self.gate = cache(self._gate)
        self._outline = cache(lambda place: _outline(self.ground[place]))
        self.touch = cache(self._touch)
        self.plain_gate = cache(self._plain_gate)

    def adjoin(self, one: int, other: int) -> bool:
        return bool(self.plain_gate(one, other) or self.gate(one, other))

    def _inside(self, place: int) -> BaseGeometry:
        """Where a line has entered the place. Filled land earns nothing, so it is judged loosely."""
        return self.touch(place) if self._is_mapped[place] else self.zone(place)

    def _touch(self, place: int) -> BaseGeometry:
        """Where a line touches the place. This lies within `inside` and `zone`, and is quicker to make."""
        return _prepared(shapely.buffer(self.ground[place], TOUCH_M, quad_segs=2))

    def _zone(self, place: int) -> BaseGeometry:
        """Where a line counts as lying in the place."""
        shape = self.ground[place]
        rim = shapely.difference(shapely.buffer(shape, OFF_MAP_M, quad_segs=4), self._others(shape, {place}))
        return _prepared(shapely.union(shapely.buffer(shape, OFF_POLYGON_M, quad_segs=2), rim))

    def _plain_gate(self, one: int, other: int) -> BaseGeometry | None:
        """The outline that two places have exactly in common, if it is long enough. It is part of `gate`."""
        common = shapely.intersection(self._outline(one), self._outline(other))
        return common if common.length >= LEAST_BORDER_M else None

    def _gate(self, one: int, other: int) -> BaseGeometry | None:
        """The border that two places share, with their overlap. None if it is too short to be a gate."""
        small, large = sorted(self.ground[[one, other]], key=lambda shape: shape.area)
        if not shapely.dwithin(small, large, GAP_M):
            return None
        large = shapely.intersection(large, shapely.buffer(small, 4 * GAP_M, quad_segs=1))
        overlap = shapely.intersection(small, large)
        borders = [shapely.intersection(_outline(small), shapely.buffer(large, TOUCH_M, quad_segs=1))]
        between = shapely.buffer(self._others(large, {one, other}), TOUCH_M, quad_segs=1)
        for shape, facing in ((small, large), (large, small)):
            across = shapely.difference(shapely.buffer(facing, GAP_M, quad_segs=4), between)
            near = shapely.union(shapely.buffer(facing, TOUCH_M, quad_segs=1), across)
            borders.append(shapely.intersection(_outline(shape), near))
        if shapely.length(borders).max() < LEAST_BORDER_M - TOUCH_M:
            return None
        return shapely.GeometryCollection([*borders, overlap])

    def _others(self, shape: BaseGeometry, excepted: set[int]) -> BaseGeometry:
        """The mapped ground beside a shape."""
        near = self._tree.query(shape, "dwithin", 2 * GAP_M).tolist()
        others = self.ground[[place for place in near if self._is_mapped[place] and place not in excepted]]
        return shapely.union_all(shapely.intersection(others, shapely.envelope(shape).buffer(2 * GAP_M, 1)))


def _outline(shape: BaseGeometry) -> BaseGeometry:
    return shapely.multilinestrings(shapely.get_rings(shapely.get_parts(shape)))


def _prepared(shape: BaseGeometry) -> BaseGeometry:
    shapely.prepare(shape)
    return shape
