"""The linear program in HiGHS, over some of the turns and some of the cuts.

Its first column alone satisfies every row, at a cost just above the best tour's. So the program is
never infeasible, and a node without a better tour is closed by pricing like any other.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.simplex import Simplex, check, scale_to
from solvers.branchcut.turns.cuts import Cut, coefficients, sides, stacked
from solvers.branchcut.turns.pricing import Duals
from solvers.branchcut.turns.turns import Turns
from solvers.kernels.jit import kernel
from solvers.runtime.run import Run

_SCALED_CEILING = 2.0**13
_SLACK = 1e-3
_OPTIONS = {
    "simplex_dual_edge_weight_strategy": 2,  # Steepest edge saves a third of the iterations.
    "simplex_strategy": 0,  # HiGHS picks the primal method after pricing, and the dual after cuts.
}


class Snapshot(NamedTuple):
    columns: Ints
    arcs: Ints
    cuts: tuple[Cut, ...]
    basis: Any = None


class LinearProgram(Simplex):
    """The rows are the stops' equations, the arcs' balances, and the cuts.

    Attributes:
        columns: the turn in each column after the first.
        ceiling: the cost of the first column.
    """

    def __init__(self, turns: Turns, run: Run) -> None:
        super().__init__(run, _OPTIONS)
        self._turns = turns
        self.ceiling = 1.0
        self.cuts_added = 0

    def load(self, snapshot: Snapshot) -> None:
        self.columns, self._arcs, self.cuts, basis = snapshot
        self._labels = stacked(self.cuts, self._turns.size)
        self._allowed = np.ones(len(self.columns), np.bool_)
        lower = np.r_[np.ones(self._turns.size), np.zeros(len(self._arcs)), sides(self.cuts)]
        upper = np.where(np.arange(len(lower)) < self._first_cut, lower, np.inf)
        highs, first = self._highs, np.flatnonzero(lower)
        check(highs.clearModel())
        check(highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], []))
        check(highs.addCol(self.ceiling * self._scale, 0, np.inf, len(first), first, lower[first]))
        self._append(self.columns)
        if basis is not None:
            check(highs.setBasis(basis))

    def snapshot(self) -> Snapshot:
        return Snapshot(self.columns, self._arcs, self.cuts, self._highs.getBasis())

    @property
    def _first_cut(self) -> int:
        return self._turns.size + len(self._arcs)

    def _costs(self, columns: Ints) -> Floats:
        return np.minimum(self._turns.costs[columns], 2 * self.ceiling) * self._scale

    def _append(self, columns: Ints) -> None:
        count = len(columns)
        table = coefficients(self._labels, self._turns.stops, columns)
        entries = _columnwise(*self._turns.equations(columns, self._arcs), table, self._first_cut)
        bounds = np.zeros(count), np.full(count, np.inf)
        check(self._highs.addCols(count, self._costs(columns), *bounds, len(entries[1]), *entries))

    def _set_upper(self, places: Ints, upper: float) -> None:
        bounds = np.zeros(len(places)), np.full(len(places), upper)
        check(self._highs.changeColsBounds(len(places), places + 1, *bounds))

    # Changes.

    def set_ceiling(self, ceiling: float) -> None:
        """Also scale the costs to where HiGHS is accurate."""
        if ceiling != self.ceiling:
            self.ceiling = ceiling
            self._scale = scale_to(_SCALED_CEILING, ceiling)
            costs = np.append(ceiling * self._scale, self._costs(self.columns))
            check(self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs))

    def restrict(self, alive: Ints) -> None:
        """Hold all other turns at 0."""
        dying = np.flatnonzero(self._allowed & ~_among(self.columns, alive))
        self._set_upper(dying, 0.0)
        self._allowed[dying] = False

    def add_columns(self, columns: Ints) -> None:
        if len(columns):
            self._append(columns)
            self.columns = np.append(self.columns, columns)
            self._allowed = np.append(self._allowed, np.ones(len(columns), np.bool_))

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if not cuts:
            return
        labels, lower = stacked(cuts, self._turns.size), sides(cuts)
        table = coefficients(labels, self._turns.stops, self.columns)
        table = np.column_stack([lower.astype(np.int8), table])
        rows, places = np.nonzero(table)
        entries = np.searchsorted(rows, np.arange(len(cuts))), places, table[rows, places]
        check(
            self._highs.addRows(len(cuts), lower, np.full(len(cuts), np.inf), len(rows), *entries)
        )
        self.cuts, self._labels = (*self.cuts, *cuts), np.concatenate([self._labels, labels])
        self.cuts_added += len(cuts)

    def shed(self, promising: Ints, alive: Ints) -> None:
        """After a `solution`, drop other nonbasic columns, slack cuts, and rows of dead arcs."""
        size, highs = self._turns.size, self._highs
        kept, basic = _among(self.columns, promising), highs.getBasicVariables()[1]
        kept[basic[basic > 0] - 1] = True
        check(highs.deleteCols(int((~kept).sum()), np.flatnonzero(~kept) + 1))
        self.columns, self._allowed = self.columns[kept], self._allowed[kept]
        has_turn = np.zeros(size * size, np.bool_)
        has_turn[self._turns.balances(np.append(alive, self.columns))[0]] = True
        live, tight = has_turn[self._arcs], self._slacks < _SLACK
        rows = size + np.flatnonzero(~np.append(live, tight))
        check(highs.deleteRows(len(rows), rows))
        self.cuts = tuple(self.cuts[place] for place in np.flatnonzero(tight))
        self._arcs, self._labels = self._arcs[live], self._labels[tight]

    # Solutions.

    def try_without(self, removals: Sequence[Bools], iterations: int) -> list[float]:
        """Estimate the value without each set of columns, and leave the program as it was."""
        basis, values = self._highs.getBasis(), []
        for removal in removals:
            places = np.flatnonzero(removal & self._allowed)
            self._set_upper(places, 0.0)
            values.append(min(self.optimise(iterations), self.ceiling))
            self._set_upper(places, np.inf)
            check(self._highs.setBasis(basis))
        return values

    def solution(self) -> tuple[Floats, Duals]:
        """Each column's value, and the duals with any wrong signs removed."""
        solution, size = self._highs.getSolution(), self._turns.size
        rows = np.array(solution.row_dual) / self._scale
        arcs = np.zeros((size, size))
        arcs.flat[self._arcs] = rows[size : self._first_cut]
        if not self._turns.directed:
            arcs = arcs - arcs.T
        self._slacks = np.array(solution.row_value[self._first_cut :]) - sides(self.cuts)
        binding = rows[self._first_cut :] > 0
        cuts = rows[self._first_cut :][binding], self._labels[binding], sides(self.cuts)[binding]
        return np.array(solution.col_value)[1:], Duals(rows[:size], arcs, *cuts)


def _among(columns: Ints, ascending: Ints) -> Bools:
    return np.asarray(np.append(ascending, -1)[np.searchsorted(ascending, columns)] == columns)


@kernel
def _columnwise(
    rows: Ints, values: Floats, cuts: NDArray[np.int8], first_cut: int
) -> tuple[Ints, Ints, Floats]:
    """Each column's entries in the equations and then in the cuts, as HiGHS takes them."""
    count = rows.size
    for value in cuts.ravel():
        count += value != 0
    starts, indices, data = (
        np.empty(rows.shape[1], np.int64),
        np.empty(count, np.int64),
        np.empty(count),
    )
    entry = 0
    for column in range(len(starts)):
        starts[column] = entry
        for place in range(len(rows)):
            indices[entry], data[entry] = rows[place, column], values[place, column]
            entry += 1
        for cut in range(len(cuts)):
            if cuts[cut, column]:
                indices[entry], data[entry] = first_cut + cut, cuts[cut, column]
                entry += 1
    return starts, indices, data
