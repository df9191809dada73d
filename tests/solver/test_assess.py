"""Plans that were made elsewhere."""

import numpy as np
import pytest
import shapely

import hybrid
from hybrid.arrays import group_argmax
from hybrid.data.plan import Plan
from hybrid.output.summary import summarise
from tests.forests import (
    enumerate_optimum,
    grid,
    guided,
    make_problem,
    random_forest,
    schedule,
    settings_for,
    with_crossing,
)
from tests.rules.test_rules import WALL, moving


def first_schedules(problem):
    return Plan(problem.schedules.offsets[:-1])


def closing():
    """A strip of 30 m is always open. `a` beside it has lichen today, none in period 1, and then closes."""
    shapes = {"strip": shapely.box(0, 0, 30, 100), "a": shapely.box(30, 0, 130, 100)}
    return make_problem(shapes, {"a": [schedule(100, "110", "100", [0, 10, 50]), schedule(70, "111", "111")]})


def test_each_period_has_its_verdict_its_width_and_its_lichen():
    problem = closing()
    result = hybrid.assess(problem, first_schedules(problem), settings_for(1))
    assert (result.status, result.plan, result.npv) == ("infeasible", None, 100)
    assert [tuple(each[2:]) for each in result.assessment.passages] == [
        (True, 130, True),
        (True, 130, False),
        (False, 30, False),
    ]
    periods = summarise(result)["periods"]
    assert [(p["open"], p["habitat_ha"] and p["habitat_ha"]["ground_lichen"]) for p in periods] == [
        (True, 1),
        (True, 0),
        (False, None),
    ]
    blocked, poor = result.obstacles
    assert (blocked.period, blocked.barrier_units, blocked.units_to_open) == (2, (1,), (1,))
    assert (poor.rule, poor.facts["periods"]) == ("corridor.habitat_ha.ground_lichen", [1])


def test_a_plan_that_keeps_every_rule_gets_verified_routes():
    problem = closing()
    result = hybrid.assess(problem, Plan(np.array([1])), settings_for(1))
    assert (result.status, result.npv, result.obstacles) == ("feasible", 70, ())
    assert hybrid.verify(problem, result.plan, settings_for(1)) == []


def test_periods_before_the_first_are_measured_but_not_judged():
    problem = make_problem(grid("a"), {"a": [schedule(1, "01")]})
    result = hybrid.assess(problem, first_schedules(problem), settings_for(0, {"first_period": 1}))
    assert result.status == "feasible"
    assert [(each.is_open, each.keeps_rules) for each in result.assessment.passages] == [
        (False, None),
        (True, True),
    ]


def test_a_broken_harvest_rule_fails_a_plan_that_is_open():
    problem = closing()
    result = hybrid.assess(
        problem, first_schedules(problem), settings_for(0, {"min_width_m": 20}, {"max_fluctuation": 0.5})
    )
    assert (result.status, [each.rule for each in result.obstacles]) == (
        "infeasible",
        ["harvest.max_fluctuation"],
    )
    assert all(each.is_open for each in result.assessment.passages)


def test_a_rule_that_joins_periods_is_judged_over_all_of_them():
    result = hybrid.assess(moving(), first_schedules(moving()), settings_for(0, {"min_stay_share": 0.5}))
    assert (result.status, result.obstacles[0].rule) == ("infeasible", "corridor.min_stay_share")


def test_a_way_that_leaves_the_mapped_route_is_open_but_breaks_that_rule():
    problem = guided(moving(), follow=shapely.LineString([(50, 0), (50, 100)]))
    result = hybrid.assess(
        problem, first_schedules(problem), settings_for(0, {"follow": "x", "follow_within_m": 50})
    )
    assert [(each.is_open, each.keeps_rules) for each in result.assessment.passages] == [
        (True, True),
        (True, False),
    ]
    assert result.obstacles[0].rule == "corridor.follow" and result.obstacles[0].facts["closed_near"] == [
        50,
        50,
    ]


def test_a_period_is_open_only_if_all_its_corridors_are():
    problem = with_crossing(make_problem(grid("aWb"), {"W": WALL}))
    result = hybrid.assess(
        problem, first_schedules(problem), settings_for(corridors={"north": {}, "east": {}})
    )
    today = summarise(result)["periods"][0]
    assert [today["open"], *(own["open"] for own in today["corridors"].values())] == [False, True, False]


def test_without_time_nothing_is_claimed():
    problem = closing()
    result = hybrid.assess(problem, Plan(np.array([1])), settings_for(1, time_limit_s=1), elapsed_s=1)
    assert result.status != "infeasible" and result.obstacles == ()


@pytest.mark.parametrize("seed", range(800, 824))
def test_the_verdict_on_a_random_plan_equals_enumeration(seed):
    problem, rng = random_forest(seed)[0], np.random.default_rng(seed)
    schedules = problem.schedules
    plan = Plan(
        group_argmax(schedules.passable.sum(axis=1) + 1.5 * rng.random(len(schedules.npv)), schedules.offsets)
    )
    keys = {"first_period": 1} | [{}, {"min_stay_share": 0.8}, {"max_turn_deg": 60}][seed % 3]
    lichen = float(rng.choice([0, 0.8, 1.6]))
    optimum = enumerate_optimum(problem, settings_for(lichen, keys, {"locked": plan.schedule_ids(problem)}))
    result = hybrid.assess(problem, plan, settings_for(lichen, keys))
    assert result.status == ("infeasible" if optimum is None else "feasible")
