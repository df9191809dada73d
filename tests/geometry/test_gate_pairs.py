import networkx as nx
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box

from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.geometry import gate_pairs
from hybrid.geometry.cache import build_geometry
from hybrid.geometry.graph import END, START
from hybrid.geometry.ways import count_gate_pairs
from tests.geometry.maps import dumbbell, forest, mosaic, open_hubs, passable_but, squares


@pytest.fixture(scope="module")
def graph_of(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("cache"))
    return lambda problem, period=None, **corridor: gate_pairs.gate_pair_graph(
        problem, Settings(corridor=corridor, cache_dir=folder), period
    )


def ways(graph):
    return [way for *_, way in graph.edges(data=True)]


def test_a_column_of_squares_has_one_pair_in_each(graph_of):
    graph = graph_of(forest(squares(1, 3)))
    _, first, second, _ = nx.shortest_path(graph, "start", "end")
    assert graph.nodes[first] == {"leaves": ("a1",), "enters": ("a2",)}
    middle = graph[first][second][0]
    assert (middle["units"], middle["flanks"]) == (("a2",), ("a1", "a3"))
    assert (middle["length_m"], middle["width_m"]) == pytest.approx((100, 100), abs=0.01)


def test_pairs_join_different_neighbours_and_never_run_back_to_the_start(graph_of):
    """Each of four squares has three neighbours, so six ordered pairs. Two run backwards at a terminal."""
    problem = forest(squares(2, 2))
    assert (
        graph_of(problem).number_of_edges() == count_gate_pairs(build_geometry(problem, 50, 0).graph) == 4 * 4
    )


def test_a_waist_sets_the_width(graph_of):
    sides = {"west": box(0, 100, 15, 200), "east": box(85, 100, 100, 200)}
    (way,) = ways(graph_of(forest({"bell": dumbbell(70)}, barriers=sides)))
    assert (way["length_m"], way["width_m"], way["flanks"]) == (pytest.approx(300), pytest.approx(70), ())


def test_a_narrow_waist_has_a_way_for_each_flank_that_makes_room(graph_of):
    problem = forest({"bell": dumbbell(30), "west": box(0, 100, 35, 200), "east": box(65, 100, 100, 200)})
    through = graph_of(problem)["start"]["end"].values()
    assert sorted(way["flanks"] for way in through) == [("east",), ("west",)]


def test_a_line_bends_round_a_hole(graph_of):
    """From (150, 0) to (150, 300) past x = 245: tangents of 119.5 m, arcs of 20.4 m and 100 m between."""
    pond = box(30, 100, 220, 200)
    (way,) = ways(graph_of(forest({"ring": box(0, 0, 300, 300) - pond}, barriers={"pond": pond})))
    assert 379 < way["length_m"] < 383
    assert 49 < way["width_m"] < 52


def test_a_period_keeps_the_pairs_that_can_open_in_it(graph_of):
    problem = forest(squares(1, 3), schedules={"a2": [("01",)]}, periods=2)
    assert [nx.has_path(graph_of(problem, period), "start", "end") for period in (0, 1)] == [False, True]
    assert graph_of(problem, 1, min_width_m=(50, 120)).number_of_edges() == 0
    with pytest.raises(InputError, match="period"):
        graph_of(problem, min_width_m=(50, 60))
    with pytest.raises(InputError, match="no period 2"):
        graph_of(problem, 2)


def test_measurements_are_kept_on_disk_and_a_corrupt_file_is_replaced(tmp_path, monkeypatch):
    arguments = forest(squares(2, 2)), Settings(cache_dir=str(tmp_path))
    measured = ways(gate_pairs.gate_pair_graph(*arguments))
    next(tmp_path.glob("*.pairs*")).write_bytes(b"not a cache")
    assert ways(gate_pairs.gate_pair_graph(*arguments)) == measured
    monkeypatch.delattr(gate_pairs, "measure_crossings")
    assert ways(gate_pairs.gate_pair_graph(*arguments)) == measured


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([0, 1]), st.permutations(range(12)))
def test_pairs_have_room_for_the_disc_and_connect_as_the_hubs_do(graph_of, seed, cluster_ha, order):
    stands = mosaic(seed, 12, 300)
    problem = forest(stands)
    graph = graph_of(problem, cluster_ha=cluster_ha)
    for way in ways(graph)[::7]:
        others = [shape for name, shape in stands.items() if name not in way["units"] + way["flanks"]]
        room = shapely.distance(way["line"], [problem.landscape.land.boundary, *others]).min()
        assert way["width_m"] == pytest.approx(2 * room)
        assert way["width_m"] > 48.7
        assert shapely.union_all([stands[name] for name in way["units"]]).buffer(0.5).covers(way["line"])

    hubs = build_geometry(problem, 50, cluster_ha).graph
    for count in range(7):
        closed = [f"s{number}" for number in order[:count]]
        usable = nx.DiGraph(
            (a, b)
            for a, b, way in graph.edges(data=True)
            if {*closed}.isdisjoint(way["units"] + way["flanks"])
        )
        usable.add_nodes_from(["start", "end"])
        expected = nx.has_path(open_hubs(hubs, passable_but(problem, closed)), START, END)
        assert nx.has_path(usable, "start", "end") == expected
