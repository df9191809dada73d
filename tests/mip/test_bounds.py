"""The bound sees each rule and objective, and every stage of the exact solve proves only what is true."""

from dataclasses import replace

import numpy as np
import pytest
from shapely import box

import hybrid
from hybrid.data.tuning import Tuning
from hybrid.mip import exact
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance
from hybrid.solver.run import Stopwatch
from tests.forests import (
    enumerate_optimum,
    enumerate_plans,
    grid,
    hectares,
    make_problem,
    random_forest,
    schedule,
    settings_for,
)
from tests.mip.test_cuts import RULES, first_order_proofs, first_order_steps, random_case, relax
from tests.rules.test_rules import QUICK, WALL, closable, detour, felling, moving


def instance_of(problem, settings):
    return build_corridor_instance(build_harvest_instance(problem, settings))


@pytest.mark.parametrize(
    ("forest", "keys", "bound"),
    [
        (detour, {"corridor": {"max_length_km": 0.4}}, 170),
        (moving, {"corridor": {"min_stay_share": 1}}, 180),
        (felling, {"harvest": {"max_clearcut_ha": 1.5, "green_up_periods": 2}}, 180),
    ],
)
def test_the_lp_alone_sees_the_rule(forest, keys, bound):
    assert relax(instance_of(forest(), settings_for()))[0].proof.bound > bound + 5
    assert relax(instance_of(forest(), settings_for(**keys)))[0].proof.bound == pytest.approx(bound)


def test_the_first_order_method_nears_the_lps_bound():
    problem = make_problem(
        grid("xyz", "abc", "uvw"), {"a": closable(30), "b": closable(20), "c": closable(40)}
    )
    *_, proof = first_order_proofs(instance_of(problem, settings_for()))
    assert 280 - 1e-6 <= proof.bound < 281


def test_the_bound_on_length_goes_round_what_can_never_open():
    """Each of two routes goes 100 m along the wall, and 40 m by 40 m to and from its corners."""
    problem = make_problem(grid("no", "Wb", "st"), {"W": WALL}, box(30, 30, 60, 60), box(30, 240, 60, 270))
    settings = settings_for(objective={"name": "length"}, method="ga", search=QUICK)
    result = hybrid.solve(problem, settings)
    assert result.bound_sources["objective"] == "geodesic"
    assert 0.99 * result.objective_value < result.objective_bound <= result.objective_value
    assert result.objective_bound > 2 * (0.1 + 2 * np.hypot(0.04, 0.04))


@pytest.mark.parametrize("seed", range(400, 410))
def test_no_bound_on_habitat_is_below_an_affordable_plan(seed):
    problem, _ = random_forest(seed)
    settings = settings_for(corridor={"first_period": 1}, objective={"name": "habitat", "max_npv_loss": 0.1})
    baseline = np.maximum.reduceat(problem.schedules.npv, problem.schedules.offsets[:-1]).sum()
    best = 0.0
    for plan in enumerate_plans(problem, settings):
        if plan.npv(problem) < 0.9 * baseline:
            break
        best = max(best, min(hectares(problem, plan.choice, corridor) for corridor in plan.corridors))
    instance = instance_of(problem, settings).with_npv_floor(baseline)
    if best > 0:
        assert (
            min(proof.bound for proof in [*relax(instance)[1], *first_order_proofs(instance)]) >= best - 1e-6
        )


def solve_from_the_worst_plan(problem, settings):
    """So that the priced stage has something to prove."""
    settings = settings.model_copy(update={"method": "exact", "tuning": Tuning(exact={"priced_stands": 0})})
    spoilt = replace(problem, schedules=replace(problem.schedules, npv=-problem.schedules.npv))
    start = hybrid.solve(spoilt, settings).plan
    return hybrid.solve(problem, settings, warm_start=start and replace(start, baseline_npv=None))


@pytest.mark.parametrize(("rule", "seed"), [(rule, seed) for rule in RULES for seed in range(420, 425)])
def test_the_priced_stage_leaves_the_optimum(rule, seed):
    problem, settings = random_case(rule, seed)
    optimum = enumerate_optimum(problem, settings)
    result = solve_from_the_worst_plan(problem, settings)
    assert (result.status, result.npv) == ("infeasible" if optimum is None else "optimal", optimum)


def test_the_priced_stage_shows_the_search_its_nodes(monkeypatch):
    solves, run = [], exact.ExactSolve.run
    monkeypatch.setattr(exact.ExactSolve, "run", lambda *given: solves.append(given[0]) or run(*given))
    for seed in range(420, 425):  # Presolving settles some without a node.
        solve_from_the_worst_plan(*random_case("fixed", seed))
    shown = [(solve.instance, node) for solve in solves if (node := solve.hints.node.take())]
    assert shown
    for instance, node in shown:
        assert np.bincount(instance.schedules.stand, node.shares) == pytest.approx(1)
        assert len(node.credit) == len(instance.credits)


@pytest.mark.parametrize(("memory_gb", "is_shown"), [(None, True), (1e-6, False)])
def test_progress_says_exact_only_once_scip_has_a_model(monkeypatch, memory_gb, is_shown):
    shown = []
    monkeypatch.setattr(Stopwatch, "show", lambda _, phase: shown.append(phase))
    hybrid.solve(detour(), settings_for(search=QUICK, memory_limit_gb=memory_gb))
    assert "ga" in shown and ("exact" in shown) == is_shown


def test_both_relaxations_price_a_hectare_at_what_the_last_one_costs():
    """One stand has lichen anyway, and half a hectare more must come from the one that pays 30 for 1 ha."""
    stands = {
        name: [schedule(100, "1", "0"), schedule(100 - cost, "1", "1")]
        for name, cost in {"a": 0, "b": 30, "c": 70}.items()
    }
    instance = instance_of(make_problem(grid("a", "b", "c"), stands), settings_for(lichen=1.5))
    assert relax(instance)[0].habitat_prices == pytest.approx([30])
    *_, rough = first_order_steps(instance, rounds=40)
    assert rough.habitat_prices == pytest.approx([30], rel=0.05)


def test_an_exact_solve_that_does_not_fit_is_said_to_be_skipped():
    result = hybrid.solve(detour(), settings_for(search=QUICK, memory_limit_gb=1e-6))
    assert result.npv == 190
    assert any("The exact solve was skipped, since its model would not fit" in note for note in result.notes)
