"""The draws, and the floods that judge them."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

from hybrid.arrays import pack
from hybrid.reliability import percolation
from hybrid.reliability.confidence import DRAWS, RISK, aim_for, lower_limit
from hybrid.reliability.free_space import free_space
from hybrid.reliability.percolation import END, START, Links, count, unpacked
from hybrid.verification.erosion import Erosion
from tests.forests import random_forest

STREAMS = np.arange(8, dtype=np.uint64)


def test_draws_come_up_as_often_as_their_chance_and_independently():
    chances = np.array([0, 0.003, 0.3, 0.3, 0.5, 0.9, 0.999, 1])
    draws = percolation.draw(chances, STREAMS, 4096)
    n = 64 * 4096
    assert (abs(count(draws) / n - chances) <= 4 * np.sqrt(chances * (1 - chances) / n)).all()
    assert count(draws[2] & draws[3]) / n == pytest.approx(0.09, abs=0.003)


def test_a_higher_chance_only_adds_draws():
    low, high = (percolation.draw(np.full(8, chance), STREAMS, 16) for chance in (0.41, 0.43))
    assert not (low & ~high).any() and (high & ~low).any()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_a_flood_agrees_with_a_plain_search_in_every_draw(seed):
    rng = np.random.default_rng(seed)
    ends = rng.integers(9, size=(16, 2))
    needs = [rng.choice(8, rng.integers(3), replace=False).tolist() for _ in ends]
    links = Links(9, ends, *pack(needs))
    passable = percolation.draw(rng.choice([0, 0.3, 0.7, 1], 8), STREAMS, 33)  # More than one block.

    def is_joined(is_open):
        graph = nx.empty_graph(9)
        graph.add_edges_from(
            pair for pair, own in zip(ends.tolist(), needs, strict=True) if is_open[own].all()
        )
        return nx.has_path(graph, START, END)

    through = unpacked(percolation.gets_through(links, passable))
    rescues = unpacked(percolation.rescues(links, passable))
    for draw in rng.integers(len(through), size=12):
        is_open = unpacked(passable)[:, draw] == 1
        assert through[draw] == is_joined(is_open)
        for stand in range(8):  # Every true rescue is found, and none where there is a way anyway.
            is_rescue = not through[draw] and is_joined(is_open | (np.arange(8) == stand))
            assert is_rescue <= rescues[stand, draw] <= 1 - through[draw]


def test_the_bridge_network_has_its_textbook_reliability():
    ends = np.array([[START, 2], [START, 3], [2, 3], [2, END], [3, END]])
    links = Links(4, ends, *pack([[stand] for stand in range(5)]))
    p = 0.9
    expected = 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    assert percolation.exact_reliability(links, np.full(5, p)) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_the_verifiers_graph_agrees_with_erosion(seed):
    problem, _ = random_forest(seed)
    erosion = Erosion(problem.landscape, 50)
    passable = percolation.draw(np.full(7, 0.6), STREAMS[:7], 1)
    through = unpacked(percolation.gets_through(free_space(problem, 50.0), passable))
    for draw in range(24):
        units = np.ones(len(problem.landscape.unit_ids), dtype=bool)
        units[problem.schedules.stand_units] = unpacked(passable)[:, draw]
        assert through[draw] == erosion.can_cross(units)


@pytest.mark.parametrize("required", [0.5, 0.9, 0.999])
def test_a_plan_just_under_the_limit_is_seldom_passed_and_one_at_the_aim_mostly_is(required):
    passed = np.arange(DRAWS)[[lower_limit(blocked) >= required for blocked in range(DRAWS)]].max()
    assert binom.cdf(passed, DRAWS, 1 - required) <= RISK < binom.cdf(passed + 1, DRAWS, 1 - required)
    assert binom.cdf(passed, DRAWS, 1 - aim_for(required, 2.5)) > 0.99
