"""What a method is given: a problem, and the user's rows and variables beside it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.core.completion import complete
from qtsp_models.core.side import Side
from qtsp_models.errors import InvalidSolutionError

if TYPE_CHECKING:
    from qtsp_models.problems.tour import TourProblem


@dataclass(frozen=True)
class Task:
    """Minimise the problem's cost plus c_zᵀz, over the tours and z that keep the side's rows."""

    problem: "TourProblem"
    side: Side | None = None

    @property
    def symmetric(self) -> bool:
        """Whether a tour can be chosen as a set of edges, and given its direction afterwards."""
        return self.problem.symmetric and (self.side is None or self.side.symmetric)

    def evaluate(self, order: Ints) -> tuple[float, Floats] | None:
        """The cost of a closed order of stops, with its best z; None if it is no solution."""
        solution = self.problem.solution(order)
        try:
            cost = self.problem.cost(solution)
        except InvalidSolutionError:
            return None
        return self.with_side(self.problem.order(solution), cost)

    def with_side(self, order: Ints, cost: float) -> tuple[float, Floats] | None:
        """`evaluate` for a valid tour of the problem, whose own cost is known."""
        if self.side is None:
            return cost, np.empty(0)
        z = complete(self.side, order)
        return None if z is None else (math.fsum([cost, *(self.side.c_z * z).tolist()]), z)
