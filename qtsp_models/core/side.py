"""A user's own rows and variables beside a tour."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse, is_integral


@dataclass(frozen=True)
class Side:
    """row_lower ≤ A_x x + A_z z ≤ row_upper and z_lower ≤ z ≤ z_upper, at the cost c_zᵀz.

    x has one entry for each ordered pair of the tour's ``size`` stops: the arc from i to j is
    column i · size + j. Any bound may be infinite. Both matrices are in CSR form.
    """

    size: int
    A_x: Sparse
    A_z: Sparse
    row_lower: Floats
    row_upper: Floats
    c_z: Floats
    z_lower: Floats
    z_upper: Floats
    z_integer: Bools

    @classmethod
    def of_rows(cls, size: int, A_x: Sparse, lower: Floats, upper: Floats) -> "Side":
        """Rows on the arcs alone."""
        none, rows = np.empty(0), sp.csr_array(A_x, dtype=np.float64)
        sides = np.asarray(lower, np.float64), np.asarray(upper, np.float64)
        no_z = sp.csr_array((len(lower), 0))
        return cls(size, rows, no_z, *sides, none, none, none, none.astype(np.bool_))

    @cached_property
    def by_arc(self) -> Sparse:
        """A_x transposed, in CSR form: a row for each arc."""
        return sp.csr_array(self.A_x.T)

    @cached_property
    def symmetric(self) -> bool:
        """Whether each row gives the two directions of an edge the same coefficient."""
        reverse = np.arange(self.size**2).reshape(self.size, self.size).T.ravel()
        return not (self.by_arc[reverse] != self.by_arc).nnz

    @cached_property
    def integral(self) -> bool:
        """Whether c_zᵀz is always a whole number."""
        return is_integral(self.c_z) and not self.c_z[~self.z_integer].any()

    def columns(self, order: Ints) -> Ints:
        """The columns of x that a closed order of stops uses."""
        return order * self.size + np.roll(order, -1)

    def with_rows(self, rows: Ints | Bools) -> "Side":
        """Only these rows."""
        return replace(
            self,
            A_x=self.A_x[rows],
            A_z=self.A_z[rows],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
        )
