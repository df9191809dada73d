from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import settings as budget
from hypothesis import strategies as st
from scipy import ndimage
from shapely import box

from hybrid.data.plan import Plan
from hybrid.verification.measure import (
    ROUTE_FIGURES,
    blocked_periods,
    longest_without_habitat,
    movement,
    period_figures,
)
from tests.report import results
from tests.verification.grids import forest, plan, settings, squares


def blocked(problem, **rules):
    return blocked_periods(problem, Plan(np.arange(problem.schedules.n_stands)), settings(**rules))


def test_figures_match_a_ruler():
    problem = forest(squares(), closed=["a2"], harvest=(0, 70))
    today, later = period_figures(problem, plan(problem, "b1 b2 b3", [(140, 0), (140, 300)], [1]))
    assert today == {"period": 0, "harvest_volume": 0} | dict.fromkeys(ROUTE_FIGURES)
    measured = {"harvest_volume": 70, "habitat_ha": {"lichen": 3}, "least_width_m": 80, "length_km": 0.3}
    assert (
        later
        == {
            "period": 1,
            "without_habitat_km": 0,
            "assumed_open_km": 0,
            "mean_move_m": None,
            "largest_move_m": None,
        }
        | measured
    )


def test_a_stretch_without_habitat_runs_from_one_stand_with_any_to_the_next():
    problem = results.problem()
    corridor = results.planned().plan.corridors[0]  # North through b1, b2 and b3; b2 has none in period 0.
    assert longest_without_habitat(problem, problem.schedules.offsets[:-1], corridor) == pytest.approx(
        100, abs=0.01
    )
    bare = replace(problem, schedules=replace(problem.schedules, habitat={}))
    assert longest_without_habitat(bare, problem.schedules.offsets[:-1], corridor) == pytest.approx(300)


def test_a_route_that_fans_out_moves_by_half_its_largest_distance_on_average():
    before, later = shapely.LineString([(0, 0), (0, 4000)]), shapely.LineString([(0, 0), (3000, 4000)])
    assert movement(before, later) == pytest.approx((1500, 3000), abs=5)


def test_with_nothing_closed_the_map_edge_sets_the_width():
    problem = forest(squares())
    (row,) = period_figures(problem, plan(problem, "b1 b2 b3", [(150, 0), (150, 300)]))
    assert row["least_width_m"] == 200


@pytest.mark.parametrize(("neck", "periods"), [(49, [0]), (50, []), (51, [])])
def test_a_neck_must_hold_the_disc(neck, periods):
    shapes = {
        "w": box(0, 0, 100, 300),
        "neck": box(100, 0, 100 + neck, 300),
        "e": box(100 + neck, 0, 300, 300),
    }
    assert blocked(forest(shapes, closed=["w", "e"])) == periods


def test_each_period_has_its_own_width_and_early_ones_are_skipped():
    problem = forest(squares(), closed=["a2", "c2"], harvest=(0, 1, 1))
    assert blocked(problem, min_width_m=(120, 90, 120), first_period=1) == [2]


@budget(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10_000))
def test_on_a_grid_of_wide_squares_erosion_is_a_flood_fill(seed):
    shapes = squares(7, 7, side=500)
    passable = np.random.default_rng(seed).random(49) < 0.6
    patches, _ = ndimage.label(passable.reshape(7, 7))
    joined = (set(patches[:, 0]) & set(patches[:, -1])) - {0}
    closed = [name for name, free in zip(shapes, passable, strict=True) if not free]
    assert blocked(forest(shapes, closed=closed)) == ([] if joined else [0])
