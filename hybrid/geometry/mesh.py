"""Shortest lines through a mesh of triangles. Edge 3t + k of the mesh leaves corner k of triangle t."""

import heapq

import numpy as np
from numba import njit

from hybrid.arrays import Floats, Ints

SAMPLES = 5  # Points per edge at which the search may cross it.
MARGIN_M = 1.0  # Keeps the line off corners, so that it really enters each polygon.


@njit(cache=True, nogil=True)
def find_sleeve(tails: Floats, heads: Floats, twin: Ints, stage: Ints, last_stage: int) -> Ints:
    """The edges crossed by a short way from stage 0 to the last, never going back or skipping a stage."""
    distance = np.full(len(twin) * SAMPLES, np.inf)
    previous = np.full(len(twin) * SAMPLES, -1)
    x, y = np.empty(len(distance)), np.empty(len(distance))
    heap = [(0.0, 0) for _ in range(0)]
    for node in range(len(distance)):
        edge, share = node // SAMPLES, 0.01 + 0.98 * (node % SAMPLES) / (SAMPLES - 1)
        x[node] = tails[edge, 0] + share * (heads[edge, 0] - tails[edge, 0])
        y[node] = tails[edge, 1] + share * (heads[edge, 1] - tails[edge, 1])
        if stage[edge // 3] == 0 and twin[edge] >= 0 and stage[twin[edge] // 3] == 1:
            distance[node] = 0.0
            heap.append((0.0, node))
    found = -1
    while heap:
        reached, node = heapq.heappop(heap)
        if reached > distance[node]:
            continue
        entry = twin[node // SAMPLES]
        triangle = entry // 3
        if stage[triangle] == last_stage:
            found = node
            break
        for edge in range(3 * triangle, 3 * triangle + 3):
            if edge != entry and twin[edge] >= 0 and 0 <= stage[twin[edge] // 3] - stage[triangle] <= 1:
                for other in range(edge * SAMPLES, (edge + 1) * SAMPLES):
                    further = reached + np.sqrt((x[other] - x[node]) ** 2 + (y[other] - y[node]) ** 2)
                    if further < distance[other]:
                        distance[other], previous[other] = further, node
                        heapq.heappush(heap, (further, other))
    count = 0
    edges = np.empty(len(twin), dtype=np.int64)
    while found >= 0:
        count += 1
        edges[-count] = found // SAMPLES
        found = previous[found]
    return edges[len(edges) - count :]


def compile_now() -> None:
    """Numba compiles one function at a time, so a first line could otherwise wait long for its turn."""
    points, indices = np.zeros((0, 2)), np.zeros(0, dtype=np.int64)
    find_sleeve(points, points, indices, indices, 1)
    _funnel(np.zeros((2, 2)), np.zeros((2, 2)))


def pull_taut(lefts: Floats, rights: Floats) -> Floats:
    """The shortest line from the first portal to the last that passes all those between."""
    spans = rights - lefts
    inset = spans * np.minimum(MARGIN_M / np.hypot(*spans.T), 0.25)[:, None]
    lefts, rights = lefts + inset, rights - inset
    first, last = (lefts[0] + rights[0]) / 2, (lefts[-1] + rights[-1]) / 2
    for _ in range(3):  # The ends slide along their portals towards the nearest bend.
        left, right = (np.vstack([first, side[1:-1], last]) for side in (lefts, rights))
        line = _funnel(left, right)
        first, last = _nearest(lefts[0], rights[0], line[1]), _nearest(lefts[-1], rights[-1], line[-2])
    return line


def _nearest(tail: Floats, head: Floats, point: Floats) -> Floats:
    span = head - tail
    return tail + span * np.clip((point - tail) @ span / (span @ span), 0, 1)


@njit(cache=True, nogil=True)
def _funnel(lefts: Floats, rights: Floats) -> Floats:
    line = np.empty((len(lefts) + 1, 2))
    x, y = lefts[0, 0], lefts[0, 1]
    line[0, 0], line[0, 1] = x, y
    count, left, right, portal = 1, 1, 1, 2
    while portal < len(lefts):
        lx, ly, rx, ry = lefts[left, 0] - x, lefts[left, 1] - y, rights[right, 0] - x, rights[right, 1] - y
        ax, ay = lefts[portal, 0] - x, lefts[portal, 1] - y
        bx, by = rights[portal, 0] - x, rights[portal, 1] - y
        narrows_left, narrows_right = lx * ay - ly * ax <= 0, rx * by - ry * bx >= 0
        if narrows_right and lx * by - ly * bx > 0:
            x, y, bend = lefts[left, 0], lefts[left, 1], left
        elif narrows_left and rx * ay - ry * ax < 0:
            x, y, bend = rights[right, 0], rights[right, 1], right
        else:
            left, right = portal if narrows_left else left, portal if narrows_right else right
            portal += 1
            continue
        line[count, 0], line[count, 1] = x, y
        count, left, right, portal = count + 1, bend + 1, bend + 1, bend + 2
    line[count, 0], line[count, 1] = lefts[-1, 0], lefts[-1, 1]
    return line[: count + 1]
