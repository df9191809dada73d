"""One wrong cut would make every gap a lie, so cuts, bounds and fixings are tried against enumeration."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from shapely import box

from hybrid.clock import Clock
from hybrid.mip.branching import surviving
from hybrid.mip.cuts import CorridorCuts
from hybrid.mip.first_order import FirstOrderRelaxation
from hybrid.mip.relaxation import Relaxation
from hybrid.model.formulation import Formulation
from hybrid.model.tracing import trace
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance
from tests.forests import enumerate_plans, grid, make_problem, random_forest, schedule, settings_for


def relax(instance):
    relaxation = Relaxation(instance, CorridorCuts(instance), instance.no_prices())
    proofs = [relaxation.proof]
    while relaxation.improve(Clock()):
        proofs.append(relaxation.proof)
    return relaxation, [*proofs, relaxation.proof]


def first_order_steps(instance, rounds=8):
    core = np.flatnonzero(instance.constraints.allowed)
    rough = FirstOrderRelaxation(instance, CorridorCuts(instance), instance.no_prices(), core)
    for _ in range(rounds):
        rough.improve(Clock())
        yield rough


def first_order_proofs(instance):
    return [rough.proof for rough in first_order_steps(instance)]


def sample_plans(problem, settings):
    """The optimum, and a spread of the other valid plans."""
    return list(
        islice(
            enumerate_plans(problem, settings), 0, 3000 if settings.corridor.first_period == 0 else 400, 37
        )
    )


def with_clearcuts(problem, seed):
    felled = np.random.default_rng(seed).random(problem.schedules.passable.shape) < [0, 0.4, 0.4]
    felled[problem.schedules.offsets[:-1]] = False  # Or a large stand might have no schedule left.
    return replace(problem, schedules=replace(problem.schedules, clearcut=felled))


RULES = {
    "plain": None,
    "fixed": {"corridor": {"min_stay_share": 1, "first_period": 1}},
    "length": {"corridor": {"max_length_km": 0.3, "first_period": 1}},
    "clear-cut": {"corridor": {"first_period": 1}, "harvest": {"max_clearcut_ha": 2, "green_up_periods": 2}},
}


def random_case(rule, seed):
    problem, settings = random_forest(seed)
    return with_clearcuts(problem, seed), settings if rule == "plain" else settings_for(0.5, **RULES[rule])


@pytest.mark.parametrize(
    ("rule", "seed"), [(rule, seed) for rule in RULES for seed in range(100, 140 if rule == "plain" else 112)]
)
def test_no_cut_bound_or_fixing_excludes_a_valid_plan(rule, seed):
    problem, settings = random_case(rule, seed)
    instance = build_corridor_instance(build_harvest_instance(problem, settings))
    plans = sample_plans(problem, settings)
    if not all(len(arcs) for arcs in instance.arcs[0].values()):
        assert plans == []
        return
    relaxation, proofs = relax(instance)
    if plans:
        proofs += first_order_proofs(instance)
    cuts, rng = relaxation.pool.rows, np.random.default_rng(seed)
    for _ in range(15):
        point = rng.random(cuts.matrix.shape[1]) * (rng.random(cuts.matrix.shape[1]) < 0.7)
        cuts += relaxation.separator.separate(point, Clock())
    assert len(cuts) > 0 or rule != "plain"

    model = Formulation(instance, np.arange(len(problem.schedules.npv)), problem.schedules.npv, instance.arcs)
    model.add(model.over_corridors(cuts))
    matrix = model.matrix()
    for plan in plans:
        values, npv = model.values_of(trace(instance, plan)), plan.npv(problem)
        assert (
            (model.row_lower - 1e-9 <= matrix @ values) & (matrix @ values <= model.row_upper + 1e-9)
        ).all()
        for proof in proofs:
            assert proof.bound - proof.loss[plan.choice].sum() >= npv - 1e-6
            assert np.isin(plan.choice, surviving(instance, proof, npv, [])).all()


def closable(cost, lichen=None):
    return [schedule(100, "0"), schedule(100 - cost, "1", lichen)]


def test_a_wall_of_stands_costs_its_cheapest():
    stands = {"a": closable(30), "b": closable(20), "c": closable(40)}
    instance = build_corridor_instance(
        build_harvest_instance(make_problem(grid("xyz", "abc", "uvw"), stands), settings_for())
    )
    assert relax(instance)[0].proof.bound == pytest.approx(300 - 20)


def test_habitat_in_a_pocket_needs_a_way_in_and_a_way_out():
    """`h` is free, but lies behind `a`, `b` and `c`; the two cheapest must open."""
    shapes = grid("pqrs", "tuav", "wbhX", "xycz", "ABCD")
    stands = {"a": closable(10), "b": closable(20), "c": closable(40), "X": [schedule(0, "0")]}
    stands |= {"h": [schedule(0, "1", "1")]} | {name: [schedule(0, "0")] for name in "vz"}
    instance = build_corridor_instance(build_harvest_instance(make_problem(shapes, stands), settings_for(1)))
    assert relax(instance)[0].proof.bound == pytest.approx(300 - 30)


def test_one_flank_can_serve_both_ways():
    """The 30 m strips either side of `f` each need it, so it alone pays for the way in and out of `h`."""
    shapes = {
        "south": box(0, 0, 300, 100), "north": box(0, 100, 300, 200), "in": box(300, 55, 400, 85),
        "f": box(300, 85, 400, 115), "out": box(300, 115, 400, 145), "h": box(400, 0, 500, 200),
        "wall1": box(300, 0, 400, 55), "wall2": box(300, 145, 400, 200),
    }  # fmt: skip
    stands = {"f": closable(10), "h": [schedule(0, "1", "1")], "wall1": closable(90), "wall2": closable(90)}
    problem = make_problem(shapes, stands, box(0, -100, 200, 0), box(0, 200, 200, 300))
    instance = build_corridor_instance(build_harvest_instance(problem, settings_for(2)))
    assert relax(instance)[0].proof.bound == pytest.approx(300 - 10)


def separated(instance, passability, credit=0.0):
    """Each cut as its coefficients by stand, the sum of those on credits, and its right-hand side."""
    point = np.append(passability, np.full(len(instance.credits), credit))
    point = np.append(point, np.zeros(len(instance.schedules.npv)))
    cuts = CorridorCuts(instance).separate(point, Clock())
    dense, n_stands = cuts.matrix.toarray(), len(passability)
    return {
        (*row[:n_stands], row[n_stands:].sum(), least) for row, least in zip(dense, cuts.rhs, strict=True)
    }


def instance_of(shapes, stands, lichen=0):
    return build_corridor_instance(build_harvest_instance(make_problem(shapes, stands), settings_for(lichen)))


def test_a_wall_that_is_less_than_one_stand_open_is_cut_off():
    instance = instance_of(grid("xyz", "abc", "uvw"), {name: closable(1) for name in "abc"})
    assert separated(instance, [0.3, 0.3, 0.3]) == {(1, 1, 1, 0, 1)}
    assert separated(instance, [0.3, 0.3, 0.4]) == set()


def test_two_walls_give_a_cut_each():
    instance = instance_of(grid("ab", "xy", "cd"), {name: closable(1) for name in "abcd"})
    assert separated(instance, [0.2, 0.2, 0.4, 0.4]) == {(0, 0, 1, 1, 0, 1), (1, 1, 0, 0, 0, 1)}


def test_a_credit_needs_twice_its_share_of_the_stands_round_it():
    """`h` lies off the open column, behind `a` to its north and `b` to its south."""
    stands = {"a": closable(1), "h": [schedule(0, "1", "1")], "X": [schedule(0, "0")], "b": closable(1)}
    instance = instance_of(
        grid("pa", "qh", "rb") | {"X": box(98, 100, 100, 200), "q": box(0, 100, 98, 200)}, stands, 1
    )
    assert separated(instance, [0.5, 1, 0.5, 0], credit=0.5) == set()
    assert (1, 0, 1, 0, -2, 0) in separated(instance, [0.5, 1, 0.5, 0], credit=0.8)
