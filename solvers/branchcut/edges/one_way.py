"""Cuts that keep a tour on an undirected graph to the direction of its one-way edges.

A tour leaves a set S as often as it enters it. So with I(S) the one-way edges that lead into S,

    x(δ(S)) ≥ 2 x(I(S)).

If a whole tour takes a → b and c → d in opposite senses, its path from b to d is a violated S.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.columns import among
from solvers.branchcut.edges.graph import Graph
from solvers.branchcut.rows import Entries, Rows

_LEAST_VIOLATION = 0.02
_FLOW_UNITS = 10**6  # SciPy's flows are whole numbers.
_MOST_PAIRS = 40


@dataclass(frozen=True)
class OneWayCuts(Rows):
    """``inside`` has a row for each cut, which marks its set S."""

    inside: Bools
    graph: Graph

    @classmethod
    def of(cls, graph: Graph, sets: list[Bools]) -> Self:
        """The cuts of these sets."""
        inside = np.array(sets, np.bool_).reshape(-1, graph.size)
        return cls(np.zeros(len(sets)), np.full(len(sets), np.inf), inside, graph)

    @classmethod
    def violated(cls, graph: Graph, edges: Ints, x: Floats, random: np.random.Generator) -> Self:
        """A minimum cut between the heads and the tails of pairs of one-way edges.

        All pairs with one edge are tried, which is enough to show up a whole tour.
        """
        used = np.flatnonzero(among(edges, graph.one_way))
        used = used[np.argsort(random.uniform(0.0, 0.1, len(used)) - x[used])]
        tails, heads, sets = graph.tails[edges], graph.heads[edges], {}
        for e, f in used[np.column_stack(np.triu_indices(len(used), 1))[:_MOST_PAIRS]]:
            if x[e] + x[f] > 1 + _LEAST_VIOLATION and heads[e] != tails[f] and tails[e] != heads[f]:
                inside = _least_cut(graph.size, tails, heads, x, heads[[e, f]], tails[[e, f]])
                sets[inside.tobytes()] = inside
        cuts = cls.of(graph, list(sets.values()))
        rows, places, values = cuts.entries(edges)
        return cuts.take(np.flatnonzero(np.bincount(rows, values * x[places]) < -_LEAST_VIOLATION))

    def entries(self, columns: Ints) -> Entries:
        tails, heads = (
            self.inside[:, ends[columns]] for ends in (self.graph.tails, self.graph.heads)
        )
        enters = heads & ~tails & among(columns, self.graph.one_way)
        return Entries.of((tails != heads) - np.int8(2) * enters)


def _least_cut(size: int, tails: Ints, heads: Ints, x: Floats, inner: Ints, outer: Ints) -> Bools:
    """The lightest set that holds the ``inner`` nodes and not the ``outer`` ones."""
    source, sink = size, size + 1
    capacities = np.r_[x, x, np.full(4, 10.0)] * _FLOW_UNITS
    arcs = np.r_[tails, heads, source, source, outer], np.r_[heads, tails, inner, sink, sink]
    network = sp.csr_array((capacities.astype(np.int32), np.array(arcs, np.int32)), (size + 2,) * 2)
    room = network - maximum_flow(network, source, sink).flow
    inside = np.zeros(size + 2, np.bool_)
    inside[breadth_first_order(room > 0, source, return_predecessors=False)] = True
    return inside[:size]
