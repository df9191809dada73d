"""Whether a disc can cross the map, by plain erosion of the passable land."""

import heapq
from functools import cache
from itertools import product

import numpy as np
import shapely

from hybrid.arrays import Bools, Objects
from hybrid.data.problem import Landscape
from hybrid.verification.survey import WIDTH_SLACK_M, survey_of

TILE_M = 1000.0
TILE_OVERLAP_M = 1.0

Tile = tuple[int, int]


class Erosion:
    """Floods the land that can hold a disc's centre. It erodes only the tiles that the flood reaches."""

    def __init__(self, landscape: Landscape, width_m: float) -> None:
        self._start, self._end = landscape.start, landscape.end
        self._survey = survey_of(landscape)
        self._radius = width_m / 2 - WIDTH_SLACK_M
        self._inland = shapely.buffer(landscape.land, -self._radius)
        self._grown = np.full(len(self._survey.shapes), None, dtype=object)

    def can_cross(self, passable_units: Bools) -> bool:
        closed = ~passable_units[self._survey.unit]
        rooms = cache(lambda tile: self._rooms(tile, closed))
        goal = np.array(self._end.representative_point().coords[0]) / TILE_M
        queue: list[tuple[float, Tile, int]] = []
        seen: set[tuple[Tile, int]] = set()

        def enter(tile: Tile, source: shapely.Geometry) -> None:
            for room in np.flatnonzero(shapely.intersects(source, rooms(tile))).tolist():
                if (tile, room) not in seen:
                    seen.add((tile, room))
                    heapq.heappush(queue, (float(np.hypot(*(goal - tile))), tile, room))

        for tile in _tiles_under(self._start):
            enter(tile, self._start)
        while queue:
            _, tile, number = heapq.heappop(queue)
            room = rooms(tile)[number]
            if shapely.intersects(room, self._end):
                return True
            for other in _tiles_under(room):
                if other != tile:
                    enter(other, room)
        return False

    def _rooms(self, tile: Tile, closed: Bools) -> Objects:
        """The connected areas of one tile that can hold the disc's centre."""
        corner = np.array(tile) * TILE_M
        low, high = corner - TILE_OVERLAP_M, corner + TILE_M + TILE_OVERLAP_M
        near = self._survey.tree.query(shapely.box(*(low - self._radius), *(high + self._radius)))
        near = near[closed[near]]
        new = near[shapely.is_missing(self._grown[near])]
        self._grown[new] = shapely.buffer(self._survey.shapes[new], self._radius)
        ground = shapely.intersection(self._inland, shapely.box(*low, *high))
        ground = shapely.multipolygons(_polygons(ground))
        return _polygons(shapely.difference(ground, shapely.union_all(self._grown[near])))


def _polygons(shape: shapely.Geometry) -> Objects:
    parts = shapely.get_parts(shape)
    return parts[shapely.area(parts) > 0]


def _tiles_under(shape: shapely.Geometry) -> list[Tile]:
    west, south, east, north = (int(edge // TILE_M) for edge in shapely.bounds(shape))
    tiles = np.array(list(product(range(west, east + 1), range(south, north + 1))))
    boxes = shapely.box(*(tiles * TILE_M).T, *((tiles + 1) * TILE_M).T)
    return [(column, row) for column, row in tiles[shapely.intersects(shape, boxes)].tolist()]
