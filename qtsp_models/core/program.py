"""A mixed-integer linear or quadratic program as arrays, for solvers and for model files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from qtsp_models.core.cycles import LazyTour, among

__all__ = ["LazyTour", "OrderedSet", "Program", "Row"]


class Row(NamedTuple):
    """lower ≤ Σ weights · x[columns] ≤ upper."""

    columns: Ints
    weights: Floats
    lower: float
    upper: float


class OrderedSet(NamedTuple):
    """Columns in order, of which at most ``level``, and only neighbours, are not zero."""

    level: int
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
        separators: the user's lazy constraints. Each takes a point and returns rows, which
            hold for every solution and include some that the point breaks, if it is none.
        ordered_sets: SOS constraints.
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
    separators: tuple[Callable[[Floats], list[Row]], ...] = ()
    ordered_sets: tuple[OrderedSet, ...] = ()

    @property
    def is_linear(self) -> bool:
        return self.Q is None and not self.quadratic_rows

    @property
    def squares(self) -> list[Sparse]:
        """The quadratic parts of the objective and of the rows."""
        return [*([] if self.Q is None else [self.Q]), *self.quadratic_rows.values()]

    @property
    def is_lazy(self) -> bool:
        """Whether there are constraints that only a solver can add."""
        return bool(self.tours or self.separators)

    def used(self) -> Bools:
        """For each column, whether the objective or a constraint may depend on it."""
        used = (self.c != 0) | bool(self.separators)
        used[self.A.indices] = True
        for Q in self.squares:
            used[np.concatenate(Q.nonzero())] = True
        for members in self.ordered_sets:
            used[members.columns] = True
        return np.asarray(used)

    def has_equations(self, E: Sparse, d: Floats) -> Bools:
        """For each equation of Ex = d, whether it is one of the rows, term for term."""
        equal = (self.row_lower == self.row_upper) & np.isin(self.row_lower, d)
        equal &= np.isin(np.diff(self.A.indptr), np.diff(E.indptr))
        equal[list(self.quadratic_rows)] = False
        return among((E, d), (self.A[equal], self.row_lower[equal]))

    def value(self, x: Floats) -> float:
        return float(self.c @ x + self.offset + (0.0 if self.Q is None else x @ (self.Q @ x)))

    def activity(self, x: Floats) -> Floats:
        """The value of each row."""
        activity: Floats = self.A @ x
        for row, R in self.quadratic_rows.items():
            activity[row] += x @ (R @ x)
        return activity

    def is_feasible(self, x: Floats, tolerance: float = 2e-6) -> bool:
        """Whether x meets the bounds and rows. Whole numbers in a row leave no excuse."""
        activity = self.activity(x)
        sizes = np.where(self.integer, 1e-6 * abs(x), np.maximum(abs(x), 1))
        magnitude = abs(self.A) @ sizes
        for row, R in self.quadratic_rows.items():
            magnitude[row] += sizes @ (abs(R) @ abs(x))
        excess = np.maximum(self.row_lower - activity, activity - self.row_upper)
        outside = np.maximum(self.lower - x, x - self.upper)
        return bool(
            np.all(excess <= tolerance * (1 + magnitude))
            and np.all(outside <= tolerance * (1 + abs(x)))
        )

    def relaxed(self) -> "Program":
        """Without whole numbers and SOS, and so without the separators that count on them."""
        separators = () if self.integer.any() or self.ordered_sets else self.separators
        continuous = np.zeros_like(self.integer)
        return replace(self, integer=continuous, separators=separators, ordered_sets=())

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
