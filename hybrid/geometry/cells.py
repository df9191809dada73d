"""Cut the map into cells, within each of which the corridor's disc touches the same stands."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Bools, Floats, Ints, Objects
from hybrid.data.problem import Landscape, Problem
from hybrid.geometry.confines import Confines, segments_of
from hybrid.geometry.parts import RIM_M, Parts, claims

GRID_M = 0.001
WIDTH_SLACK_M = 0.497  # All that a valid plan has, so that no valid line lies outside the cells.
ARC_ERROR_M = 0.06
STRAY_M = 0.35  # The furthest that a valid line may be from its polygons, or its ends from the terminals.
SMOOTHING_M = 0.05
BAND_EASE_M = 0.3  # Covers a valid line's slack, the smoothing and the arcs' error.
LEAST_BORDER_M = 1.0  # Units that share less only touch at a corner.


@dataclass(frozen=True, eq=False)
class Cells:
    """Where the disc's centre can be if the right stands are passable."""

    shapes: Objects
    owner: Ints  # The part under the centre; the start and end terminals follow the last part.
    need_offsets: Ints
    needs: Ints  # The closable stands that the disc touches: the owner's own and its flanks.
    sides: Ints  # Pairs of cells that the centre can pass between.
    side_points: Floats  # The middle of each side's longest segment.
    neighbours: Ints  # Pairs of owners with a common border, whether or not the disc fits there.

    def usable(self, passable: Bools) -> Bools:
        """The cells that are open, given the passability of each stand."""
        closed = np.concatenate([[0], np.cumsum(~passable[self.needs])])
        return np.diff(closed[self.need_offsets]) == 0


def closable_stands(problem: Problem) -> Ints:
    """The stands that some schedule closes in some period."""
    schedules = problem.schedules
    return np.unique(schedules.stand[~schedules.passable.all(axis=1)])


def grow(shapes: Any, radius: float, error_m: float = ARC_ERROR_M) -> Any:
    """Buffers whose arcs are chords, about `error_m` inside true circles and at worst 2.25 times that."""
    half_step = math.acos(1 - min(error_m / abs(radius), 0.5))
    return shapely.buffer(shapes, radius, quad_segs=math.ceil(math.pi / 4 / half_step))


def never_passable(landscape: Landscape, confines: Confines) -> Objects:
    return np.append(landscape.geometries[landscape.kinds == "barrier"], shapely.get_parts(confines.avoid))


def within_band(ground: BaseGeometry, confines: Confines, ease_m: float) -> BaseGeometry:
    """The ground near enough to the mapped line, true to 0.2 m.

    Each segment is grown alone, since a whole line would first be smoothed by a hundredth of the distance.
    """
    if confines.line is None or ground.is_empty:
        return ground
    reach, segments = confines.within_m + ease_m, segments_of(confines.line.simplify(SMOOTHING_M))
    near = segments[shapely.dwithin(segments, ground.envelope, reach)]
    parts = shapely.get_parts(ground.intersection(shapely.union_all(grow(near, reach))))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))


def cut_cells(problem: Problem, parts: Parts, width_m: float, confines: Confines) -> Cells:
    landscape, radius = problem.landscape, width_m / 2 - WIDTH_SLACK_M
    stands = closable_stands(problem)
    reaches = grow(landscape.geometries[problem.schedules.stand_units[stands]], radius)
    barriers = grow(never_passable(landscape, confines), radius)
    inland = np.array([within_band(grow(landscape.land, -radius), confines, BAND_EASE_M)], dtype=object)
    claimed, claimants = claims(parts, landscape)

    outlines = shapely.boundary(np.concatenate([claimed, reaches, barriers, inland]))
    noded = shapely.union_all(outlines[~shapely.is_empty(outlines)], grid_size=GRID_M)
    shapes = shapely.get_parts(shapely.polygonize([noded]))
    points = shapely.point_on_surface(shapes)
    tree = shapely.STRtree(points)

    fits = np.zeros(len(shapes), dtype=bool)
    fits[tree.query(inland, "intersects")[1]] = True
    fits[tree.query(barriers, "intersects")[1]] = False
    owner = _owners(tree, claimed, claimants, fits)
    fits &= owner >= 0

    pairs, lengths, middles = _common_segments(shapes)
    neighbours, bordering = _neighbours(owner[pairs], lengths)
    crossable = fits[pairs].all(axis=1) & bordering
    renumber = np.cumsum(fits) - 1
    longest_first = np.flatnonzero(crossable)[np.argsort(-lengths[crossable], kind="stable")]
    sides, first = _unique_pairs(renumber[pairs[longest_first]])

    reach, cell = tree.query(reaches, "intersects")
    reach, cell = reach[fits[cell]], renumber[cell[fits[cell]]]
    order = np.lexsort((reach, cell))
    offsets = np.searchsorted(cell[order], np.arange(fits.sum() + 1))
    side_points = middles[longest_first[first]]
    return Cells(shapes[fits], owner[fits], offsets, stands[reach[order]], sides, side_points, neighbours)


def _owners(tree: shapely.STRtree, claimed: Objects, claimants: Ints, fits: Bools) -> Ints:
    rank = np.full(len(fits), len(claimed))
    claim, cell = tree.query(claimed, "intersects")
    np.minimum.at(rank, cell, claim)
    # Rounding leaves specks between claims, and one that nobody owned could seal a gate.
    specks = np.flatnonzero(fits & (rank == len(claimed)))
    speck, claim = shapely.STRtree(claimed).query(tree.geometries[specks], "dwithin", RIM_M / 3)
    np.minimum.at(rank, specks[speck], claim)
    return np.append(claimants, -1)[rank]


def _common_segments(shapes: Objects) -> tuple[Ints, Floats, Floats]:
    """For each segment between two cells: the cells, its length and its middle."""
    rings, ring_cell = shapely.get_rings(shapes, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    tails = np.flatnonzero(ring[:-1] == ring[1:])
    twin = twin_segments(xy[tails], xy[tails + 1])
    first = np.flatnonzero(twin > np.arange(len(twin)))
    one, other = tails[first], tails[twin[first]]
    pairs = np.column_stack([ring_cell[ring[one]], ring_cell[ring[other]]])
    return pairs, np.hypot(*(xy[one + 1] - xy[one]).T), (xy[one] + xy[one + 1]) / 2


def twin_segments(tails: Floats, heads: Floats) -> Ints:
    """For each segment of a noded mesh, the other one with the same ends, or -1."""
    twin = np.full(len(tails), -1, dtype=np.int64)
    doubled = tails + heads  # In a noded mesh, only twins have the same middle.
    order = np.lexsort(doubled.T)
    same = np.flatnonzero((doubled[order[:-1]] == doubled[order[1:]]).all(axis=1))
    twin[order[same]], twin[order[same + 1]] = order[same + 1], order[same]
    return twin


def _unique_pairs(pairs: Ints) -> tuple[Ints, Ints]:
    pairs = np.sort(pairs, axis=1)
    first = np.unique(pairs[:, 0] << 32 | pairs[:, 1], return_index=True)[1]
    return pairs[first], first


def _neighbours(owner_pairs: Ints, lengths: Floats) -> tuple[Ints, Bools]:
    """The pairs of owners with a real border, and which segments lie on one or within an owner."""
    low, high = np.sort(owner_pairs + 1, axis=1).T
    _, first, pair = np.unique(low << 32 | high, return_index=True, return_inverse=True)
    real = (np.bincount(pair, lengths) >= LEAST_BORDER_M) & (low[first] > 0) & (low[first] != high[first])
    return np.column_stack([low[first], high[first]])[real] - 1, real[pair] | (low == high)
