"""The rows of the LP on edges: degree equations and cuts."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Floats, Ints
from solvers.branchcut.edges.cuts import Labels, coefficients, right_sides
from solvers.branchcut.edges.graph import Graph
from solvers.branchcut.rows import Entries, Rows


@dataclass(frozen=True)
class Degrees(Rows):
    """x(δ(v)) = 2 for each node."""

    graph: Graph

    def entries(self, columns: Ints) -> Entries:
        nodes = np.append(self.graph.tails[columns], self.graph.heads[columns])
        return Entries(nodes, np.tile(np.arange(len(columns)), 2), np.ones(len(nodes)))


@dataclass(frozen=True)
class Combs(Rows):
    """A cut's row is the cut less the degree equations of its *folded* nodes, which is sparser.

    Attributes:
        labels: a row for each cut, which the module `cuts` has as a column.
        folded: how often each cut loses each node's equation.
    """

    labels: Labels
    folded: NDArray[np.int8]
    graph: Graph

    @classmethod
    def of(
        cls, graph: Graph, labels: Labels, edges: Ints, bounds: tuple[float, float] | None = None
    ) -> Self:
        """Rows that are sparse on these edges, with the cuts' own bounds or the given ones."""
        tails, heads = graph.tails[edges], graph.heads[edges]
        folded = (labels > 1).astype(np.int8)
        rows = coefficients(labels, tails, heads) - folded[tails] - folded[heads]
        handle = (labels & 1).astype(np.int8)
        handle ^= 2 * handle.sum(axis=0) > len(handle)
        others = rows - handle[tails] - handle[heads]
        folded += handle * (np.count_nonzero(others, axis=0) < np.count_nonzero(rows, axis=0))
        lower, upper = bounds or (right_sides(labels), np.inf)
        lost = 2.0 * folded.sum(axis=0)
        return cls(lower - lost, upper - lost, labels.T.copy(), folded.T.copy(), graph)

    @property
    def by_node(self) -> Labels:
        """The labels, as the kernels take them."""
        return np.ascontiguousarray(self.labels.T)

    def entries(self, columns: Ints) -> Entries:
        tails, heads = self.graph.tails[columns], self.graph.heads[columns]
        folded = np.ascontiguousarray(self.folded.T)
        table = coefficients(self.by_node, tails, heads) - folded[tails] - folded[heads]
        places, rows, values = Entries.of(table)
        return Entries(rows, places, values)

    def plain_sides(self, duals: Floats) -> Floats:
        """`sides` of the cuts themselves."""
        return np.asarray(self.sides(duals) + 2.0 * self.folded.sum(axis=1))
