"""A session reuses what still holds, and nothing else."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import hybrid
from hybrid.clock import Clock
from hybrid.data.tightening import tightens_corridors, tightens_harvest
from hybrid.mip.cuts import CorridorCuts
from hybrid.mip.relaxation import Relaxation
from hybrid.rules.instances import build_harvest_instance
from hybrid.solver import memory, networks
from tests.forests import enumerate_optimum, random_forest, settings_for
from tests.search.test_ga import lanes

BRIEF = {"genetic": {"patience": 2}}


def edited(keys, problem, rng):
    """The keys after one random edit, which may tighten or loosen them."""
    corridor = dict(keys["corridor"])
    harvest = dict(keys["harvest"])
    unit = problem.landscape.unit_ids[rng.choice(problem.schedules.stand_units)]
    match rng.integers(7):
        case 0 | 1:
            corridor["must_avoid"] = () if corridor.get("must_avoid") else (unit,)
        case 2:
            harvest["locked"] = {} if harvest.get("locked") else {unit: str(rng.integers(2))}
        case 3:
            corridor["habitat_ha"] = {"ground_lichen": float(rng.choice([0, 0.8, 1.6]))}
        case 4:
            harvest["max_fluctuation"] = [None, 0.1, 0.3][rng.integers(3)]
        case 5:
            corridor["min_width_m"] = float(rng.choice([30, 50]))
        case 6:
            corridor["min_stay_share"] = 1 - corridor.get("min_stay_share", 0)
    return {"corridor": corridor, "harvest": harvest}


@pytest.mark.parametrize("seed", range(1000, 1006))
def test_each_solve_after_a_random_edit_equals_a_cold_solve_and_enumeration(seed):
    problem, _ = random_forest(seed)
    rng = np.random.default_rng(seed)
    tuning = BRIEF | {"first_order": {"min_credits": 5000 * (seed % 2)}}
    keys = {"corridor": {"first_period": 1}, "harvest": {}}
    with hybrid.Session(problem) as session:
        for _ in range(6):
            settings = settings_for(**keys, method=str(rng.choice(["hybrid", "exact"])), tuning=tuning)
            optimum = enumerate_optimum(problem, settings)
            cold = hybrid.solve(problem, settings.model_copy(update={"method": "exact"}))
            for result in (session.solve(settings), cold):
                assert (result.status, result.npv) == (
                    "infeasible" if optimum is None else "optimal",
                    optimum,
                )
                assert not any("proves nothing" in warning for warning in result.warnings)
            keys = edited(keys, problem, rng)


def avoiding(*units, **keys):
    return settings_for(corridor={"must_avoid": units}, tuning=BRIEF, **keys)


def test_undoing_an_edit_drops_its_bound_and_its_cuts():
    """Without `c` the cheapest way north costs 20, and with it 1."""
    with hybrid.Session(lanes()) as session:
        results = [session.solve(avoiding(*units)) for units in ("c", "", "c", "cb", "b")]
    assert [(result.npv, result.bound) for result in results] == [(n, n) for n in (578, 597, 578, 568, 597)]


def test_a_solve_with_no_time_still_has_the_bound_of_a_looser_one_but_not_of_a_tighter_one():
    stop = threading.Event()
    stop.set()
    with hybrid.Session(lanes()) as session:
        session.solve(avoiding("c"))
        assert session.solve(avoiding("c", "b"), stop=stop).bound == pytest.approx(578)
        assert session.solve(avoiding(), stop=stop).bound in (None, pytest.approx(600))


def test_the_network_is_built_once_for_each_width(monkeypatch):
    built = []
    build = networks.build_network
    monkeypatch.setattr(networks, "build_network", lambda *given: built.append(1) or build(*given))
    with hybrid.Session(lanes()) as session:
        for corridor in ({}, {"must_avoid": ["c"]}, {"min_width_m": 30}, {}):
            session.solve(settings_for(corridor=corridor, method="exact"))
    assert len(built) == 2


def test_kept_cuts_give_the_bound_in_one_round_and_are_refused_for_a_larger_network():
    problem = lanes()
    kept = memory.Memory()

    def relaxation_for(*units):
        instance = kept.instance(build_harvest_instance(problem, avoiding(*units)))
        return Relaxation(instance, CorridorCuts(instance), instance.no_prices())

    first = relaxation_for("c")
    while first.improve(Clock()):
        pass
    kept.keep_lp(first.state())
    assert kept.recall_lp(relaxation_for().instance) is None
    later = relaxation_for("c", "a")
    later.start_from(kept.recall_lp(later.instance))
    later.improve(Clock())
    assert later.proof.bound == pytest.approx(578)


@pytest.mark.parametrize(
    ("old", "new", "is_tighter"),
    [
        ({"habitat_ha": {"a": 1}}, {"habitat_ha": {"a": (1, 2), "b": 1}}, True),
        ({"habitat_ha": {"a": 1}}, {"habitat_ha": {"a": (0, 2)}}, False),
        ({"habitat_ha": {"a": 1}}, {"habitat_ha": {"b": 1}}, False),
        ({}, {"max_length_km": 3}, True),
        ({"max_length_km": 3}, {}, False),
        ({}, {"first_period": 1}, False),
        ({}, {"cluster_ha": 2}, False),
        ({"must_pass": ["a"]}, {"must_pass": ["b"]}, False),
    ],
)
def test_only_stricter_corridors_count_as_tighter(old, new, is_tighter):
    assert tightens_corridors(hybrid.Settings(corridor=old), hybrid.Settings(corridor=new)) == is_tighter


@pytest.mark.parametrize(
    ("old", "new", "is_tighter"),
    [
        ({"spare": {"a": 1}}, {"spare": {"a": 2, "b": 1}}, True),
        ({"spare": {"a": 2}}, {"spare": {"a": 1}}, False),
        ({"locked": {"a": "1"}}, {"locked": {"a": "2"}}, False),
        ({}, {"max_fluctuation": None}, False),
        ({"flow_by": "owner"}, {}, False),
    ],
)
def test_only_stricter_harvest_rules_count_as_tighter(old, new, is_tighter):
    assert (
        tightens_harvest(hybrid.Settings(harvest=old).harvest, hybrid.Settings(harvest=new).harvest)
        == is_tighter
    )


def never_closing():
    """The LP splits a stand, so the search alone never proves a gap of 0."""
    problem = lanes()
    return problem, settings_for(lichen=0, objective={"name": "length"}, method="ga", workers=2)


def test_a_cancelled_solve_returns_its_plan_and_leaves_no_thread():
    problem, settings = never_closing()
    before = set(threading.enumerate())
    with hybrid.Session(problem) as session:
        result = session.solve(settings, on_plan=lambda _: session.cancel())
        assert (result.stopped_by, result.status) == ("interrupt", "feasible")
        assert set(threading.enumerate()) <= before
        assert session.solve(avoiding()).npv == 597  # The next solve is not cancelled too.


def test_a_second_solve_at_once_is_refused():
    problem, settings = never_closing()
    with hybrid.Session(problem) as session, pytest.raises(RuntimeError, match="solving already"):
        session.solve(settings, on_plan=lambda _: session.solve(settings))


@pytest.mark.parametrize("scale", [1e-9, 1e-4, 16, 1e9])
@pytest.mark.parametrize(
    ("name", "value", "npv"),
    [("npv", 597, 597), ("changes", 2, 597), ("habitat", 1, 578), ("length", 0.3, 568)],
)
def test_no_objective_depends_on_the_currency(name, value, npv, scale):
    """The west lane is straight and costs 32. Only `b` has lichen, and `g` and `b` cost 22."""
    problem = lanes()
    lichen = np.zeros_like(problem.schedules.passable)
    lichen[problem.schedules.offsets[problem.unit_stand[problem.landscape.unit_index["b"]]] + 1] = True
    schedules = replace(
        problem.schedules, npv=scale * problem.schedules.npv, habitat={"ground_lichen": lichen}
    )
    reference = schedules.offsets[:-1] if name == "changes" else None
    loss = {"length": 32.5, "habitat": 22.5}.get(name, 50) / 600
    settings = settings_for(objective={"name": name, "max_npv_loss": loss}, tuning=BRIEF)
    result = hybrid.solve(replace(problem, schedules=schedules, reference=reference), settings)
    assert result.npv == pytest.approx(npv * scale, rel=1e-9)
    assert result.objective_value == pytest.approx(value * (scale if name == "npv" else 1), rel=1e-3)
    assert result.objective_gap < 0.01 and result.bound >= result.npv
