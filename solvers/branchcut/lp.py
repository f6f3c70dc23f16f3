"""The linear program in HiGHS: the side's variables, some of the columns, and some of the rows."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from solvers.branchcut.columns import Domain, among
from solvers.branchcut.layout import Layout, Snapshot, Solution
from solvers.branchcut.rows import Rows
from solvers.branchcut.simplex import Simplex, check
from solvers.runtime.run import Run

_SLACK = 1e-4
# A tight row that the basis does not need counts as so much of a slack one.
_TIGHT_AGEING = 0.75
# So much dearer than any column may a side variable be, before it sets the scale.
_Z_HEADROOM = 64


class Style(NamedTuple):
    """How to put an LP to HiGHS.

    Attributes:
        largest_cost: costs are scaled to just under this power of two.
        upper: the bound of a column that is alive.
        options: HiGHS's own, by name.
    """

    largest_cost: float
    upper: float
    options: Mapping[str, Any]


class LinearProgram(Simplex):
    """One LP, which is moved from node to node.

    Args:
        costs, z_costs: of all the columns, and of the side's variables.
    """

    def __init__(self, costs: Floats, z_costs: Floats, style: Style, run: Run) -> None:
        super().__init__(run, style.options)
        self._all_costs, self._z_costs, self._style = costs, z_costs, style
        self._first, self.columns = len(z_costs), np.empty(0, np.int64)
        self._hidden = 0.0  # What capped costs take from the value.

    def load(self, snapshot: Snapshot, domain: Domain) -> None:
        """Replace the whole LP."""
        self.columns, self.layout, basis = snapshot
        self._lower, self._upper = self._bounds(self.columns, domain)
        highs, (lower, upper) = self._highs, self.layout.bounds()
        check(highs.clearModel())
        check(highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], []))
        entries = _packed(self.layout.matrix(self.columns, self._first))
        check(highs.addCols(len(self._lower), self._costs(), self._lower, self._upper, *entries))
        if basis is not None:
            check(highs.setBasis(basis))

    def snapshot(self) -> Snapshot:
        """The LP as it is now."""
        return Snapshot(self.columns, self.layout, self._highs.getBasis())

    # Changes.

    def restrict(self, domain: Domain) -> None:
        """Bound the variables as the domain says."""
        lower, upper = self._bounds(self.columns, domain)
        places = np.flatnonzero((lower != self._lower) | (upper != self._upper))
        if len(places):
            check(self._highs.changeColsBounds(len(places), places, lower[places], upper[places]))
        self._lower, self._upper = lower, upper

    def add_columns(self, columns: Ints, domain: Domain) -> None:
        """Add columns that the LP does not have."""
        lower, upper = (bounds[self._first :] for bounds in self._bounds(columns, domain))
        self.columns = np.append(self.columns, columns)
        self._lower, self._upper = np.append(self._lower, lower), np.append(self._upper, upper)
        costs, entries = self._costs()[-len(columns) :], _packed(self.layout.matrix(columns))
        check(self._highs.addCols(len(columns), costs, lower, upper, *entries))

    def add_rows(self, rows: Rows, patience: float = math.inf) -> None:
        """Add rows, which leave once they were slack at ``patience`` calls of `shed` in a row."""
        if len(rows):
            at, places, values = rows.with_variables(self.columns, self._first)
            table = sp.csr_array((values, (at, places)), (len(rows), len(self._lower)))
            check(self._highs.addRows(len(rows), rows.lower, rows.upper, *_packed(table)))
            self.layout = self.layout.with_rows(rows, patience)

    def remove_rows(self, gone: Bools) -> None:
        """The basis stays valid if these rows are slack or empty."""
        if gone.any():
            check(self._highs.deleteRows(int(gone.sum()), np.flatnonzero(gone)))
            self.layout = self.layout.only(~gone)

    def basic(self) -> tuple[Bools, Bools]:
        """After `solve`, which columns are basic, and which rows' slacks."""
        basic = self._highs.getBasicVariables()[1]
        columns, rows = np.zeros(len(self._lower), np.bool_), np.zeros(len(basic), np.bool_)
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = True
        return columns[self._first :], rows

    def shed(self, gone: Bools) -> Layout:
        """After `solve`, drop these columns, and drop and return the rows that are idle."""
        ageing = np.maximum(self._is_slack, _TIGHT_AGEING * self.basic()[1])
        if gone.any():
            places = self._first + np.flatnonzero(gone)
            check(self._highs.deleteCols(len(places), places))
            self.columns = self.columns[~gone]
            self._lower = np.delete(self._lower, places)
            self._upper = np.delete(self._upper, places)
        layout = self.layout._replace(idle=np.where(ageing > 0, self.layout.idle + ageing, 0.0))
        self.layout, idle = layout, layout.idle >= layout.patience
        self.remove_rows(idle)
        return layout.only(idle)

    def fit_scale(self) -> bool:
        """Bring the costs that still matter to where HiGHS is accurate. True if they changed."""
        free = self._lower < self._upper
        of_z = np.abs(self._z_costs[free[: self._first]]).max(initial=0.0)
        of_columns = self._all_costs[self.columns[free[self._first :]]].max(initial=0.0)
        largest, target = max(of_columns, of_z / _Z_HEADROOM), self._style.largest_cost
        if not largest or 1 / 64 <= largest * self.scale / target <= 1:
            return False
        self.scale = math.ldexp(target, -max(math.frexp(largest)[1], -900))
        costs = self._costs()
        check(self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs))
        return True

    def _costs(self) -> Floats:
        """Those of fixed variables may be out of all scale, and are capped."""
        most = _Z_HEADROOM * self._style.largest_cost / self.scale
        return np.asarray(self._true_costs().clip(-most, most) * self.scale)

    def _true_costs(self) -> Floats:
        return np.append(self._z_costs, self._all_costs[self.columns])

    def _bounds(self, columns: Ints, domain: Domain) -> tuple[Floats, Floats]:
        upper = np.where(among(columns, domain.alive), self._style.upper, 0.0)
        lower = among(columns, domain.forced)
        return np.append(domain.z_lower, lower), np.append(domain.z_upper, upper)

    # Solutions.

    def solve(self, cutoff: float) -> Solution:
        """See `optimise` for the cutoff, and for what it raises."""
        self.fit_scale()
        value, (lower, upper) = self.optimise(cutoff), self.layout.bounds()
        if value == math.inf:
            values, duals = np.zeros(len(self._lower)), np.array(self._highs.getDualRay()[2])
            duals /= self.scale * (np.abs(duals).max() or 1.0)
        else:
            found = self._highs.getSolution()
            values, duals = np.array(found.col_value), np.array(found.row_dual) / self.scale
            activity = np.array(found.row_value)
            self._is_slack = np.minimum(activity - lower, upper - activity) > _SLACK
            self._hidden = float((self._true_costs() - self._costs() / self.scale) @ values)
            value += self._hidden
        duals[np.isinf(np.where(duals > 0, lower, upper))] = 0.0
        z, values = np.split(values, [self._first])
        return Solution(value, self.is_optimal, self.columns, values, z, self.layout, duals)

    def trial(
        self, domain: Domain, rows: Rows | None, basis: Any, cutoff: float, iterations: int
    ) -> float:
        """The value in this domain and with these rows, after some iterations from a basis."""
        highs, layout, count = self._highs, self.layout, len(self.layout.kinds)
        self.restrict(domain)
        if rows is not None:
            self.add_rows(rows)
        value = self.optimise(cutoff, iterations) + self._hidden
        if rows is not None:
            check(highs.deleteRows(len(rows), count + np.arange(len(rows))))
            self.layout = layout
        check(highs.setBasis(basis))
        return value


def _packed(table: Sparse) -> tuple[int, Ints, Ints, Floats]:
    """The rows of a table as HiGHS takes them."""
    return table.nnz, table.indptr[:-1], table.indices, table.data
