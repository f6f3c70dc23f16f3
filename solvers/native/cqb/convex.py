"""The paper's bounds LB1 and LB2 (§3), and its order of the vertices (§4).

The paper adds xᵀΛx to make the objective convex, and takes away λᵀx, the best affine estimate of
that term. What results is (1) with the diagonal D − Λ. Each level of the tree has its own shift.

The paper takes the value at its last iterate as the bound, though that lies above the minimum.
The bound here is the minimum of the tangent plane at that iterate, which lies below.
"""

import math
from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.partition import FREE
from solvers.kernels.jit import kernel
from solvers.native.adjacency import Flag
from solvers.native.cqb.instance import Instance, Singles
from solvers.native.cqb.quadratic import minimise, value_and_gradient
from solvers.native.cqb.shifts import least_trace_diagonal, repaired
from solvers.native.cqb.subproblem import Subproblem, cheapest
from solvers.native.units import EPSILON

# The levels whose shift is computed anew number at most this, divided by n³.
_SHIFT_WORK = 1e9
_STEPS, _MOST_ROUNDS = 8, 100


class ConvexBound(NamedTuple):
    """``diagonals[k]`` is D − Λ once k vertices are placed; ``ranks`` is the order of placing."""

    diagonals: Floats
    ranks: Ints
    slack: float


def convex_bound(instance: Instance, semidefinite: bool, stop: Flag) -> tuple[ConvexBound, Singles]:
    """LB2 if ``semidefinite``, else LB1; and the warm start of the root."""
    n = len(instance.diagonal)
    matrix = np.zeros((n, n))
    matrix[instance.tails, instance.heads] = instance.weights
    matrix += matrix.T
    order = heaviest_first(instance)
    diagonals = np.zeros((n + 1, n))
    stride = math.ceil(n**4 / _SHIFT_WORK)
    for level in range(1, n):
        if (level - 1) % stride or (stop[0] and level > 1):
            diagonals[level] = diagonals[level - 1]  # A principal submatrix stays semidefinite.
            continue
        free = order[level:]
        block = matrix[np.ix_(free, free)]
        guess = least_trace_diagonal(block) if semidefinite else -instance.diagonal[free]
        diagonals[level, free] = -repaired(block, guess)
    slack = 8 * instance.slack + 8 * EPSILON * n * float(np.abs(diagonals).sum(axis=1).max())
    return ConvexBound(diagonals, np.argsort(order), slack), np.full(n, 0.5, np.float32)


def heaviest_first(instance: Instance) -> Ints:
    """The fixed vertices, and then the others by falling total weight, counted without sign."""
    n, sizes = len(instance.diagonal), np.abs(instance.weights)
    totals = np.bincount(instance.tails, sizes, n) + np.bincount(instance.heads, sizes, n)
    return np.lexsort((-totals, instance.fixed == FREE))


@kernel(_nrt=True)
def evaluate_convex(
    bound: ConvexBound, sub: Subproblem, warm: Singles, target: float, x: Floats, stop: Flag
) -> tuple[float, int, float]:
    n, branch = len(x), 0
    diagonal, gradient, corner = np.empty(n), np.empty(n), np.empty(n)
    for i, vertex in enumerate(sub.vertices):
        diagonal[i], x[i] = bound.diagonals[len(warm) - n, vertex], warm[vertex]
        if bound.ranks[vertex] < bound.ranks[sub.vertices[branch]]:
            branch = i
    best, steps = -np.inf, 0
    for _ in range(_MOST_ROUNDS):
        steps += minimise(sub, diagonal, x, 1e-7, _STEPS, stop)
        value = value_and_gradient(sub, diagonal, x, gradient)
        tangent = value + cheapest(gradient, sub.lower, sub.upper, corner) - bound.slack
        for i in range(n):
            tangent -= gradient[i] * x[i]
        best = max(best, tangent)
        cannot_prune = value - best < 0.2 * (target - value)
        if best >= target or cannot_prune or value - best <= 1e-6 * abs(value) or stop[0]:
            break
    for i, vertex in enumerate(sub.vertices):
        warm[vertex] = x[i]
    return best, branch, steps * (3.0 * len(sub.weights) + 25.0 * n)
