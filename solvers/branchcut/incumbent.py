"""The best solution so far, as the search sees it."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.closed import closed_twin
from solvers.branchcut.columns import Columns
from solvers.runtime.run import Run

# Whole costs are told apart by one unit while they are below its inverse.
_WHOLE_RESOLUTION = 1e-13
# The best values of continuous variables come from an LP solver, and are no more exact than this.
_SIDE_RESOLUTION = 1e-9
# The heuristic waits for this much more of the LP's work each time, so its share falls.
_GROWTH = 1.1


class Incumbent:
    """Takes tours from the LP and the heuristic. Any thread may call it.

    Attributes:
        is_whole: whether every solution's objective is a whole number.
        cutoff: the most that a better solution can cost, without `Columns.offset`.
    """

    def __init__(self, columns: Columns, run: Run) -> None:
        self._columns, self._run = columns, run
        self._unit, self._resolution = columns.unit, columns.resolution
        if run.side is not None and run.side.c_z.any():
            costs = run.side.c_z
            is_whole = run.side.integral and self._unit and np.abs(costs).max() < 2**52
            self._unit = float(math.gcd(int(self._unit), *map(int, costs))) if is_whole else 0.0
            self._resolution = _SIDE_RESOLUTION
        self.is_whole, self.cutoff = self._unit > 0, math.inf
        self._random = np.random.default_rng([run.options.seed, 1])
        self._offering, self._searching = threading.Lock(), threading.Lock()
        self._seen: set[bytes] = set()
        self._noted: object = None
        self._searched_at = 0.0
        self._note()

    def true_bound(self, bound: float) -> float:
        """Turn a bound like `cutoff` into one on the objective."""
        if self._unit and math.isfinite(bound):
            bound = math.ceil(bound / self._unit) * self._unit
        return self._columns.offset + bound

    def tour(self) -> Ints:
        """The columns of the best tour; none if there is none."""
        problem, solution = self._columns.problem, self._run.solution
        if solution is None:
            return np.empty(0, np.int64)
        return self._columns.along(problem.order(solution))

    def offer(self, order: Ints) -> None:
        """Offer a closed order of stops, in each direction that makes a difference."""
        with self._offering:
            if order.tobytes() not in self._seen:
                self._seen.add(order.tobytes())
                self._run.offer_order(order)
                if not self._columns.problem.symmetric:
                    self._run.offer_order(order[::-1])
                self._note()

    def improve(
        self, work: float, step: float, charges: Floats | None, search: Callable[[Any, Run], None]
    ) -> None:
        """Give the heuristic a turn, if the LP's work has earned it one.

        Args:
            step: the work that a turn is worth.
            charges: what the side's rows add to each of `Columns.arcs`.
            search: a heuristic for a problem with these stops, and a run without a side.
        """
        run, problem = self._run, self._columns.problem
        is_due = work >= _GROWTH * self._searched_at + step and run.options.warm_start
        if not is_due or not self._searching.acquire(blocking=False):
            return
        try:
            self._searched_at = work
            guide = problem if charges is None else closed_twin(problem, self._extra(charges))
            with run.aside(guide, threads=1, seed=int(self._random.integers(2**31))) as inner:
                search(guide, inner)
            if inner.solution is not None:
                self.offer(guide.order(inner.solution))
        finally:
            self._searching.release()

    def _extra(self, charges: Floats) -> Floats:
        """At the LP's own prices the best tour breaks a row as often as not. Mostly ask more."""
        extra = charges.reshape(self._columns.problem.size, -1) * self._random.uniform(0.97, 1.12)
        return extra if self._columns.directed else extra + extra.T

    def _note(self) -> None:
        run, columns = self._run, self._columns
        if run.solution is None or run.solution is self._noted:
            return
        self._noted, order = run.solution, columns.problem.order(run.solution)
        terms = np.append(columns.costs[columns.along(order)], columns.excess(order))
        if run.side is not None:
            terms = np.append(terms, run.side.c_z * run.z)
        cost, size = math.fsum(terms.tolist()), float(np.abs(terms).sum())
        if self._unit:
            self.cutoff = cost - max(self._unit, _WHOLE_RESOLUTION * size)
        else:
            self.cutoff = cost - self._resolution * size - math.ulp(columns.offset or 1e-290)
