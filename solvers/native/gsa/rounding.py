"""From a point of the unit cube to a feasible 0/1 vector."""

import math
from functools import cache

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.problems.rows import Rows
from solvers.native.gsa.objective import Objective
from solvers.native.heuristic.binary.walkers import feasible_near
from solvers.runtime.run import Run

_REPAIR_WORK = 1e9


class Rounder:
    """Rounds each point that it is shown, and offers the run the best result so far."""

    def __init__(
        self, objective: Objective, rows: Rows, run: Run, *, search_threshold: bool
    ) -> None:
        self._objective, self._rows, self._run = objective, rows, run
        self._search_threshold = search_threshold
        self._rng = np.random.default_rng(run.options.seed)
        self._best = math.inf
        self._last_nearest = np.zeros(0)

    def glance(self, point: Floats) -> None:
        """Try the nearest 0/1 vector only."""
        x = np.rint(point)
        if not np.array_equal(x, self._last_nearest) and not self._rows.excess(x).any():
            self._offer(x)
        self._last_nearest = x

    def round(self, point: Floats) -> None:
        """Round with care, and repair what is infeasible."""
        x = self._at_best_threshold(point) if self._search_threshold else np.rint(point)
        if self._rows.excess(x).any():
            self._repair(point, 0.0)
        else:
            self._offer(x)

    def insist(self, point: Floats) -> None:
        """If there is no solution yet, search longer for a feasible vector."""
        if self._run.solution is None:
            self._repair(point, min(_REPAIR_WORK, 1e6 * self._rows.A.nnz))

    def _at_best_threshold(self, point: Floats) -> Floats:
        """Set the k largest entries to 1, moving k from the nearest rounding while that pays.

        The trajectory ranks the variables well long before it settles how many are 1.
        """
        order = np.argsort(-point, kind="stable")

        def vector(ones: int) -> Floats:
            x = np.zeros(len(point))
            x[order[:ones]] = 1.0
            return x

        @cache
        def merit(ones: int) -> tuple[float, float]:
            x = vector(ones)
            excess = float(self._rows.excess(x).sum())
            return excess, 0.0 if excess else self._objective.value(x)

        ones, stride = int((point > 0.5).sum()), 1
        while stride and not self._run.should_stop():
            best = min(ones, max(ones - stride, 0), min(ones + stride, len(point)), key=merit)
            ones, stride = best, stride // 2 if best == ones else 2 * stride
        return vector(ones)

    def _repair(self, point: Floats, work: float) -> None:
        """The repair minimises the distance from ``point``, and never looks at f."""
        if (x := feasible_near(point, self._rows, self._rng, self._run.stop, work)) is not None:
            self._offer(x)

    def _offer(self, x: Floats) -> None:
        if (value := self._objective.value(x)) < self._best:
            self._best = value
            self._run.offer(x.astype(np.int64))
