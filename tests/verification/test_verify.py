from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import settings as budget
from hypothesis import strategies as st
from shapely import LineString, MultiPolygon, box

from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Part
from hybrid.data.settings import Settings
from hybrid.verification.survey import Track, survey_of
from hybrid.verification.verifier import verify
from tests.verification.grids import forest, plan, settings, squares

MIDDLE = "b1 b2 b3"
STRAIGHT = [(150, 0), (150, 300)]


def faults(problem, listed=MIDDLE, points=STRAIGHT, **rules):
    return verify(problem, plan(problem, listed, points), settings(**rules))


def only(found):
    assert len(found) == 1, found
    return found[0]


def north(x):
    return [(x, 0), (x, 300)]


def test_a_straight_route_earns_exactly_its_three_hectares():
    assert faults(forest(squares()), lichen=3) == []
    assert "3.000 ha of lichen" in only(faults(forest(squares()), lichen=3.001))


def test_each_stand_needs_one_of_its_own_schedules():
    problem = forest(squares())
    assert "8 schedules for 9 stands" in only(verify(problem, Plan(np.arange(8)), settings()))
    swapped = Plan(np.array([1, 0, *range(2, 9)]))
    assert "a1, a2." in only(verify(problem, swapped, settings()))


@pytest.mark.parametrize(
    ("harvest", "broken"),
    [
        ((0, 100, 115), 0),
        ((0, 100, 85), 0),
        ((0, 0, 0), 0),
        ((0, 100, 115.01), 1),
        ((0, 100, 84.99), 1),
        ((0, 0, 1), 1),
    ],
)
def test_the_harvest_rule_starts_at_period_two(harvest, broken):
    problem = forest(squares(), harvest=harvest)
    assert [fault[:21] for fault in faults(problem)] == ["Period 2: the harvest"] * broken
    free = Settings(method="no_corridor", harvest={"max_fluctuation": None})
    assert verify(problem, Plan(np.arange(9)), free) == []


def test_every_period_from_the_first_needs_one_route():
    problem = forest(squares(), harvest=(0, 1))
    late = plan(problem, MIDDLE, STRAIGHT, [1])
    assert verify(problem, late, settings()) == ["Period 0: there is no route."]
    assert verify(problem, late, settings(first_period=1)) == []
    assert "2 routes" in only(verify(problem, plan(problem, MIDDLE, STRAIGHT, [0, 1, 1]), settings()))
    assert "no such period" in only(verify(problem, plan(problem, MIDDLE, STRAIGHT, [0, 1, 2]), settings()))


@pytest.mark.parametrize(
    "corridor",
    [
        Corridor(0, ((Part(3),),), LineString()),
        Corridor(0, ((Part(3),),), shapely.MultiLineString([STRAIGHT])),
        Corridor(0, ((Part(3, 1),),), LineString(STRAIGHT)),
        Corridor(0, ((Part(-1),),), LineString(STRAIGHT)),
        Corridor(0, ((),), LineString(STRAIGHT)),
    ],
)
def test_a_malformed_corridor_is_a_fault_and_not_a_crash(corridor):
    assert only(verify(forest(squares()), Plan(np.arange(9), (corridor,)), settings())).startswith("Period 0")


def test_the_route_runs_from_start_to_end():
    problem = forest(squares())
    assert faults(problem, points=[(150, 0.04), (150, 299.96)]) == []
    assert "0.6 m from the start" in only(faults(problem, points=[(150, 0.6), (150, 300)]))
    assert "0.6 m from the end" in only(faults(problem, points=[(150, 0), (150, 299.4)]))
    assert len(faults(problem, "b3 b2 b1", STRAIGHT[::-1])) == 2


def test_a_terminal_is_no_road():
    detour = [(30, -50), (250, -50), (250, 300)]
    assert "inside the terminals" in only(faults(forest(squares()), "c1 c2 c3", detour))


@pytest.mark.parametrize("obstacle", [{"closed": ["a2"]}, {"barriers": ["a2"]}])
def test_the_disc_keeps_off_impassable_units_with_half_a_metre_of_slack(obstacle):
    problem = forest(squares(), **obstacle)
    assert faults(problem, points=north(124.6)) == []
    assert "overlaps impassable units: a2." in only(faults(problem, points=north(124.4)))


def test_the_disc_stays_on_the_map():
    problem = forest(squares())
    assert faults(problem, "a1 a2 a3", north(24.6)) == []
    assert "leaves the map" in only(faults(problem, "a1 a2 a3", north(24.4)))
    assert any("leaves the map" in fault for fault in faults(problem, "", north(-900)))


def test_widths_and_minima_may_differ_by_period():
    problem = forest(squares(), closed=["a2"], harvest=(0, 1))
    assert only(faults(problem, min_width_m=(100, 102))).startswith("Period 1: a corridor 102 m")
    assert only(faults(problem, lichen=(4, 3))).startswith("Period 0: the corridor holds")


def test_a_unit_under_the_disc_alone_earns_nothing():
    problem = forest(squares())
    assert "holds 3.000" in only(faults(problem, points=north(110), lichen=4))
    assert "misses listed units: a2." in only(faults(problem, "b1 a2 b2 b3", north(110), lichen=4))


def test_the_list_follows_the_route():
    problem = forest(squares())
    assert "does not list: b2." in only(faults(problem, "b1 b3"))
    assert "listed order" in only(faults(problem, "b2 b1 b3"))
    assert "twice: b2." in only(faults(problem, "b1 b2 b2 b3"))
    assert "holds 3.000" in faults(problem, "b1 b2 b2 b3", lichen=4)[-1]


def test_a_spur_is_caught_even_where_it_retraces_itself():
    spur = [(150, 0), (150, 150), (50, 150), (150, 150), (150, 300)]
    assert "returns, at: b2." in only(faults(forest(squares()), "b1 b2 a2 b3", spur))


def test_every_point_of_the_line_lies_in_a_listed_polygon():
    problem = forest(squares())
    assert faults(problem, points=north(100)) == []
    assert "misses listed units: b1, b2, b3." in only(faults(problem, points=north(99.65)))
    shallow = [(150, 0), (150, 150), (99.8, 150), (150, 151), (150, 300)]
    assert "leaves the listed polygons" in only(faults(problem, points=shallow))
    poke = [(150, 0), (150, 150), (99.3, 150), (150, 151), (150, 300)]
    assert "does not list: a2." in only(faults(problem, points=poke))


def test_a_clipped_corner_counts():
    diagonal = [(50, 0), (50, 50.2), (150, 150.2), (150, 300)]
    assert faults(forest(squares()), "a1 a2 b2 b3", diagonal, lichen=4) == []


def test_overlapping_units_prove_nothing():
    assert faults(forest(squares() | {"a2": box(0, 100, 160, 200)})) == []


def test_filled_land_is_listed_like_any_unit():
    shapes = squares()
    shapes["fill-1"] = shapes.pop("b2")
    assert faults(forest(shapes), "b1 fill-1 b3", lichen=2) == []
    assert "does not list: fill-1." in only(faults(forest(shapes), "b1 b3"))


def test_only_the_parts_on_the_route_count():
    shapes = squares()
    shapes["m"] = MultiPolygon([shapes.pop(name) for name in ("b1", "b3", "c2")])
    problem = forest(shapes)
    assert faults(problem, "m:0 b2 m:1", lichen=3) == []
    assert "holds 3.000" in only(faults(problem, "m:0 b2 m:1", lichen=4))
    assert "misses" in only(faults(problem, "m:0 b2 m:2 m:1", lichen=4))
    assert "does not list: m." in only(faults(problem, "m:0 b2"))
    assert "join no cluster" in only(faults(problem, "m:0+b2 m:1", cluster_ha=2))


def test_a_cluster_is_small_contiguous_and_on_the_route():
    problem = forest(squares())
    assert faults(problem, "b1 b2+a2 b3", cluster_ha=2, lichen=4) == []
    assert "cover 2.00 ha" in only(faults(problem, "b1 b2+a2 b3", cluster_ha=1.99))
    assert "misses listed units" in only(faults(problem, "b1 a1+a2 b2 b3", cluster_ha=2))
    assert "do not adjoin" in faults(problem, "b1+a3 b2 b3", cluster_ha=2)[0]


def test_a_cluster_does_not_reach_across_filled_land():
    shapes = squares()
    shapes["fill-1"] = shapes.pop("b2")
    assert "join no cluster" in only(faults(forest(shapes), "b1 fill-1+a2 b3", cluster_ha=2))


def test_an_impassable_unit_cannot_hide_in_a_cluster():
    found = faults(forest(squares(), closed=["a2"]), "b1 b2+a2 b3", cluster_ha=2)
    assert "lists impassable units: a2." in only(found)


def test_the_optional_rules_are_checked_too():
    problem = forest(squares())
    assert faults(problem, max_length_km=0.3) == []
    assert len(faults(problem, max_length_km=0.29)) == 1
    bare = replace(plan(problem, MIDDLE, STRAIGHT), corridors=())
    assert verify(problem, bare, settings(max_length_km=0.29)) != []


@budget(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 29), st.integers(0, 29)), min_size=2, max_size=6, unique=True))
def test_entered_squares_are_those_found_by_arithmetic(cells):
    line = LineString(np.array(cells) * 10 + (3.3, 4.1))
    points = shapely.get_coordinates(line.segmentize(0.01))
    deep = points[(np.abs(points % 100 - 50) < 49.5).all(axis=1)]
    expected = (deep // 100) @ (3, 1)
    entered = Track(survey_of(forest(squares()).landscape), line).entered()
    assert [unit for unit, _ in groupby(entered)] == [unit for unit, _ in groupby(expected)]


def test_a_point_is_no_gate():
    through_corner = [(50, 0), (100, 100), (150, 200), (150, 300)]
    assert "A point is no gate" in only(faults(forest(squares()), "a1 b2 b3", through_corner))
    assert faults(forest(squares()), "a1 b1 b2 b3", through_corner) == []


@pytest.mark.parametrize(("border", "is_gate"), [(0.9, False), (1.1, True)])
def test_a_gate_is_a_metre_of_border(border, is_gate):
    x = 100 - border
    shapes = {"a": box(0, 0, 100, 100), "b": box(100, 0, 200, 100)}
    shapes |= {"c": box(0, 100, x, 200), "d": box(x, 100, 200, 200)}
    assert (faults(forest(shapes), "a d", [(99.5, 0), (99.5, 200)]) == []) == is_gate


def test_a_hairline_gap_is_no_unit():
    shapes = {"a": box(0, 0, 100, 100), "fill-1": box(0, 100, 100, 100.4), "b": box(0, 100.4, 100, 200)}
    assert faults(forest(shapes), "a b", [(50, 0), (50, 200)]) == []


@pytest.mark.parametrize("gap", [0.01, 0.4])
def test_a_unit_that_the_line_passes_near_earns_nothing(gap):
    past = [(150, 0), (150, 100), (100 + gap, 150), (150, 200), (150, 300)]
    assert "misses listed units: a2." in only(faults(forest(squares()), "b1 b2 a2 b3", past, lichen=4))


def test_a_dip_into_a_unit_is_a_spur_however_shallow():
    dip = [(150, 0), (150, 100), (99.8, 150), (150, 200), (150, 300)]
    assert faults(forest(squares()), "b1 b2 a2 b3", dip, lichen=4) != []


def test_a_route_neither_returns_to_the_start_nor_goes_on_from_the_end():
    problem = forest(squares())
    back = [(50, 0), (50, 50), (90, -20), (150, -20), (150, 300)]
    assert "returns to the start" in only(faults(problem, "a1 b1 b2 b3", back))
    beyond = [(150, 0), (150, 320), (90, 320), (50, 250), (50, 300)]
    assert "after it has reached the end" in only(faults(problem, "b1 b2 b3 a3", beyond))


def test_ground_under_a_terminal_earns_nothing():
    problem = forest(squares())
    problem = replace(problem, landscape=replace(problem.landscape, start=box(0, -100, 300, 140)))
    assert "under a terminal" in only(faults(problem, points=[(150, 50), (150, 300)]))
    assert faults(problem, "b2 b3", [(150, 140), (150, 300)], lichen=1.6) == []
    assert "holds 1.600" in only(faults(problem, "b2 b3", [(150, 140), (150, 300)], lichen=1.7))


@pytest.mark.parametrize(("baseline", "is_valid"), [(9.9, True), (10.1, False), (None, True)])
def test_another_objective_keeps_npv_near_the_baseline(baseline, is_valid):
    """The nine stands are worth 9, which is 10% under 10."""
    problem = forest(squares())
    drawn = replace(plan(problem, MIDDLE, STRAIGHT), baseline_npv=baseline)
    rules = Settings(corridor={"habitat_ha": {}}, objective={"name": "length", "max_npv_loss": 0.1})
    assert (verify(problem, drawn, rules) == []) == is_valid


def test_a_line_that_has_passed_is_judged_anew_with_other_polygons():
    problem = forest(squares())
    assert faults(problem) == []
    assert "does not list: b2" in faults(problem, listed="b1 b3")[0]
    assert faults(problem) == []


def test_a_survey_is_shared_only_between_landscapes_with_the_same_map():
    landscape = forest(squares()).landscape
    assert survey_of(replace(landscape, crs="EPSG:3006")) is survey_of(landscape)
    assert survey_of(replace(landscape, start=box(0, -50, 100, 0))) is not survey_of(landscape)
