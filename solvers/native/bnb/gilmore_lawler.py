"""The Gilmore–Lawler bound, for a QTSP too large for the search. It reads Q in place.

With R = Q + Qᵀ, arc a costs at least c_a + Q_aa + ½ Σ_i min R_ab, the minimum over the arcs b
that leave city i. The least assignment under those costs bounds every tour.
"""

import math

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment

from qtsp_models.arrays import Floats
from qtsp_models.problems.qtsp import QTSP, all_arcs
from solvers.native.bnb.rows import least_sum
from solvers.runtime.run import Run


def prove_bound(problem: QTSP, run: Run) -> None:
    """If the run stops midway, the arcs not yet reached get a cruder cost."""
    Q, n = problem.Q, problem.n
    lowest, highest = min(Q.min(), 0.0), max(Q.max(), 0.0)
    least_pairs = np.full(Q.shape[0], (n - 1) * lowest)
    if sp.issparse(Q):
        least_pairs = np.maximum(least_pairs, Q.minimum(0).sum(axis=1))
    else:
        for tail in range(n):
            if run.should_stop():
                break
            least_pairs[tail * (n - 1) : (tail + 1) * (n - 1)] = _least_pairs(problem, tail)
    costs = problem.arc_costs()
    costs[all_arcs(n)] += Q.diagonal() + least_pairs
    try:
        chosen = costs[linear_sum_assignment(costs)]
    except ValueError:
        run.prove_exhausted("The arcs that exist cannot give each city a successor of its own.")
        return
    rounding = 1e-13 * n * (np.abs(costs[np.isfinite(costs)]).max() + n * (highest - lowest))
    bound, whole = math.fsum(chosen) - rounding, problem.integral
    if side := run.side:  # Its rows are left out.
        bound, whole = bound + least_sum(side.c_z, side), whole and side.integral
    run.prove_bound(float(np.ceil(bound)) + 0.0 if whole else bound)


def _least_pairs(problem: QTSP, tail: int) -> Floats:
    """½ Σ_i min R_ab for the arcs a that leave ``tail``."""
    Q, n = problem.Q, problem.n
    rows, heads = slice(tail * (n - 1), (tail + 1) * (n - 1)), all_arcs(n)[1]
    R = Q[rows] + Q[:, rows].T
    R[heads[rows, None] == heads] = np.inf
    minima = np.delete(R.reshape(n - 1, n, n - 1).min(axis=2), tail, axis=1)
    if problem.route.path:  # One city is the last, and no arc of Q leaves it.
        minima = np.sort(minima)[:, :-1]
    sums: Floats = minima.sum(axis=1) / 2
    return sums
