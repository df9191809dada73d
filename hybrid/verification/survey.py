"""Measurements of a line against the raw map. Nothing here knows the solver's graph."""

import copy
from collections import deque
from collections.abc import Iterable, Sequence
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from shapely import LineString, STRtree
from shapely.geometry.base import BaseGeometry

from hybrid.arrays import Bools, Floats, Ints, Objects
from hybrid.data.problem import M2_PER_HA, Landscape, Part
from hybrid.tolerances import DEPTH_M
from hybrid.verification.borders import Borders

KEPT_PASSAGES = 300


class Survey:
    """A landscape's parts and outer edge, indexed. Parts are numbered over all units."""

    def __init__(self, landscape: Landscape) -> None:
        self.shapes, self.unit = shapely.get_parts(landscape.geometries, return_index=True)
        self.first_part = np.searchsorted(self.unit, np.arange(len(landscape.unit_ids) + 1))
        self.hectares = shapely.area(self.shapes) / M2_PER_HA
        self.tree = STRtree(self.shapes)
        self.land = shapely.get_parts(landscape.land)
        self.map_edge = STRtree(shapely.linestrings(_edges(self.land)[0]))
        self.terminal_cores = shapely.buffer([landscape.start, landscape.end], -DEPTH_M)
        self.borders = Borders(landscape, self.shapes, landscape.is_fill[self.unit])
        self.habitat_ha = shapely.area(self.borders.ground[:-2]) / M2_PER_HA  # None under a terminal.
        self.sound_passages = deque[tuple](maxlen=KEPT_PASSAGES)  # The latest routes that had no fault.
        self._cores = np.full(len(self.shapes), None, dtype=object)

    def has(self, part: Part) -> bool:
        counts = self.first_part
        return (
            0 <= part.unit < len(counts) - 1 and 0 <= part.piece < counts[part.unit + 1] - counts[part.unit]
        )

    def numbers(self, parts: Iterable[Part]) -> Ints:
        return np.array([self.first_part[unit] + piece for unit, piece in parts], dtype=np.int64)

    def cores(self, parts: Ints) -> Objects:
        """The parts' ground less a rim of slack. A line in a core has entered the part beyond doubt."""
        new = parts[shapely.is_missing(self._cores[parts])]
        cores = shapely.buffer(self.borders.ground[new], -DEPTH_M, quad_segs=16)
        shapely.prepare(cores)
        self._cores[new] = cores
        return self._cores[parts]


_surveys: WeakKeyDictionary[Landscape, Survey] = WeakKeyDictionary()


def survey_of(landscape: Landscape) -> Survey:
    """Kept while the landscape lives, since a run verifies many plans. Use it from one thread at a time."""
    if landscape not in _surveys:
        alike = (survey for other, survey in list(_surveys.items()) if _is_same_map(other, landscape))
        _surveys[landscape] = next(alike, None) or Survey(landscape)
    return _surveys[landscape]


def _is_same_map(one: Landscape, other: Landscape) -> bool:
    """As after a change of the herders' layers, which no survey reads."""
    names = ("unit_ids", "geometries", "start", "end", "land")
    return all(getattr(one, name) is getattr(other, name) for name in names)


class Track:
    """A line laid on a survey. It is handled leg by leg, as its bounding box may cover the whole map."""

    def __init__(self, survey: Survey, line: LineString) -> None:
        self.survey = survey
        self.line = copy.copy(line)  # A prepared shape is not safe to share between threads.
        shapely.prepare(self.line)
        points = shapely.get_coordinates(line)
        self._ends = np.stack([points[:-1], points[1:]], axis=1)
        self._legs = np.asarray(shapely.linestrings(self._ends))

    def starts_on_map(self) -> bool:
        return bool(shapely.intersects_xy(self.survey.land, *self._ends[0, 0]).any())

    def parts_within(self, reach: float, among: Bools) -> tuple[Ints, Floats]:
        """Those of the marked parts that are nearer than `reach`, with repeats, and their distances."""
        leg, part = self.survey.tree.query(self._boxes(reach))
        leg = leg[among[part]]
        part = part[among[part]]
        distance = shapely.distance(self._legs[leg], self.survey.shapes[part])
        return part[distance < reach], distance[distance < reach]

    def distance_to_map_edge(self, at_most: float) -> float:
        edge = self.survey.map_edge
        leg, side = edge.query(self._boxes(at_most))
        return float(shapely.distance(self._legs[leg], edge.geometries[side]).min(initial=at_most))

    def clearance(self, closed: Bools) -> float:
        """The distance to the nearest closed part or to land off the map."""
        if not self.starts_on_map():
            return 0.0
        reach = 32.0
        while True:
            least = self.parts_within(reach, closed)[1].min(initial=self.distance_to_map_edge(reach))
            if least < reach:
                return float(least)
            reach *= 2

    def entered(self) -> Ints:
        """The parts that the line enters, in order and with repeats. Overlaps count for neither part."""
        near = np.unique(self.survey.tree.query(self._legs)[1])
        holds = self.holders(self.survey.cores(near))[1]
        return near[np.nonzero(holds[holds.sum(axis=1) == 1])[1]]

    def holders(self, shapes: Sequence[BaseGeometry] | Objects) -> tuple[Floats, Bools]:
        """Points along the line, one between each two crossings of an outline, and which shapes hold each."""
        return self._pieces(shapes)[:2]

    def longest_outside(self, shapes: Sequence[BaseGeometry]) -> float:
        """The metres of the longest stretch that none of the shapes holds."""
        _, holds, metres = self._pieces(shapes)
        is_held = holds.any(axis=1)
        return float(np.bincount(np.cumsum(is_held), metres * ~is_held).max())

    def _pieces(self, shapes: Sequence[BaseGeometry] | Objects) -> tuple[Floats, Bools, Floats]:
        shapes = np.array(shapes, dtype=object)
        leg, slot = STRtree(shapes).query(self._legs, "intersects")
        cuts = np.union1d(np.arange(len(self._legs) + 1), self._crossings(leg, slot, shapes))
        is_piece = np.diff(cuts) > 1e-9
        middles = ((cuts[:-1] + cuts[1:]) / 2)[is_piece]
        probe_leg = middles.astype(np.int64)
        tail = self._ends[probe_leg, 0]
        head = self._ends[probe_leg, 1]
        probes = tail + (middles - probe_leg)[:, None] * (head - tail)

        # Pair each probe with the shapes that its leg meets.
        pair, probe = _matches(leg, probe_leg)
        holds = np.zeros((len(probes), len(shapes)), dtype=bool)
        holds[probe, slot[pair]] = shapely.intersects_xy(shapes[slot[pair]], *probes[probe].T)
        return probes, holds, np.diff(cuts)[is_piece] * np.hypot(*(head - tail).T)

    def _boxes(self, reach: float) -> Objects:
        return shapely.box(*(self._ends.min(axis=1) - reach).T, *(self._ends.max(axis=1) + reach).T)

    def _crossings(self, leg: Ints, slot: Ints, shapes: Objects) -> Floats:
        """Where each leg meets the outline of the shape in its slot, as the leg's number plus a share."""
        edges, edge_slot = _edges(shapes)
        pair, edge = _matches(slot, edge_slot)
        leg = leg[pair]
        (west, south) = self._ends.min(axis=1).T
        (east, north) = self._ends.max(axis=1).T
        for axis, low, high in ((0, west, east), (1, south, north)):
            ends = edges[:, :, axis]
            close = (ends.max(axis=1)[edge] >= low[leg]) & (ends.min(axis=1)[edge] <= high[leg])
            leg = leg[close]
            edge = edge[close]
        along = self._ends[leg, 1] - self._ends[leg, 0]
        across = edges[edge, 1] - edges[edge, 0]
        offset = edges[edge, 0] - self._ends[leg, 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            of_leg = _cross(offset, across) / _cross(along, across)
            of_edge = _cross(offset, along) / _cross(along, across)
        return (leg + of_leg)[(of_leg > 0) & (of_leg < 1) & (np.abs(of_edge - 0.5) < 0.5 + 1e-6)]


def _edges(shapes: Objects) -> tuple[Floats, Ints]:
    """Both ends of every side of every ring, and the shape that each side belongs to."""
    polygons, shape = shapely.get_parts(shapes, return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    side = np.flatnonzero(ring[:-1] == ring[1:])
    return np.stack([points[side], points[side + 1]], axis=1), shape[polygon[ring[side]]]


def _matches(keys: Ints, sorted_keys: Ints) -> tuple[Ints, Ints]:
    """All pairs of indices at which the two arrays hold the same key."""
    first = np.searchsorted(sorted_keys, keys)
    count = np.searchsorted(sorted_keys, keys, side="right") - first
    left = np.repeat(np.arange(len(keys)), count)
    return left, np.arange(len(left)) + (first - (count.cumsum() - count))[left]


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
