"""Gradient projection for the paper's quadratic program (1), with any diagonal D:

    min  constant + pullᵀx + (1 − x)ᵀ(A + D)x    over 0 ≤ x ≤ 1, lower ≤ Σx ≤ upper.

On binary x this is the cut, whatever D is. The paper's D makes a binary x optimal; a D with
A + D ⪯ 0 makes the program convex.
"""

import numpy as np

from qtsp_models.arrays import Floats
from solvers.kernels.jit import kernel, lean_kernel
from solvers.native.adjacency import Flag
from solvers.native.cqb.subproblem import Subproblem


@lean_kernel
def project(x: Floats, lower: int, upper: int) -> None:
    """Replace x by the nearest feasible point, which is clip(x − τ, 0, 1) for some τ.

    The sum is piecewise linear in τ. Newton's method lands on the root once it is in the right
    piece, and a bracket keeps it from cycling.
    """
    low, high, shift, goal = np.inf, -np.inf, 0.0, -1.0
    for value in x:
        low, high = min(low, value - 1), max(high, value)
    for _ in range(200):
        total, slope = 0.0, 0
        for value in x:
            total += min(max(value - shift, 0.0), 1.0)
            slope += 0 < value - shift < 1
        if goal < 0:
            goal = min(max(total, lower), upper)
        if abs(total - goal) <= 1e-13 * len(x):
            break
        low, high = (shift, high) if total > goal else (low, shift)
        shift += (total - goal) / slope
        if not low < shift < high:
            shift = (low + high) / 2
    for i in range(len(x)):
        x[i] = min(max(x[i] - shift, 0.0), 1.0)


@lean_kernel
def value_and_gradient(sub: Subproblem, diagonal: Floats, x: Floats, gradient: Floats) -> float:
    value = sub.constant
    for i in range(len(x)):
        value += x[i] * (sub.pull[i] + diagonal[i] * (1 - x[i]))
        gradient[i] = sub.pull[i] + diagonal[i] * (1 - 2 * x[i])
    for edge in range(len(sub.weights)):
        i, j, weight = sub.tails[edge], sub.heads[edge], sub.weights[edge]
        value += weight * (x[i] + x[j] - 2 * x[i] * x[j])
        gradient[i] += weight * (1 - 2 * x[j])
        gradient[j] += weight * (1 - 2 * x[i])
    return value


@kernel
def minimise(
    sub: Subproblem, diagonal: Floats, x: Floats, tolerance: float, most: int, stop: Flag
) -> int:
    """Improve x by Barzilai–Borwein steps with exact line searches. Return the steps made.

    It ends after ``most`` steps, or when one moves no coordinate by more than ``tolerance``.
    """
    n = len(x)
    gradient, trial, trial_gradient = np.empty(n), np.empty(n), np.empty(n)
    project(x, sub.lower, sub.upper)
    value_and_gradient(sub, diagonal, x, gradient)
    scale = 1e-30
    for i in range(n):
        scale = max(scale, abs(gradient[i]), abs(diagonal[i]))
    step = 1 / scale
    for done in range(1, most):
        for i in range(n):
            trial[i] = x[i] - step * gradient[i]
        project(trial, sub.lower, sub.upper)
        value_and_gradient(sub, diagonal, trial, trial_gradient)
        slope = curvature = length = longest = 0.0
        for i in range(n):
            move = trial[i] - x[i]
            slope += move * gradient[i]
            curvature += move * (trial_gradient[i] - gradient[i])
            length += move * move
            longest = max(longest, abs(move))
        if slope >= 0 or longest <= tolerance or stop[0]:
            return done
        share = 1.0 if curvature <= -slope else -slope / curvature
        for i in range(n):
            x[i] = min(max(x[i] + share * (trial[i] - x[i]), 0.0), 1.0)
            gradient[i] += share * (trial_gradient[i] - gradient[i])
        step = length / max(curvature, 1e-3 * scale * length)
    return most
