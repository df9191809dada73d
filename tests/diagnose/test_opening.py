from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from hybrid.clock import Clock
from hybrid.diagnose.stands_to_open import find_opening
from hybrid.geometry.cache import build_geometry
from hybrid.geometry.graph import END, START
from hybrid.model.network import build_network
from tests.geometry.maps import forest, mosaic, open_hubs


@pytest.mark.parametrize("seed", [1, 8])
def test_the_mip_finds_the_fewest_where_the_first_guess_does_not(seed):
    problem = forest(mosaic(seed, 13, 300))
    geometry, closed = build_geometry(problem, 70), np.zeros(13, dtype=bool)
    network = build_network(problem.landscape, {0: geometry})

    def suffices(stands):
        return nx.has_path(open_hubs(geometry.graph, np.isin(range(13), stands)), START, END)

    guess, best = (find_opening(network, 0, closed, Clock(seconds)) for seconds in (0, 60))
    assert (guess.is_fewest, best.is_fewest) == (False, True)
    assert suffices(guess.stands) and suffices(best.stands)
    assert len(best.stands) < len(guess.stands)
    assert not any(map(suffices, combinations(range(13), len(best.stands) - 1)))
