"""The input and output of every transform."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Matrix, float_array, square_matrix
from qtsp_models.core.arcs import Arcs
from qtsp_models.errors import InputError
from qtsp_models.problems.qtsp import all_arcs, city_count


class Transformed(NamedTuple):
    Q: Matrix
    c: Floats
    constant: float


def checked(Q: Any, c: Any, arcs: Arcs | None) -> tuple[Matrix, Floats, Arcs]:
    """Return Q, a copy of c, and the arcs that they cover."""
    Q = square_matrix(Q, "Q")
    if arcs is None:
        n = city_count(Q)
        arcs = Arcs(n, *all_arcs(n), directed=True)
    square = (arcs.n, arcs.n)
    c = np.zeros(square) if c is None else float_array(c, "c").copy()
    if c.shape not in (square, arcs.tails.shape):
        raise InputError(f"Q is for {arcs.n} cities, so c needs shape {square}, not {c.shape}.")
    return Q, c, arcs


def plus_diagonal(Q: Matrix, diagonal: Floats) -> Matrix:
    if sp.issparse(Q):
        return sp.csr_array(Q + sp.diags_array(diagonal, shape=Q.shape))
    return Q + np.diag(diagonal)
