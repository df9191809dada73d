"""`corridor.min_reliability`, against the true probabilities of tiny forests."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import hybrid
from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.diagnose.unreliable import reliability_warnings, unreachable_reliability
from hybrid.errors import InputError
from hybrid.mip.reliability_cuts import ReliabilityCuts
from hybrid.output.summary import summarise
from hybrid.reliability.confidence import aim_for
from hybrid.reliability.judging import Draws
from hybrid.reliability.ways import Ways
from hybrid.rules.instances import build_corridor_space
from tests.forests import grid, make_problem, schedule, settings_for, with_crossing
from tests.reliability.forests import all_choices, random_forest, true_reliability, uncertain_problem


def asking(least, **keys):
    return settings_for(corridor={"min_reliability": least}, **{"method": "exact"} | keys)


@cache
def enumerated(seed):
    """A forest, its choices, each one's lowest reliability, and whether it has routes on paper."""
    problem, chances = random_forest(seed)
    reliability = true_reliability(problem)
    choices = all_choices(problem)
    lowest = np.array([min(map(reliability, chances[choice].T)) for choice in choices])
    has_routes = np.array([min(map(reliability, chances[choice].T >= 0.5)) == 1 for choice in choices])
    return problem, choices, lowest, has_routes


def optimum(seed, least):
    problem, choices, lowest, has_routes = enumerated(seed)
    return max(
        problem.schedules.npv[choices[has_routes & (lowest >= least - 1e-9)]].sum(axis=1), default=None
    )


@pytest.mark.parametrize(
    ("seed", "least", "method"),
    [(0, 0.8, "hybrid"), (1, 0.6, "exact"), (2, 0.9, "exact"), (4, 0.99, "hybrid")],
)
def test_the_optimum_is_that_of_enumeration(seed, least, method):
    result = hybrid.solve(enumerated(seed)[0], asking(least, method=method))
    best = optimum(seed, least)
    assert best != optimum(seed, 0)
    assert (result.status, result.npv) == ("infeasible" if best is None else "optimal", best)
    assert best is None or result.bound == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_no_cut_removes_a_truly_reliable_plan(seed):
    problem, choices, lowest, _ = enumerated(seed)
    rng = np.random.default_rng(seed)
    every = np.array([problem.schedules.shares_of(choice) for choice in choices])
    n_cuts = 0
    for least in (0.5, 0.75):
        settings = asking(least, tuning={"reliability": {"barriers": (1, 2, 3)}})
        cuts = ReliabilityCuts(build_corridor_space(problem, settings, np.ones(18, dtype=bool)))
        for point in [*every[np.argsort(lowest)[::60]], *rng.dirichlet([0.3] * 3, (8, 6)).reshape(8, -1)]:
            rows = cuts.separate(point, Clock(), 1e-3)
            n_cuts += len(rows)
            assert (rows.matrix @ every[lowest >= least].T >= rows.rhs[:, None] - 1e-9).all()
    assert n_cuts and (lowest >= 0.75).any()


def test_barriers_in_series_are_cut_off_where_each_alone_would_do():
    options = [(10, [0.92, 0.92]), (5, [0.999, 0.999])]
    problem, _ = uncertain_problem(grid("a", "x", "b"), {"a": options, "b": options})
    point = np.array([0.99, 0.01, 0.99, 0.01])
    found = []
    for barriers in ((1,), (2,)):
        settings = asking(0.9, tuning={"reliability": {"barriers": barriers}})
        cuts = ReliabilityCuts(build_corridor_space(problem, settings, np.ones(4, dtype=bool)))
        found.append(len(cuts.separate(point, Clock(), 1e-3)))
    assert found == [0, 2]


def test_a_stand_that_is_closed_on_paper_still_counts_as_another_way():
    """0.85 alone is too little, but with a neighbour at 0.4 the chance is 1 - 0.15 * 0.6 = 0.91."""
    stands = {"a": [(10, [0.85] * 2), (0, [1, 1])], "b": [(10, [0, 0]), (9, [0.4] * 2)]}
    result = hybrid.solve(uncertain_problem(grid("ab"), stands)[0], asking(0.9))
    assert (result.status, result.npv) == ("optimal", 19)


def test_a_session_keeps_no_proof_from_a_higher_reliability():
    with hybrid.Session(enumerated(0)[0]) as session:
        for least in (0.8, 0.5, None):
            result = session.solve(asking(least))
            assert (result.status, result.npv) == ("optimal", optimum(0, least or 0))


def test_each_corridor_has_its_own_reliability():
    """North needs a or b, and east needs both."""
    options = [(10, [0.8] * 2), (7, [0.95] * 2), (0, [1, 1])]
    problem = with_crossing(uncertain_problem(grid("ab"), {"a": options, "b": options})[0])
    for north, east, npv in ((0.95, None, 20), (0.98, None, 17), (0.98, 0.9, 14)):
        corridors = {"north": {"min_reliability": north}, "east": {"min_reliability": east}}
        result = hybrid.solve(problem, asking(None, corridors=corridors))
        assert result.npv == npv
    periods = summarise(result)["periods"]
    ways = [each["reliability"]["way"] for each in (*periods[1]["corridors"].values(), periods[1])]
    assert ways == [0.9975, 0.9025, 0.9025]


def test_a_period_that_cannot_reach_it_says_what_it_can(tmp_path):
    problem, _ = uncertain_problem(grid("a"), {"a": [(10, [0.7, 0.6]), (5, [0.7, 0.95])]})
    result = hybrid.solve(problem, asking(0.9))
    (obstacle,) = result.obstacles
    assert (result.status, obstacle.rule, obstacle.period) == ("infeasible", "corridor.min_reliability", 0)
    assert "only 0.700 in period 0" in obstacle.message and "corridor.first_period=1" in obstacle.message
    hybrid.write_report(result, tmp_path / "report.html")
    assert "in period 0 is 70%, and 90% is asked" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert hybrid.solve(problem, asking([0, 0.9])).npv == 5


def test_periods_that_need_different_schedules_are_explained():
    problem, _ = uncertain_problem(grid("a"), {"a": [(10, [0.95, 0.6]), (5, [0.6, 0.95])]})
    (obstacle,) = hybrid.solve(problem, asking(0.9)).obstacles
    assert (obstacle.facts["rules"], obstacle.facts["periods"]) == (["corridor.min_reliability"], [0, 1])


def test_verify_and_assess_turn_down_an_unreliable_plan():
    problem, _ = uncertain_problem(grid("a", "b"), {name: [(1, [1, 0.9])] for name in "ab"})
    plan = hybrid.solve(problem, asking(0.81)).plan
    (fault,) = hybrid.verify(problem, plan, asking(0.82))
    assert fault.startswith("Period 1: some way is passable with a probability of 0.8100,")
    assessed = hybrid.assess(problem, Plan(plan.choice), asking(0.82))
    assert assessed.status == "infeasible" and "0.810 in period 1" in assessed.obstacles[0].message


def long_forest():
    """Twenty stands in a row, too many to list the outcomes of. A cheap one is 0.97, and a dear one 0.999."""
    names = "abcdefghijklmnopqrst"
    options = {name: [(100, [1, 0.97]), (99 - at, [1, 0.999])] for at, name in enumerate(names)}
    return uncertain_problem(grid(*names), options)


def test_on_draws_the_search_reinforces_the_cheapest_stands_and_truly_reaches_the_limit():
    problem, chances = long_forest()
    settings = asking(0.8, method="ga", time_limit_s=None, search={"generations": 2, "population": 3})
    result = hybrid.solve(problem, settings)
    assert chances[result.plan.choice, 1].prod() >= 0.8
    # Thirteen dear ones give 0.798 and fourteen 0.821, for which the first fourteen cost 105.
    assert 2000 - 120 <= result.npv <= 2000 - 105 <= result.bound


def test_a_plan_that_keeps_the_rule_narrowly_needs_no_changes():
    """Its 0.544 is enough for the verifier to pass 0.525, but is under the search's aim."""
    problem, _ = long_forest()
    assert aim_for(0.525, 2.5) > 0.97**20
    problem = replace(problem, reference=problem.schedules.offsets[:-1])
    objective = {"name": "changes", "max_npv_loss": 0.5}
    settings = asking(0.525, method="ga", objective=objective, search={"generations": 1, "population": 2})
    assert hybrid.solve(problem, settings).objective_value == 0


def test_a_limit_too_near_what_can_be_reached_gets_a_warning():
    problem, _ = long_forest()
    corridor = build_corridor_space(problem, asking(0.98), np.ones(40, dtype=bool))
    (warning,) = reliability_warnings(corridor)  # The safest plan has 0.999 ** 20 = 0.9802.
    assert "in period 1" in warning and "Lower that key to 0.97" in warning
    assert unreachable_reliability(corridor) == []


def test_a_plan_too_near_the_limit_for_the_draws_is_left_undecided():
    problem, _ = long_forest()
    plan = Plan(problem.schedules.offsets[:-1])
    assessed = hybrid.assess(problem, plan, asking(0.97**20))
    assert assessed.status == "no_plan" and "too near its limit" in assessed.notes[-1]


def test_the_verifier_and_the_search_have_unrelated_draws():
    problem, chances = long_forest()
    choice = problem.schedules.offsets[:-1]
    judged = Draws(problem, choice).judge(1, 50.0)
    blocked = [Ways(problem, asking(0.5, seed=seed)).blocked_draws(1, chances[choice, 1]) for seed in (0, 1)]
    estimates = [judged.estimate, *(1 - count / 16_384 for count in blocked)]
    assert len(set(estimates)) == 3 and estimates == pytest.approx([0.97**20] * 3, abs=0.015)


def test_a_table_of_flags_is_refused():
    problem = make_problem(grid("a"), {"a": [schedule(1)]})
    with pytest.raises(InputError, match="species, stems and height"):
        hybrid.solve(problem, asking(0.9))
