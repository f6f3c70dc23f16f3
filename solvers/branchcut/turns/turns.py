"""The columns of the triple model: one y_ijk for each turn that a tour may make.

The arc variables are substituted out, which leaves one turn at each stop and a balance on each arc:

    Σ_ik y_ijk = 1,    Σ_k y_kij = Σ_k y_ijk

A symmetric problem has one column for (i, j, k) and (k, j, i), and one balance for each edge.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.adjacent import AdjacentQTSP
from solvers.runtime.cancel import Cancelled
from solvers.runtime.run import Run

# Rows i, j and k of some turns.
Stops = NDArray[np.int16]

# Real costs that agree this closely, relative to the part that depends on the tour, are equal.
_RELATIVE_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Turns:
    """All the turns of a problem. A turn's number is its position here.

    Attributes:
        stops: the turns, in the order of their middle stops.
        costs: each turn's cost with half of both its arcs', less the least at its stop.
        offset: the sum of those least costs, which is a first bound.
    """

    problem: AdjacentQTSP
    stops: Stops
    costs: Floats
    offset: float

    @property
    def size(self) -> int:
        return self.problem.size

    @property
    def directed(self) -> bool:
        return not self.problem.symmetric

    def starts(self, stops: Stops) -> Ints:
        """Where each stop's turns begin in some sorted turns, and where the last ones end."""
        return np.searchsorted(stops[1], np.arange(self.size + 1, dtype=np.int16))

    def along(self, order: Ints) -> Ints:
        """The columns of a valid tour."""
        before, after = np.empty((2, self.size), np.int16)
        before[order], after[order] = np.roll(order, 1), np.roll(order, -1)
        if not self.directed:
            before, after = np.minimum(before, after), np.maximum(before, after)
        i, j, k = self.stops
        return np.flatnonzero((i == before[j]) & (k == after[j]))

    def cutoff(self, cost: float) -> float:
        """The most that a tour can cost in `costs` and be better than one of this cost."""
        if self.problem.integral and cost + abs(self.offset) < 2**52:
            return cost - 1
        return cost * (1 - _RELATIVE_TOLERANCE) - math.ulp(self.offset)

    def true_bound(self, bound: float) -> float:
        total = bound + self.offset
        return math.ceil(total) if self.problem.integral and math.isfinite(total) else total

    def balances(self, columns: Ints) -> tuple[Ints, Floats]:
        """For both arcs of each turn: the arc as tail · size + head, and the turn's sign there."""
        i, j, k = self.stops[:, columns].astype(np.int64)
        tails, heads = np.array([i, j]), np.array([j, k])
        if not self.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        return tails * self.size + heads, np.where(tails == j, 1.0, -1.0)

    def equations(self, columns: Ints, arcs: Ints) -> tuple[Ints, Floats]:
        """The rows and values of each column's 3 entries: the stops come first, then ``arcs``."""
        codes, signs = self.balances(columns)
        rows = np.vstack([self.stops[1, columns], self.size + np.searchsorted(arcs, codes)])
        return rows, np.vstack([np.ones(len(columns)), signs])


def list_turns(problem: AdjacentQTSP, run: Run) -> Turns | None:
    """The turns that the rules allow; None, with a proof for the run, if a stop has none."""
    size, directed = problem.size, not problem.symmetric
    arcs = problem.arc_costs(directed)
    edges = problem.fixed_edges if directed else problem.required_edges
    stops, costs, lows = [], [], []
    for j in range(size):
        if run.should_stop():
            raise Cancelled
        allowed = np.isfinite(arcs[:, j, None] + arcs[j]) & ~np.eye(size, dtype=bool)
        i, k = np.nonzero(allowed if directed else np.triu(allowed))
        cost = problem.turn_cost(i, np.array(j), k) + (arcs[i, j] + arcs[j, k]) / 2
        kept = np.isfinite(cost)
        for partner in (sum(edge) - j for edge in edges if j in edge):
            kept &= (i == partner) | (k == partner)
        if not kept.any():
            place = repr(problem.labels[j]) if j < problem.n else "the path's ends"
            run.prove_exhausted(f"No allowed turn at {place} keeps to the rules.")
            return None
        lows.append(cost[kept].min())
        costs.append(cost[kept] - lows[-1])
        stops.append(np.array([i, np.full_like(i, j), k], np.int16)[:, kept])
    joined = np.ascontiguousarray(np.hstack(stops))
    return Turns(problem, joined, np.concatenate(costs), math.fsum(lows))
