"""A TSP as a list of undirected edges with costs that are small and not negative."""

from dataclasses import dataclass

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from qtsp_models.core.side import Side
from qtsp_models.problems.tsp import TSP
from solvers.branchcut.columns import Columns
from solvers.runtime.cancel import Cancelled
from solvers.runtime.run import Run

_MOST_ONE_WAY = 40


@dataclass(frozen=True)
class Graph(Columns):
    """The edges in row-major order, then the twins of a directed problem.

    A directed problem is doubled as in the heuristic: the arc (i, j) is the edge (2i + 1, 2j), and
    the edge (2i, 2i + 1) is required. The degree equations are then the assignment constraints.

    Attributes:
        tails, heads: each edge's nodes. If only one direction is usable, it is this one.
        one_way: the edges of an undirected graph that give a tour its direction.
    """

    tails: Ints
    heads: Ints
    required: Bools
    one_way: Ints
    resolution = 1e-11

    @property
    def size(self) -> int:
        """The number of nodes."""
        return self.problem.size << self.directed

    def along(self, order: Ints) -> Ints:
        successor = np.empty_like(order)
        successor[order] = np.roll(order, -1)
        tails, heads = self.tails >> self.directed, self.heads >> self.directed
        used = successor[tails] == heads
        return np.flatnonzero(used if self.directed else used | (successor[heads] == tails))

    def ends(self, columns: Ints) -> tuple[Ints, Ints]:
        """The edge between twins is a loop."""
        return self.tails[None, columns] >> self.directed, self.heads[
            None, columns
        ] >> self.directed

    def arcs(self, columns: Ints) -> Ints:
        tails, heads = self.ends(columns)
        return tails * self.problem.size + heads


def list_edges(problem: TSP, run: Run, may_orient: bool = False) -> Graph | None:
    """The edges that the rules allow; None, with a proof for the run, if plainly too few.

    Args:
        may_orient: whether a few one-way edges may leave the graph undirected. Only our own tree
            can then keep the tour to their direction.
    """
    size, directed = problem.size, not run.task.symmetric
    shifted = np.empty((size, size))
    stops = np.arange(size)
    for rows in np.array_split(stops, 1 + size**2 // 2**18):
        if run.should_stop():
            raise Cancelled
        shifted[rows] = problem.arc_cost(rows[:, None], stops, directed)
    for tail, head in problem.required_arcs if directed else ():
        shifted[head, tail] = np.inf
    usable = shifted < np.inf
    one_way = _one_way_arcs(problem, shifted, run.side) if directed and may_orient else None
    if one_way is not None:
        shifted, directed = np.minimum(shifted, shifted.T), False
    offset = _shift(shifted, problem, directed)
    tails, heads = np.nonzero(usable if directed else usable & ~np.tril(usable.T))
    costs = shifted[tails, heads]
    if run.should_stop():
        raise Cancelled
    if directed:
        tails, heads = np.append(2 * tails + 1, 2 * stops), np.append(2 * heads, 2 * stops + 1)
        costs, required = np.append(costs, np.zeros(size)), tails ^ heads == 1
    else:
        is_required = np.zeros((size, size), np.bool_)
        for a, b in problem.required_edges:
            is_required[a, b] = is_required[b, a] = True
        required = is_required[tails, heads]
    is_whole = problem.integral and costs.max(initial=0) < 2**53
    unit = _common_divisor(costs) if is_whole else 0.0
    oriented = np.flatnonzero([] if one_way is None else one_way[tails, heads])
    graph = Graph(problem, directed, costs, offset, unit, tails, heads, required, oriented)
    if reason := _obstacle(graph):
        run.prove_exhausted(reason)
        return None
    return graph


def _one_way_arcs(problem: TSP, costs: Floats, side: Side | None) -> Bools | None:
    """The arcs that are all there is to direction; None if there is more, or they are many."""
    size, usable = problem.size, costs < np.inf
    both, one_way = usable & usable.T, usable & ~usable.T
    for tail, head in problem.required_arcs:
        # Its direction settles that of the other edges at its ends.
        one_way[:, tail] = one_way[head] = False
    for arc in problem.required_arcs:
        one_way[arc] = True
    if np.count_nonzero(one_way) > _MOST_ONE_WAY or np.any(both & (costs != costs.T)):
        return None
    if side is not None and not side.symmetric:
        i, j = np.nonzero(np.triu(both))
        if (side.by_arc[i * size + j] != side.by_arc[j * size + i]).nnz:
            return None
    return one_way


def _obstacle(graph: Graph) -> str:
    """A plain reason why there is no tour, or nothing."""
    problem = graph.problem
    degrees = sum(np.bincount(ends, minlength=graph.size) for ends in (graph.tails, graph.heads))
    for stop in np.flatnonzero(np.less(degrees, 2)) >> graph.directed:
        place = repr(problem.labels[stop]) if stop < problem.n else "the ends of the path"
        return f"Too few usable arcs lead to and from {place}."
    if not graph.directed and graph.required.sum() < len(problem.required_edges):
        return "A required arc is missing or forbidden."
    return ""


def _shift(matrix: Floats, problem: TSP, directed: bool) -> float:
    """Take from each stop's arcs what every tour must pay, and return the total."""
    offset = 0.0
    if problem.route.path:
        # The depot's free arcs would otherwise be the cheapest of every stop.
        lift = float(_finite(matrix[:-1, :-1].min(axis=1)).min())
        matrix[-1] += lift
        matrix[:, -1] += lift
        offset = -2 * lift
    leaving = _finite(matrix.min(axis=1))
    if not directed:
        entering = leaving = np.floor(leaving / 2) if problem.integral else leaving / 2
        matrix -= leaving[:, None] + entering
    else:
        matrix -= leaving[:, None]
        entering = _finite(matrix.min(axis=0))
        matrix -= entering
    return offset + float(leaving.sum() + entering.sum())


def _finite(values: Floats) -> Floats:
    return np.where(values < np.inf, values, 0.0)


def _common_divisor(costs: Floats) -> float:
    divisor = 0
    for block in np.array_split(costs, 1 + len(costs) // 4096):
        divisor = np.gcd.reduce(block.astype(np.int64), initial=divisor)
        if divisor == 1:
            break
    return float(divisor or 1)
