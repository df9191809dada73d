"""Who found each plan and bound and when, the elite plans, and several warm starts."""

import numpy as np
import pytest

from hybrid import Plan, Settings, read_problem, solve, verify
from hybrid.model.history import BoundHistory, FoundPlan, Origin, PlanHistory, ProvenBound, merged_trace
from hybrid.simulate.generate import generate_forest
from tests.forests import settings_for
from tests.solver.test_solve import two_ways

SEARCH = {
    "corridor": {"habitat_ha": {"ground_lichen": 3, "arboreal_lichen": 1}},
    "method": "ga",
    "time_limit_s": None,
    "target_gap": 0,
    "search": {"generations": 2, "population": 3},
    "workers": 1,
}


def found(at, npv, phase="ga"):
    return FoundPlan(Origin(at, phase), npv, npv)


def finders(trace, field):
    """The phases of the rows in which this field changes."""
    values = [None, *(getattr(row, field) for row in trace)]
    return [row.phase for row, before in zip(trace, values, strict=False) if getattr(row, field) != before]


@pytest.fixture(scope="module")
def synthetic(tmp_path_factory):
    folder = tmp_path_factory.mktemp("synthetic")
    generate_forest(70, 3, folder)
    return read_problem(folder / "forest.gpkg", folder / "schedules.csv.gz")


@pytest.fixture(scope="module")
def searched(synthetic):
    return solve(synthetic, Settings(**SEARCH), elapsed_s=100)


def test_a_trace_has_a_row_for_each_improvement_under_its_own_phase_and_time():
    plans = [found(12, 80), found(15, 95, "exact")]
    proofs = [(11, "no_corridor", 12), (14, "bound", 10), (16, "no_corridor", 11), (17, "exact", 9.6)]
    bounds = [ProvenBound(Origin(at, phase), value) for at, phase, value in proofs]
    assert merged_trace(plans, bounds, money_unit=10, time_zero=10) == (
        (1, "no_corridor", None, 120),
        (2, "ga", 80, 120),
        (4, "bound", 80, 100),
        (5, "exact", 95, 100),
        (7, "exact", 95, 96),
    )


def test_an_unverified_plan_counts_only_once_a_verified_one_has_beaten_it():
    history = PlanHistory()
    for plan in (found(1, 10), found(2, 20), found(3, 30)):
        history.note_found(plan)
    assert history.improvements() == []
    history.note_verified(found(2, 20))
    assert history.improvements() == [found(1, 10), found(2, 20)]


def test_a_rejected_plan_and_those_that_it_hid_stay_out_of_the_trace():
    history = PlanHistory()
    history.note_verified(found(1, 10))
    history.note_found(found(2, 20))
    history.note_found(found(3, 30))
    history.note_rejection()
    history.note_verified(found(4, 40))
    assert history.improvements() == [found(1, 10), found(4, 40)]


def test_a_flood_of_bounds_is_thinned_but_keeps_its_last():
    history = BoundHistory()
    start = Origin.now("exact").at
    bounds = [ProvenBound(Origin(start + tick / 10, "exact"), -tick) for tick in range(6000)]
    for bound in bounds:
        history.note(bound)
    assert len(history.steps) < 1000
    assert set(history.steps) <= set(bounds) and history.steps[-1] == bounds[-1]


def test_the_search_is_credited_with_its_plans_on_the_clock_of_its_logbook(searched):
    assert set(finders(searched.trace, "npv")) == {"ga"}
    assert set(finders(searched.trace, "bound")) == {"no_corridor", "bound"}
    assert searched.trace[-1][2:] == (searched.npv, searched.bound)
    for row in searched.generations:
        so_far = [each.npv for each in searched.trace if each.npv and each.seconds <= row.seconds]
        assert row.seconds > 100 and row.best == pytest.approx(max(so_far))
    assert (searched.nodes, searched.skipped) == (None, ())


def test_the_elite_are_distinct_valid_plans_from_the_best_down(synthetic, searched):
    npvs = [plan.npv(synthetic) for plan in searched.elite]
    assert searched.elite[0] is searched.plan
    assert npvs == sorted(npvs, reverse=True)
    assert 2 <= len({plan.choice.tobytes() for plan in searched.elite}) == len(npvs) <= 5
    assert all(verify(synthetic, plan, searched.settings) == [] for plan in searched.elite)


def test_an_exact_solve_is_offered_every_warm_start_and_counts_its_nodes(synthetic, searched):
    keys = {"method": "exact", "scip": {"exact": {"params": {"limits/nodes": 1}}}}
    result = solve(synthetic, Settings(**SEARCH | keys), warm_start=reversed(searched.elite))
    assert result.warm_starts_accepted == result.warm_starts_offered == len(searched.elite)
    assert result.heuristic_npv == searched.npv
    assert finders(result.trace, "npv")[0] == "warm_start"
    assert result.nodes >= 1


def test_a_valid_start_is_kept_beside_a_more_valuable_one_that_is_not():
    problem = two_ways()
    timber = solve(problem, settings_for(method="no_corridor")).plan
    valid = solve(problem, settings_for(2, method="exact")).plan
    result = solve(
        problem, settings_for(2, method="exact"), warm_start=[timber, Plan(np.array(valid.choice))]
    )
    assert (result.earlier_plan, result.npv, result.warm_starts_offered) == ("kept", 225, 1)
    assert "Of 2 warm starts, 1 were valid as they were." in result.notes


def test_an_exact_solve_that_has_nothing_left_to_prove_counts_as_skipped():
    result = solve(two_ways(), settings_for(1, target_gap=0.5))
    assert (result.status, result.skipped, result.nodes) == ("optimal", ("exact",), 0)


def test_a_run_without_time_names_the_phases_that_it_skipped():
    result = solve(two_ways(), settings_for(1, time_limit_s=1), elapsed_s=1)
    assert (result.skipped, result.nodes) == (("ga", "exact"), None)
