"""The rows of the relaxation: degrees, the tour's duration, and one form for every cut."""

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


class ListedRows(Rows):
    """Rows with only an entry or two for each column."""

    def charges(self, duals: Floats, columns: Ints) -> Floats:
        """Each column's coefficients times the duals."""
        rows, places, values = self.entries(columns)
        return np.asarray(np.bincount(places, values * duals[rows], len(columns)), np.float64)


@dataclass(frozen=True)
class Degrees(ListedRows):
    """One arc leaves each stop, and then one enters each. For edges these are one row."""

    columns: RouteColumns

    @classmethod
    def of(cls, columns: RouteColumns) -> Self:
        """All the rows."""
        ones = np.ones(columns.problem.size << columns.directed)
        return cls(ones, ones, columns)

    def entries(self, columns: Ints) -> Entries:
        arcs, places = self.columns, np.tile(np.arange(len(columns)), 2)
        rows = np.append(
            arcs.tails[columns], arcs.heads[columns] + arcs.directed * arcs.problem.size
        )
        kept = rows < len(self)
        return Entries(rows[kept], places[kept], np.full(kept.sum(), 1.0 if arcs.directed else 0.5))


@dataclass(frozen=True)
class Duration(ListedRows):
    """Under windows, the arcs' times fit between the start and the latest return, the ``span``."""

    span: float
    columns: RouteColumns

    @classmethod
    def of(cls, columns: RouteColumns) -> Self:
        """One row, or none."""
        demands, start = columns.demands, columns.demands.start
        span = demands.latest[start] - demands.earliest[start] if len(demands.latest) else 0.0
        upper = np.full(int(span > 0), 1 + 1e-6)
        return cls(upper - np.inf, upper, float(span), columns)

    def entries(self, columns: Ints) -> Entries:
        tails, heads = self.columns.tails[columns], self.columns.heads[columns]
        places = np.flatnonzero((tails != heads) & bool(len(self)))
        shares = self.columns.demands.duration[tails[places], heads[places]] / self.span
        # HiGHS would drop the tiny ones, and leaving them out only weakens the row.
        places, shares = places[shares > 1e-8], shares[shares > 1e-8]
        return Entries(np.zeros(len(places), np.int64), places, shares)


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
        low, high, directed = self.tail_ranks, self.head_ranks, self.columns.directed
        table = (low.take(tails, axis=1) < high.take(heads, axis=1)).view(np.int8)
        table += table if directed else low.take(heads, axis=1) < high.take(tails, axis=1)
        table[:, tails == heads] = 2 * self.loops[:, tails[tails == heads]]
        rows, places, doubled = Entries.of(table)
        return Entries(rows, places, doubled / 2)

    def charges(self, duals: Floats, columns: Ints, stop: NDArray[np.uint8]) -> Floats:
        """Each column's coefficients times the duals."""
        tails, heads, rows = self.columns.tails[columns], self.columns.heads[columns], duals != 0
        low, high = (
            np.ascontiguousarray(side[rows].T) for side in (self.tail_ranks, self.head_ranks)
        )
        sums = _ranked_sums(low, high, duals[rows], tails, heads, stop)
        if not self.columns.directed:
            sums = (sums + _ranked_sums(low, high, duals[rows], heads, tails, stop)) / 2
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
