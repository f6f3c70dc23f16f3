"""Turn any guess of multipliers into a bound that is valid despite rounding.

Write s = 2x − 1, and append an entry 1 for the placed vertices. The cut is K + sᵀCs, and the
size constraint is |aᵀs| ≤ r. For any y, any μ ≥ 0 and any λ ≥ 0 on the triangles B_t, the cut is
at least

    K + Σy − μr² − Σλ + sᵀMs,    M = C − Diag(y) + μaaᵀ − Σ λ_t B_t.

If the free block of M is definite, the least sᵀMs over real s is the last pivot of Cholesky's
factorisation. This is the paper's bound LB2, with the shift y chosen for the node.
"""

import numpy as np

from qtsp_models.arrays import Floats
from solvers.kernels.jit import kernel
from solvers.native.cqb.subproblem import Subproblem
from solvers.native.cqb.triangles import Triangles
from solvers.native.units import EPSILON


@kernel
def spin_form(sub: Subproblem) -> tuple[Floats, float]:
    """C and K."""
    n = len(sub.pull)
    costs, constant = np.zeros((n + 1, n + 1)), sub.constant
    for edge in range(len(sub.weights)):
        i, j = sub.tails[edge], sub.heads[edge]
        costs[i, j] = costs[j, i] = -sub.weights[edge] / 4
        constant += sub.weights[edge] / 2
    for i in range(n):
        costs[i, n] = costs[n, i] = sub.pull[i] / 4
        constant += sub.pull[i] / 2
    return costs, constant


@kernel(fastmath={"reassoc", "contract"})
def certified(
    sub: Subproblem, triangles: Triangles, shifts: Floats, lift: float, mu: float
) -> float:
    """The bound for y = shifts − lift, or −inf if M is not definite."""
    n = len(sub.pull)
    matrix, bound = spin_form(sub)
    offset, radius = n - sub.lower - sub.upper, sub.upper - sub.lower
    size = mu * ((n + abs(offset)) ** 2 + radius**2)  # Of the terms whose rounding counts.
    bound -= mu * radius**2
    for t in range(triangles.used[0]):
        multiplier = max(np.float64(triangles.averages[t]), 0.0)
        bound -= multiplier
        size += 4 * multiplier
        for pair in range(3):
            i, j = triangles.corners[t, pair // 2], triangles.corners[t, min(pair + 1, 2)]
            matrix[i, j] = matrix[j, i] = matrix[i, j] - triangles.signs[t, pair] * multiplier / 2
    for i in range(n):
        matrix[i, i] -= shifts[i] - lift
        bound += shifts[i] - lift
        size += n * abs(shifts[i] - lift)
        matrix[n, i] += mu * offset
        for j in range(i + 1):
            matrix[i, j] += mu
    matrix[n, n] += mu * offset**2
    inverses, pivot = np.empty(n + 1), 0.0
    for i in range(n + 1):
        for j in range(i + 1):
            pivot = matrix[i, j]
            for k in range(j):
                pivot -= matrix[i, k] * matrix[j, k]
            if j < i:
                matrix[i, j] = pivot * inverses[j]
        if i < n and not pivot > 0:
            return -np.inf
        inverses[i] = 1 / np.sqrt(abs(pivot))
    # The factor L is exact for a matrix within (n + 2)·ε·|L||Lᵀ| of M (Demmel's analysis).
    error = 4 * EPSILON * (2 * n + triangles.used[0] + 8) * (size + abs(pivot) + abs(bound))
    return bound + pivot - error if np.isfinite(error) else -np.inf
