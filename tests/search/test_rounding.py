"""Whole schedules under lazy rows, and with many periods."""

import time

import numpy as np
import pytest
from shapely import box

import hybrid
from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.mip.harvest_lp import price_all_rows
from hybrid.model.bounds import Bounds
from hybrid.model.incumbent import Incumbent
from hybrid.rules.instances import build_harvest_instance
from hybrid.search.rounding.annealed import anneal_choice
from hybrid.search.rounding.balance import balance
from hybrid.search.rounding.effort import Effort
from hybrid.solver import baseline
from tests.forests import enumerate_optimum, grid, make_problem, schedule, settings_for


def felled_once(shapes, n_periods, rng):
    """Each stand is felled in any one period, the earlier the better, or never."""
    stands = {}
    for name in shapes:
        volume, ones = int(rng.integers(50, 150)), "1" * n_periods
        stands[name] = [schedule(0, ones)] + [
            schedule(volume * 0.97**t, ones, harvest=[volume * when for when in whens], clearcut=whens)
            for t, whens in enumerate(np.eye(n_periods, dtype=int).tolist()[1:])
        ]
    return make_problem(shapes, stands)


@pytest.mark.parametrize("seed", range(6))
def test_under_a_largest_clearcut_the_bound_holds_and_each_rounding_is_valid(seed):
    rng = np.random.default_rng(seed)
    problem = felled_once(grid("abc", "def"), 4, rng)
    harvest = {"max_clearcut_ha": 1.5 + seed % 2, "max_fluctuation": [None, 0.5, 0.3][seed % 3]}
    settings = settings_for(harvest=harvest, method="no_corridor")
    instance, optimum = build_harvest_instance(problem, settings), enumerate_optimum(problem, settings)
    pricing, allowed = price_all_rows(instance, Clock()), instance.constraints.allowed
    unruled = price_all_rows(instance.without_lazy_rows, Clock())
    assert optimum - 1e-6 <= pricing.bound <= unruled.bound + 1e-6
    assert hybrid.solve(problem, settings).npv == pytest.approx(optimum)
    for effort in (Effort(), Effort(is_urgent=True), Effort(is_thorough=True)):
        balanced = balance(instance, allowed, rng, Clock(), pricing.prices, effort)
        assert balanced.is_valid and hybrid.verify(problem, Plan(balanced.choice), settings) == []


def test_any_mix_of_safe_schedules_keeps_the_clearcut_rule():
    rng = np.random.default_rng(0)
    problem = felled_once(grid("abcd", "efgh", "ijkl"), 5, rng)
    settings = settings_for(harvest={"max_clearcut_ha": 2.5, "green_up_periods": 2}, method="no_corridor")
    safe = build_harvest_instance(problem, settings).safe_schedules(
        rng.permutation(len(problem.schedules.npv))
    )
    assert 12 < safe.sum() < len(safe)
    for _ in range(30):
        choice = [rng.choice(np.flatnonzero(safe & (problem.schedules.stand == s))) for s in range(12)]
        assert hybrid.verify(problem, Plan(np.array(choice)), settings) == []


def test_annealing_evens_the_harvest_of_fifty_periods_with_few_stands_in_each():
    shapes = {str(k): box(100 * k, 0, 100 * k + 100, 100) for k in range(300)}
    rng = np.random.default_rng(0)
    problem = felled_once(shapes, 51, rng)
    settings = settings_for(harvest={"max_fluctuation": 0.05, "max_clearcut_ha": 1.5}, method="no_corridor")
    instance = build_harvest_instance(problem, settings)
    pricing = price_all_rows(instance, Clock())
    choice = anneal_choice(instance, instance.constraints.allowed, pricing, rng, Clock())
    assert hybrid.verify(problem, Plan(choice), settings) == []
    equal_harvests = problem.schedules.harvest[1::51].sum() * np.mean(0.97 ** np.arange(50))
    assert instance.npv(choice) > equal_harvests


@pytest.mark.parametrize(("border_m", "npv"), [(0, 100), (30, 100), (30.1, 190)])
def test_two_clearcuts_count_as_one_only_along_enough_border(border_m, npv):
    stands = {name: [schedule(0), schedule(worth, clearcut="01")] for name, worth in (("a", 100), ("b", 90))}
    problem = make_problem({"a": box(0, 0, 100, 100), "b": box(100, 70, 200, 170)}, stands)
    harvest = {"max_clearcut_ha": 1.5, "clearcut_border_m": border_m}
    assert hybrid.solve(problem, settings_for(harvest=harvest, method="no_corridor")).npv == npv


@pytest.mark.parametrize(("seconds", "roundings"), [(np.inf, 2), (3, 1)])
def test_the_bound_waits_for_no_second_slow_rounding_of_the_plan_without_corridors(
    monkeypatch, seconds, roundings
):
    def slow_balance(*arguments):
        time.sleep(0.25)
        results.append(balance(*arguments[:3], Clock(), *arguments[4:]))
        return results[-1]

    results, problem = [], felled_once(grid("abc", "def"), 3, np.random.default_rng(0))
    instance = build_harvest_instance(problem, settings_for(harvest={"max_fluctuation": 0.05}))
    free = baseline.Baseline(Incumbent(instance, lambda plan: [], Bounds(), "no_corridor"))
    monkeypatch.setattr(baseline, "balance", slow_balance)
    free.price(Clock())
    free.estimate(Clock(seconds))
    assert [result.is_valid for result in results] == [True] * roundings
