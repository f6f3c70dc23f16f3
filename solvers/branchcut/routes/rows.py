"""The rows of the relaxation: degree equations, and one form that holds every cut."""

from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.routes.columns import RouteColumns
from solvers.branchcut.rows import Entries, Rows
from solvers.kernels.jit import kernel

Ranks: TypeAlias = NDArray[np.int16]

NO_TAIL, NO_HEAD = np.iinfo(np.int16).max, 0


@dataclass(frozen=True)
class Degrees(Rows):
    """One column leaves each stop, and then one enters each."""

    columns: RouteColumns

    def entries(self, columns: Ints) -> Entries:
        size, places = self.columns.problem.size, np.tile(np.arange(len(columns)), 2)
        rows = np.append(self.columns.tails[columns], size + self.columns.heads[columns])
        kept = rows < len(self)
        return Entries(rows[kept], places[kept], np.ones(kept.sum()))


@dataclass(frozen=True)
class Cuts(Rows):
    """A row sums the arcs whose tail ranks below their head, and the ``loops`` that it marks."""

    tail_ranks: Ranks
    head_ranks: Ranks
    loops: Bools
    columns: RouteColumns

    @classmethod
    def between(
        cls,
        columns: RouteColumns,
        tails: Bools,
        heads: Bools,
        loops: Bools,
        lower: Any = -np.inf,
        upper: Any = np.inf,
    ) -> Self:
        """Rows on the arcs from one set of stops to another."""
        lower, upper = (np.full(len(loops), bound, np.float64) for bound in (lower, upper))
        tail_ranks = np.where(tails, 0, NO_TAIL).astype(np.int16)
        return cls(lower, upper, tail_ranks, heads.astype(np.int16), loops, columns)

    def entries(self, columns: Ints) -> Entries:
        tails, heads = self.columns.tails[columns], self.columns.heads[columns]
        table = self.tail_ranks.take(tails, axis=1) < self.head_ranks.take(heads, axis=1)
        table[:, tails == heads] = self.loops[:, tails[tails == heads]]
        return Entries.of(table.view(np.int8))

    def charges(self, duals: Floats, columns: Ints, stop: NDArray[np.uint8]) -> Floats:
        """Each column's coefficients times the duals."""
        tails, heads, rows = self.columns.tails[columns], self.columns.heads[columns], duals != 0
        ranks = (np.ascontiguousarray(side[rows].T) for side in (self.tail_ranks, self.head_ranks))
        sums = _ranked_sums(next(ranks), next(ranks), duals[rows], tails, heads, stop)
        sums[tails == heads] = (duals[rows] @ self.loops[rows])[tails[tails == heads]]
        return sums


@kernel(fastmath={"reassoc"})
def _ranked_sums(
    low: Ranks, high: Ranks, duals: Floats, tails: Ints, heads: Ints, stop: NDArray[np.uint8]
) -> Floats:
    sums = np.empty(len(tails), np.float64)
    for column in range(len(tails)):
        a, b, total = low[tails[column]], high[heads[column]], 0.0
        for row in range(0 if stop[0] else len(duals)):
            total += duals[row] if a[row] < b[row] else 0.0
        sums[column] = total
    return sums
