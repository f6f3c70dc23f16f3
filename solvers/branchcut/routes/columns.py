"""The arcs that the rules leave, and a loop for each stop that may be skipped."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.tour import TourProblem
from solvers.branchcut.columns import Columns
from solvers.native.routes.demands import Demands
from solvers.native.routes.floors import Floors


@dataclass(frozen=True)
class RouteColumns(Columns):
    """In row-major order. Under quadratic costs, the columns' costs are only lower bounds.

    Where direction does not matter, a column is an edge, and counts as half of each of its arcs.
    """

    tails: Ints
    heads: Ints
    demands: Demands
    resolution = 1e-11

    @classmethod
    def of(cls, problem: TourProblem, demands: Demands, floors: Floors) -> Self:
        """List the columns, less what every tour must pay."""
        offset, reduced = floors.prices
        is_plain = problem.family == "tsp" and problem.symmetric and not problem.required_arcs
        directed = not is_plain or problem.fewest_stops < 3  # Two stops would use an edge twice.
        reduced = reduced if directed else (reduced + reduced.T) / 2
        usable = np.isfinite(reduced) if directed else np.triu(np.isfinite(reduced))
        np.fill_diagonal(usable, ~problem.stops.certain)
        tails, heads = np.nonzero(usable)
        costs = reduced[tails, heads]
        is_whole = floors.is_whole and costs.max(initial=0.0) < 2**52
        return cls(problem, directed, costs, offset, float(is_whole), tails, heads, demands)

    def reaches_every_stop(self) -> bool:
        """Whether each stop has a column."""
        return len(np.union1d(self.tails, self.heads)) == self.problem.size

    def arc_values(self, columns: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
        """The tails, heads and values of the arcs that these values of columns use."""
        tails, heads, x = self.flow(columns, values, self.directed)
        if self.directed:
            return tails, heads, x
        return np.append(tails, heads), np.append(heads, tails), np.tile(x / 2, 2)

    def along(self, order: Ints) -> Ints:
        successor = np.arange(self.problem.size)
        successor[order] = np.roll(order, -1)
        used = successor[self.tails] == self.heads
        return np.flatnonzero(
            used if self.directed else used | (successor[self.heads] == self.tails)
        )

    def ends(self, columns: Ints) -> tuple[Ints, Ints]:
        return self.tails[None, columns], self.heads[None, columns]

    def excess(self, order: Ints) -> float:
        problem = self.problem
        if problem.family == "tsp" and len(order) > 1:
            return 0.0
        own = self.costs[self.along(order)].sum()
        return float(problem.cost(problem.solution(order)) - self.offset - own)
