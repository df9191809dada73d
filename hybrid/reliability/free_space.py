"""The verifier's graph of where the disc can go, made from the raw map without the solver's geometry.

Each stand is grown by half the width. The outlines cut the map into cells, within each of which the disc
touches the same stands.
"""

import threading
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy import sparse

from hybrid.arrays import Ints, Objects
from hybrid.buffers import buffer_within
from hybrid.clock import checkpoint
from hybrid.data.problem import Landscape, Problem
from hybrid.reliability.percolation import END, START, Links
from hybrid.tolerances import WIDTH_SLACK_M

CHORDS = 8  # To a quarter circle. They lie up to 12 cm inside the circle of a 50 m disc.

_graphs: WeakKeyDictionary[Landscape, dict[tuple[float, bytes], Links]] = WeakKeyDictionary()
_lock = threading.Lock()


def free_space(problem: Problem, width_m: float) -> Links:
    """It is kept while the landscape lives, since a run judges many plans."""
    stand_units = problem.schedules.stand_units
    key = (width_m, stand_units.tobytes())
    with _lock:
        known = _graphs.setdefault(problem.landscape, {})
        if key not in known:
            known[key] = _build(problem.landscape, stand_units, width_m / 2 - WIDTH_SLACK_M)
        return known[key]


def _build(landscape: Landscape, stand_units: Ints, radius_m: float) -> Links:
    stands = buffer_within(landscape.geometries[stand_units], radius_m, CHORDS)
    barriers = buffer_within(landscape.geometries[landscape.kinds == "barrier"], radius_m, CHORDS)
    inland = buffer_within(landscape.land, -radius_m, CHORDS)
    checkpoint()
    outlines = shapely.boundary([*stands, *barriers, inland, landscape.start, landscape.end])
    noded = shapely.union_all(outlines)
    checkpoint()
    cells = shapely.get_parts(shapely.polygonize([noded]))
    points = shapely.STRtree(shapely.point_on_surface(cells))
    checkpoint()

    fits = np.zeros(len(cells), dtype=bool)
    fits[points.query(inland, "intersects")] = True
    fits[points.query(barriers, "intersects")[1]] = False
    first = END + 1  # The cells are numbered after the terminals, which touch no stand.
    stand, cell = points.query(stands, "intersects")
    shape = (first + len(cells), len(stands))
    touches = sparse.csr_array((np.ones(len(cell)), (first + cell, stand)), shape=shape)
    pairs = _neighbours(cells)
    links = [first + pairs[fits[pairs].all(axis=1)]]
    for node, terminal in ((START, landscape.start), (END, landscape.end)):
        inside = points.query(terminal, "intersects")
        inside = inside[fits[inside]]
        links.append(np.column_stack([np.full(len(inside), node), first + inside]))
    ends = np.concatenate(links).astype(np.int64)
    needs = touches[ends[:, 0]] + touches[ends[:, 1]]
    return Links(shape[0], ends, needs.indptr.astype(np.int64), needs.indices.astype(np.int64))


def _neighbours(cells: Objects) -> Ints:
    """The pairs of cells that share a side. Two sides of a noded mesh are the same if their middles are."""
    rings, ring_cell = shapely.get_rings(cells, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    sides = np.flatnonzero(ring[:-1] == ring[1:])
    middles = points[sides] + points[sides + 1]
    order = np.lexsort(middles.T)
    is_shared = (middles[order[:-1]] == middles[order[1:]]).all(axis=1)
    cell = ring_cell[ring[sides[order]]]
    pairs = np.sort(np.column_stack([cell[:-1][is_shared], cell[1:][is_shared]]), axis=1)
    return pairs[np.unique(pairs[:, 0] << 32 | pairs[:, 1], return_index=True)[1]]
