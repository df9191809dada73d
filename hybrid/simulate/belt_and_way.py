"""The two paths that a synthetic forest is built around: a belt across it and a way through it."""

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hybrid.arrays import Bools, Floats, Ints
from hybrid.simulate.mosaic import Mosaic

ROOMY_BORDER_M = 60.0
SIDE_MARGIN_M = 50.0
AVOID = 1e6


class Paths:
    def __init__(self, mosaic: Mosaic) -> None:
        self._mosaic = mosaic
        cells = mosaic.cells
        pairs = shapely.STRtree(cells).query(cells, "intersects")
        pairs = pairs[:, pairs[0] < pairs[1]]
        borders = shapely.intersection(*cells[pairs])
        is_line = shapely.length(borders) > 1
        self.pairs = pairs[:, is_line]
        self.borders = borders[is_line]
        self._bounds = shapely.bounds(cells)
        self.centres = shapely.get_coordinates(shapely.centroid(cells))

    def belt(self, rng: np.random.Generator) -> Ints:
        """A wandering chain of cells from the west side to the east side, through forest where it can."""
        width, height = self._mosaic.size
        off_centre = np.abs(self.centres[:, 1] / height - rng.uniform(0.35, 0.65))
        cost = rng.exponential(size=len(off_centre)) + 5 * self._mosaic.is_open + 20 * off_centre**2
        west = self._bounds[:, 0] == 0
        east = self._bounds[:, 2] == width
        return self._cheapest(cost, np.zeros(len(self.borders)), west, east)

    def way(self, cost: Floats, rng: np.random.Generator) -> tuple[Ints, shapely.LineString]:
        """A winding chain of cheap cells from south to north, and a line that passes through just those."""
        width, height = self._mosaic.size
        x, y = self.centres.T
        bends = 2 * np.pi * (y / min(height, 9000) + rng.random())
        off_course = (x - width / 2 - min(0.3 * width, 2500) * np.sin(bends)) / 600
        cost = cost + off_course**2 + AVOID * self._near_side(x)
        gates = shapely.get_coordinates(shapely.centroid(self.borders))
        toll = 5.0 * (shapely.length(self.borders) < ROOMY_BORDER_M) + AVOID * self._near_side(gates[:, 0])
        cells = self._cheapest(cost, toll, self._bounds[:, 1] == 0, self._bounds[:, 3] == height)
        return cells, self.line_through(cells)

    def line_through(self, cells: Ints) -> shapely.LineString:
        """From the south side to the north side, by the cells' centres and the middles of their borders."""
        width, height = self._mosaic.size
        south, north = (shapely.LineString([(0, side), (width, side)]) for side in (0, height))
        chain = [south, *self._mosaic.cells[cells], north]
        points = np.empty((2 * len(cells) + 1, 2))
        points[::2] = shapely.get_coordinates(shapely.centroid(shapely.intersection(chain[:-1], chain[1:])))
        points[1::2] = self.centres[cells]
        return shapely.LineString(points)

    def _near_side(self, x: Floats) -> Bools:
        return np.minimum(x, self._mosaic.size[0] - x) < SIDE_MARGIN_M

    def _cheapest(self, cost: Floats, toll: Floats, sources: Bools, sinks: Bools) -> Ints:
        """The path of least cost of cells and toll of borders. One more node stands for all sources."""
        root = len(cost)
        first = np.flatnonzero(sources)
        tails = np.concatenate([*self.pairs, np.full(len(first), root)])
        heads = np.concatenate([*self.pairs[::-1], first])
        weights = cost[heads] + np.concatenate([toll, toll, np.zeros(len(first))])
        graph = csr_array((weights, (tails.astype(np.int32), heads.astype(np.int32))), shape=(root + 1,) * 2)
        distance, previous = dijkstra(graph, indices=root, return_predecessors=True)
        path = [np.where(sinks, distance[:root], np.inf).argmin()]
        while previous[path[-1]] != root:
            path.append(previous[path[-1]])
        return np.array(path[::-1], dtype=np.int64)
