"""Diagonals t with Diag(t) ⪰ A, which make the cut a convex function of the sides."""

import math

import numpy as np

from qtsp_models.arrays import Floats
from solvers.native.units import EPSILON


def least_trace_diagonal(matrix: Floats) -> Floats:
    """Nearly the t of least sum with Diag(t) ⪰ A: the program (13), with t = λ − d.

    Its dual maximises ⟨A, VVᵀ⟩ over V with unit rows, and at the optimum t_i = ‖(AV)_i‖.
    """
    if matrix.min() >= 0:  # Equal rows are optimal, and Diag(t) − A is the Laplacian.
        return np.asarray(matrix.sum(axis=1))
    rank = min(math.isqrt(2 * len(matrix)) + 1, 24)
    rows = previous = np.random.default_rng(0).normal(size=(len(matrix), rank))
    damping = np.linalg.norm(matrix, axis=1, keepdims=True) + 1e-100
    for _ in range(100):
        ahead = rows + 0.8 * (rows - previous)
        previous, rows = rows, ahead + matrix @ ahead / (2 * damping)
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return np.asarray(np.linalg.norm(matrix @ rows, axis=1))


def repaired(matrix: Floats, guess: Floats) -> Floats:
    """Shift ``guess`` by an eigenvalue, so that Diag(t) − A is semidefinite despite rounding."""
    difference = np.diag(guess) - matrix
    margin = 8 * EPSILON * len(matrix) * np.abs(difference).sum(axis=1).max()
    return np.asarray(guess - np.linalg.eigvalsh(difference)[0] + margin)
