"""How much of a time limit is left for writing."""

import math

import pytest

from hybrid.cli import publish
from tests.forests import random_forest

PROBLEM, _ = random_forest(0)


def test_the_pictures_are_given_up_when_the_files_have_shown_that_they_would_not_fit(monkeypatch):
    monkeypatch.setattr(publish, "FILES_S", (4, 0))
    monkeypatch.setattr(publish, "PICTURES_S", (2, 0))
    # Files that take 6 of the 9 seconds left mean pictures of 3 seconds, which just fit.
    assert publish._last_start_of_pictures(PROBLEM, 100, 109) == pytest.approx(106)
    assert publish._last_start_of_pictures(PROBLEM, 100, math.inf) == math.inf


def test_a_table_with_states_is_left_the_time_to_measure_its_reliability(monkeypatch):
    for name, seconds in {"FILES_S": 4, "PICTURES_S": 2, "RELIABILITY_S": 2}.items():
        monkeypatch.setattr(publish, name, (seconds, 0))
    assert publish.writing_seconds(PROBLEM, 600) == 7.5
    monkeypatch.setattr(publish, "is_known", lambda _: True)
    assert publish.writing_seconds(PROBLEM, 600) == 10
