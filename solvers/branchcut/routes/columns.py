"""The arcs that the rules leave, and a loop for each stop that may be skipped."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from qtsp_models.arrays import Ints, is_integral
from qtsp_models.problems.tour import TourProblem
from solvers.branchcut.columns import Columns
from solvers.native.routes.demands import Demands
from solvers.native.routes.floors import Floors


@dataclass(frozen=True)
class RouteColumns(Columns):
    """In row-major order. Under quadratic costs, the columns' costs are only lower bounds."""

    tails: Ints
    heads: Ints
    demands: Demands
    resolution = 1e-11

    @classmethod
    def of(cls, problem: TourProblem, demands: Demands, floors: Floors) -> Self:
        """List the columns, less what every tour must pay."""
        offset, reduced = floors.prices
        usable = np.isfinite(reduced)
        np.fill_diagonal(usable, ~problem.stops.certain)
        tails, heads = np.nonzero(usable)
        costs = reduced[tails, heads]
        is_whole = floors.is_whole and is_integral(costs) and costs.max(initial=0.0) < 2**53
        return cls(problem, True, costs, offset, float(is_whole), tails, heads, demands)

    def can_be_assigned(self) -> bool:
        """Whether each stop has a column to leave by."""
        return len(np.unique(self.tails)) == self.problem.size

    def along(self, order: Ints) -> Ints:
        successor = np.arange(self.problem.size)
        successor[order] = np.roll(order, -1)
        return np.flatnonzero(successor[self.tails] == self.heads)

    def ends(self, columns: Ints) -> tuple[Ints, Ints]:
        return self.tails[None, columns], self.heads[None, columns]

    def excess(self, order: Ints) -> float:
        problem = self.problem
        if problem.family == "tsp" and len(order) > 1:
            return 0.0
        own = self.costs[self.along(order)].sum()
        return float(problem.cost(problem.solution(order)) - self.offset - own)
