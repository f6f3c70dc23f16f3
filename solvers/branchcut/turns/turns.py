"""The columns of the triple model: one y_ijk for each turn that a tour may make.

The arc variables are substituted out, which leaves one turn at each stop and a balance on each arc:

    Σ_ik y_ijk = 1,    Σ_k y_kij = Σ_k y_ijk

A symmetric problem has one column for (i, j, k) and (k, j, i), and one balance for each edge.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Ints
from qtsp_models.problems.adjacent import AdjacentQTSP
from solvers.branchcut.columns import Columns
from solvers.runtime.cancel import Cancelled
from solvers.runtime.run import Run

# Rows i, j and k of some turns.
Stops = NDArray[np.int16]


@dataclass(frozen=True)
class Turns(Columns):
    """A turn costs its own cost and half of both its arcs', less the least at its stop.

    Attributes:
        stops: the turns, in the order of their middle stops.
    """

    stops: Stops
    resolution = 1e-10

    @property
    def size(self) -> int:
        """The number of stops."""
        return self.problem.size

    def starts(self, stops: Stops) -> Ints:
        """Where each stop's turns begin in some sorted turns, and where the last ones end."""
        return np.searchsorted(stops[1], np.arange(self.size + 1, dtype=np.int16))

    def along(self, order: Ints) -> Ints:
        before, after = np.empty((2, self.size), np.int16)
        before[order], after[order] = np.roll(order, 1), np.roll(order, -1)
        if not self.directed:
            before, after = np.minimum(before, after), np.maximum(before, after)
        i, j, k = self.stops
        return np.flatnonzero((i == before[j]) & (k == after[j]))

    def ends(self, columns: Ints) -> tuple[Ints, Ints]:
        stops = self.stops.take(columns, axis=1).astype(np.int64)
        return stops[:2], stops[1:]


def list_turns(problem: AdjacentQTSP, run: Run) -> Turns | None:
    """The turns that the rules allow; None, with a proof for the run, if a stop has none."""
    size, directed = problem.size, not run.task.symmetric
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
        lows.append(np.floor(cost[kept].min()) if problem.integral else cost[kept].min())
        costs.append(cost[kept] - lows[-1])
        stops.append(np.array([i, np.full_like(i, j), k], np.int16)[:, kept])
    joined = np.ascontiguousarray(np.hstack(stops))
    offset, shifted = math.fsum(lows), np.concatenate(costs)
    unit = float(problem.integral and abs(offset) < 2**52)
    return Turns(problem, directed, shifted, offset, unit, joined)
