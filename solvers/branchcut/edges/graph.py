"""A TSP as a list of undirected edges with costs that are small and not negative."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from qtsp_models.problems.tsp import TSP
from solvers.runtime.run import Run

# A tour of real cost is proved to within this share of its shifted cost.
_RESOLUTION = 1e-13


@dataclass(frozen=True)
class Graph:
    """The edges in row-major order, then the twins of a directed problem.

    A directed problem is doubled as in the heuristic: the arc (i, j) is the edge (2i + 1, 2j), and
    the edge (2i, 2i + 1) is required. The degree equations are then the assignment constraints.

    Attributes:
        shifted: the arc costs, less an amount for each tail and each head.
        offset: a tour's true cost less its shifted cost.
        unit: every tour's shifted cost is a multiple of it; 0 if costs are not whole numbers.
        doubled: 1 if the problem is directed, else 0.
    """

    shifted: Floats
    offset: float
    unit: float
    doubled: int
    tails: Ints
    heads: Ints
    costs: Floats
    required: Bools

    @classmethod
    def of(cls, problem: TSP, run: Run) -> Self | None:
        """None if the time runs out."""
        size, doubled = problem.size, int(not problem.symmetric)
        shifted = np.empty((size, size))
        stops = np.arange(size)
        for rows in np.array_split(stops, 1 + size**2 // 2**18):
            if run.should_stop():
                return None
            shifted[rows] = problem.arc_cost(rows[:, None], stops, bool(doubled))
        offset = _shift(shifted, problem)
        usable = shifted < np.inf
        tails, heads = np.nonzero(usable if doubled else np.triu(usable))
        costs = shifted[tails, heads]
        if run.should_stop():
            return None
        if doubled:
            tails, heads = np.append(2 * tails + 1, 2 * stops), np.append(2 * heads, 2 * stops + 1)
            costs, required = np.append(costs, np.zeros(size)), tails ^ heads == 1
        else:
            codes = [tail * size + head for tail, head in problem.required_edges]
            required = np.isin(tails * size + heads, codes)
        is_whole = problem.integral and costs.max(initial=0) < 2**53
        unit = _common_divisor(costs) if is_whole else 0.0
        return cls(shifted, offset, unit, doubled, tails, heads, costs, required)

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.shifted) << self.doubled

    def obstacle(self, problem: TSP) -> str:
        """A plain reason why there is no tour, or nothing."""
        degrees = sum(np.bincount(ends, minlength=self.size) for ends in (self.tails, self.heads))
        for stop in np.flatnonzero(np.less(degrees, 2)) >> self.doubled:
            place = repr(problem.labels[stop]) if stop < problem.n else "the ends of the path"
            return f"Too few usable arcs lead to and from {place}."
        if not self.doubled and self.required.sum() < len(problem.required_edges):
            return "A required arc is missing or forbidden."
        return ""

    def cutoff(self, order: Ints) -> float:
        """A tour that is better than ``order`` has at most this shifted cost."""
        cost = float(self.shifted[order, np.roll(order, -1)].sum())
        if self.unit:
            return cost - max(self.unit, _RESOLUTION * cost)
        return cost * (1 - 100 * _RESOLUTION) if cost else -1.0

    def true_bound(self, bound: float) -> float:
        """Turn a bound on the shifted cost into one on the true cost."""
        bound = max(bound, 0.0)
        return self.offset + (float(np.ceil(bound / self.unit)) * self.unit if self.unit else bound)

    def edges_along(self, order: Ints) -> Ints:
        """The edges between the stops of a valid tour."""
        successor = np.empty_like(order)
        successor[order] = np.roll(order, -1)
        tails, heads = self.tails >> self.doubled, self.heads >> self.doubled
        used = successor[tails] == heads
        return np.flatnonzero(used if self.doubled else used | (successor[heads] == tails))

    def order(self, edges: Ints) -> list[int]:
        """The stops along the cycle that the edges form."""
        tails, heads = self.tails[edges], self.heads[edges]
        both = np.bincount(np.append(tails, heads), np.append(heads, tails)).astype(int).tolist()
        nodes = [0, 1] if self.doubled else [int(tails[0]), int(heads[0])]
        while len(nodes) < self.size:
            nodes.append(both[nodes[-1]] - nodes[-2])
        return [node >> self.doubled for node in nodes[:: 1 + self.doubled]]


def _shift(matrix: Floats, problem: TSP) -> float:
    """Take from each stop's arcs what every tour must pay, and return the total."""
    offset = 0.0
    if problem.route.path:
        # The depot's free arcs would otherwise be the cheapest of every stop.
        lift = float(_finite(matrix[:-1, :-1].min(axis=1)).min())
        matrix[-1] += lift
        matrix[:, -1] += lift
        offset = -2 * lift
    leaving = _finite(matrix.min(axis=1))
    if problem.symmetric:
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
