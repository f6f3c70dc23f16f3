"""Prove the least cut of a small graph in NumPy alone, so that no kernel need be compiled.

With signs s for the sides and a diagonal t such that Diag(t) − A = LᵀL, four times the cut is
ΣA − Σt + ‖Ls‖². L is lower triangular, so the first k signs settle k of those squares, and their
sum is a bound (Fincke and Pohst's sphere decoding). All nodes of a level are bounded at once.
"""

import math

import numpy as np

from qtsp_models.arrays import Floats, is_integral
from solvers.native.cqb.shifts import least_trace_diagonal, repaired
from solvers.native.cut_form import CutForm
from solvers.runtime.run import Run

MOST_VARIABLES = 40
_BEAM = 256
_MOST_NODES = 2**16


def decode(cut: CutForm, run: Run) -> None:
    """Offer a good cut, and prove the best unless a level has too many nodes."""
    A = cut.weights.toarray()
    order = np.argsort(-np.abs(A).sum(axis=1), kind="stable")
    exponent = math.frexp(np.abs(A).max())[1]
    step = 2.0**-exponent if is_integral(A) else 0.0  # by which a better cut is better
    A = np.ldexp(A[np.ix_(order, order)], -exponent)
    t = repaired(A, least_trace_diagonal(A)) + 1e-6
    L = np.linalg.cholesky((np.diag(t) - A)[::-1, ::-1]).T[::-1, ::-1]
    rounding = 1e-13 * len(A) * t.sum()

    def offer_best(signs: Floats) -> float:
        cuts = ((signs > 0) @ A * (signs < 0)).sum(axis=1)
        run.offer(cut.vector(signs[cuts.argmin(), np.argsort(order)] > 0))
        return float(cuts.min())

    known = offer_best(_within(L, math.inf, _BEAM)[0])
    signs, is_all = _within(L, 4 * (known - step) - A.sum() + t.sum() + rounding, _MOST_NODES)
    if len(signs):
        offer_best(signs)
    if is_all:
        cut.conclude(run)


def _within(L: Floats, radius: float, most: int) -> tuple[Floats, bool]:
    """The s with s₀ = 1 and ‖Ls‖² ≤ radius; and whether no level had more than ``most``."""
    signs, squares, is_all = np.ones((1, 1)), L[0, :1] ** 2, True
    for level in range(1, len(L)):
        settled = signs @ L[level, :level]
        both = (squares + (settled + np.array([[1], [-1]]) * L[level, level]) ** 2).ravel()
        kept = np.flatnonzero(both <= radius)
        if len(kept) > most:
            most, is_all = _BEAM, False
            kept = np.argpartition(both, most)[:most]
        new = np.where(kept < len(signs), 1.0, -1.0)
        signs, squares = np.column_stack([signs[kept % max(len(signs), 1)], new]), both[kept]
    return signs, is_all
