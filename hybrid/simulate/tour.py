"""A way through a synthetic forest that collects enough habitat, found greedily."""

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from hybrid.arrays import Bools, Floats, Ints, Objects
from hybrid.simulate.belt_and_way import Paths
from hybrid.simulate.design import CLEARANCE_M
from hybrid.simulate.mosaic import Mosaic

SHORTEST_BORDER_M = 20.0


def find_tour(
    mosaic: Mosaic, paths: Paths, shapes: Objects, passable: Bools, gains: Floats, least: Floats
) -> Ints | None:
    """The cells of a way from south to north that enters none twice, or None if none was found.

    It goes on to the nearest cell with a habitat that it still lacks, unless that would cut it off from the
    north side or from the rest of the habitat.

    Args:
        shapes: The cells as they lie on the map.
        passable: The cells that the corridor may overlap.
        gains: The hectares of each habitat (column) in each cell (row).
        least: The hectares of each habitat that the way must hold.
    """
    steps = _roomy_steps(mosaic, paths, shapes, passable)
    south = len(shapes)
    north = south + 1
    gains = np.vstack([gains, np.zeros((2, len(least)))])

    def can_go_on(way: list[int]) -> bool:
        ahead = breadth_first_order(_without(steps, way), way[-1], return_predecessors=False)
        return north in ahead and bool((gains[[*way[:-1], *ahead]].sum(axis=0) >= least).all())

    way = [south]
    while way[-1] != north:
        distance, previous = dijkstra(_without(steps, way), indices=way[-1], return_predecessors=True)
        lacking = gains[way].sum(axis=0) < least
        goals = np.flatnonzero(gains[:, lacking].any(axis=1)) if lacking.any() else np.array([north])
        goals = goals[np.isfinite(distance[goals]) & (goals != way[-1])]
        longer = (
            way + _path_to(goal, previous) for goal in goals[np.argsort(distance[goals], kind="stable")]
        )
        found = next(filter(can_go_on, longer), None)
        if found is None:
            return None
        way = found
    return np.array(way[1:-1], dtype=np.int64)


def _roomy_steps(mosaic: Mosaic, paths: Paths, shapes: Objects, passable: Bools) -> csr_array:
    """The metres of each step between neighbours that has room for the corridor.

    Two more nodes follow the cells: the south side, with steps out, and the north side, with steps in.
    """
    n_cells = len(shapes)
    width, height = mosaic.size
    tails, heads = paths.pairs
    borders = paths.borders
    for node, y in ((n_cells, 0), (n_cells + 1, height)):
        on_side = shapely.intersection(mosaic.cells, shapely.LineString([(0, y), (width, y)]))
        cells = np.flatnonzero(shapely.length(on_side))
        tails = np.append(tails, cells)
        heads = np.append(heads, np.full(len(cells), node))
        borders = np.append(borders, on_side[cells])

    gates = shapely.get_coordinates(shapely.centroid(borders))
    is_inner = heads < n_cells
    far_ends = gates.copy()
    far_ends[is_inner] = paths.centres[heads[is_inner]]
    lines = mosaic.bend(shapely.linestrings(np.stack([paths.centres[tails], gates, far_ends], axis=1)))
    is_roomy = shapely.length(borders) >= SHORTEST_BORDER_M
    obstacles = np.append(shapes[~passable], mosaic.bend(shapely.get_parts(mosaic.sides())))
    is_roomy[shapely.STRtree(obstacles).query(lines, "dwithin", CLEARANCE_M)[0]] = False
    step, touched = shapely.STRtree(shapes).query(lines, "intersects")
    # A bent step can nick a third cell.
    is_roomy[step[(touched != tails[step]) & (touched != heads[step])]] = False

    forth = is_roomy & (heads != n_cells)
    back = is_roomy & (heads != n_cells + 1)
    metres = shapely.length(lines)
    rows = np.append(tails[forth], heads[back]).astype(np.int32)
    columns = np.append(heads[forth], tails[back]).astype(np.int32)
    return csr_array((np.append(metres[forth], metres[back]), (rows, columns)), shape=(n_cells + 2,) * 2)


def _without(steps: csr_array, way: list[int]) -> csr_array:
    """The steps that do not lead back onto the way."""
    onward = steps.copy()
    onward.data[np.isin(onward.indices, way)] = 0
    onward.eliminate_zeros()
    return onward


def _path_to(goal: int, previous: Ints) -> list[int]:
    """Without the node that it starts from."""
    path = []
    while previous[goal] >= 0:
        path.append(int(goal))
        goal = previous[goal]
    return path[::-1]
