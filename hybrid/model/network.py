"""The corridor graphs of all periods as one set of directed arcs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from hybrid.arrays import Bools, Floats, Ints, owners, spread
from hybrid.data.problem import Landscape, Part
from hybrid.geometry.cache import Geometry
from hybrid.geometry.graph import END, START
from hybrid.geometry.lines import LineDrawer
from hybrid.geometry.parts import Parts


@dataclass(frozen=True, eq=False)
class Network:
    """Hubs (places within a polygon) joined by directed arcs. A route is an array of arcs.

    Each width has its own hubs and arcs; all have the same polygons. Polygon p has the parts
    `polygon_parts[polygon_offsets[p]:polygon_offsets[p + 1]]`, and `needs` is packed by arc in the same way.
    """

    parts: Parts
    polygon_offsets: Ints
    polygon_parts: Ints
    hub_polygon: Ints  # (hubs,): -1 for a terminal.
    hub_points: Floats  # (hubs, 2), in metres.
    terminal_distance: Floats  # (hubs, 2): metres to the start and to the end terminal.
    starts: Mapping[int, int]  # Each period's start hub. Its end hub is the next.
    drawers: Mapping[int, LineDrawer]
    tail: Ints  # Ascending.
    head: Ints
    need_offsets: Ints
    needs: Ints  # The stands that must be passable on each arc.
    origin: Ints  # Each arc's number in the network as it was built, before any rule banned arcs.

    @property
    def n_hubs(self) -> int:
        return len(self.hub_polygon)

    @cached_property
    def out_offsets(self) -> Ints:
        return np.searchsorted(self.tail, np.arange(self.n_hubs + 1))

    @cached_property
    def enters(self) -> Ints:
        """The polygon that each arc enters from outside, or -1."""
        polygon = self.hub_polygon[self.head]
        return np.where(polygon == self.hub_polygon[self.tail], -1, polygon)

    @cached_property
    def metres(self) -> Floats:
        """Each arc's length from hub to hub, which the taut line usually undercuts."""
        metres = np.hypot(*(self.hub_points[self.head] - self.hub_points[self.tail]).T)
        metres = np.where(self.hub_polygon[self.tail] < 0, self.terminal_distance[self.head, 0], metres)
        return np.where(self.hub_polygon[self.head] < 0, self.terminal_distance[self.tail, 1], metres)

    @cached_property
    def polygon_centres(self) -> Floats:
        centres = shapely.get_coordinates(shapely.centroid(self.parts.shapes))[self.polygon_parts]
        weights = self.parts.hectares[self.polygon_parts, None]
        firsts = self.polygon_offsets[:-1]
        return np.add.reduceat(centres * weights, firsts) / np.add.reduceat(weights, firsts)

    def is_route(self, period: int, arcs: Ints) -> bool:
        """Whether the arcs lead from the period's start terminal to its end terminal without a gap."""
        start = self.starts[period]
        return np.array_equal(np.append(start, self.head[arcs]), np.append(self.tail[arcs], start + 1))

    def polygons_on(self, route: Ints) -> Ints:
        entered = self.enters[route]
        return entered[entered >= 0]

    def parts_on(self, route: Ints) -> Ints:
        return self.parts_entered(route)[1]

    def parts_entered(self, arcs: Ints) -> tuple[Ints, Ints]:
        """For each part that one of the arcs enters: which of them it is, and the part."""
        entering = np.flatnonzero(self.enters[arcs] >= 0)
        which, index = spread(self.polygon_offsets, self.enters[arcs[entering]])
        return entering[which], self.polygon_parts[index]

    def needs_of(self, arcs: Ints) -> Ints:
        return self.needs[spread(self.need_offsets, arcs)[1]]

    def arc_costs(self, arcs: Ints, by_stand: Floats) -> Floats:
        """For each arc, the sum over the stands that it needs."""
        which, index = spread(self.need_offsets, arcs)
        return np.bincount(which, by_stand[self.needs[index]], len(arcs)).astype(float)

    def members(self, polygon: int) -> tuple[Part, ...]:
        parts = self.polygon_parts[self.polygon_offsets[polygon] : self.polygon_offsets[polygon + 1]]
        return tuple(self.parts[part] for part in parts)

    def passable_arcs(self, passable: Bools) -> Bools:
        closed = owners(self.need_offsets)[~passable[self.needs]]
        return np.bincount(closed, minlength=len(self.tail)) == 0

    def connected(self, period: int, arcs: Ints) -> Ints:
        """Those of the arcs that lie on some walk between the period's terminals."""
        tail = self.tail[arcs]
        head = self.head[arcs]
        start = self.starts[period]
        graph = adjacency(tail, head, self.n_hubs)
        reached = np.zeros((2, self.n_hubs), dtype=bool)
        reached[0, breadth_first_order(graph, start, return_predecessors=False)] = True
        reached[1, breadth_first_order(graph.T, start + 1, return_predecessors=False)] = True
        return arcs[reached[0, tail] & reached[1, head]]

    def only(self, arcs: Ints) -> "Network":
        """The network with these arcs, in this order."""
        which, index = spread(self.need_offsets, arcs)
        offsets = np.searchsorted(which, np.arange(len(arcs) + 1))
        tail = self.tail[arcs]
        head = self.head[arcs]
        return replace(
            self,
            tail=tail,
            head=head,
            need_offsets=offsets,
            needs=self.needs[index],
            origin=self.origin[arcs],
        )


def adjacency(tail: Ints, head: Ints, n_nodes: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(tail)), (tail, head)), shape=(n_nodes, n_nodes))


def build_network(landscape: Landscape, geometries: Mapping[int, Geometry]) -> Network:
    """`geometries` has each period's geometry; periods of one width share the object."""
    distinct = list(dict.fromkeys(geometries.values()))
    graphs = [geometry.graph for geometry in distinct]
    firsts = np.cumsum([0, *(len(graph.hub_polygon) for graph in graphs)])[:-1]
    links = np.concatenate([graph.links + first for graph, first in zip(graphs, firsts, strict=True)])
    tail, head = np.concatenate([links, links[:, ::-1]]).T
    sizes = np.tile(np.concatenate([np.diff(graph.need_offsets) for graph in graphs]), 2)
    points = np.concatenate([graph.hub_points for graph in graphs])
    ends = [shapely.simplify(terminal, 5) for terminal in (landscape.start, landscape.end)]
    drawers = {geometry: LineDrawer(geometry) for geometry in distinct}
    network = Network(
        distinct[0].parts,
        graphs[0].polygon_offsets,
        graphs[0].polygon_parts,
        np.concatenate([graph.hub_polygon for graph in graphs]),
        points,
        np.column_stack([shapely.distance(shapely.points(points), terminal) for terminal in ends]),
        {period: int(firsts[distinct.index(geometry)]) for period, geometry in geometries.items()},
        {period: drawers[geometry] for period, geometry in geometries.items()},
        tail,
        head,
        np.concatenate([[0], np.cumsum(sizes)]),
        np.tile(np.concatenate([graph.needs for graph in graphs]), 2),
        np.arange(len(tail)),
    )
    forward = np.flatnonzero(~np.isin(head, firsts + START) & ~np.isin(tail, firsts + END))
    network = network.only(forward[np.argsort(tail[forward], kind="stable")])
    return replace(network, origin=np.arange(len(forward)))
