"""The determinant objective and its derivatives, all from one sparse LU factorisation.

With K the matrix whose determinant is taken, G = K⁻¹, and arcs a = (i, j) and b = (k, l):

    ∂f/∂x_a = |f|·G_ji,    ∂²f/∂x_a∂x_b = |f|·(G_jk·G_li − G_ji·G_lk).

|f| falls exponentially with the number of vertices, so it is kept as a logarithm, and the
derivatives are given divided by it.
"""

import math
from functools import cached_property
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from qtsp_models.arrays import Floats, Ints, Sparse
from solvers.kernels.jit import kernel
from solvers.native.circuit.graph import Digraph

Form = Literal["minor", "rank-one"]

# The kernels work on this many columns of G at a time, which keeps their data in the cache.
_STRIP = 80


class Determinant:
    """The objective at a stochastic P, whose entries on the arcs of ``graph`` are x.

    Both forms are −1 at a Hamiltonian cycle and 0 at any other permutation:

    - ``minor``: minus the leading principal minor of I − P (7), for doubly stochastic P only;
    - ``rank-one``: −det(I − P + eeᵀ/N)/N, which is (1) divided by N.

    Attributes:
        log: ln |f|. If it is −inf, there are no derivatives.
    """

    def __init__(self, graph: Digraph, x: Floats, form: Form) -> None:
        self._graph, self._form = graph, form
        try:
            self._factors = factorise((_leading_block if form == "minor" else _bordered)(graph, x))
        except np.linalg.LinAlgError:
            self.log = -math.inf
            return
        self.log = float(np.log(np.abs(self._factors.U.diagonal())).sum())
        if form == "rank-one":
            self.log -= math.log(graph.n)

    @property
    def value(self) -> float:
        """f itself, which underflows to 0 in the middle of a large graph's feasible set."""
        return -math.exp(self.log)

    @cached_property
    def gradient(self) -> Floats:
        """∇f / |f|."""
        return self._inverse[self._graph.heads, self._graph.tails]

    def hessian(self) -> Floats:
        """∇²f / |f|, which is dense."""
        crossed = self._inverse[np.ix_(self._graph.heads, self._graph.tails)]
        hessian: Floats = crossed * crossed.T - np.outer(self.gradient, self.gradient)
        return hessian

    def hessian_product(self, vector: Floats) -> Floats:
        """∇²f·vector / |f|, in 2·N multiplications for each arc."""
        crossed = _sandwich(self._inverse, self._graph.tails, self._graph.heads, vector)
        return crossed - self.gradient * float(self.gradient @ vector)

    @cached_property
    def _inverse(self) -> Floats:
        """G, with a last row and column of zeros in the minor's case."""
        factors, n = self._factors, self._graph.n
        inverse = np.empty((n, n))
        lower, upper = ((part.indptr, part.indices, part.data) for part in (factors.L, factors.U))
        parts = lower, upper, factors.U.diagonal(), factors.perm_r, factors.perm_c
        _invert(parts, np.empty((factors.shape[0], _STRIP)), inverse)
        if self._form == "minor":
            inverse[-1, -1] = 0.0
        return inverse


def factorise(matrix: Sparse, pivot_threshold: float = 1e-3) -> Any:
    """Sparse LU factors. Diagonal pivots nearly always do (Theorem 1), and keep the fill low."""
    try:
        return splu(
            sp.csc_array(matrix),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=pivot_threshold,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None


def _leading_block(graph: Digraph, x: Floats) -> Sparse:
    """I − P with the last row and column of I."""
    inner = np.maximum(graph.tails, graph.heads) < graph.n - 1
    return _identity_minus(graph.n, graph.tails[inner], graph.heads[inner], x[inner])


def _bordered(graph: Digraph, x: Floats) -> Sparse:
    """A sparse matrix in which the Schur complement of the corner is I − P + eeᵀ/N."""
    n = graph.n
    vertices, border = np.arange(n), np.full(n, n)
    rows, columns = np.r_[graph.tails, vertices, border], np.r_[graph.heads, border, vertices]
    return _identity_minus(n + 1, rows, columns, np.r_[x, np.full(n, -1.0), np.full(n, 1 / n)])


def _identity_minus(n: int, rows: Ints, columns: Ints, values: Floats) -> Sparse:
    diagonal = np.arange(n)
    places = np.concatenate([rows, diagonal]), np.concatenate([columns, diagonal])
    return sp.csc_array((np.concatenate([-values, np.ones(n)]), places), shape=(n, n))


@kernel(fastmath=True, _nrt=False)
def _invert(factors: Any, strip: Floats, inverse: Floats) -> None:
    """Fill ``inverse`` with the leading block of K⁻¹, given SuperLU's factors of K by columns."""
    lower, upper, pivots, rows, columns = factors
    n = len(inverse)
    for begin in range(0, n, strip.shape[1]):
        width = min(strip.shape[1], n - begin)
        strip.fill(0.0)
        first = len(pivots)
        for k in range(width):
            strip[rows[begin + k], k] = 1.0
            first = min(first, rows[begin + k])
        for pivot in range(first, len(pivots)):
            _eliminate(lower, pivot, 1.0, strip)
        for pivot in range(len(pivots) - 1, -1, -1):
            _eliminate(upper, pivot, 1 / pivots[pivot], strip)
        for row in range(n):
            for k in range(width):
                inverse[row, begin + k] = strip[columns[row], k]


@kernel(fastmath=True, _nrt=False)
def _eliminate(factor: Any, pivot: int, scale: float, strip: Floats) -> None:
    starts, rows, values = factor
    solved = strip[pivot]
    for k in range(len(solved)):
        solved[k] *= scale
    for entry in range(starts[pivot], starts[pivot + 1]):
        if rows[entry] != pivot:
            _add_multiple(strip[rows[entry]], -values[entry], solved)


@kernel(fastmath=True, _nrt=False)
def _add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for k in range(len(source)):
        target[k] += factor * source[k]


@kernel(fastmath=True)
def _sandwich(inverse: Floats, tails: Ints, heads: Ints, vector: Floats) -> Floats:
    """(G·V·G)_ji for each arc (i, j), where V holds ``vector`` on the arcs."""
    n, result = len(inverse), np.empty(len(tails))
    strip, turned = np.empty((n, _STRIP)), np.empty((_STRIP, n))
    for begin in range(0, n, _STRIP):
        end = min(begin + _STRIP, n)
        strip.fill(0.0)
        for arc in range(len(tails)):
            _add_multiple(strip[tails[arc]], vector[arc], inverse[heads[arc], begin:end])
        for k in range(end - begin):
            for row in range(n):
                turned[k, row] = strip[row, k]
        for arc in range(len(tails)):
            if begin <= tails[arc] < end:
                left, right, total = inverse[heads[arc]], turned[tails[arc] - begin], 0.0
                for k in range(n):
                    total += left[k] * right[k]
                result[arc] = total
    return result
