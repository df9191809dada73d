"""A corridor's network as a flow graph, in which a minimum cut is a set of stands."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints, owners, pack, spread
from hybrid.mip.maxflow import flow_graph, violated_cuts, weakest
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.linear import matrix_of


class Needs:
    """What each hub needs, what each arc needs beyond its hubs, and which arcs only duplicate a detour."""

    def __init__(self, corridor: CorridorSpace) -> None:
        network = corridor.network
        values = network.needs.tolist()
        tails = network.tail.tolist()
        heads = network.head.tolist()
        needs = [frozenset(values[a:b]) for a, b in pairwise(network.need_offsets.tolist())]
        common: dict[int, frozenset[int]] = {}
        for head, need in zip(heads, needs, strict=True):
            common[head] = common.get(head, need) & need
        hubs = [common.get(hub, frozenset()) for hub in range(network.n_hubs)]
        flanks = [need - hubs[a] - hubs[b] for a, b, need in zip(tails, heads, needs, strict=True)]
        # Under a fixed corridor, always passable is numbered after passable.
        held: list[set[int]] = [set() for _ in hubs]
        for hub in np.flatnonzero((network.hub_polygon >= 0) & corridor.is_fixed).tolist():
            first, last = network.polygon_offsets[network.hub_polygon[hub] :][:2]
            own = hubs[hub].intersection(corridor.part_stand[network.polygon_parts[first:last]].tolist())
            held[hub] = {corridor.schedules.n_stands + stand for stand in own}
        groups = [[*sorted(always), *sorted(now)] for always, now in zip(held, hubs, strict=True)]
        self.offsets, self.stands = pack(
            groups + [sorted(flank) for flank in flanks]
        )  # The first wins a tie.

        plain: list[set[int]] = [set() for _ in hubs]
        for tail, head, flank in zip(tails, heads, flanks, strict=True):
            if not flank:
                plain[tail].add(head)
        self.has_detour = np.array(
            [
                bool(flank)
                and any(
                    hubs[via] <= need and head in plain[via] and held[via] <= held[tail] | held[head]
                    for via in plain[tail]
                )
                for tail, head, flank, need in zip(tails, heads, flanks, needs, strict=True)
            ]
        )


class SplitGraph:
    """Hub h is an element from node 2h to node 2h + 1, and each arc an element between hubs."""

    def __init__(
        self, n_hubs: int, needs: Needs, arcs: Ints, tails: Ints, heads: Ints, sinks: list[int]
    ) -> None:
        hubs = np.arange(n_hubs)
        origins = np.append(2 * hubs, 2 * tails + 1)
        targets = np.append(2 * hubs + 1, 2 * heads)
        self.graph = flow_graph(2 * n_hubs, origins, targets, 2 * np.array(sinks) + 1)
        which, index = spread(needs.offsets, np.append(hubs, n_hubs + arcs))
        self.offsets = np.searchsorted(which, np.arange(len(origins) + 1))
        self.stands = needs.stands[index]
        self.is_hub: Bools = np.arange(len(origins)) < n_hubs

    def cuts(
        self,
        passability: Floats,
        sources: tuple[Ints, Ints],
        levels: Floats,
        ways: int,
        tolerance: float,
        layers: int,
        pocket_nodes: int | None = None,
    ) -> tuple[Ints, sparse.csr_array, Ints]:
        """Each cut's group of source hubs, its coefficients by stand, and the ways that those must carry."""
        capacity, setter = weakest(self.offsets, self.stands, passability, self.is_hub)
        offsets = sources[0]
        nodes = 2 * sources[1] + 1
        relay = np.where(np.diff(offsets) == 1, nodes[offsets[:-1]], -1)
        pocket = np.empty(pocket_nodes or len(self.graph.offsets), dtype=np.int64)
        elements, cuts = violated_cuts(
            self.graph, capacity, offsets, nodes, levels, ways, tolerance, layers, relay, pocket
        )
        group = cuts[::2]
        cut = owners(np.append(0, cuts[1::2]))
        full = (capacity[elements] >= levels[group][cut]) | (setter[elements] < 0)
        left = ways - np.bincount(cut[full], minlength=len(group))
        matrix = matrix_of((len(group), len(passability)), (cut[~full], setter[elements[~full]], 1))
        matrix.data = np.minimum(matrix.data, np.repeat(left, np.diff(matrix.indptr)))
        return group[left > 0], matrix[left > 0], left[left > 0]
