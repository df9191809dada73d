import networkx as nx
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st
from shapely import box

from hybrid.errors import InputError
from hybrid.geometry.cache import build_geometry
from hybrid.geometry.graph import END, START
from tests.geometry.maps import dumbbell, find_route, forest, mosaic, open_hubs, passable_but, squares


def route(problem, closed=(), cluster_ha=0):
    """Unit ids in order, with a plus between those of a cluster."""
    geometry = build_geometry(problem, 50, cluster_ha)
    polygons = find_route(geometry.graph, passable_but(problem, closed))
    return polygons and [names(problem, geometry, polygon) for polygon in polygons]


def names(problem, geometry, polygon):
    graph = geometry.graph
    parts = graph.polygon_parts[graph.polygon_offsets[polygon] : graph.polygon_offsets[polygon + 1]]
    return "+".join(problem.landscape.unit_ids[unit] for unit in geometry.parts.unit[parts])


@pytest.mark.parametrize(("neck", "expected"), [(49, None), (50, ["neck"]), (51, ["neck"])])
@pytest.mark.parametrize("sides_are", ["barriers", "closed stands", "off the map"])
def test_a_neck_must_be_as_wide_as_the_disc(neck, expected, sides_are):
    stands = {"neck": box(0, 0, neck, 200)}
    sides = {"west": box(-100, 0, 0, 200), "east": box(neck, 0, 200, 200)}
    problem = {
        "barriers": forest(stands, barriers=sides),
        "closed stands": forest(stands | sides),
        "off the map": forest(stands),
    }[sides_are]
    assert route(problem, closed=["west", "east"]) == expected


def test_two_narrow_strips_carry_a_corridor_only_together():
    problem = forest({"west": box(0, 0, 30, 200), "east": box(30, 0, 60, 200)})
    assert route(problem) in (["west"], ["east"])
    assert route(problem, closed=["west"]) is None
    assert route(problem, closed=["east"]) is None


def test_an_unmapped_road_across_the_map_does_not_block():
    stands = {"south": box(0, 0, 100, 100), "north": box(0, 110, 100, 200)}
    south, road, north = route(forest(stands))
    assert (south, road[:5], north) == ("south", "fill-", "north")
    assert route(forest(stands, fill_gaps_m=0)) is None


def test_a_narrow_stand_across_the_map_blocks_only_when_closed():
    problem = forest(
        {"south": box(0, 0, 100, 100), "strip": box(0, 100, 100, 110), "north": box(0, 110, 100, 200)}
    )
    assert route(problem) == ["south", "strip", "north"]
    assert route(problem, closed=["strip"]) is None


def test_touching_at_a_corner_is_no_gate():
    problem = forest(squares(2, 2))
    assert route(problem, closed=["a2", "b1"]) is None
    geometry = build_geometry(problem, 50, 0)
    ends = geometry.graph.hub_polygon[geometry.graph.links]
    gates = {" ".join(sorted(names(problem, geometry, p) for p in pair)) for pair in ends if min(pair) >= 0}
    assert gates == {"a1 a2", "a1 b1", "a2 b2", "b1 b2"}


def test_a_dumbbell_is_crossed_through_its_waist_only_with_room_beside_it():
    problem = forest({"bell": dumbbell(30), "west": box(0, 100, 35, 200), "east": box(65, 100, 100, 200)})
    assert route(problem, closed=["west", "east"]) is None
    assert route(problem, closed=["west"]) == ["bell"]


def test_a_route_may_not_return_to_a_stand():
    horseshoe = box(0, 0, 200, 300) - box(0, 100, 190, 200)  # Its back, 10 m wide, lies at the map's edge.
    problem = forest({"shoe": horseshoe, "inlay": box(0, 100, 190, 200)})
    graph = build_geometry(problem, 50, 0).graph
    assert nx.has_path(open_hubs(graph, passable_but(problem, [])), START, END)
    assert route(problem) is None
    assert route(problem, cluster_ha=6) == ["shoe+inlay"]


def test_the_parts_of_a_stand_are_passed_apart_but_close_together():
    twins = shapely.MultiPolygon([box(0, 0, 100, 100), box(0, 200, 100, 300)])
    problem = forest({"twins": twins}, opens={"mire": box(0, 100, 100, 200)})
    assert route(problem) == ["twins", "mire", "twins"]
    assert route(problem, closed=["twins"]) is None


@pytest.mark.parametrize("gap", [-3, -0.4, -0.01, 0.0005, 0.01, 0.4])
def test_hairline_gaps_and_overlaps_neither_block_nor_leak(gap):
    problem = forest({"south": box(0, 0, 100, 100), "north": box(0, 100 + gap, 100, 200)})
    assert route(problem) == ["south", "north"]
    side_by_side = forest({"west": box(0, 0, 100, 200), "east": box(100 + gap, 0, 200, 200)})
    assert route(side_by_side, closed=["west", "east"]) is None


@pytest.mark.parametrize(("cluster_ha", "clusters"), [(0, 0), (1.9, 0), (2, 4), (3, 8), (4, 9)])
def test_clusters_are_the_contiguous_sets_within_the_limit(cluster_ha, clusters):
    """Four 1 ha squares have four adjoining pairs, four triples and the whole."""
    assert build_geometry(forest(squares(2, 2)), 50, cluster_ha).graph.n_polygons == 4 + clusters


def test_too_many_clusters_are_refused(monkeypatch):
    monkeypatch.setattr("hybrid.geometry.clusters.MAX_CLUSTERS", 20)
    with pytest.raises(InputError, match=r"corridor\.cluster_ha"):
        build_geometry(forest(squares(4, 4)), 50, 4)


def disc_crosses(problem, closed, radius):
    landscape = problem.landscape
    shapes = [landscape.geometries[landscape.unit_index[name]] for name in closed]
    rooms = shapely.get_parts((landscape.land - shapely.union_all(shapes)).buffer(-radius, quad_segs=32))
    return any(room.intersects(landscape.start) and room.intersects(landscape.end) for room in rooms)


@settings(max_examples=20, derandomize=True, deadline=None)
@example(735888, 0, [0, 1, 2, 17, 23, *range(5, 17), 3, *range(18, 23), 4, 24])
@given(st.integers(0, 10**6), st.sampled_from([0, 1]), st.permutations(range(25)))
def test_the_graph_agrees_with_plain_erosion(seed, cluster_ha, order):
    stands = mosaic(seed)
    problem = forest(stands)
    graph = build_geometry(problem, 50, cluster_ha).graph
    for count in range(3, 13):
        closed = [f"s{number}" for number in order[:count]]
        crosses = nx.has_path(open_hubs(graph, passable_but(problem, closed)), START, END)
        # The graph has a valid plan's slack of 0.5 m, and its arcs are chords.
        assert disc_crosses(problem, closed, 25.1) <= crosses <= disc_crosses(problem, closed, 24.25)
