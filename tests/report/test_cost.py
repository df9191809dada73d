import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid.language.wording import in_periods, number, percent
from hybrid.report.cost import Cost, proven_cost

amounts = st.integers(0, 10**9).map(lambda cents: cents / 100)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(best=amounts, price=amounts, slack=st.tuples(amounts, amounts, amounts, amounts))
def test_the_range_holds_the_true_cost_however_loose_the_plans_and_bounds(best, price, slack):
    free = best + price
    least, most = proven_cost(best - slack[0], best + slack[1], free - slack[2], free + slack[3]).whole()
    assert 0 <= least <= price <= most


def test_each_end_pairs_a_plan_with_the_other_bound():
    assert proven_cost(npv=90, bound=93, no_corridor_npv=100, no_corridor_bound=101) == Cost(7, 11, 100)


def test_a_worthless_forest_has_no_shares():
    assert proven_cost(-20, -15, -10, -10).shares() is None


@pytest.mark.parametrize(
    ("share", "down", "up"),
    [
        (0.001549, "0.15%", "0.16%"),
        (0.04, "4.0%", "4.0%"),
        (0.257, "25%", "26%"),
        (0, "0%", "0%"),
        (1e-8, "0%", "0.0001%"),
    ],
)
def test_percentages_round_outwards(share, down, up):
    assert (percent(share, math.floor), percent(share)) == (down, up)


def test_periods_and_numbers_read_plainly():
    assert in_periods([1, 2, 4, 5, 6, 9]) == "in periods 1, 2, 4\N{EN DASH}6 and 9"
    assert (number(-0.2), number(1234567.89, 1)) == ("0", "1,234,567.9")


def test_a_plan_above_its_bound_gives_no_cost():
    assert proven_cost(npv=90, bound=93, no_corridor_npv=100, no_corridor_bound=99) is None
