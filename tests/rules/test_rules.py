"""For each rule, a tiny forest where it changes the optimum, worked out by hand."""

import pytest
from shapely import box

from hybrid import rules
from hybrid.solver.api import solve
from hybrid.verification.verifier import verify
from tests.forests import (
    enumerate_optimum,
    enumerate_plans,
    grid,
    hectares,
    make_problem,
    random_forest,
    schedule,
    settings_for,
)  # fmt: skip

WALL = [schedule(0, "00")]


def closable(cost, lichen=None):
    return [schedule(100, "00"), schedule(100 - cost, "11", lichen)]


def detour():
    """Straight north through `a` costs 30. The way round by `b` costs 10, and zigzags for about 600 m."""
    shapes = grid("nop", "aWb", "stu")
    return make_problem(
        shapes, {"a": closable(30), "b": closable(10), "W": WALL}, box(0, -100, 100, 0), box(0, 300, 100, 400)
    )


def two_lanes():
    return make_problem(grid("aWb", "sVt"), {"a": closable(30), "b": closable(10), "W": WALL, "V": WALL})


def moving():
    """For nothing, `a` is open in period 0 and `b` in period 1. Keeping `a` open costs 20, and `b` 40."""
    stands = {"a": [schedule(100, "10", "10"), schedule(80, "11", "10"), schedule(50, "11", "11")], "W": WALL}
    stands["b"] = [schedule(100, "01"), schedule(60, "11")]
    return make_problem(grid("aWb"), stands)


def fading():
    """The only way is `a`, whose lichen is lost unless it gives up 25."""
    return make_problem(grid("a"), {"a": [schedule(100, "11", "10"), schedule(75, "11", "11")]})


def narrow():
    """The open strip is 60 m wide; a wider corridor needs `a`."""
    return make_problem(
        {"strip": box(0, 0, 60, 100), "a": box(60, 0, 160, 100)},
        {"a": [schedule(100, "00"), schedule(90, "01"), schedule(70, "11")]},
    )


def felling():
    """Each of two 1 ha neighbours can be felled in period 1, in period 3, or never."""

    def options(early, late):
        return [
            schedule(early, "1111", harvest=[0, 100, 0, 0], clearcut="0100", stock=[100, 0, 5, 10]),
            schedule(late, "1111", harvest=[0, 0, 0, 120], clearcut="0001", stock=[100, 105, 110, 0]),
            schedule(0, "1111", stock=[100, 105, 110, 120]),
        ]

    return make_problem(grid("ab"), {"a": options(100, 70), "b": options(90, 80)})


CASES = {
    "length": (detour, 190, 170, {"corridor": {"max_length_km": 0.4}}),
    "turn": (detour, 190, 170, {"corridor": {"max_turn_deg": 45}}),
    "heading": (detour, 190, 170, {"corridor": {"max_heading_deg": 60}}),
    "avoid": (detour, 190, 170, {"corridor": {"must_avoid": ["t"]}}),
    "pass a stand": (detour, 190, 170, {"corridor": {"must_pass": ["a"]}}),
    "locked": (detour, 190, 170, {"harvest": {"locked": {"b": "0"}}}),
    "pass open land": (two_lanes, 190, 170, {"corridor": {"must_pass": ["s"]}}),
    "stay": (moving, 200, 180, {"corridor": {"min_stay_share": 0.5}}),
    "fixed": (moving, 200, 180, {"corridor": {"min_stay_share": 1}}),
    "habitat by period": (moving, 200, 150, {"corridor": {"habitat_ha": {"ground_lichen": [0, 1]}}}),
    "never declining": (fading, 100, 75, {"corridor": {"never_declining": ["ground_lichen"]}}),
    "wider over time": (narrow, 100, 90, {"corridor": {"min_width_m": [50, 80]}}),
    "least volume": (felling, 190, 180, {"harvest": {"min_volume_m3": [0, 0, 50]}}),
    "most volume": (felling, 190, 100, {"harvest": {"max_volume_m3": 110}}),
    "non-declining": (felling, 190, 150, {"harvest": {"non_declining": True}}),
    "ending stock": (felling, 190, 100, {"harvest": {"min_ending_stock_m3": 125}}),
    "clear-cut": (felling, 190, 180, {"harvest": {"max_clearcut_ha": 1.5, "green_up_periods": 2}}),
    "green-up": (felling, 190, 100, {"harvest": {"max_clearcut_ha": 1.5, "green_up_periods": 3}}),
}  # fmt: skip
QUICK = {"generations": 1, "population": 2}


@pytest.mark.parametrize("name", CASES)
def test_a_rule_changes_the_optimum(name):
    forest, without, with_rule, keys = CASES[name]
    problem, settings = forest(), settings_for(**keys)
    free = solve(problem, settings_for(method="exact"))
    assert free.npv == without
    assert verify(problem, free.plan, settings)
    assert enumerate_optimum(problem, settings) == with_rule
    for method in ("exact", "hybrid"):
        result = solve(problem, settings_for(**keys, method=method, search=QUICK))
        assert (result.status, result.npv) == ("optimal", with_rule)
    assert solve(problem, settings_for(**keys, method="ga", search={"generations": 3})).npv == with_rule


RANDOM_RULES = [
    {"max_length_km": 0.3}, {"max_turn_deg": 70}, {"max_heading_deg": 75}, {"min_stay_share": 0.7},
    {"min_stay_share": 1}, {"never_declining": ["ground_lichen"]},
    {"must_pass": ["11"], "must_avoid": ["12"]},
]  # fmt: skip


@pytest.mark.parametrize("seed", range(21))
def test_rules_on_random_forests_equal_enumeration(seed):
    problem, _ = random_forest(200 + seed)
    method, search = [("exact", QUICK | {"local_search": False}), ("hybrid", QUICK)][seed % 2]
    settings = settings_for(0.5, {"first_period": 1} | RANDOM_RULES[seed % 7], method=method, search=search)
    optimum = enumerate_optimum(problem, settings)
    result = solve(problem, settings)
    assert (result.status, result.npv) == ("infeasible" if optimum is None else "optimal", optimum)


@pytest.mark.parametrize("method", ["exact", "hybrid"])
@pytest.mark.parametrize(("loss", "lichen", "npv"), [(0.06, 0, 290), (0.15, 1, 260), (0.35, 2, 200)])
def test_most_habitat_for_a_share_of_npv(method, loss, lichen, npv):
    stands = {"a": closable(10), "b": closable(40, "11"), "c": closable(60, "11")}
    problem = make_problem(grid("abc"), stands)
    objective = {"name": "habitat", "max_npv_loss": loss}
    settings = settings_for(objective=objective, method=method, search=QUICK)
    affordable = [
        plan for plan in enumerate_plans(problem, settings) if plan.npv(problem) >= 300 * (1 - loss)
    ]
    assert (
        max(min(hectares(problem, plan.choice, c) for c in plan.corridors) for plan in affordable) == lichen
    )
    result = solve(problem, settings)
    assert (result.status, result.npv) == ("optimal", npv)
    assert (result.objective_value, result.objective_bound) == pytest.approx((lichen, lichen), abs=1e-5)


@pytest.mark.parametrize("method", ["exact", "hybrid"])
@pytest.mark.parametrize(("loss", "npv"), [(0.1, 190), (0.16, 170)])
def test_shortest_corridors_for_a_share_of_npv(method, loss, npv):
    problem = detour()
    settings = settings_for(objective={"name": "length", "max_npv_loss": loss}, method=method, search=QUICK)
    affordable = [
        plan for plan in enumerate_plans(problem, settings) if plan.npv(problem) >= 200 * (1 - loss)
    ]
    shortest = min(sum(c.line.length for c in plan.corridors) for plan in affordable) / 1000
    result = solve(problem, settings)
    assert (result.stopped_by, result.npv) == ("proof", npv)
    assert result.objective_value == pytest.approx(shortest, abs=1e-4)
    assert 0.99 * shortest < result.objective_bound < shortest  # Valid lines have a little slack.
    assert npv == 190 or shortest == pytest.approx(0.6, abs=1e-3)


def test_the_report_states_each_rule_with_its_figure():
    settings = settings_for(corridor={"max_length_km": 0.4}, harvest={"max_clearcut_ha": 1.5})
    in_force = rules.harvest_rules(felling(), settings) + rules.corridor_rules(felling(), settings)
    assert rules.describe(in_force) == [
        "No contiguous clear-cut exceeds 1.5 ha; a clear-cut counts for 1 period.",
        "No route is longer than 0.4 km.",
    ]
