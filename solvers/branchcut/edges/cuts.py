"""Comb inequalities x(δ(H)) + Σ x(δ(T_i)) ≥ 3k + 1, and subtour constraints x(δ(H)) ≥ 2.

A cut is one label for each node: 1 if the node is in the handle H, plus 2i if it is in the tooth
T_i, for i from 1 to k. A subtour constraint has no teeth. Arrays hold one cut in each column.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.inner import inlined
from solvers.kernels.jit import kernel

Labels: TypeAlias = NDArray[np.int16]

_POOL_SIZE = 3000


def subtour_cuts(size: int, subsets: list[Ints]) -> Labels:
    labels = np.zeros((size, len(subsets)), np.int16)
    for cut, subset in enumerate(subsets):
        labels[subset, cut] = 1
    return labels


def right_sides(labels: Labels) -> Floats:
    teeth = labels.max(axis=0) >> 1
    return np.where(teeth, 3.0 * teeth + 1.0, 2.0)


def pick(labels: Labels, cuts: Ints) -> Labels:
    """The given columns, laid out as the kernels need them."""
    return labels.take(cuts, axis=1)


@inlined
def crossings(a: int, b: int) -> int:
    """The coefficient of an edge whose ends have the given labels: how many sets it leaves."""
    return ((a ^ b) & 1) + ((a ^ b) > 1) * ((a > 1) + (b > 1))


@kernel
def coefficients(labels: Labels, tails: Ints, heads: Ints) -> NDArray[np.int8]:
    """A row for each edge, and a column for each cut."""
    table = np.empty((len(tails), labels.shape[1]), np.int8)
    for edge in range(len(tails)):
        a, b, row = labels[tails[edge]], labels[heads[edge]], table[edge]
        for cut in range(len(a)):
            row[cut] = crossings(a[cut], b[cut])
    return table


@kernel
def left_sides(labels: Labels, count: int, tails: Ints, heads: Ints, values: Floats) -> Floats:
    """The left sides of the first ``count`` cuts."""
    sums = np.zeros(count, np.float64)
    for edge in range(len(tails)):
        a, b, value = labels[tails[edge]], labels[heads[edge]], values[edge]
        for cut in range(count):
            sums[cut] += value * np.int32(crossings(a[cut], b[cut]))
    return sums


@kernel(fastmath={"reassoc"})
def charges(
    labels: Labels, duals: Floats, tails: Ints, heads: Ints, stop: NDArray[np.uint8]
) -> Floats:
    """Each edge's coefficients times the cuts' duals. After a stop the rest are inf."""
    sums = np.empty(len(tails), np.float64)
    for edge in range(len(tails)):
        a, b, total = labels[tails[edge]], labels[heads[edge]], 0.0
        for cut in range(0 if stop[0] else len(duals)):
            total += duals[cut] * np.int32(crossings(a[cut], b[cut]))
        sums[edge] = np.inf if stop[0] else total
    return sums


class Pool:
    """The combs that most recently left the LP. They hold in the whole tree."""

    def __init__(self, size: int) -> None:
        self.labels = np.zeros((size, _POOL_SIZE), np.int16)
        self._right = np.zeros(_POOL_SIZE)
        self._seen: dict[int, int] = {}
        self._added = 0

    def add(self, labels: Labels) -> None:
        for cut, right in zip(labels.T, right_sides(labels), strict=True):
            key = hash(cut.tobytes())
            if right > 2 and self._seen.get(key, -_POOL_SIZE) <= self._added - _POOL_SIZE:
                self._seen[key] = self._added
                slot = self._added % _POOL_SIZE
                self.labels[:, slot], self._right[slot] = cut, right
                self._added += 1

    def slacks(self, tails: Ints, heads: Ints, values: Floats) -> Floats:
        count = min(self._added, _POOL_SIZE)
        return left_sides(self.labels, count, tails, heads, values) - self._right[:count]
