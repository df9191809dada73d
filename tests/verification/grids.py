"""Hand-made maps for the verifier, built without the reader or the solver."""

import numpy as np
import shapely
from shapely import LineString, box

from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Landscape, Part, Problem, Schedules
from hybrid.data.settings import Settings


def squares(columns=3, rows=3, side=100):
    """Stands named like chess squares, with a1 in the south-west."""
    return {
        f"{chr(97 + c)}{r + 1}": box(c * side, r * side, (c + 1) * side, (r + 1) * side)
        for c in range(columns)
        for r in range(rows)
    }


def forest(shapes, closed=(), barriers=(), harvest=(0,)):
    """Terminals south and north. Each stand has one schedule, with lichen, and the first cuts `harvest`."""
    ids = tuple(shapes)
    kinds = ["barrier" if i in barriers else "open" if i.startswith("fill-") else "forest" for i in ids]
    geometries = np.array(list(shapes.values()), dtype=object)
    west, south, east, north = shapely.total_bounds(geometries)
    start, end = box(west, south - 100, east, south), box(west, north, east, north + 100)
    land = shapely.union_all([*geometries, start, end])
    land = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(land))))
    stands = np.flatnonzero(np.array(kinds) == "forest")
    volumes = np.zeros((len(stands), len(harvest)))
    volumes[0] = harvest
    passable = np.array([[ids[unit] not in closed] * len(harvest) for unit in stands])
    schedules = Schedules(
        stands,
        np.arange(len(stands) + 1),
        np.full(len(stands), "1", dtype=object),
        np.ones(len(stands)),
        volumes,
        passable,
        {"lichen": np.ones_like(passable)},
    )
    return Problem(Landscape(ids, np.array(kinds, dtype=object), geometries, start, end, land), schedules)


def plan(problem, listed, points, periods=None):
    """`listed` is like "a1 a2+b2 a3:1": a plus joins a cluster, and a colon picks a piece."""

    def part(text):
        name, _, piece = text.partition(":")
        return Part(problem.landscape.unit_index[name], int(piece or 0))

    polygons = tuple(tuple(map(part, polygon.split("+"))) for polygon in listed.split())
    periods = range(problem.schedules.n_periods) if periods is None else periods
    corridors = tuple(Corridor(period, polygons, LineString(points)) for period in periods)
    return Plan(np.arange(problem.schedules.n_stands), corridors)


def settings(lichen=0, **corridor):
    return Settings(corridor={"habitat_ha": {"lichen": lichen}, **corridor})
