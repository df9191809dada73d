"""A compiled first-order LP method: reflected Halpern PDHG (Lu and Yang, 2024) with diagonal steps.

It maximises `value @ v` with `rows @ (features @ v) >= rhs`. The first entries of v are shares that sum to
1 within each group, and the rest lie from 0 to 1. Its steps cost time linear in the matrices' entries.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hybrid.arrays import Floats, Ints
from hybrid.compiled import compiled

LEAST_CHANGE = 1e-6  # A smaller change of an entry waits until it has grown.


class Csr(NamedTuple):
    offsets: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    @staticmethod
    def of(matrix: sparse.sparray) -> "Csr":
        matrix = sparse.csr_array(matrix)
        return Csr(
            matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(np.float32)
        )


class FirstOrderLp(NamedTuple):
    groups: Ints  # Offsets.
    value: Floats
    rhs: Floats
    features: Csr
    features_t: Csr
    rows: Csr
    rows_t: Csr
    primal_steps: Floats  # Equal within a group.
    dual_steps: Floats


class Product(NamedTuple):
    """Two matrices times a vector, kept up to date as the vector changes."""

    first: Csr  # Both are transposed: a row says what one entry of the vector adds.
    second: Csr
    vector: Floats  # As last multiplied.
    change: Floats  # Of the first product. It is zero between updates.
    result: Floats
    changed: np.ndarray  # Room for the numbers of the entries that changed.


@compiled(fastmath=True)
def iterate(lp: FirstOrderLp, primal: Floats, dual: Floats, weight: float, count: int) -> None:
    """Improve both in place. A higher `weight` moves the dual faster and the primal slower."""
    x = primal.copy()
    y = dual.copy()
    x_anchor = primal.copy()
    y_anchor = dual.copy()
    primal_steps = lp.primal_steps / weight
    dual_steps = lp.dual_steps * weight
    gradient = _product(lp.rows, lp.features, lp.value.copy())
    surplus = _product(lp.features_t, lp.rows_t, -lp.rhs)
    reflected = np.empty(len(x))
    for step in range(count):
        _update(gradient, y)
        for column in range(len(x)):
            primal[column] = x[column] + primal_steps[column] * gradient.result[column]
        _project(lp.groups, primal)
        pull = 1 / (step + 2)
        for column in range(len(x)):
            reflected[column] = 2 * primal[column] - x[column]
            x[column] = reflected[column] + pull * (x_anchor[column] - reflected[column])
        _update(surplus, reflected)
        for row in range(len(y)):
            dual[row] = max(y[row] - dual_steps[row] * surplus.result[row], 0.0)
            y[row] = (1 - pull) * (2 * dual[row] - y[row]) + pull * y_anchor[row]


@compiled
def _product(first: Csr, second: Csr, constant: Floats) -> Product:
    n_entries = len(first.offsets) - 1
    n_between = len(second.offsets) - 1
    changed = np.empty(max(n_entries, n_between) + 1, dtype=np.uint32)
    return Product(first, second, np.zeros(n_entries), np.zeros(n_between), constant, changed)


@compiled(fastmath=True)
def _update(product: Product, vector: Floats) -> None:
    """Most stands keep their schedule and most cuts have no price, so only the changes are multiplied."""
    known = product.vector
    change = product.change
    changed = product.changed
    result = product.result
    count = 0
    for entry in range(len(vector)):
        changed[count] = entry
        count += abs(vector[entry] - known[entry]) > LEAST_CHANGE
    offsets, columns, values = product.first
    for entry in changed[:count]:
        amount = vector[entry] - known[entry]
        known[entry] = vector[entry]
        for index in range(offsets[entry], offsets[entry + np.uint32(1)]):
            change[columns[index]] += amount * values[index]
    count = 0
    for entry in range(len(change)):
        changed[count] = entry
        count += change[entry] != 0
    offsets, columns, values = product.second
    for entry in changed[:count]:
        amount = change[entry]
        change[entry] = 0
        for index in range(offsets[entry], offsets[entry + np.uint32(1)]):
            result[columns[index]] += amount * values[index]


@compiled(fastmath=True)
def _project(groups: Ints, point: Floats) -> None:
    """Michelot's method: raise a threshold until what lies above it sums to 1."""
    for group in range(len(groups) - 1):
        threshold = -1e30
        for column in range(groups[group], groups[group + 1]):
            threshold = max(threshold, point[column] - 1)
        while True:
            total = 0.0
            count = 0
            for column in range(groups[group], groups[group + 1]):
                if point[column] > threshold:
                    total = total + point[column]
                    count = count + 1
            before = threshold
            threshold = (total - 1) / max(count, 1)
            if count <= 1 or threshold <= before + 1e-12:
                break
        for column in range(groups[group], groups[group + 1]):
            point[column] = max(point[column] - threshold, 0.0)
    for column in range(groups[-1], len(point)):
        point[column] = min(max(point[column], 0.0), 1.0)
