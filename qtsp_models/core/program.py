"""A mixed-integer linear or quadratic program as arrays, for solvers and for model files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from qtsp_models.core.arcs import Arcs


@dataclass(frozen=True)
class LazyTour:
    """The columns that must form one tour. The program itself holds their degree equations."""

    arcs: Arcs
    columns: Ints


@dataclass(frozen=True)
class Program:
    """Optimise cᵀx + xᵀQx + offset with row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    Attributes:
        A: in CSR form.
        integer: which columns are whole numbers.
        Q: upper triangular, or None.
        quadratic_rows: for some rows, an upper triangular R that adds xᵀRx to the row.
        tours: subtour constraints that are left to the solver.
    """

    c: Floats
    A: Sparse
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    offset: float = 0.0
    maximize: bool = False
    Q: Sparse | None = None
    quadratic_rows: Mapping[int, Sparse] = field(default_factory=dict)
    tours: tuple[LazyTour, ...] = ()

    @property
    def is_linear(self) -> bool:
        return self.Q is None and not self.quadratic_rows

    def value(self, x: Floats) -> float:
        return float(self.c @ x + self.offset + (0.0 if self.Q is None else x @ (self.Q @ x)))

    def is_feasible(self, x: Floats, tolerance: float = 2e-6) -> bool:
        """Whether x meets the bounds and rows. Whole numbers in a row leave no excuse."""
        activity = self.A @ x
        magnitude = abs(self.A) @ np.where(self.integer, 1e-6 * abs(x), np.maximum(abs(x), 1))
        for row, R in self.quadratic_rows.items():
            activity[row] += x @ (R @ x)
        excess = np.maximum(self.row_lower - activity, activity - self.row_upper)
        outside = np.maximum(self.lower - x, x - self.upper)
        return bool(
            np.all(excess <= tolerance * (1 + magnitude))
            and np.all(outside <= tolerance * (1 + abs(x)))
        )

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

    def with_rows(self, A: Sparse, lower: Floats, upper: Floats) -> "Program":
        return replace(
            self,
            A=sp.vstack([self.A, A], format="csr"),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
        )

    def with_fixed(self, columns: Ints, values: Floats) -> "Program":
        """Fix columns within their bounds: a value outside them leaves no solution."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = np.maximum(lower[columns], values)
        upper[columns] = np.minimum(upper[columns], values)
        return replace(self, lower=lower, upper=upper)
