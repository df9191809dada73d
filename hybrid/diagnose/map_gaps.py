"""Where the map itself, barriers aside, has no room for the corridor."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Objects
from hybrid.clock import Clock
from hybrid.data.problem import Landscape
from hybrid.reading.landscape import close_gaps
from hybrid.reading.maps.repair import polygons_of

TOUCHING_M = 0.05
MOST_FILL_M = 5000
FILL_FACTORS = (1, 1.5, 2, 4)  # Pieces that meet at a corner need more than their distance.
MOST_PLACES = 5


class MapGap(NamedTuple):
    message: str
    facts: dict[str, Any]


def find_map_gap(landscape: Landscape, width_m: float, clock: Clock) -> MapGap | None:
    """None if the corridor has room."""
    pieces = polygons_of(landscape.land)
    if not _joins(pieces, landscape):
        return _between_pieces(landscape, pieces, width_m, clock)
    return None if _has_room(landscape.land, landscape, width_m) else _neck(landscape, width_m)


def _joins(pieces: Objects, landscape: Landscape) -> bool:
    return bool(
        (shapely.intersects(pieces, landscape.start) & shapely.intersects(pieces, landscape.end)).any()
    )


def _has_room(land: BaseGeometry, landscape: Landscape, width_m: float) -> bool:
    return _joins(polygons_of(land.buffer(TOUCHING_M - width_m / 2)), landscape)


def _way(shapes: Objects, landscape: Landscape, within_m: float) -> list[BaseGeometry]:
    """The chain of shapes between the terminals whose widest gap is least, if that is within the limit."""
    import networkx as nx  # It is slow to load, and most runs never come here.

    shapes = np.array([landscape.start, landscape.end, *shapes], dtype=object)
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", within_m)
    one, other = pairs[:, pairs[0] < pairs[1]]
    graph = nx.empty_graph(len(shapes))
    graph.add_weighted_edges_from(
        zip(one.tolist(), other.tolist(), shapely.distance(shapes[one], shapes[other]), strict=True)
    )
    if within_m > TOUCHING_M:
        graph = nx.minimum_spanning_tree(graph)
    return list(shapes[nx.shortest_path(graph, 0, 1)]) if nx.has_path(graph, 0, 1) else []


def _between_pieces(landscape: Landscape, pieces: Objects, width_m: float, clock: Clock) -> MapGap:
    reach_m = 100.0
    while not (way := _way(pieces, landscape, reach_m)):
        reach_m *= 2
    gaps = [_gap(*pair) for pair in pairwise(way)]
    gaps = sorted((gap for gap in gaps if gap.length > 0), key=lambda gap: -gap.length) or gaps[:1]
    gap_m = math.floor(gaps[0].length + TOUCHING_M)
    places = [_place(gap) for gap in gaps[:MOST_PLACES]]
    message = f" The map is in {len(pieces):,} pieces, which lie {gap_m:,} m apart near {tuple(places[0])}"
    message += f"; a route must cross {len(gaps):,} gaps, and that is the widest." if len(gaps) > 1 else "."
    fill_m = _fill_that_makes_room(landscape, gap_m + 1, width_m, clock)
    cure = "To make room, map the land between them"
    if gap_m < MOST_FILL_M:
        cure += f". If it is open, as a road or water is, forest.fill_gaps_m must exceed {gap_m}"
        cure += f": try {fill_m}" if fill_m else ", perhaps by much"
    return MapGap(
        f"{message} {cure}.",
        {"pieces": len(pieces), "gap_m": gap_m, "advised_fill_gaps_m": fill_m, "places": places},
    )


def _fill_that_makes_room(landscape: Landscape, least_m: int, width_m: float, clock: Clock) -> int | None:
    mapped = shapely.union_all(landscape.geometries)
    for fill_m in (math.ceil(least_m * factor) for factor in FILL_FACTORS):
        if clock.expired or fill_m > MOST_FILL_M:
            break
        if _has_room(close_gaps(mapped, fill_m).union(landscape.land), landscape, width_m):
            return fill_m
    return None


def _neck(landscape: Landscape, width_m: float) -> MapGap:
    """In a map of one piece. Rooms are where the disc can go, and a way between them has a neck."""
    land = landscape.land
    for role, terminal in (("start", landscape.start), ("end", landscape.end)):
        rest = shapely.union_all(
            landscape.geometries[shapely.dwithin(landscape.geometries, terminal, TOUCHING_M)]
        )
        shared = rest.intersection(terminal.buffer(TOUCHING_M, join_style="mitre"))
        span_m = 2 * shapely.minimum_bounding_radius(shared)
        if shared and span_m < width_m:
            message = (
                f" The {role} terminal meets the map along only {span_m:,.0f} m, "
                f"near {tuple(_place(shared))}. "
                "To make room, draw it wider or let it overlap the forest."
            )
            return MapGap(message, {"places": [_place(shared)]})
    rooms = shapely.buffer(polygons_of(land.buffer(-width_m / 2)), width_m / 2 + TOUCHING_M)
    centres = shapely.buffer(rooms, -width_m / 2)
    tight = polygons_of(land.difference(shapely.union_all(rooms)))
    way = _way(np.concatenate([rooms, tight]), landscape, TOUCHING_M)[1:-1]
    # Beyond the last room that the disc reaches from the start, the way is too tight.
    reached = [
        at
        for at, shape in enumerate(way)
        if any(shape is room for room in rooms[shapely.intersects(centres, landscape.start)])
    ]
    around = [landscape.start, *way, landscape.end][max(reached, default=-1) + 1 :]
    place = _place(_gap(around[0], around[1]))
    message = (
        f" The map is too narrow near {tuple(place)}. To make room, map more land there, "
        "or ask for less width."
    )
    return MapGap(message, {"places": [place]})


def _gap(one: BaseGeometry, other: BaseGeometry) -> shapely.LineString:
    """A shortest line between them. Where their edges run side by side, it is the middle one."""
    shortest = shapely.shortest_line(one, other)
    facing = one.boundary.intersection(other.buffer(shortest.length + TOUCHING_M))
    return (
        shapely.shortest_line(shapely.get_point(shapely.shortest_line(facing, facing.centroid), 0), other)
        if facing and shortest.length
        else shortest
    )


def _place(shape: BaseGeometry) -> list[int]:
    return [round(shape.centroid.x), round(shape.centroid.y)]
