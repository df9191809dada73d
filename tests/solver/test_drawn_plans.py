"""An oracle that shares no geometry with the solver: lines drawn at random, and judged by `verify` alone.

Any plan that `verify` accepts must be within the solver's bound, and must never be called infeasible.
"""

from itertools import groupby

import numpy as np
import pytest
import shapely
from shapely import LineString, box

import hybrid
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Part
from hybrid.verification.measure import habitat_hectares, least_width
from tests.forests import make_problem, schedule, settings_for
from tests.geometry.maps import mosaic

SIDE = 300
QUICK = {"method": "exact", "search": {"local_search": False}, "time_limit_s": 3}


def random_map(rng):
    """Six irregular stands, one set off by a hairline or a road, under terminals that overlap them."""
    shapes = mosaic(int(rng.integers(10**6)), 6, SIDE)
    shapes["s0"] = shapes["s0"].buffer(-rng.choice([0, 0.1, 3]), join_style="mitre")
    stands = {
        name: [schedule(100, "0"), schedule(100 - int(rng.integers(1, 30)), "1", [rng.random() < 0.5])]
        for name in shapes
    }
    south = [(0, -100), (SIDE, -100), *((x, rng.uniform(4, 60)) for x in (SIDE, SIDE / 2, 0))]
    return make_problem(shapes, stands, shapely.Polygon(south), box(0, SIDE - 4, SIDE, SIDE + 100))


def random_plan(problem, rng):
    """A line from terminal to terminal, the units that it meets, and few stands open besides."""
    landscape, bends = problem.landscape, rng.integers(0, 3)
    ys = [-1, *np.sort(rng.uniform(0, SIDE, bends)), SIDE + 1]
    line = LineString(np.column_stack([rng.uniform(25, SIDE - 25, bends + 2), ys]))
    line = line - landscape.start - landscape.end
    if line.geom_type != "LineString":
        return None
    points = shapely.points(shapely.get_coordinates(line.segmentize(0.2)))
    at, units = shapely.STRtree(landscape.geometries).query(points, "intersects")
    polygons = tuple((Part(int(unit)),) for unit, _ in groupby(units[np.argsort(at, kind="stable")]))
    is_open = shapely.dwithin(landscape.geometries[problem.schedules.stand_units], line, rng.uniform(15, 40))
    return Plan(problem.schedules.offsets[:-1] + is_open, (Corridor(0, polygons, line),))


@pytest.mark.parametrize("seed", range(16))
def test_no_plan_that_verify_accepts_is_beyond_what_the_solver_proves(seed):
    rng = np.random.default_rng(seed)
    problem = random_map(rng)
    plans = [plan for _ in range(12) if (plan := random_plan(problem, rng))]
    accepted = [p for p in plans if not hybrid.verify(problem, p, settings_for(corridor={"min_width_m": 20}))]
    assert accepted
    for plan in sorted(accepted, key=lambda plan: -plan.npv(problem))[:2]:
        # The settings ask for all that this plan has, slack included.
        (corridor,) = plan.corridors
        limits = {
            "min_width_m": least_width(problem, plan.choice, corridor) + 0.98,
            "max_length_km": corridor.line.length / 1000,
        }
        lichen = habitat_hectares(problem, plan.choice, corridor)["ground_lichen"]
        settings = settings_for(lichen, limits, **QUICK)
        assert hybrid.verify(problem, plan, settings) == []
        result = hybrid.solve(problem, settings)
        assert result.status != "infeasible" and not result.warnings
        assert result.bound >= plan.npv(problem) - 1e-6

    shortest = min(accepted, key=lambda plan: plan.corridors[0].line.length).corridors[0].line.length / 1000
    objective = {"name": "length", "max_npv_loss": 1}
    result = hybrid.solve(problem, settings_for(0, {"min_width_m": 20}, objective=objective, **QUICK))
    assert result.objective_bound <= shortest and not result.warnings
    if result.stopped_by == "proof":
        assert result.objective_value <= min(shortest + 1e-4, result.objective_bound + 0.002)


@pytest.mark.parametrize(("neck", "status"), [(49.2, "optimal"), (49.0, "infeasible")])
def test_the_solver_has_the_slack_that_the_verifier_has(neck, status):
    shapes = {"west": box(0, 0, 100, 100), "neck": box(100, 0, 100 + neck, 100)}
    shapes["east"] = box(100 + neck, 0, 300, 100)
    problem = make_problem(shapes, {name: [schedule(1, "0")] for name in ("west", "east")})
    line = LineString([(100 + neck / 2, 0), (100 + neck / 2, 100)])
    drawn = Plan(np.arange(2), (Corridor(0, ((Part(1),),), line),))
    assert hybrid.solve(problem, settings_for(**QUICK)).status == status
    assert bool(hybrid.verify(problem, drawn, settings_for())) == (status == "infeasible")


@pytest.mark.parametrize("method", ["ga", "hybrid"])
def test_a_neck_too_close_to_call_is_neither_used_nor_ruled_out(method):
    """The free way is a hair too narrow to draw. The other costs 10."""
    edges = [0, 100, 149.02, 250, 350]
    shapes = {name: box(edges[k], 0, edges[k + 1], 100) for k, name in enumerate(["a", "neck", "b", "c"])}
    stands = {"a": [schedule(0, "0")], "b": [schedule(0, "0")], "c": [schedule(100, "0"), schedule(90, "1")]}
    result = hybrid.solve(
        make_problem(shapes, stands), settings_for(method=method, search={"generations": 2})
    )
    assert (result.status, result.npv, result.bound) == ("feasible", 90, 100)
