"""Choosing schedules before routes, and the rows that steer it round barriers."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest

from hybrid.clock import Clock
from hybrid.model.bounds import Bounds
from hybrid.model.candidate import Candidate
from hybrid.model.incumbent import Incumbent
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance
from hybrid.search.annealing.local_search import LocalSearch
from hybrid.search.ga.algorithm import GeneticAlgorithm
from hybrid.search.ga.harvest_first import HarvestFirst
from hybrid.search.rounding.effort import Effort
from tests.forests import grid, make_problem, schedule, settings_for
from tests.mip.test_cuts import random_case, sample_plans
from tests.search.test_ga import lanes


def search_of(problem, settings):
    instance = build_corridor_instance(build_harvest_instance(problem, settings))
    return LocalSearch(instance, instance.no_prices())


def planned(first):
    instance = first.instance
    unrouted = Candidate(instance.schedules.offsets[:-1], ({},))
    plan, rows = first.plan(
        unrouted, instance.constraints.allowed, [], Effort(), np.random.default_rng(0), Clock()
    )
    return instance.npv(plan.choice), rows


def test_habitat_behind_a_barrier_counts_only_once_that_is_opened():
    """Open land runs along the west side. The lichen in `g` lies behind the ring of `bcfjk`."""
    stands = {name: [schedule(100, "0"), schedule(90, "1")] for name in "bcfjk"}
    stands["g"] = [schedule(100, "1", "1")]
    problem = make_problem(grid("abc", "efg", "ijk"), stands)
    first, schedules = HarvestFirst(search_of(problem, settings_for(1))), problem.schedules
    closed = schedules.offsets[:-1]
    rows = first.barriers(closed, Clock())
    assert len(rows) == 1

    kept = []
    for is_open in product(*map(range, np.diff(schedules.offsets))):
        if rows.slack(schedules.shares_of(closed + is_open)) >= -1e-9:
            kept.append(sum(is_open))
    assert min(kept) == 2  # One way in and one out.


@pytest.mark.parametrize("rule", ["plain", "fixed"])
def test_barrier_rows_exclude_their_choice_and_no_valid_plan(rule):
    n_checked = 0
    for seed in range(100, 108):
        problem, settings = random_case(rule, seed)
        if not (plans := sample_plans(problem, settings)):
            continue
        first, schedules = HarvestFirst(search_of(problem, settings)), problem.schedules
        rng = np.random.default_rng(seed)
        for _ in range(6):
            choice = rng.integers(schedules.offsets[:-1], schedules.offsets[1:])
            rows = first.barriers(choice, Clock())
            assert (rows.slack(schedules.shares_of(choice)) < 0).all()
            assert all((rows.slack(schedules.shares_of(plan.choice)) >= -1e-9).all() for plan in plans)
            n_checked += len(rows)
    assert n_checked > 0


def test_a_barrier_that_is_learnt_is_not_met_again():
    """The cheapest way through the lanes costs 3 of 600."""
    first = HarvestFirst(search_of(lanes(), settings_for()))
    npv, rows = planned(first)
    assert (npv, len(rows)) == (597, 2)
    first.learn(rows)
    npv, rows = planned(first)
    assert (npv, len(rows)) == (597, 0)


def test_the_search_learns_the_barriers_that_its_children_meet():
    search = search_of(lanes(), settings_for(search={"population": 4, "generations": 1}))
    with ThreadPoolExecutor(1) as pool:
        ga = GeneticAlgorithm(search, Incumbent(search.instance, lambda _: [], Bounds(), "full"), pool, 1)
        ga.context.harvest_first = HarvestFirst(search)
        ga.step(Clock())
    npv, rows = planned(ga.context.harvest_first)
    assert (npv, len(rows)) == (597, 0)
