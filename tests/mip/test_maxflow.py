"""The compiled minimum cuts, against networkx's."""

import networkx as nx
import numpy as np
import pytest

from hybrid.mip.maxflow import flow_graph, violated_cuts


@pytest.mark.parametrize("seed", range(30))
def test_a_cut_is_found_exactly_where_less_than_one_unit_can_flow(seed):
    rng = np.random.default_rng(seed)
    tails, heads = np.nonzero((rng.random((9, 9)) < 0.4) & ~np.eye(9, dtype=bool))
    capacity = rng.choice([0, 0.125, 0.25, 0.5], len(tails))
    reference = nx.empty_graph(9, nx.DiGraph)
    reference.add_weighted_edges_from(zip(tails, heads, capacity, strict=True), "capacity")
    most = nx.maximum_flow_value(reference, 0, 8)

    graph = flow_graph(9, tails, heads, np.array([8]))
    source = np.array([0, 1]), np.array([0])
    elements, cuts = violated_cuts(
        graph, capacity, *source, np.ones(1), 1, 0.01, 1, np.array([-1]), np.empty(10, dtype=np.int64)
    )
    assert len(cuts) == (2 if most < 1 else 0)
    if most < 1:
        assert capacity[elements].sum() == most
        reference.remove_edges_from(zip(tails[elements], heads[elements], strict=True))
        assert not nx.has_path(reference, 0, 8)
