"""The linear program in HiGHS: degree equations and cuts, over some of a graph's edges."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from solvers.branchcut.edges.cuts import Labels, coefficients, pick, right_sides
from solvers.branchcut.edges.graph import Graph
from solvers.branchcut.simplex import Simplex, check, scale_to
from solvers.runtime.run import Run

# Devex pricing: steepest-edge weights would be computed afresh after each change of the rows.
_OPTIONS = {"simplex_dual_edge_weight_strategy": 1}
_LARGEST_COST = 2.0**18


class Duals(NamedTuple):
    """Multipliers of the degree equations, and of cuts as the module `cuts` states them."""

    nodes: Floats
    cuts: Floats
    labels: Labels


class LinearProgram(Simplex):
    """A cut's row is the cut less the degree equations of its *folded* nodes, which is sparser.

    Attributes:
        edges: the graph's edge in each column.
        labels: the cut in each row after the degree equations.
    """

    def __init__(self, graph: Graph, run: Run) -> None:
        super().__init__(run, _OPTIONS)
        self._graph = graph
        self.edges = np.empty(0, np.int64)
        self.labels = np.empty((graph.size, 0), np.int16)
        self._folded = np.empty((graph.size, 0), np.int8)
        self._idle = np.empty(0, np.int64)
        self._is_equation = np.empty(0, np.bool_)
        twos = np.full(graph.size, 2.0)
        check(self._highs.addRows(graph.size, twos, twos, *_packed(sp.csr_array((graph.size, 0)))))

    def columns(self, edges: Ints) -> Sparse:
        """The coefficients of any edges, each edge as a row."""
        tails, heads, size = self._graph.tails[edges], self._graph.heads[edges], self._graph.size
        table = coefficients(self.labels, tails, heads) - self._folded[tails] - self._folded[heads]
        places, cuts = np.nonzero(table)
        every = np.arange(len(edges))
        values = np.append(np.ones(2 * len(edges)), table[places, cuts])
        where = np.concatenate([every, every, places]), np.concatenate([tails, heads, size + cuts])
        return sp.csr_array((values, where), shape=(len(edges), size + table.shape[1]))

    def row_bounds(self) -> tuple[Floats, Floats]:
        model = self._highs.getLp()
        return np.array(model.row_lower_), np.array(model.row_upper_)

    # Changes.

    def add_edges(self, edges: Ints, lower: Bools, upper: Bools) -> None:
        bounds = lower.astype(float), upper.astype(float)
        entries = _packed(self.columns(edges))
        check(self._highs.addCols(len(edges), self._costs(edges), *bounds, *entries))
        self.edges = np.append(self.edges, edges)

    def remove_edges(self, columns: Ints) -> None:
        check(self._highs.deleteCols(len(columns), columns.astype(np.int32)))
        self.edges = np.delete(self.edges, columns)

    def add_cuts(self, labels: Labels, equations: bool = False) -> None:
        tails, heads = self._graph.tails[self.edges], self._graph.heads[self.edges]
        plain = coefficients(labels, tails, heads)
        folded = (labels > 1).astype(np.int8)
        rows = plain - folded[tails] - folded[heads]
        handle = (labels & 1).astype(np.int8)
        handle ^= 2 * handle.sum(axis=0) > len(handle)
        others = rows - handle[tails] - handle[heads]
        sparser = np.count_nonzero(others, axis=0) < np.count_nonzero(rows, axis=0)
        folded += handle * sparser
        lower = right_sides(labels) - 2.0 * folded.sum(axis=0)
        upper = lower if equations else np.full(len(lower), np.inf)
        entries = _packed(sp.csr_array(np.where(sparser, others, rows).T))
        check(self._highs.addRows(len(lower), lower, upper, *entries))
        self.labels = np.hstack([self.labels, labels])
        self._folded = np.hstack([self._folded, folded])
        self._idle = np.append(self._idle, np.zeros(len(lower), np.int64))
        self._is_equation = np.append(self._is_equation, np.full(len(lower), equations))

    def remove_idle_cuts(self, slacks: Floats, patience: int) -> Labels:
        """Remove and return the cuts that have been slack at this many calls in a row."""
        self._idle = np.where(slacks > 1e-5, self._idle + 1, 0)
        gone, kept = np.flatnonzero(self._idle >= patience), np.flatnonzero(self._idle < patience)
        removed = pick(self.labels, gone)
        if len(gone):
            check(self._highs.deleteRows(len(gone), (self._graph.size + gone).astype(np.int32)))
            self.labels, self._folded = pick(self.labels, kept), self._folded.take(kept, axis=1)
            self._idle, self._is_equation = self._idle[kept], self._is_equation[kept]
        return removed

    def set_bounds(self, columns: Ints, lower: Bools, upper: Bools) -> None:
        bounds = lower.astype(float), upper.astype(float)
        check(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *bounds))

    def fit_scale(self, largest: float) -> bool:
        """Bring costs of up to ``largest`` to where HiGHS is accurate. True if they changed."""
        if not largest or 1 / 64 <= largest * self._scale / _LARGEST_COST <= 1:
            return False
        self._scale = scale_to(_LARGEST_COST, largest)
        columns = np.arange(len(self.edges), dtype=np.int32)
        check(self._highs.changeColsCost(len(columns), columns, self._costs(self.edges)))
        return True

    def _costs(self, edges: Ints) -> Floats:
        return np.minimum(self._graph.costs[edges], _LARGEST_COST / self._scale) * self._scale

    # Solutions.

    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def is_nonbasic(self) -> Bools:
        basic = self._highs.getBasicVariables()[1]
        return ~np.isin(np.arange(len(self.edges)), basic)

    def duals(self, ray: bool) -> Duals:
        """The dual solution, or the ray that shows infeasibility, with any wrong signs removed."""
        highs, size = self._highs, self._graph.size
        rows = (
            highs.getDualRay()[2] if ray else np.array(highs.getSolution().row_dual) / self._scale
        )
        cuts = np.flatnonzero((rows[size:] > 0) | self._is_equation)
        weights = rows[size:][cuts]
        nodes = rows[:size] - self._folded.take(cuts, axis=1) @ weights
        return Duals(nodes, weights, pick(self.labels, cuts))

    @property
    def basis(self) -> Any:
        return self._highs.getBasis()

    @basis.setter
    def basis(self, basis: Any) -> None:
        check(self._highs.setBasis(basis))


def _packed(table: Sparse) -> tuple[int, Ints, Ints, Floats]:
    """The rows of a table as HiGHS takes them."""
    return table.nnz, table.indptr[:-1], table.indices, table.data.astype(float)
