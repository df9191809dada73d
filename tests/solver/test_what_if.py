"""`WhatIf` gives plans near an earlier one, and bounds that hold whatever it has reused."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import hybrid
from hybrid.clock import Clock
from hybrid.errors import InputError
from hybrid.geometry.sides import other_side
from hybrid.solver import networks
from hybrid.solver.answer import Answer
from hybrid.solver.difference import difference
from hybrid.solver.known_bounds import KnownBounds, is_stricter
from hybrid.solver.stand_in import Setup, stand_in_for
from hybrid.solver.what_if import WhatIf
from tests.forests import enumerate_optimum, grid, guided, make_problem, random_forest, schedule, settings_for

EXACT = {"method": "exact"}
AVOID = {"avoid": "areas"}


def two_lanes():
    """Opening a stand costs 1 in the west lane and 2 in the east one."""
    stands = {name: [schedule(10, "10"), schedule(9 if name in "ace" else 8)] for name in "abcdef"}
    return make_problem(grid("ab", "cd", "ef"), stands)


@pytest.mark.parametrize("seed", range(2000, 2004))
def test_each_answer_after_a_random_edit_agrees_with_enumeration(seed):
    """The plan has the best score, and the bound is the best NPV."""
    forest, _ = random_forest(seed)
    rng = np.random.default_rng(seed)
    min_gain = 12
    areas = []
    locked = {}
    with WhatIf() as what_if:
        table = what_if.solve(forest, settings_for(corridor={"first_period": 1}, **EXACT))
        for _ in range(3):
            if rng.random() < 0.5:
                areas = [*areas[rng.integers(2) :], shapely.Point(rng.uniform(0, 230, 2)).buffer(12)]
            else:
                locked = {forest.landscape.unit_ids[rng.choice(forest.schedules.stand_units)]: "1"}
            problem = guided(forest, avoid=shapely.union_all(areas)) if areas else forest
            corridor = {"first_period": 1} | (AVOID if areas else {})
            settings = settings_for(corridor=corridor, harvest={"locked": locked}, **EXACT)
            shown = []
            result = what_if.solve(problem, settings, near=table, min_gain=min_gain, on_result=shown.append)
            best = enumerate_optimum(problem, settings)
            if best is None:
                assert (result.status, shown) == ("infeasible", [])
                continue
            assert result.bound == pytest.approx(best)
            for each in shown:
                assert hybrid.verify(problem, each.plan, settings) == []
                assert each.bound is None or each.bound >= best - 1e-6
            if table.plan:
                scores = forest.schedules.npv - min_gain * (1 - forest.schedules.shares_of(table.plan.choice))
                priced = replace(problem, schedules=replace(forest.schedules, npv=scores))
                assert result.plan.npv(priced) == enumerate_optimum(priced, settings)


def test_an_area_to_avoid_gets_a_plan_and_a_bound_before_its_network_is_built(monkeypatch):
    forest = two_lanes()
    events = []
    with WhatIf() as what_if:
        table = what_if.solve(forest, settings_for(**EXACT))
        build = networks.build_network
        monkeypatch.setattr(networks, "build_network", lambda *given: events.append("built") or build(*given))
        problem = guided(forest, avoid=shapely.box(0, 140, 60, 160))
        result = what_if.solve(
            problem,
            settings_for(corridor=AVOID, **EXACT),
            near=table,
            on_result=lambda each: events.append((each.plan is not None, each.bound)),
        )
    assert events[0] == (True, 57) and "built" in events
    found = difference(table, result)
    # The route keeps to the west lane, and takes some of its width from d. No stand-in has that route.
    assert (result.npv, found.cost, found.least, found.most) == (55, 2, pytest.approx(2), pytest.approx(2))


def test_a_quick_repair_keeps_the_routes_that_still_hold():
    stands = {name: [schedule(10, "100"), schedule(9, "111"), schedule(8, "110")] for name in "ace"}
    stands |= {name: [schedule(10, "100"), schedule(5, "101"), schedule(1, "111")] for name in "bdf"}
    problem = make_problem(grid("ab", "cd", "ef"), stands)
    table = hybrid.solve(problem, settings_for(**EXACT))
    settings = settings_for(harvest={"locked": {"c": "2"}})  # It closes in period 2 alone.
    answer = Answer(problem, settings, table, 0.1, KnownBounds(), lambda _: None)
    answer.mend(Setup(problem, settings, networks.Networks()), Clock(60))
    assert [new is old for new, old in zip(answer.plan.corridors, table.plan.corridors, strict=True)] == [
        True,
        True,
        False,
    ]


def test_there_is_no_stand_in_that_leaves_no_way():
    forest = two_lanes()
    kept = networks.Networks()
    kept.get(forest, settings_for(), "")
    # The route can pass between this area and the east edge, but not without entering d.
    problem = guided(forest, avoid=shapely.box(0, 140, 120, 160))
    assert stand_in_for(Setup(problem, settings_for(corridor=AVOID), kept), []) is None
    with WhatIf() as what_if:
        table = what_if.solve(forest, settings_for(**EXACT))
        assert what_if.solve(problem, settings_for(corridor=AVOID, **EXACT), near=table).npv == 54


def test_a_bound_carries_over_only_to_stricter_layers():
    forest = two_lanes()
    small = shapely.box(0, 140, 20, 160)
    large = shapely.box(0, 130, 30, 170)

    def is_tighter(key, old, new):
        settings = settings_for(corridor={key: "a file"})
        return is_stricter(guided(forest, **{key: old}), settings, guided(forest, **{key: new}), settings)

    assert is_tighter("avoid", small, large) and not is_tighter("avoid", large, small)
    assert is_tighter("via", (large,), (small,)) and not is_tighter("via", (small,), (large,))
    assert not is_tighter("follow", small.exterior, large.exterior)
    avoiding = (guided(forest, avoid=small), settings_for(corridor=AVOID))
    assert is_stricter(forest, settings_for(), *avoiding) and not is_stricter(
        *avoiding, forest, settings_for()
    )
    assert not is_stricter(forest, settings_for(), two_lanes(), settings_for())


def test_a_plan_above_an_earlier_bound_withdraws_it():
    problem = two_lanes()
    settings = settings_for(**EXACT)
    false = replace(hybrid.solve(problem, settings), bound=50.0)
    with WhatIf() as what_if:
        result = what_if.solve(problem, settings, near=false)
    assert (result.status, result.npv, result.bound) == ("feasible", 57, None)
    assert "withdrawn" in result.warnings[0]


def test_the_other_side_holds_the_whole_lake_but_not_the_road_that_leads_to_it():
    """The lake is cut in two by the grid of unmapped land, and a road 10 m wide runs north from it."""
    land = shapely.box(0, 0, 1000, 600) - shapely.box(400, 200, 700, 400) - shapely.box(600, 400, 610, 600)
    problem = make_problem({"a": land}, {"a": [schedule(1)]})
    area = other_side(problem, (450, 300), "east")
    assert area.covers(shapely.box(400, 200, 700, 400)) and area.covers(
        shapely.LineString([(0, 300), (450, 300)])
    )
    assert not area.intersects(shapely.MultiPoint([(605, 500), (800, 300)]))
    for point, side in [((450, 300), "north"), ((5000, 300), "east"), ((450, 650), "east")]:
        with pytest.raises(InputError):
            other_side(problem, point, side)
