"""Hand-made maps, and a plain search for routes in their graphs."""

from itertools import pairwise

import networkx as nx
import numpy as np
import shapely
from shapely import box

from hybrid.data.problem import Problem, Schedules
from hybrid.geometry.graph import END, START
from hybrid.reading.landscape import build_landscape


def forest(stands, opens=None, barriers=None, schedules=None, fill_gaps_m=50, periods=1):
    """Terminals lie south and north. By default each stand can be open or closed throughout.

    `schedules` gives a stand's as tuples: passable periods as text such as "101", then optionally
    lichen periods as text, harvests and NPV. Their ids count from "0".
    """
    groups = {"forest": stands, "open": opens or {}, "barrier": barriers or {}}
    shapes = {name: shape for group in groups.values() for name, shape in group.items()}
    kinds = [kind for kind, group in groups.items() for _ in group]
    west, south, east, north = shapely.total_bounds(list(shapes.values()))
    ends = box(west, south - 100, east, south), box(west, north, east, north + 100)
    landscape = build_landscape(shapes, kinds, shapes.values(), *ends, fill_gaps_m=fill_gaps_m)

    default = ("1" * periods, "0" * periods, (0,) * periods, 0)
    listed = [(schedules or {}).get(name, [("1" * periods,), ("0" * periods,)]) for name in stands]
    passable, lichen, harvest, npv = zip(
        *(row + default[len(row) :] for own in listed for row in own), strict=True
    )
    table = Schedules(
        np.arange(len(stands)),
        np.cumsum([0, *map(len, listed)]),
        np.array([str(number) for own in listed for number in range(len(own))], dtype=object),
        np.array(npv, dtype=float),
        np.array(harvest, dtype=float),
        np.array([list(text) for text in passable]) == "1",
        {"lichen": np.array([list(text) for text in lichen]) == "1"},
    )
    return Problem(landscape, table)


def squares(columns, rows, side=100):
    """Named like chess squares, with a1 in the south-west."""
    return {
        f"{chr(97 + c)}{r + 1}": box(c * side, r * side, (c + 1) * side, (r + 1) * side)
        for c in range(columns)
        for r in range(rows)
    }


def dumbbell(waist):
    """Two 100 m squares, one above the other, joined by a waist 100 m long."""
    return box(0, 0, 100, 100) | box(50 - waist / 2, 100, 50 + waist / 2, 200) | box(0, 200, 100, 300)


def mosaic(seed, n_stands=25, side=400):
    """Irregular stands, many of them narrower than 50 m in places."""
    points = shapely.multipoints(np.random.default_rng(seed).uniform(0, side, (n_stands, 2)))
    frame = box(0, 0, side, side)
    cells = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(points, extend_to=frame)), frame)
    return {f"s{number}": cell for number, cell in enumerate(cells)}


def passable_but(problem, closed):
    return ~np.isin(np.array(problem.landscape.unit_ids)[problem.schedules.stand_units], closed)


def open_hubs(graph, passable):
    hubs = nx.Graph()
    hubs.add_nodes_from([START, END])
    needs = [graph.needs[a:b] for a, b in pairwise(graph.need_offsets)]
    hubs.add_edges_from(
        link for link, own in zip(graph.links.tolist(), needs, strict=True) if passable[own].all()
    )
    return hubs


def find_route(graph, passable):
    """The polygons of a way between the terminals that passes no part twice, or None."""
    hubs = open_hubs(graph, passable)
    if not nx.has_path(hubs, START, END):
        return None
    for path in nx.shortest_simple_paths(hubs, START, END):
        polygons = graph.hub_polygon[path[1:-1]]
        polygons = polygons[np.diff(polygons, prepend=-1) != 0].tolist()
        offsets = graph.polygon_offsets
        parts = [part for p in polygons for part in graph.polygon_parts[offsets[p] : offsets[p + 1]]]
        if len(set(parts)) == len(parts):
            return polygons
    return None
