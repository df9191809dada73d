"""A result as a notebook shows it."""

import io

import pytest
from PIL import Image

from hybrid.errors import InputError
from tests.report import results


def test_the_repr_is_one_short_line():
    assert repr(results.planned()) == (
        "Result(feasible, npv=8,650.00, bound=8,800.00, gap=1.73%, stopped_by=time_limit)"
    )


def test_the_tables_are_those_of_the_plan():
    result = results.planned()
    stands = result.schedule_table()
    assert dict(zip(stands.unit_id, stands.schedule_id, strict=True)) == result.plan.schedule_ids(
        result.problem
    )
    assert stands.npv.sum() == 8650
    periods = result.period_table().set_index("period")
    assert set(result.corridor_table().period) == set(periods.index)
    assert result.treatment_table().harvest_volume.sum() == periods.harvest_volume.sum() > 0
    assert result.trace_table().npv.iloc[-1] == 8650
    assert "diversity" in result.generation_table()


def test_a_plot_has_a_map_for_each_period_asked_for_and_shows_itself():
    result = results.planned()
    assert len(result.plot().axes) == result.problem.schedules.n_periods
    assert len(result.plot(1).axes) == 1
    assert Image.open(io.BytesIO(result.plot_trace()._repr_png_())).format == "PNG"
    with pytest.raises(InputError, match="0 to"):
        result.plot([0, 99])


def test_a_result_without_a_plan_says_why_it_has_no_table():
    with pytest.raises(InputError, match="its status is infeasible"):
        results.infeasible().schedule_table()
