import json
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box

from hybrid.clock import Clock
from hybrid.diagnose import find_obstacles
from hybrid.diagnose.reach import on_simple_paths
from tests.diagnose.instances import instance_of, names
from tests.geometry.maps import forest, mosaic, squares
from tests.geometry.test_graph import disc_crosses

CLOSED, LICHEN = [("0",)], [("1", "1")]


def obstacle_in(problem, **keys):
    (obstacle,) = find_obstacles(instance_of(problem, **keys), Clock())
    json.dumps(obstacle.facts)
    return obstacle


def test_an_open_forest_has_no_obstacle():
    assert (
        find_obstacles(instance_of(forest(squares(2, 2), schedules={"a1": LICHEN}), lichen=1), Clock()) == ()
    )


def test_a_blocked_period_names_the_barrier_the_way_through_and_the_next_chance():
    """Row 2 is closed until period 2, and so is all of row 3 but c3."""
    late = dict.fromkeys(["a2", "b2", "c2", "a3", "b3"], (("001",),))
    problem = forest(squares(3, 3), schedules=late, periods=3)
    obstacle = obstacle_in(problem)
    assert (obstacle.rule, obstacle.period) == ("corridor.min_width_m", 0)
    assert names(problem, obstacle.barrier_units) == ["a2", "b2", "c2"]
    assert names(problem, obstacle.units_to_open) == ["c2"]
    assert obstacle.route.within(box(224, -1, 276, 301))
    expected = {"periods": [0, 1], "cause": "stands", "widest_m": 0, "first_possible_period": 2}
    assert expected.items() <= obstacle.facts.items()
    assert "corridor.first_period=2" in obstacle.message
    assert find_obstacles(instance_of(problem, first_period=2), Clock()) == ()


@pytest.mark.parametrize("cause", ["stands", "map"])
def test_the_widest_corridor_is_one_that_the_solver_accepts(cause):
    neck, sides = {"neck": box(0, 0, 37.5, 200)}, {"west": box(-99, 0, 0, 200), "east": box(37.5, 0, 99, 200)}
    problem = forest(neck, barriers=sides)
    if cause == "stands":
        problem = forest(neck | sides, schedules=dict.fromkeys(sides, CLOSED))
    obstacle = obstacle_in(problem)
    assert {"cause": cause, "widest_m": 37, "first_possible_period": None}.items() <= obstacle.facts.items()
    assert names(problem, obstacle.barrier_units) == ["west", "east"]
    assert find_obstacles(instance_of(problem, min_width_m=37), Clock()) == ()


@pytest.mark.parametrize(
    ("keys", "rules"),
    [
        ({"harvest": {"locked": {"a2": "1", "b2": "1"}}}, ["harvest.locked"]),
        ({"must_avoid": ("a1", "b1"), "max_heading_deg": 95}, ["corridor.must_avoid"]),
        ({"must_avoid": ("a1", "b2"), "harvest": {"locked": {"a1": "0"}}}, ["corridor.must_avoid"]),
        (
            {"must_avoid": ("a2",), "harvest": {"locked": {"b2": "1"}}},
            ["harvest.locked", "corridor.must_avoid"],
        ),
        ({"max_length_km": 0.25}, ["corridor.max_length_km"]),
    ],
)
def test_only_the_rules_that_block_are_blamed(keys, rules):
    obstacle = obstacle_in(forest(squares(2, 3)), **keys)
    assert (obstacle.rule, obstacle.facts["rules"]) == (rules[0], rules)


def test_a_heading_limit_that_forbids_the_only_sidestep_is_blamed():
    problem = forest(squares(2, 3), schedules={"b1": CLOSED, "a3": CLOSED})
    assert obstacle_in(problem, max_heading_deg=60).rule == "corridor.max_heading_deg"


def test_the_stand_to_open_under_a_lock_is_one_that_a_schedule_can_open():
    problem = forest(squares(2, 3), schedules={"a2": CLOSED})
    assert names(problem, obstacle_in(problem, harvest={"locked": {"b2": "1"}}).units_to_open) == ["b2"]


def test_habitat_in_a_dead_end_is_not_attainable():
    problem = forest(squares(2, 3), schedules={"b1": CLOSED, "b3": CLOSED, "b2": LICHEN, "a1": LICHEN})
    obstacle = obstacle_in(problem, lichen=2)
    assert obstacle.rule == "corridor.habitat_ha.lichen"
    assert (obstacle.facts["required_ha"], obstacle.facts["attainable_ha"]) == (2, 1)
    assert "b2" in obstacle_in(problem, must_pass=("b2",)).message
    assert "none of its allowed schedules" in obstacle_in(problem, must_pass=("b1",)).message


def test_the_first_possible_period_has_a_route_with_enough_habitat():
    """In period 1 each column has a hectare and they are walled apart; in period 2 one column has two."""
    schedules = {"a1": [("011", "011")], "a2": [("011", "001")], "c1": [("011", "010")]}
    problem = forest(squares(3, 2), schedules=schedules | {"b1": [("000",)], "b2": [("000",)]}, periods=3)
    blocked, lacking = find_obstacles(instance_of(problem, lichen=2), Clock())
    assert blocked.facts["first_open_period"] == 1
    assert (blocked.facts["first_possible_period"], lacking.period, lacking.facts["attainable_ha"]) == (
        2,
        1,
        1,
    )


def test_a_stand_with_no_allowed_schedule_comes_first():
    problem = forest(squares(1, 2), schedules={"a1": [("00",)]}, periods=2)
    clearcut = np.array([[False, True], [False, False], [False, False]])
    problem = replace(problem, schedules=replace(problem.schedules, clearcut=clearcut))
    obstacle = obstacle_in(problem, harvest={"max_clearcut_ha": 0.5, "locked": {"a2": "0"}})
    assert obstacle.facts["rules"] == ["harvest.max_clearcut_ha"]
    assert names(problem, obstacle.barrier_units) == ["a1"]


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.permutations(range(14)))
def test_no_fewer_stands_let_the_disc_through(seed, order):
    closed = {f"s{number}" for number in order[:11]}
    problem = forest(mosaic(seed, 14, 300), schedules=dict.fromkeys(closed, CLOSED))
    found = find_obstacles(instance_of(problem), Clock())
    to_open = names(problem, found[0].units_to_open) if found else []
    assert disc_crosses(problem, closed - {*to_open}, 24.49)  # A valid plan has 0.5 m of slack.
    if found:
        assert found[0].facts["fewest_is_proven"]
        for fewer in combinations(sorted(closed), len(to_open) - 1):
            assert not disc_crosses(problem, closed - {*fewer}, 25.1)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), min_size=1, max_size=14))
def test_edges_on_simple_paths_match_enumeration(edges):
    graph = nx.Graph(edges)
    graph.add_nodes_from([0, 1])
    used = {frozenset(edge) for path in nx.all_simple_edge_paths(graph, 0, 1) for edge in path}
    assert on_simple_paths(*np.array(edges).T, 0, 1).tolist() == [frozenset(edge) in used for edge in edges]


@pytest.mark.parametrize(("lichen", "advised"), [(0, 30), (1, None)])
def test_an_advised_width_passes_in_every_period(lichen, advised):
    """The gap is 80 m in period 0 and 30 m in period 1. It holds no lichen."""
    edges = {"west": (0, 100), "gap": (100, 130), "late": (130, 180), "east": (180, 280)}
    closing = {"west": [("00",)], "east": [("00",)], "late": [("10",)]}
    problem = forest({n: box(a, 0, b, 100) for n, (a, b) in edges.items()}, schedules=closing, periods=2)
    first = find_obstacles(instance_of(problem, lichen=lichen, min_width_m=200), Clock())[0]
    assert (first.facts["widest_m"], first.facts["advised_width_m"]) == (80, advised)
    assert ("min_width_m=30" in first.message, "min_width_m=80" in first.message) == (bool(advised), False)
