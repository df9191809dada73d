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


@pytest.mark.parametrize("seed", range(60))
def test_among_many_sources_each_cut_is_violated_and_the_first_short_source_gets_one(seed):
    rng = np.random.default_rng(seed)
    tails, heads = np.nonzero((rng.random((12, 12)) < 0.3) & ~np.eye(12, dtype=bool))
    capacity = rng.choice([0, 0.125, 0.25, 1], len(tails))
    sources = np.arange(7)
    levels = np.sort(rng.choice([0.25, 0.5, 1], len(sources)))[::-1].copy()

    def network(level, without=()):
        kept = np.setdiff1d(np.arange(len(tails)), without)
        edges = zip(tails[kept], heads[kept], np.minimum(capacity[kept], level), strict=True)
        reference = nx.empty_graph(12, nx.DiGraph)
        reference.add_weighted_edges_from(edges, "capacity")
        return reference

    graph = flow_graph(12, tails, heads, np.array([11]))
    pocket = np.empty(13, dtype=np.int64)
    elements, cuts = violated_cuts(
        graph, capacity, np.arange(8), sources, levels, 2, 0.01, 1, sources, pocket
    )
    groups = cuts[::2].tolist()
    short = [s for s in sources if nx.maximum_flow_value(network(levels[s]), s, 11) < 2 * levels[s]]
    assert groups[:1] == short[:1]
    for group, own in zip(groups, np.split(elements, cuts[1::2]), strict=False):
        assert np.minimum(capacity[own], levels[group]).sum() < 2 * levels[group]
        assert not nx.has_path(network(1, without=own), group, 11)


def test_a_source_behind_another_ones_cut_inherits_it():
    # 0 and 1 are joined both ways, and all that leaves them for the sink 2 is a quarter.
    graph = flow_graph(3, np.array([0, 1, 0]), np.array([1, 0, 2]), np.array([2]))
    both = np.arange(2)
    elements, cuts = violated_cuts(
        graph,
        np.array([1, 1, 0.25]),
        np.arange(3),
        both,
        np.ones(2),
        1,
        0.01,
        1,
        both,
        np.empty(4, dtype=int),
    )
    assert elements.tolist() == [2, 2]
    assert cuts[::2].tolist() == [0, 1]
