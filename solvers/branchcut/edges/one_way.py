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
    def violated(cls, graph: Graph, edges: Ints, x: Floats) -> Self:
        """The least and the greatest of the most violated sets, if there are any.

        No cut is violated exactly if the other edges can carry what the one-way edges bring to
        their heads on to their tails.
        """
        size, is_one_way = graph.size, among(edges, graph.one_way)
        tails, heads, brought = graph.tails[edges], graph.heads[edges], x[is_one_way]
        source, sink = np.full(len(brought), size), np.full(len(brought), size + 1)
        network = (
            np.concatenate([tails[~is_one_way], source, tails[is_one_way]]),
            np.concatenate([heads[~is_one_way], heads[is_one_way], sink]),
            np.concatenate([x[~is_one_way], brought, brought]),
        )
        sides = _light_sides(size + 2, *network, brought.sum() - _LEAST_VIOLATION)[:, :size]
        sets = {inside.tobytes(): inside for inside in (sides[0], ~sides[1])}
        return cls.of(graph, list(sets.values()) if sides.any() else [])

    def entries(self, columns: Ints) -> Entries:
        tails, heads = (
            self.inside[:, ends[columns]] for ends in (self.graph.tails, self.graph.heads)
        )
        enters = heads & ~tails & among(columns, self.graph.one_way)
        return Entries.of((tails != heads) - np.int8(2) * enters)


@kernel
def _light_sides(size: int, tails: Ints, heads: Ints, capacities: Floats, limit: float) -> Bools:
    """The least sides of the last two nodes in a minimum cut; empty if it weighs the limit."""
    begin, neighbour, edges = adjacency(size, np.arange(size), tails, heads)
    sides, flow = np.empty((2, size), np.bool_), np.empty(len(tails), np.float64)
    scratch = np.empty((3, size), np.int64)
    for end in range(2):
        source, sink, side = size - 2 + end, size - 1 - end, sides[end]
        if not light_side(
            begin, neighbour, edges, capacities, source, sink, limit, flow, scratch, side
        ):
            return np.zeros((2, size), np.bool_)
    return sides
