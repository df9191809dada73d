"""Shortest ways through a mesh, against a visibility graph."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import shapely
from shapely import LineString, box
from shapely.ops import nearest_points

from hybrid.geometry.geodesic import shortest_way
from hybrid.geometry.mesh import mesh_of, taut_line, triangulate


def by_visibility(field, gates):
    corners = list(dict.fromkeys(map(tuple, shapely.get_coordinates(field))))
    graph, roomy = nx.Graph(), field.buffer(1e-7)
    legs = [(a, b, LineString([a, b])) for a, b in combinations(corners, 2)]
    for name, gate in gates.items():
        legs += [(name, c, LineString(nearest_points(gate, shapely.Point(c)))) for c in corners]
    graph.add_weighted_edges_from((a, b, leg.length) for a, b, leg in legs if roomy.covers(leg))
    return nx.shortest_path_length(graph, "start", "end", "weight")


@pytest.mark.parametrize("seed", range(40))
def test_the_way_round_holes_is_the_shortest(seed):
    """Even seeds put all corners on a coarse grid, so that many lie in line."""
    rng = np.random.default_rng(seed)
    corners = rng.uniform(1, 9, (7, 1, 2)) + rng.uniform(-2, 2, (7, 4, 2))
    corners = np.clip(corners if seed % 2 else corners.round(), 1, 9)
    holes = shapely.union_all(shapely.convex_hull(shapely.multipoints(corners)).tolist())
    holes = shapely.union_all([hole for hole in shapely.get_parts(holes) if hole.area])
    west = float(rng.integers(0, 8))
    outline = [(0, 0), (3, 0), (10, 0), (10, 10), (west + 2, 10), (west, 10), (0, 10)]
    field = max(shapely.get_parts(shapely.Polygon(outline) - holes.buffer(0)), key=lambda part: part.area)
    mesh = mesh_of([triangulate(shape) for shape in (box(0, -1, 3, 0), field, box(west, 10, west + 2, 11))])
    gates = {"start": LineString([(0, 0), (3, 0)]), "end": LineString([(west, 10), (west + 2, 10)])}
    way = shortest_way(mesh)
    assert way.metres >= by_visibility(field, gates) - 1e-6
    if shapely.is_simple(shapely.boundary(field)):  # Where holes touch, only the graph slips between them.
        assert way.metres == pytest.approx(by_visibility(field, gates))
    line = taut_line(mesh, way)
    assert field.buffer(1e-6).covers(line)
    assert line.length == pytest.approx(way.metres, abs=0.1)


def test_a_way_through_two_stages_is_measured_by_hand():
    """From (1, 0) it rounds the notch at (2, 3) and (2, 4), and ends at (1, 5)."""
    b = shapely.Polygon([(0, 2), (2, 2), (3, 2), (3, 5), (1, 5), (0, 5), (0, 4), (2, 4), (2, 3), (0, 3)])
    a = shapely.Polygon([(0, 0), (1, 0), (3, 0), (3, 2), (2, 2), (0, 2)])
    mesh = mesh_of([triangulate(shape) for shape in (box(0, -1, 1, 0), a, b, box(0, 5, 1, 6))])
    assert shortest_way(mesh).metres == pytest.approx(np.hypot(1, 3) + 1 + np.hypot(1, 1))
