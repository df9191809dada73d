"""The parts of the search, each against a plain recount or enumeration."""

import itertools

import numpy as np
import pytest

import hybrid
from hybrid.clock import Clock
from hybrid.data.plan import Plan
from hybrid.mip.subproblems import RouteLimits, best_corridors
from hybrid.model.tracing import trace
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance
from hybrid.search.annealing.route_search import RouteSearch
from hybrid.search.rounding.balance import balance
from hybrid.search.rounding.effort import Effort
from hybrid.verification.verifier import verify
from tests.forests import (
    best_plan,
    enumerate_plans,
    grid,
    make_problem,
    random_forest,
    schedule,
    settings_for,
)
from tests.solver.test_solve import two_ways

THOROUGH = Effort(to_beat=-np.inf)


def without_harvest_rule(seed):
    problem, settings = random_forest(seed)
    settings = settings.model_copy(update={"harvest": settings_for().harvest})
    return problem, settings, build_corridor_instance(build_harvest_instance(problem, settings))


@pytest.mark.parametrize("seed", range(300, 320))
def test_what_the_annealing_calls_valid_passes_the_verifier(seed):
    problem, settings, instance = without_harvest_rule(seed)
    (space,), value = instance.corridors, problem.schedules.npv
    search, rng = RouteSearch(space, value), np.random.default_rng(seed)
    options, goal = search.options(value), search.goal()
    state = search.construct_routes({}, options, goal, rng, Clock())
    outcome = None if state is None else search.anneal(state, options, goal, 2000, (1, 0.01), rng, Clock())
    if best_plan(problem, settings) is None:
        assert outcome is None or not outcome.is_valid
        return
    assert outcome.is_valid
    assert verify(problem, Plan(outcome.routed.choice, tuple(space.drawn(outcome.routed))), settings) == []
    # After thousands of moves made and undone, the running sums still equal a recount.
    choice = options.schedule[state.option[:-1]]
    for period in space.periods:
        route = state.routes[period, : state.sizes[period]]
        assert state.totals[:, period] == pytest.approx(space.collected(choice, period, route), abs=1e-7)
        assert state.metres[period] == pytest.approx(space.network.metres[route].sum())
    assert state.regret[0] == pytest.approx(options.regret[state.option].sum(), abs=1e-6)


@pytest.mark.parametrize("seed", range(320, 332))
def test_the_corridor_subproblem_over_the_whole_map_finds_the_optimum(seed):
    problem, settings, instance = without_harvest_rule(seed)
    plans = list(itertools.islice(enumerate_plans(problem, settings), 2000))
    if not plans:
        assert hybrid.solve(problem, settings.model_copy(update={"method": "exact"})).status == "infeasible"
        return
    start = trace(instance, plans[-1])
    schedules, rng = np.arange(len(problem.schedules.npv)), np.random.default_rng(seed)
    limits = RouteLimits(instance.corridors[0].least, np.full(problem.schedules.n_periods, np.inf), 0.0)
    found = best_corridors(
        instance, problem.schedules.npv, schedules, 0, instance.arcs[0], start, rng, Clock(), limits
    )
    assert instance.npv(found.choice) == plans[0].npv(problem)


@pytest.mark.parametrize("seed", range(20))
def test_rounding_to_the_harvest_rows_finds_the_enumerated_optimum(seed):
    problem, _ = random_forest(seed)
    settings = settings_for(harvest={"max_fluctuation": 0.05}, method="no_corridor")
    instance, best = build_harvest_instance(problem, settings), best_plan(problem, settings)
    balanced = balance(
        instance,
        instance.constraints.allowed,
        np.random.default_rng(seed),
        Clock(),
        instance.no_prices(),
        THOROUGH,
    )
    assert balanced.is_valid == (best is not None)
    assert best is None or instance.npv(balanced.choice) == best.npv(problem)


@pytest.mark.parametrize("seed", range(3))
def test_small_stands_make_room_for_one_that_holds_most_of_a_periods_harvest(seed):
    # 1,200 small stands of 20 m³ and one of 3,600 can fill six periods with 4,600 m³ each.
    rng, names = np.random.default_rng(seed), [f"s{k}" for k in range(1201)]
    volumes, decays = [3600] + [20] * 1200, [3, *rng.uniform(1, 5, 1200)]
    stands = {
        name: [
            schedule(volume * (100 - decay * t), "1" * 7, harvest=[volume * (t == p) for p in range(7)])
            for t in range(1, 7)
        ]
        for name, volume, decay in zip(names, volumes, decays, strict=True)
    }
    settings = settings_for(harvest={"max_fluctuation": 0.05}, method="no_corridor")
    instance = build_harvest_instance(make_problem(grid(names), stands), settings)
    balanced = balance(instance, instance.constraints.allowed, rng, Clock(), instance.no_prices(), THOROUGH)
    assert balanced.is_valid and instance.keeps_rows(balanced.choice)
    assert instance.npv(balanced.choice) > 0.995 * balanced.bound


def test_a_row_of_stands_too_large_to_fell_together_is_felled_in_turns():
    # Each 1 ha stand is worth 10 if felled at once and 9 if later. No three in a row may go together.
    names = [f"s{k}" for k in range(200)]
    options = [schedule(10, "111", clearcut="010"), schedule(9, "111", clearcut="001"), schedule(0, "111")]
    problem = make_problem(grid(names), dict.fromkeys(names, options))
    settings = settings_for(harvest={"max_clearcut_ha": 2.5, "green_up_periods": 1}, method="no_corridor")
    instance = build_harvest_instance(problem, settings)
    balanced = balance(
        instance,
        instance.constraints.allowed,
        np.random.default_rng(0),
        Clock(),
        instance.no_prices(),
        THOROUGH,
    )
    assert balanced.is_valid and verify(problem, Plan(balanced.choice), settings) == []
    assert instance.npv(balanced.choice) >= 1850  # The optimum delays every third stand: 2000 - 66.


def test_only_schedules_that_keep_the_route_and_its_lichen_serve_it():
    problem, settings = two_ways(), settings_for(1)
    instance, plan = (
        build_corridor_instance(build_harvest_instance(problem, settings)),
        best_plan(problem, settings),
    )
    candidate = trace(instance, plan)
    assert instance.compatible_schedules(candidate).tolist() == [False, True, True, True, True]
