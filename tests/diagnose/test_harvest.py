from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hybrid.clock import Clock
from hybrid.diagnose import explain_harvest
from tests.diagnose.instances import instance_of
from tests.geometry.maps import forest, squares


def explain(harvests, seconds=30, **harvest):
    """`harvests` has each stand's schedules, as volumes from period 1."""
    stands, periods = squares(len(harvests), 1), len(harvests[0][0]) + 1
    schedules = {
        name: [("1" * periods, "0" * periods, (0, *volumes)) for volumes in own]
        for name, own in zip(stands, harvests, strict=True)
    }
    instance = instance_of(forest(stands, schedules=schedules), harvest=harvest)
    (obstacle,) = explain_harvest(instance, Clock(seconds))
    return obstacle


def test_the_least_fluctuation_is_for_whole_schedules():
    """Half of each schedule would be perfectly even."""
    obstacle = explain([[(100, 140), (100, 55)]], min_volume_m3=10)
    assert (obstacle.rule, obstacle.facts["rules"]) == (
        "harvest.max_fluctuation",
        ["harvest.max_fluctuation"],
    )
    assert (obstacle.facts["least_fluctuation"], obstacle.facts["least_is_proven"]) == (0.4, True)
    assert "harvest.max_fluctuation=0.4" in obstacle.message


def test_a_harvest_that_starts_from_nothing_needs_the_rule_off():
    assert "harvest.max_fluctuation=null" in explain([[(0, 50)]]).message


def test_a_lock_shares_the_blame():
    obstacle = explain([[(100, 100), (100, 70)]], locked={"a1": "1"})
    assert obstacle.facts["rules"] == ["harvest.max_fluctuation", "harvest.locked"]
    assert obstacle.facts["least_fluctuation"] == 0.3


@pytest.mark.parametrize(("key", "limit", "period", "attainable"), [("min", 95, 2, 90), ("max", 75, 1, 80)])
def test_a_volume_limit_out_of_reach_is_set_against_what_is_attainable(key, limit, period, attainable):
    obstacle = explain([[(100, 90), (80, 70)]], **{f"{key}_volume_m3": limit})
    assert (obstacle.rule, obstacle.period) == (f"harvest.{key}_volume_m3", period)
    assert obstacle.facts["attainable_m3"] == attainable


def test_a_rule_that_fails_alone_is_blamed_alone():
    assert explain([[(100, 90)]], non_declining=True).facts == {"rules": ["harvest.non_declining"]}


def test_without_time_no_figure_is_claimed():
    facts = explain([[(100, 140)]], seconds=0).facts
    assert (facts["least_fluctuation"], facts["least_is_proven"]) == (None, False)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_the_least_fluctuation_matches_enumeration(seed):
    harvests = np.random.default_rng(seed).integers(20, 100, (3, 3, 4))
    totals = np.array([sum(choice) for choice in product(*harvests)])
    least = (abs(np.diff(totals)) / totals[:, :-1]).max(axis=1).min()
    assume(least > 0.02)
    found = explain(harvests.tolist(), max_fluctuation=0.02).facts["least_fluctuation"]
    assert least - 1e-9 <= found < least + 0.001
