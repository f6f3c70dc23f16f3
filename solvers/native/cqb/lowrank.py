"""Solve a node's semidefinite relaxation roughly, as X = VᵀV with a few rows in V.

    min ⟨C, X⟩    with diag(X) = 1,  ‖Va‖ ≤ r  and the triangle inequalities.

The columns of V take gradient steps with momentum on their unit spheres (Burer and Monteiro's
factorisation), and an augmented Lagrangian holds the other constraints. The last column stays
at e₁. Nothing here needs to be exact, so it is in single precision: only `certified` proves.
"""

from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Floats
from solvers.kernels.inner import allocating, fast_allocating
from solvers.native.cqb.certificate import spin_form
from solvers.native.cqb.instance import Singles
from solvers.native.cqb.subproblem import Subproblem
from solvers.native.cqb.triangles import Triangles, press

STEPS = 25
_MOMENTUM = 0.85
# The share of the way to the augmented Lagrangian's force that a multiplier goes in one step.
# Above 1 − momentum, the multipliers would swing for ever.
_SIZE_PACE, _TRIANGLE_PACE = 0.1, 0.035


class LowRank(NamedTuple):
    """The state of the iteration.

    Attributes:
        costs, constant: C and K, after ``centring``·aaᵀ has been added to C off its diagonal.
        stiffness: the curvature that each column's step allows for.
        gram: X, as of the last step.
        balance: the multiplier of Va.
        shifts: the multipliers of diag(X) = 1.
        scale: the typical length of a row of C.
    """

    costs: Singles
    stiffness: Singles
    vectors: Singles
    velocity: Singles
    gram: Singles
    balance: Singles
    shifts: Floats
    constant: float
    offset: float
    radius: float
    centring: float
    scale: float
    size_penalty: float
    size_pace: float


@allocating
def low_rank(sub: Subproblem, vectors: Singles, balance: Singles) -> LowRank:
    n = len(sub.pull)
    exact, constant = spin_form(sub)
    offset, radius = float(n - sub.lower - sub.upper), float(sub.upper - sub.lower)
    # The mean weight gives C one huge eigenvalue. If (aᵀs)² is the same for every cut, a multiple
    # of aaᵀ removes it; otherwise the penalty or the steps must allow for it.
    mean = 0.0
    for weight in sub.weights:
        mean += weight / (2 * n * (n - 1))
    centring = mean if radius <= 1 else 0.0
    constant -= centring * (radius * radius - n - offset * offset)
    costs, stiffness = np.zeros((n + 1, n + 1), np.float32), np.zeros(n, np.float32)
    scale = 0.01 * abs(mean) * n
    for i in range(n):
        for j in range(n):
            if i != j:
                costs[i, j] = exact[i, j] + centring
                stiffness[i] += (exact[i, j] + mean) * (exact[i, j] + mean)
        costs[i, n] = costs[n, i] = exact[i, n] + centring * offset
        stiffness[i] = np.sqrt(stiffness[i])
        scale += stiffness[i] / n
    softness = 0.0
    for i in range(n):
        stiffness[i] = 0.4 * stiffness[i] + 0.15 * scale + max(centring - mean, 0.0) * n
        softness += 1 / stiffness[i]
    velocity = np.zeros((len(vectors), n + 1), np.float32)
    gram = np.zeros((n + 1, n + 1), np.float32)
    # The penalty moves all columns at once, so their steps together limit it.
    size_penalty = 1.5 / softness + max(mean - centring, 0.0)
    size_pace = _SIZE_PACE * 1.5 / (softness * size_penalty)
    return LowRank(
        costs, stiffness, vectors, velocity, gram, balance, np.zeros(n),
        constant, offset, radius, centring, scale, size_penalty, size_pace,
    )  # fmt: skip


@allocating
def iterate(state: LowRank, triangles: Triangles, pressure: float) -> float:
    """Take `STEPS` steps, and return the Lagrangian's value: an estimate of the bound.

    The value and the multipliers are averages in which the later steps count most.
    ``pressure`` is the triangles' penalty, in units of the costs' scale.
    """
    vectors, n = state.vectors, len(state.shifts)
    penalty = pressure * state.scale
    stiffness = np.zeros(n + 1, np.float32)
    for t in range(triangles.used[0]):
        for corner in range(3):
            stiffness[triangles.corners[t, corner]] += 0.07 * penalty
    for i in range(n):
        stiffness[i] += state.stiffness[i]
    pressed, gradient = np.zeros((n + 1, n + 1), np.float32), np.zeros(vectors.shape, np.float32)
    estimate = 0.0
    for step in range(STEPS):
        value = state.constant
        share = 3 / (step + 3)
        if triangles.used[0] or step == STEPS - 1:
            np.dot(vectors.T, vectors, state.gram)
        if triangles.used[0] or step == 0:
            for i in range(n + 1):
                for j in range(n + 1):
                    pressed[i, j] = state.costs[i, j]
            value -= press(triangles, state.gram, penalty, _TRIANGLE_PACE, share, pressed)
        np.dot(vectors, pressed, gradient)
        value += _press_size(state, gradient)
        value += _step(state, gradient, stiffness, share)
        estimate += share * (value - estimate)
    return estimate


@fast_allocating
def _press_size(state: LowRank, gradient: Singles) -> float:
    """Add the size constraint's force to the gradient. Return its part of the Lagrangian."""
    vectors, balance, penalty = state.vectors, state.balance, state.size_penalty
    n = len(state.shifts)
    sums, square, value = np.empty(len(vectors)), 1e-30, 0.0
    for k in range(len(vectors)):
        total = np.float32(0)
        for i in range(n):
            total += vectors[k, i]
        sums[k] = total + state.offset * vectors[k, n] + balance[k] / penalty
        square += sums[k] * sums[k]
    excess = max(np.sqrt(square) - state.radius, 0.0)
    for k in range(len(vectors)):
        force = np.float32(penalty * excess * sums[k] / np.sqrt(square))
        value += force * (sums[k] - balance[k] / penalty)
        balance[k] += state.size_pace * (force - balance[k])
        gradient[k, n] += force * state.offset
        for i in range(n):
            gradient[k, i] += force
    return float(value - 2 * penalty * excess * state.radius)


@fast_allocating
def _step(state: LowRank, gradient: Singles, stiffness: Singles, share: float) -> float:
    """Move the columns along their spheres. Return ⟨V, gradient⟩, whose terms are the shifts."""
    vectors, velocity, n = state.vectors, state.velocity, len(state.shifts)
    radial, rates, norms = np.zeros(n, np.float32), np.zeros(n, np.float32), np.zeros(n, np.float32)
    for k in range(len(vectors)):
        for i in range(n):
            radial[i] += gradient[k, i] * vectors[k, i]
    value = np.float64(gradient[0, n])
    momentum = np.float32(_MOMENTUM)
    for i in range(n):
        rates[i] = 1 / (0.4 * abs(radial[i]) + stiffness[i])
        state.shifts[i] += share * (radial[i] + state.centring - state.shifts[i])
        value += radial[i]
    for k in range(len(vectors)):
        for i in range(n):
            tangent = gradient[k, i] - radial[i] * vectors[k, i]
            gradient[k, i] = vectors[k, i] + momentum * velocity[k, i] - rates[i] * tangent
            norms[i] += gradient[k, i] * gradient[k, i]
    for i in range(n):
        norms[i] = np.float32(1) / np.sqrt(norms[i] + np.float32(1e-20))
    for k in range(len(vectors)):
        for i in range(n):
            # The offset keeps rows that die out from becoming denormal numbers, which are slow.
            moved = gradient[k, i] * norms[i] + np.float32(1e-12)
            velocity[k, i] = moved - vectors[k, i]
            vectors[k, i] = moved
    return float(value)
