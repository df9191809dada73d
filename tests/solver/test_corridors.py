"""Several corridors in one plan."""

from dataclasses import replace

import pytest

import hybrid
from hybrid.data.settings import Settings
from tests.forests import (
    enumerate_optimum,
    grid,
    make_problem,
    random_forest,
    schedule,
    settings_for,
    with_crossing,
)
from tests.rules.test_rules import QUICK, WALL, closable

BOTH = {"north": {}, "east": {}}


def crossroads():
    """Opening `e` for 15 serves both ways. The corners `c` and `i` would take `north` round it for 10."""
    stands = {"e": closable(15), "c": closable(5), "i": closable(5), "a": WALL, "g": WALL}
    return with_crossing(make_problem(grid("abc", "def", "ghi"), stands))


def fork():
    """`a` is the cheaper way, but only `b` has lichen."""
    return make_problem(grid("aWb"), {"a": closable(10), "W": WALL, "b": closable(30, "11")})


@pytest.mark.parametrize("method", ["exact", "hybrid", "ga"])
def test_two_corridors_share_a_stand_where_that_is_cheaper(method):
    problem, search = crossroads(), {"generations": 3}
    alone = hybrid.solve(problem.for_corridor("north"), settings_for(method=method, search=search))
    result = hybrid.solve(problem, settings_for(corridors=BOTH, method=method, search=search))
    assert (alone.npv, result.npv, result.bound) == (290, 285, pytest.approx(285))
    assert [(each.name, each.period) for each in result.plan.corridors] == [
        (n, t) for n in BOTH for t in (0, 1)
    ]


def test_each_corridor_has_its_own_keys_and_falls_back_on_the_common_ones():
    corridors = {
        "rich": {"habitat_ha": {"ground_lichen": 1}, "first_period": 1},
        "far": {"must_avoid": ["b"]},
    }
    settings = settings_for(0, {"min_width_m": 80}, corridors=corridors, search=QUICK)
    rich, far = (own.corridor for own in settings.by_corridor().values())
    assert (rich.min_width_m, rich.first_period, far.first_period, far.habitat_ha) == (
        80,
        1,
        0,
        {"ground_lichen": 0},
    )
    assert Settings(**settings.model_dump()).by_corridor() == settings.by_corridor()

    result = hybrid.solve(fork(), settings)
    assert (result.status, result.npv) == ("optimal", 160)
    swapped = [replace(each, name="far" if each.name == "rich" else "rich") for each in result.plan.corridors]
    faults = hybrid.verify(fork(), replace(result.plan, corridors=tuple(swapped)), settings)
    assert "Corridor far: Period 1: the route enters unit b (corridors.far.must_avoid)" in faults
    assert "Corridor far: Period 0: there is no route." in faults


def test_one_named_corridor_is_the_plain_problem():
    problem, settings = random_forest(15)
    named = Settings(**settings.model_dump() | {"corridors": {"only": {}}})
    assert hybrid.solve(problem, named).npv == enumerate_optimum(problem, settings)


@pytest.mark.parametrize("seed", range(600, 616))
def test_crossing_corridors_on_random_forests_equal_enumeration(seed):
    problem = with_crossing(random_forest(seed)[0])
    own = [{}, {"min_stay_share": 1}, {"max_turn_deg": 70}, {"habitat_ha": {"ground_lichen": 0.6}}][
        seed // 2 % 4
    ]
    corridors = {"north": {"min_stay_share": float(seed % 3 == 0)}, "east": {"min_width_m": 30} | own}
    method, search = [("exact", QUICK | {"local_search": False}), ("hybrid", QUICK)][seed % 2]
    settings = settings_for(0.2, {"first_period": 1}, corridors=corridors, method=method, search=search)
    optimum, result = enumerate_optimum(problem, settings), hybrid.solve(problem, settings)
    assert (result.status, result.npv) == ("infeasible" if optimum is None else "optimal", optimum)


@pytest.mark.parametrize(("name", "value"), [("habitat", 0), ("length", 0.4)])
def test_other_objectives_count_every_corridor(name, value):
    corridors = {"free": {}, "far": {"must_avoid": ["b"]}}
    settings = settings_for(corridors=corridors, objective={"name": name, "max_npv_loss": 1}, search=QUICK)
    assert hybrid.solve(fork(), settings).objective_value == pytest.approx(value, abs=1e-3)


def test_an_obstacle_names_its_corridor_and_that_corridors_key():
    (obstacle,) = hybrid.check(fork(), settings_for(corridors={"thin": {}, "wide": {"min_width_m": 120}}))
    assert (obstacle.corridor, obstacle.rule) == ("wide", "corridors.wide.min_width_m")
    assert obstacle.message.startswith("Corridor wide: No corridor 120 m wide")
    assert "try corridors.wide.min_width_m=100" in obstacle.message


def test_corridors_that_need_different_schedules_of_a_stand_are_said_to_conflict():
    problem = make_problem(grid("a"), {"a": [schedule(1, "11", "10"), schedule(1, "11", "01")]})
    corridors = {
        name: {"habitat_ha": {"ground_lichen": ha}} for name, ha in (("early", [1, 0]), ("late", [0, 1]))
    }
    result = hybrid.solve(problem, settings_for(corridors=corridors, method="exact"))
    assert result.status == "infeasible"
    assert result.obstacles[0].facts["corridors"] == ["early", "late"]


def test_land_is_filled_for_each_corridor_by_its_own_pastures():
    """The notch in the north side becomes a hole, and so open land, only behind the northern pasture."""
    shapes = grid("a c", "def")
    del shapes[" "]
    problem = with_crossing(make_problem(shapes, {"e": closable(1)}))
    north, east = (problem.for_corridor(name).landscape for name in BOTH)
    assert north.unit_ids == east.unit_ids == ("d", "e", "f", "a", "c", "fill-1")
    assert (north.hectares[-1], east.hectares[-1]) == (pytest.approx(1), 0)
