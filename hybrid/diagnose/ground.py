"""What a blocked period looks like on the ground."""

import math

import numpy as np
import shapely

from hybrid.arrays import Bools, Ints
from hybrid.clock import Clock
from hybrid.data.problem import Landscape, Problem
from hybrid.geometry.cache import Geometry
from hybrid.geometry.geodesic import shortest_way
from hybrid.geometry.mesh import mesh_of, taut_line, triangulate
from hybrid.tolerances import LENGTH_TOLERANCE_M, WIDTH_SLACK_M
from hybrid.verification.erosion import Erosion

LEAST_WIDTH_M = 2


def passable_units(problem: Problem, passable: Bools) -> Bools:
    units = problem.landscape.kinds != "barrier"
    units[problem.schedules.stand_units] = passable
    return units


def disc_fits(landscape: Landscape, units: Bools, width_m: float) -> bool:
    """Whether a disc crosses the passable units without the verifier's slack, to a centimetre."""
    return Erosion(landscape, width_m + 2 * WIDTH_SLACK_M - LENGTH_TOLERANCE_M).can_cross(units)


def widest_disc(
    landscape: Landscape, units: Bools, below_m: float, clock: Clock, least_m: int = 0
) -> int | None:
    """In whole metres and without the verifier's slack; 0 if there is no way, and None if time runs out.

    A disc of `least_m` must be known to fit.
    """
    fits = max(least_m, LEAST_WIDTH_M - 1)
    too_wide = math.ceil(below_m)
    trial = (fits + too_wide) // 2 if least_m else LEAST_WIDTH_M  # Most blocked forests have no gap at all.
    while too_wide - fits > 1:
        if clock.expired:
            return None
        if disc_fits(landscape, units, trial):
            fits = trial
        else:
            too_wide = trial
        trial = (fits + too_wide) // 2
    return fits if fits >= LEAST_WIDTH_M else 0


def walls(landscape: Landscape, width_m: float) -> list[int]:
    """The barrier units in chains that reach the edge of the map. The disc can go round the others."""
    import networkx as nx  # It is slow to load, and most runs never come here.

    units = np.flatnonzero(landscape.kinds == "barrier")
    shapes = landscape.geometries[units]
    chains = nx.Graph(shapely.STRtree(shapes).query(shapes, "dwithin", width_m).T.tolist())
    at_edge = shapely.dwithin(shapes, landscape.land.boundary, width_m)
    reaching = [chain for chain in map(list, nx.connected_components(chains)) if at_edge[chain].any()]
    return sorted(int(units[index]) for chain in reaching for index in chain)


def line_through(geometry: Geometry, parts: Ints, passable: Bools) -> shapely.LineString | None:
    """A taut line between the terminals over these parts, in any order."""
    cells = geometry.cells
    first = len(geometry.parts)
    usable = cells.usable(passable)
    is_taken = np.isin(cells.owner[cells.copies[:, 1]], parts)
    usable[cells.copies[is_taken, 0]] = False  # A cell and its copy cannot be in one mesh.
    stages = [cells.shapes[usable & np.isin(cells.owner, owners)] for owners in ([first], parts, [first + 1])]
    mesh = mesh_of([triangulate(shapely.coverage_union_all(shapes)) for shapes in stages])
    way = shortest_way(mesh)
    return taut_line(mesh, way) if len(way.sleeve) else None
