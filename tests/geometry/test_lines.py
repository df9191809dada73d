from math import acos, atan2, hypot, pi, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box

from hybrid.data.plan import Corridor, Plan
from hybrid.data.settings import Settings
from hybrid.geometry.cache import build_geometry
from hybrid.geometry.lines import LineDrawer
from hybrid.verification.verifier import verify
from tests.geometry.maps import find_route, forest, mosaic, passable_but, squares


def draw(problem, units, closed=()):
    """Each unit must be in one piece, so that its polygon has its number."""
    polygons = [problem.landscape.unit_index[unit] for unit in units]
    return LineDrawer(build_geometry(problem, 50, 0)).draw(polygons, passable_but(problem, closed)).line


def test_a_line_through_a_column_of_squares_is_straight():
    assert draw(forest(squares(3, 3)), ["b1", "b2", "b3"]).length == pytest.approx(300, abs=0.5)


def test_a_line_round_two_corners_is_two_arcs_and_their_tangent():
    """It goes north, bends round circles of 25 m at (100, 100) and (200, 200), and goes north again."""
    line = draw(forest(squares(3, 3)), ["a1", "a2", "b2", "c2", "c3"], closed=["b1", "c1", "a3", "b3"])
    apart = hypot(100, 100)
    bend = pi - atan2(100, 100) - acos(50 / apart)
    exact = 2 * 100 + 2 * 25 * bend + sqrt(apart**2 - 50**2)
    assert line.length == pytest.approx(exact, abs=0.1)


def test_a_line_goes_round_a_hole_on_the_side_that_has_room():
    pond = box(30, 100, 220, 200)
    line = draw(forest({"ring": box(0, 0, 300, 300) - pond}, barriers={"pond": pond}), ["ring"])
    assert line.distance(pond) > 24.5
    assert line.intersects(box(245, 100, 275, 200))
    assert line.length == pytest.approx(300, abs=2)


def test_there_is_no_line_where_the_way_is_closed_or_broken():
    problem = forest(squares(1, 3))
    assert draw(problem, ["a1", "a2", "a3"], closed=["a2"]) is None
    assert draw(problem, ["a1", "a3"]) is None


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([0, 1]), st.permutations(range(25)))
def test_every_route_of_the_graph_has_a_line_that_the_verifier_accepts(seed, cluster_ha, order):
    problem = forest(mosaic(seed))
    geometry = build_geometry(problem, 50, cluster_ha)
    graph, rules = geometry.graph, Settings(corridor={"habitat_ha": {}, "cluster_ha": cluster_ha})
    members = np.split(graph.polygon_parts, graph.polygon_offsets[1:-1])
    for count in range(8):
        passable = ~np.isin(np.arange(25), order[:count])
        if (polygons := find_route(graph, passable)) is None:
            assert count > 0
            break
        parts = tuple(tuple(geometry.parts[part] for part in members[polygon]) for polygon in polygons)
        corridor = Corridor(0, parts, LineDrawer(geometry).draw(polygons, passable).line)
        assert verify(problem, Plan(2 * np.arange(25) + ~passable, (corridor,)), rules) == []


def test_a_line_does_not_depend_on_what_was_drawn_before():
    """The drawer keeps each polygon's mesh, and must make another when a neighbour closes."""
    problem = forest(squares(3, 3))
    polygons = [problem.landscape.unit_index[unit] for unit in ("a1", "a2", "b2", "c2", "c3")]
    drawer = LineDrawer(build_geometry(problem, 50, 0))
    for closed in ([], ["b1"], ["b1", "b3"], ["b3"], []):
        line = drawer.draw(polygons, passable_but(problem, closed)).line
        assert line.equals_exact(draw(problem, ["a1", "a2", "b2", "c2", "c3"], closed), 0)
        shapes = problem.landscape.geometries[[problem.landscape.unit_index[unit] for unit in closed]]
        assert all(line.distance(shape) > 24.9 for shape in shapes)
