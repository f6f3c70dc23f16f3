"""Cuts that keep a tour on an undirected graph to the direction of its one-way edges.

A tour leaves a set S as often as it enters it. So with I(S) the one-way edges that lead into S,

    x(δ(S)) ≥ 2 x(I(S)).

If a whole tour takes a → b and c → d in opposite senses, its path from b to d is a violated S.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.columns import among
from solvers.branchcut.edges.graph import Graph
from solvers.branchcut.rows import Entries, Rows
from solvers.kernels.jit import kernel
from solvers.kernels.mincut import adjacency, light_side

_LEAST_VIOLATION = 0.02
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
        tails, heads = graph.tails[edges], graph.heads[edges]
        e, f = used[np.array(np.triu_indices(len(used), 1))]
        may_clash = (x[e] + x[f] > 1) & (heads[e] != tails[f]) & (tails[e] != heads[f])
        pairs = np.column_stack([e, f])[may_clash][:_MOST_PAIRS]
        sets = _light_sets(graph.size, tails, heads, x, pairs)
        return cls.of(graph, list({row.tobytes(): row for row in sets if row.any()}.values()))

    def entries(self, columns: Ints) -> Entries:
        tails, heads = (
            self.inside[:, ends[columns]] for ends in (self.graph.tails, self.graph.heads)
        )
        enters = heads & ~tails & among(columns, self.graph.one_way)
        return Entries.of((tails != heads) - np.int8(2) * enters)


@kernel
def _light_sets(size: int, tails: Ints, heads: Ints, x: Floats, pairs: Ints) -> Bools:
    """For each pair of edges, the lightest violated set with their heads and not their tails."""
    sets, flow = np.zeros((len(pairs), size), np.bool_), np.empty(len(x), np.float64)
    reached, scratch = np.empty(size, np.bool_), np.empty((3, size), np.int64)
    for pair in range(len(pairs)):
        e, f, group = pairs[pair, 0], pairs[pair, 1], np.arange(size)
        group[heads[f]], group[tails[f]] = heads[e], tails[e]
        begin, neighbour, edges = adjacency(size, group, tails, heads)
        limit = 2 * (x[e] + x[f]) - _LEAST_VIOLATION
        if light_side(
            begin, neighbour, edges, x, heads[e], tails[e], limit, flow, scratch, reached
        ):
            for node in range(size):
                sets[pair, node] = reached[group[node]]
    return sets
