"""Compiled minimum cuts. Each element of a graph is an edge, which has a residual twin the other way."""

from typing import NamedTuple

import numpy as np

from hybrid.arrays import Bools, Floats, Ints
from hybrid.compiled import compiled

TINY = 1e-7
# Room of less than this share of the tolerance counts as none, which saves many tiny augmentations.
NEGLIGIBLE = 0.1


class FlowGraph(NamedTuple):
    """The edges are sorted by the node that they leave. Unsigned numbers make the quickest indices."""

    offsets: np.ndarray  # Of each node's edges.
    target: np.ndarray  # Of each edge.
    twin: np.ndarray  # Of each edge.
    element: Ints  # Of each edge, or -1 for a residual twin.
    sinks: Ints


def flow_graph(n_nodes: int, tails: Ints, heads: Ints, sinks: Ints) -> FlowGraph:
    origin = np.column_stack([tails, heads]).ravel()
    order = np.argsort(origin, kind="stable")
    place = np.argsort(order)
    return FlowGraph(
        offsets=np.searchsorted(origin[order], np.arange(n_nodes + 1)).astype(np.uint32),
        target=origin[order ^ 1].astype(np.uint32),
        twin=place[order ^ 1].astype(np.uint32),
        element=np.where(order & 1, -1, order >> 1),
        sinks=sinks,
    )


@compiled
def violated_cuts(
    graph: FlowGraph, capacity: Floats, source_offsets: Ints, sources: Ints, levels: Floats,
    ways: int, tolerance: float, layers: int, relay: Ints, pocket: Ints,
) -> tuple[Ints, Ints]:  # fmt: skip
    """For each group of sources, cuts that carry less than `ways` times its level to the sinks.

    No finite element carries more than the level. Levels must descend. As in Hao and Orlin's method, each
    group then makes its `relay` node a sink for the later ones, which keeps their searches local. That hides
    the cuts round several groups, so a group also inherits the weakest earlier cut that encloses it.
    Ground behind a cut is searched for a sink only until the array `pocket` is full.
    Returns the elements of all cuts, and for each cut its group and where its elements end.
    """
    n_nodes = len(graph.offsets) - 1
    whole = np.zeros(len(graph.target))
    for edge, element in enumerate(graph.element):
        if element >= 0:
            whole[edge] = capacity[element]
    room = np.empty(len(whole))
    lifted = np.full(len(capacity), -1)  # The last group for which the element was given the whole level.
    seen = np.zeros(n_nodes, dtype=np.int32)
    onward = np.zeros(n_nodes, dtype=np.int32)
    via = np.zeros(n_nodes + 1, dtype=np.uint32)
    queue = np.zeros(n_nodes + 1, dtype=np.uint32)
    arrival = np.zeros(n_nodes + 1, dtype=np.uint32)
    is_sink = np.zeros(n_nodes, dtype=np.bool_)
    for sink in graph.sinks:
        is_sink[sink] = True
    least = max(NEGLIGIBLE * tolerance, TINY)
    elements = [0][:0]
    cuts = [0][:0]
    inherited = np.zeros((len(levels), 2), dtype=np.int64)  # Where that cut's elements begin and end.
    enough = ways * levels - tolerance
    inherited_flow = enough.copy()
    stamp = 0
    for group in range(len(levels)):
        level = levels[group]
        own = sources[source_offsets[group] : source_offsets[group + 1]]
        for edge in range(len(room)):
            room[edge] = whole[edge] if whole[edge] > 1 else min(whole[edge], level)
        carried = 0.0
        found = 0
        while carried < enough[group] and found < layers:
            stamp = stamp + 1
            at, count = _search(graph, room, least, own, is_sink, seen, stamp, queue, arrival, via)
            if at < count:
                carried += _augment(graph, room, at, len(own), arrival, via)
                continue
            # Keep only elements with a way on to a true sink: those round dead ends would weaken the cut.
            progress = False
            first = len(elements)
            for node in queue[:count]:
                for edge in range(graph.offsets[node], graph.offsets[node + np.uint32(1)]):
                    element = graph.element[edge]
                    if seen[graph.target[edge]] == stamp or element < 0:
                        continue
                    if _leads_on(graph, graph.target[edge], seen, onward, stamp, pocket):
                        elements.append(element)
                        if lifted[element] != group and capacity[element] < level:
                            room[edge] += level - capacity[element]  # So that the next cut lies further out.
                            lifted[element] = group
                            progress = True
            cuts.append(group)
            cuts.append(len(elements))
            found = found + 1 if progress else layers
            for later in range(group + 1, len(levels)):
                if (seen[sources[source_offsets[later] : source_offsets[later + 1]]] == stamp).all():
                    flow = 0.0
                    for index in range(first, len(elements)):
                        flow += min(capacity[elements[index]], levels[later])
                    if flow < inherited_flow[later]:
                        inherited_flow[later] = flow
                        inherited[later] = (first, len(elements))
        if inherited_flow[group] < min(carried, enough[group]):
            for index in range(inherited[group, 0], inherited[group, 1]):
                elements.append(elements[index])
            cuts.append(group)
            cuts.append(len(elements))
        if relay[group] >= 0:
            is_sink[relay[group]] = True
    return np.array(elements), np.array(cuts)


@compiled
def _search(
    graph: FlowGraph, room: Floats, least: float, sources: Ints, is_sink: Bools, seen: np.ndarray, stamp: int,
    queue: np.ndarray, arrival: np.ndarray, via: np.ndarray,
) -> tuple[int, int]:  # fmt: skip
    """Search breadth first over the edges with room, until a sink is found.

    Returns the sink's place in the queue, and the queue's length. They are equal if there is no sink.
    For each place in the queue, `arrival` gets the edge that led there, and `via` the place that it left.
    The inner loop has no branch, since a processor cannot predict which edges have room.
    """
    offsets = graph.offsets
    target = graph.target
    count = np.uint32(0)
    for source in sources:
        seen[source] = stamp
        queue[count] = source
        count = np.uint32(count + 1)
    at = np.uint32(0)
    while at < count and not is_sink[queue[at]]:
        node = queue[at]
        for edge in range(offsets[node], offsets[node + np.uint32(1)]):
            other = target[edge]
            mark = seen[other]
            is_new = (room[edge] > least) & (mark != stamp)
            seen[other] = max(mark, stamp * is_new)
            queue[count] = other
            arrival[count] = edge
            via[count] = at
            count = np.uint32(count + is_new)
        at = np.uint32(at + 1)
    return int(at), int(count)


@compiled
def _augment(
    graph: FlowGraph, room: Floats, end: int, n_sources: int, arrival: np.ndarray, via: np.ndarray
) -> float:
    """Send all that fits along the way to this place in the queue, and return the amount."""
    amount = 2.0
    at = end
    while at >= n_sources:
        amount = min(amount, room[arrival[at]])
        at = via[at]
    at = end
    while at >= n_sources:
        room[arrival[at]] -= amount
        room[graph.twin[arrival[at]]] += amount
        at = via[at]
    return amount


@compiled
def _leads_on(
    graph: FlowGraph, first: int, seen: np.ndarray, onward: np.ndarray, stamp: int, pocket: Ints
) -> bool:
    """Whether a sink may lie beyond the node, outside what is seen. `onward` keeps the answers, as ±stamp."""
    if abs(onward[first]) == stamp:
        return onward[first] > 0
    pocket[0] = first
    onward[first] = -stamp
    count = 1
    at = 0
    found = False
    while at < count and not found:
        node = pocket[at]
        at = at + 1
        for sink in graph.sinks:
            found |= node == sink
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            other = graph.target[edge]
            if graph.element[edge] >= 0 and seen[other] != stamp and onward[other] != -stamp:
                found |= onward[other] == stamp or count == len(pocket)
                if not found:
                    pocket[count] = other
                    onward[other] = -stamp
                    count = count + 1
    for node in pocket[: count * found]:
        onward[node] = stamp
    return found


@compiled
def weakest(offsets: Ints, stands: Ints, passability: Floats, is_finite: Bools) -> tuple[Floats, Ints]:
    """Each element's capacity, and the stand that sets it or -1."""
    capacity = np.empty(len(is_finite))
    setter = np.full(len(is_finite), -1)
    for element in range(len(is_finite)):
        capacity[element] = 1.0 if is_finite[element] else 9.0
        for stand in stands[offsets[element] : offsets[element + 1]]:
            if passability[stand] < min(capacity[element], 1 - TINY):
                capacity[element] = passability[stand]
                setter[element] = stand
    return capacity, setter
