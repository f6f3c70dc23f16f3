"""Lagrangian pricing: charge each arc for its use of the rows, and run the plain heuristic.

With rows G_x x + G_z z ≥ b and prices μ ≥ 0, a tour is sought for the costs less μᵀG_x. A price
rises while its row is broken and falls while it is slack, by a step that halves at each turn.
"""

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Ints
from qtsp_models.core.tightening import AtLeast
from qtsp_models.problems.closed import closed_twin
from solvers.runtime.run import Run

_FEWEST_ARCS = 3


class Pricing:
    """The rows with many arcs, such as budgets. Big-M rows say nothing to a price.

    Attributes:
        tours: the orders found so far, latest last.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._problem, side = run, run.task.problem, run.side
        assert side is not None
        self._side = side
        wide = side.with_rows(np.diff(side.A_x.indptr) >= _FEWEST_ARCS)
        A = sp.hstack([wide.A_x, wide.A_z], format="csr")
        rows = AtLeast.of(A, wide.row_lower, wide.row_upper)
        self._X, self._Z, self._b = rows.G[:, : side.size**2], rows.G[:, side.size**2 :], rows.b
        self._prices, self._signs = np.zeros((2, len(rows.b)))
        self._steps: Floats | None = None
        self.tours: list[Ints] = []

    @property
    def charges(self) -> Floats:
        """What the prices add to each arc's cost."""
        return np.asarray(-(self._prices @ self._X)).reshape(self._side.size, -1)

    def iterate(self, count: int, random: np.random.Generator) -> None:
        run = self._run
        for _ in range(count if len(self._b) else 1):
            priced = closed_twin(self._problem, self.charges)
            seed = int(random.integers(2**31))
            with run.aside(priced, warm_start=True, threads=1, seed=seed) as inner:
                if self.tours:
                    inner.offer(priced.solution(self.tours[-1]))
                inner.warm_start(share=1.0)
            if inner.solution is None:
                return
            order = priced.order(inner.solution)
            self.tours.append(order)
            run.offer_order(order)
            if run.should_stop() or not self._adjust(order):
                return

    def _adjust(self, order: Ints) -> bool:
        """False if no price moves."""
        side = self._side
        z = np.where(side.c_z >= self._prices @ self._Z, side.z_lower, side.z_upper)
        used = np.bincount(side.columns(order), minlength=side.size**2)
        with np.errstate(invalid="ignore"):
            signs = np.nan_to_num(np.sign(self._b - self._X @ used - self._Z @ z))
        signs[(signs < 0) & (self._prices == 0)] = 0
        if self._steps is None:
            self._steps = self._first_steps(order)
        self._steps *= np.where(signs * self._signs < 0, 0.45, 1 + 0.25 * (signs == self._signs))
        self._prices, self._signs = np.maximum(self._prices + signs * self._steps, 0.0), signs
        return bool(signs.any())

    def _first_steps(self, order: Ints) -> Floats:
        """A price at which a row's coefficients differ about a quarter as much as the costs do."""
        problem, X = self._problem, self._X
        arcs = problem.arc_cost(order, np.roll(order, -1))
        beyond = abs(problem.cost(problem.solution(order)) - arcs.sum()) / problem.size
        spread = float(arcs.std() + beyond) or 1.0
        return np.asarray(0.4 * spread * np.diff(X.indptr) / abs(X).sum(axis=1))
