"""The linear program in HiGHS: the side's variables, some of the columns, and some of the rows."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from solvers.branchcut.columns import Domain, among
from solvers.branchcut.rows import Entries, Rows
from solvers.branchcut.simplex import Simplex, check
from solvers.runtime.run import Run

Family = TypeVar("Family", bound=Rows)

_SLACK = 1e-4
# A tight row that the basis does not need counts as so much of a slack one.
_TIGHT_AGEING = 0.75
# So much dearer than any column may a side variable be, before it sets the scale.
_Z_HEADROOM = 64


class Layout(NamedTuple):
    """The rows of an LP.

    Attributes:
        families: the rows of each kind.
        kinds: each row's position in ``families``, in the LP's order.
        patience, idle: for how many calls of `shed` in a row each may be, and has been, slack.
    """

    families: tuple[Rows, ...]
    kinds: Ints
    patience: Floats
    idle: Floats

    def kind(self, family: type[Rows]) -> int:
        """The position of a family."""
        return [type(rows) for rows in self.families].index(family)

    def family(self, family: type[Family]) -> Family:
        """The rows of one kind."""
        return cast(Family, self.families[self.kind(family)])

    def bounds(self) -> tuple[Floats, Floats]:
        """The rows' lower and upper bounds."""
        lower, upper = np.empty((2, len(self.kinds)))
        for kind, rows in enumerate(self.families):
            lower[self.kinds == kind], upper[self.kinds == kind] = rows.lower, rows.upper
        return lower, upper

    def matrix(self, columns: Ints, z_count: int = 0) -> Sparse:
        """The coefficients of so many side variables and then of the columns, each as a row."""
        parts = []
        for kind, rows in enumerate(self.families):
            if len(rows) or not parts:
                own, places, values = _entries(rows, columns, z_count)
                parts.append(Entries(np.flatnonzero(self.kinds == kind)[own], places, values))
        at, places, values = Entries.joined(parts)
        return sp.csr_array((values, (places, at)), (z_count + len(columns), len(self.kinds)))

    def with_rows(self, rows: Rows, patience: float) -> "Layout":
        """With more rows at the end."""
        kind, families = self.kind(type(rows)), list(self.families)
        families[kind] = families[kind].join(rows)
        ends = (self.kinds, kind), (self.patience, patience), (self.idle, 0.0)
        kinds, waits, idle = (np.append(old, np.full(len(rows), new)) for old, new in ends)
        return Layout(tuple(families), kinds, waits, idle)

    def only(self, kept: Bools) -> "Layout":
        """With only these rows."""
        own = [kept[self.kinds == kind] for kind in range(len(self.families))]
        families = tuple(
            rows if mask.all() else rows.take(np.flatnonzero(mask))
            for rows, mask in zip(self.families, own, strict=True)
        )
        return Layout(families, self.kinds[kept], self.patience[kept], self.idle[kept])


class Snapshot(NamedTuple):
    """An LP to return to."""

    columns: Ints
    layout: Layout
    basis: Any = None


class Solution(NamedTuple):
    """Where the simplex method ended. If ``value`` is inf, ``duals`` is the ray that shows it.

    Attributes:
        is_optimal: if not, ``values`` mean nothing, but ``duals`` may still close the node.
        values: of the ``columns``.
        duals: of the rows of ``layout``, with any wrong signs removed.
    """

    value: float
    is_optimal: bool
    columns: Ints
    values: Floats
    z: Floats
    layout: Layout
    duals: Floats

    def of(self, family: type[Family]) -> tuple[Family, Floats]:
        """The rows of a family, and their duals."""
        layout = self.layout
        return layout.family(family), self.duals[layout.kinds == layout.kind(family)]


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
            at, places, values = _entries(rows, self.columns, self._first)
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
        return self._true_costs().clip(-most, most) * self.scale

    def _true_costs(self) -> Floats:
        return np.append(self._z_costs, self._all_costs[self.columns])

    def _bounds(self, columns: Ints, domain: Domain) -> tuple[Floats, Floats]:
        upper = np.where(among(columns, domain.alive), self._style.upper, 0.0)
        lower = among(columns, domain.forced)
        return np.append(domain.z_lower, lower), np.append(domain.z_upper, upper)

    # Solutions.

    def solve(self, cutoff: float) -> Solution:
        """See `optimise` for what it raises."""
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


def _entries(rows: Rows, columns: Ints, z_count: int) -> Entries:
    at, places, values = entries = rows.entries(columns)
    if not z_count:
        return entries
    return Entries.joined([rows.z_entries(), Entries(at, z_count + places, values)])


def _packed(table: Sparse) -> tuple[int, Ints, Ints, Floats]:
    """The rows of a table as HiGHS takes them."""
    return table.nnz, table.indptr[:-1], table.indices, table.data
