"""Array aliases and helpers for ragged data."""

from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Objects = NDArray[Any]


def pack(groups: Sequence[Collection[int]]) -> tuple[Ints, Ints]:
    """Offsets and values, so that group g is `values[offsets[g]:offsets[g + 1]]`."""
    offsets = np.zeros(len(groups) + 1, dtype=np.int64)
    np.cumsum([len(group) for group in groups], out=offsets[1:])
    return offsets, np.fromiter(chain.from_iterable(groups), dtype=np.int64, count=offsets[-1])


def owners(offsets: Ints) -> Ints:
    """The group of each packed value."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def group_argmax(values: Floats, offsets: Ints) -> Ints:
    """The index of the first largest value in each group. No group may be empty."""
    best = np.repeat(np.maximum.reduceat(values, offsets[:-1]), np.diff(offsets))
    winners = np.flatnonzero(values == best)
    return winners[np.searchsorted(winners, offsets[:-1])]


def spread(offsets: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """For each packed value of the given groups: which of them it is in, and its index."""
    sizes = offsets[groups + 1] - offsets[groups]
    which = np.repeat(np.arange(len(groups)), sizes)
    return which, np.arange(len(which)) + (offsets[groups] - np.cumsum(sizes) + sizes)[which]


def to_bits(flags: Bools) -> Ints:
    """The last axis as the bits of one integer."""
    return flags @ (1 << np.arange(flags.shape[-1], dtype=np.int64))
