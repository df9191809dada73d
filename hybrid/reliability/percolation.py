"""Whether a graph joins its terminals, in many draws at once.

A draw says which stands are passable. Draws are the bits of 64-bit words, so one pass over the graph settles
thousands of them. The search and the verifier each bring their own graph and their own draws.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.arrays import Floats, Ints
from hybrid.compiled import compiled

Bits = NDArray[np.uint64]  # The last axis has a word for each 64 draws.

START = 0
END = 1
WORD = 64
BLOCK = 32  # Words that are flooded together. More would not stay in the processor's cache.
MOST_ENUMERATED = 14  # With so few uncertain stands, every outcome is listed and none is drawn.
DIGITS = 40  # The binary digits of a probability that a draw heeds.
ALL = np.uint64(2**64 - 1)
NONE = np.uint64(0)


class Links(NamedTuple):
    """An undirected graph from `START` to `END`. A link is open if all that it needs is passable."""

    n_nodes: int
    ends: Ints  # (links, 2)
    need_offsets: Ints
    needs: Ints  # Stands.


def count(draws: Bits) -> Ints:
    """The number of set bits along the last axis."""
    return np.bitwise_count(draws).sum(axis=-1, dtype=np.int64)


def unpacked(draws: Bits) -> NDArray[np.uint8]:
    """A 0 or a 1 for each draw."""
    return np.unpackbits(np.ascontiguousarray(draws).view(np.uint8), axis=-1, bitorder="little")


def gets_through(links: Links, passable: Bits) -> Bits:
    """The draws in which open links join the terminals. `passable` has a row for each stand."""
    return np.concatenate([_crossings(links, block) for block in _blocks(passable)])


def rescues(links: Links, passable: Bits) -> Bits:
    """For each stand, the blocked draws that its opening alone seems to let through.

    Those are the draws in which it is all that closes a link from the start's side and one from the end's.
    """
    return np.hstack([_rescued(links, block) for block in _blocks(passable)])


def _blocks(passable: Bits) -> Iterator[Bits]:
    return (np.ascontiguousarray(passable[:, at : at + BLOCK]) for at in range(0, passable.shape[1], BLOCK))


def exact_reliability(links: Links, chance: Floats) -> float | None:
    """The probability that the terminals are joined, or None if too many stands are uncertain to say."""
    uncertain = np.flatnonzero((chance > 0) & (chance < 1))
    if len(uncertain) > MOST_ENUMERATED:
        return None
    n_outcomes = 2 ** len(uncertain)
    is_open = (np.arange(max(n_outcomes, WORD)) >> np.arange(len(uncertain))[:, None] & 1) == 1
    weights = np.where(is_open, chance[uncertain, None], 1 - chance[uncertain, None]).prod(axis=0)
    passable = np.repeat(np.where(chance == 1, ALL, NONE)[:, None], is_open.shape[1] // WORD, axis=1)
    passable[uncertain] = np.packbits(is_open, axis=1, bitorder="little").view(np.uint64)
    return float(weights[:n_outcomes] @ unpacked(gets_through(links, passable))[:n_outcomes])


@compiled
def draw(chance: Floats, streams: Bits, n_words: int) -> Bits:
    """For each stand, draws that are 1 with its chance.

    A stream fixes a uniform number u for each draw, and the draw is 1 if u is below the chance. So under one
    stream a higher chance only adds draws. The binary digits of u are made only until they decide that.
    """
    draws = np.empty((len(chance), n_words), dtype=np.uint64)
    for stand in range(len(chance)):
        if chance[stand] == 0 or chance[stand] == 1:
            draws[stand] = ALL if chance[stand] == 1 else NONE
            continue
        digits = int(chance[stand] * 2.0**DIGITS)
        seed = _mixed(streams[stand])
        for word in range(n_words):
            below = NONE
            undecided = ALL
            place = 0
            while undecided and place < DIGITS:
                random = _mixed(seed + np.uint64(word * DIGITS + place) * np.uint64(0x9E3779B97F4A7C15))
                place += 1
                if digits >> (DIGITS - place) & 1:
                    below |= undecided & ~random
                    undecided &= random
                else:
                    undecided &= ~random
            draws[stand, word] = below
    return draws


@compiled(inline="always")
def _mixed(z: np.uint64) -> np.uint64:
    """The output function of SplitMix64. Unlike NumPy's generators, it is the same in every release."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


class _Contracted(NamedTuple):
    """The graph with the links that are open in every draw contracted, and those that never are left out."""

    region: Ints  # Of each node.
    offsets: Ints  # By region, into the next two.
    neighbour: Ints
    link: Ints  # A row of `is_open`.
    is_open: Bits


@compiled
def _contract(links: Links, passable: Bits) -> _Contracted:
    n_words = passable.shape[1]
    is_always = np.empty(len(passable), dtype=np.bool_)
    is_ever = np.empty(len(passable), dtype=np.bool_)
    for stand in range(len(passable)):
        every = ALL
        some = NONE
        for word in range(n_words):
            every &= passable[stand, word]
            some |= passable[stand, word]
        is_always[stand] = every == ALL
        is_ever[stand] = some != NONE

    parent = np.arange(links.n_nodes)
    doubtful = np.empty(len(links.ends), dtype=np.int64)
    n_doubtful = 0
    for link in range(len(links.ends)):
        always = True
        ever = True
        for index in range(links.need_offsets[link], links.need_offsets[link + 1]):
            always &= is_always[links.needs[index]]
            ever &= is_ever[links.needs[index]]
        if always:
            parent[_root(parent, links.ends[link, 0])] = _root(parent, links.ends[link, 1])
        elif ever:
            doubtful[n_doubtful] = link
            n_doubtful += 1
    for node in range(links.n_nodes):
        parent[node] = _root(parent, node)

    offsets = np.zeros(links.n_nodes + 1, dtype=np.int64)
    for link in doubtful[:n_doubtful]:
        if parent[links.ends[link, 0]] != parent[links.ends[link, 1]]:
            offsets[parent[links.ends[link, 0]] + 1] += 1
            offsets[parent[links.ends[link, 1]] + 1] += 1
    offsets = np.cumsum(offsets)
    free = offsets[:-1].copy()
    neighbour = np.empty(offsets[-1], dtype=np.int64)
    row_of = np.empty(offsets[-1], dtype=np.int64)
    is_open = np.full((offsets[-1] // 2, n_words), ALL)
    row = 0
    for link in doubtful[:n_doubtful]:
        if parent[links.ends[link, 0]] == parent[links.ends[link, 1]]:
            continue
        for side in range(2):
            region = parent[links.ends[link, side]]
            neighbour[free[region]] = parent[links.ends[link, 1 - side]]
            row_of[free[region]] = row
            free[region] += 1
        for index in range(links.need_offsets[link], links.need_offsets[link + 1]):
            stand = links.needs[index]
            for word in range(n_words):
                is_open[row, word] &= passable[stand, word]
        row += 1
    return _Contracted(parent, offsets, neighbour, row_of, is_open)


@compiled(inline="always")
def _root(parent: Ints, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@compiled
def _flood(graph: _Contracted, source: int, goal: int, among: Bits) -> Bits:
    """By region, the draws that reach it from the source. A draw stops spreading once it is at the goal."""
    n_regions = len(graph.region)
    n_words = len(among)
    reached = np.zeros((n_regions, n_words), dtype=np.uint64)
    source = graph.region[source]
    goal = graph.region[goal]
    reached[source] = among
    queue = np.empty(n_regions, dtype=np.int64)  # A ring.
    is_queued = np.zeros(n_regions, dtype=np.bool_)
    spreading = np.empty(n_words, dtype=np.uint64)
    queue[0] = source
    first = 0
    length = 1
    while length:
        region = queue[first]
        first = (first + 1) % n_regions
        length -= 1
        is_queued[region] = False
        for word in range(n_words):
            spreading[word] = reached[region, word] & ~reached[goal, word]
        for index in range(graph.offsets[region], graph.offsets[region + 1]):
            other = graph.neighbour[index]
            link = graph.link[index]
            news = NONE
            for word in range(n_words):
                new = spreading[word] & graph.is_open[link, word] & ~reached[other, word]
                reached[other, word] |= new
                news |= new
            if news and not is_queued[other]:
                is_queued[other] = True
                queue[(first + length) % n_regions] = other
                length += 1
    return reached


@compiled
def _crossings(links: Links, passable: Bits) -> Bits:
    graph = _contract(links, passable)
    every = np.full(passable.shape[1], ALL)
    return _flood(graph, np.int64(START), np.int64(END), every)[graph.region[END]].copy()


@compiled
def _rescued(links: Links, passable: Bits) -> Bits:
    n_words = passable.shape[1]
    graph = _contract(links, passable)
    from_start = _flood(graph, np.int64(START), np.int64(END), np.full(n_words, ALL))
    from_end = _flood(graph, np.int64(END), np.int64(START), ~from_start[graph.region[END]])
    near_start = np.zeros_like(passable)
    near_end = np.zeros_like(passable)
    closed_once = np.empty(n_words, dtype=np.uint64)
    closed_twice = np.empty(n_words, dtype=np.uint64)
    for link in range(len(links.ends)):
        one = graph.region[links.ends[link, 0]]
        other = graph.region[links.ends[link, 1]]
        if one == other:
            continue
        closed_once[:] = NONE
        closed_twice[:] = NONE
        for index in range(links.need_offsets[link], links.need_offsets[link + 1]):
            stand = links.needs[index]
            for word in range(n_words):
                closed_twice[word] |= closed_once[word] & ~passable[stand, word]
                closed_once[word] |= ~passable[stand, word]
        for index in range(links.need_offsets[link], links.need_offsets[link + 1]):
            stand = links.needs[index]
            for word in range(n_words):
                alone = ~passable[stand, word] & ~closed_twice[word]
                near_start[stand, word] |= alone & (from_start[one, word] | from_start[other, word])
                near_end[stand, word] |= alone & (from_end[one, word] | from_end[other, word])
    return near_start & near_end
