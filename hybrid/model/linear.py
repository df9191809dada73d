"""A mixed-integer model as sparse arrays, built a block at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hybrid.arrays import Bools, Floats, Ints

Entries = tuple[ArrayLike, ArrayLike, ArrayLike]  # Rows, columns and coefficients, broadcast together.


def matrix_of(shape: tuple[int, int], *terms: Entries) -> sparse.csr_array:
    """Entries at one place add up."""
    flat = [[np.ravel(array) for array in np.broadcast_arrays(*term)] for term in terms]
    rows, columns, values = (np.concatenate([[], *(term[k] for term in flat)]) for k in range(3))
    matrix = sparse.csr_array((values, (rows.astype(np.int64), columns.astype(np.int64))), shape=shape)
    matrix.eliminate_zeros()
    return matrix


@dataclass(frozen=True, eq=False)
class Rows:
    """The inequalities `matrix @ x >= rhs`, with `rhs` their right-hand sides."""

    matrix: sparse.csr_array
    rhs: Floats

    @staticmethod
    def none(n_columns: int) -> "Rows":
        return Rows(sparse.csr_array((0, n_columns)), np.zeros(0))

    @staticmethod
    def dense(coefficients: Floats, rhs: Floats | float) -> "Rows":
        return Rows(sparse.csr_array(coefficients), np.zeros(len(coefficients)) + rhs)

    @staticmethod
    def diagonal(blocks: Sequence["Rows"]) -> "Rows":
        """Each block over columns of its own."""
        matrix = sparse.csr_array(sparse.block_diag([block.matrix for block in blocks]))
        return Rows(matrix, np.concatenate([block.rhs for block in blocks]))

    def __len__(self) -> int:
        return len(self.rhs)

    def __add__(self, other: "Rows") -> "Rows":
        matrix = sparse.vstack([self.matrix, other.matrix], format="csr")
        return Rows(matrix, np.concatenate([self.rhs, other.rhs]))

    def __getitem__(self, rows: Ints | Bools) -> "Rows":
        return Rows(self.matrix[rows], self.rhs[rows])

    def times(self, factors: Floats | float) -> "Rows":
        """The same inequalities, scaled by positive factors."""
        factors = np.zeros(len(self)) + factors
        return Rows(sparse.csr_array(self.matrix.multiply(factors[:, None])), self.rhs * factors)

    def slack(self, x: Floats) -> Floats:
        return self.matrix @ x - self.rhs

    def beyond(self, known: "Rows") -> "Rows":
        """These rows, each once, less those that are known."""
        both = known + self
        first = np.unique(both.fingerprints(), return_index=True)[1]
        return both[np.sort(first[first >= len(known)])]

    def fingerprints(self) -> Floats:
        """Equal for equal rows, and all but surely for no others."""
        weights = _random_weights(self.matrix.shape[1] + 1)
        return self.matrix @ weights[:-1] + self.rhs * weights[-1]


@lru_cache(maxsize=4)
def _random_weights(count: int) -> Floats:
    return np.random.default_rng(0).integers(2**40, size=count).astype(float)


@dataclass(frozen=True, eq=False)
class Prices:
    """Duals of the rows over schedules, in the instance's `value` per unit of each row."""

    listed: Floats
    lazy_rows: Rows  # Those worth keeping for the next LP.
    lazy: Floats

    def blend(self, other: "Prices") -> "Prices":
        """Halfway between the two."""
        rows = self.lazy_rows + other.lazy_rows
        _, first, twin = np.unique(rows.fingerprints(), return_index=True, return_inverse=True)
        lazy = np.bincount(twin, np.append(self.lazy, other.lazy), len(first)) / 2
        return Prices((self.listed + other.listed) / 2, rows[first], lazy)


class Block(NamedTuple):
    """Rows or columns that were added together. A model file names them after this."""

    name: str
    period: int | None
    size: int


class LinearModel:
    """Maximise `objective @ x + offset` with `row_lower <= matrix @ x <= row_upper`."""

    def __init__(self) -> None:
        self.lower = np.zeros(0)
        self.upper = np.zeros(0)
        self.objective = np.zeros(0)
        self.integer = np.zeros(0, dtype=bool)
        self.row_lower = np.zeros(0)
        self.row_upper = np.zeros(0)
        self.offset = 0.0
        self.column_blocks: list[Block] = []
        self.row_blocks: list[Block] = []
        self._blocks: list[sparse.csr_array] = []

    @property
    def n_columns(self) -> int:
        return len(self.lower)

    def add_columns(
        self,
        count: int,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        *,
        integer: bool = False,
        name: str = "column",
        period: int | None = None,
    ) -> Ints:
        self.column_blocks.append(Block(name, period, count))
        columns = np.arange(self.n_columns, self.n_columns + count)
        self.lower = np.append(self.lower, np.broadcast_to(lower, count))
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        self.objective = np.append(self.objective, np.zeros(count))
        self.integer = np.append(self.integer, np.full(count, integer))
        return columns

    def add_rows(
        self,
        count: int,
        *terms: Entries,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        name: str = "row",
        period: int | None = None,
    ) -> None:
        """Add `count` rows with these entries. In the terms, the first new row is number 0."""
        self.row_blocks.append(Block(name, period, count))
        self._blocks.append(matrix_of((count, self.n_columns), *terms))
        self.row_lower = np.append(self.row_lower, np.broadcast_to(lower, count))
        self.row_upper = np.append(self.row_upper, np.broadcast_to(upper, count))

    def add(self, rows: Rows, name: str = "row", period: int | None = None) -> None:
        entries = rows.matrix.tocoo()
        self.add_rows(
            len(rows), (entries.row, entries.col, entries.data), lower=rows.rhs, name=name, period=period
        )

    def matrix(self) -> sparse.csr_array:
        for block in self._blocks:
            block.resize((block.shape[0], self.n_columns))
        return sparse.vstack(self._blocks, format="csr")
