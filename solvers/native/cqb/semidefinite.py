"""The semidefinite bound with triangle inequalities, for dense graphs and negative weights.

Each node goes on from its parent's solution. It iterates for as long as that promises to prune
it, and otherwise branches early. A node's warm start holds a vector for each vertex, the
multiplier of the size constraint, and the triangles.
"""

from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Floats
from solvers.kernels.inner import allocating, inner
from solvers.kernels.jit import kernel
from solvers.native.adjacency import Flag
from solvers.native.cqb.certificate import certified
from solvers.native.cqb.instance import Instance, Singles
from solvers.native.cqb.lowrank import STEPS, LowRank, iterate, low_rank
from solvers.native.cqb.subproblem import Subproblem
from solvers.native.cqb.triangles import load_triangles, separate, store_triangles

_LARGEST_SMALL = 64
_LARGEST_WITH_TRIANGLES = 300  # On larger graphs they cost too much.


class SemidefiniteBound(NamedTuple):
    """How hard a node is worked on.

    Attributes:
        rank: the length of the vectors. If the triangles need more, the multipliers prove nothing.
        new_triangles: how many a round may add, for each vertex.
        pressure: the penalty on a triangle that is broken.
        patience: a node branches once this many more rounds at its pace would not prune it.
    """

    rank: int
    new_triangles: int
    pressure: float
    patience: int
    most_rounds: int
    slack: float


def semidefinite_bound(instance: Instance) -> tuple[SemidefiniteBound, Singles]:
    """The bound, and the warm start of the root. The larger the tree, the more a node is worth."""
    n = len(instance.diagonal)
    if n <= _LARGEST_SMALL:
        bound, triangles = SemidefiniteBound(16, 2, 0.15, 3, 14, instance.slack), 10 * n
    elif n <= _LARGEST_WITH_TRIANGLES:
        rank = 32 if n < 90 else 48
        bound, triangles = SemidefiniteBound(rank, 3, 0.25, 7, 30, instance.slack), 18 * n
    else:
        bound, triangles = SemidefiniteBound(24, 0, 0.0, 3, 14, instance.slack), 0
    vectors = np.random.default_rng(0).normal(size=(n, bound.rank))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    warm = np.concatenate([vectors.ravel(), np.zeros(bound.rank + 4 * triangles)])
    return bound, warm.astype(np.float32)


@kernel(_nrt=True)
def evaluate_semidefinite(
    bound: SemidefiniteBound, sub: Subproblem, warm: Singles, target: float, x: Floats, stop: Flag
) -> tuple[float, int, float]:
    n, rank, end = len(x), bound.rank, len(sub.sides) * bound.rank
    state = low_rank(sub, _load_vectors(warm, sub, rank), warm[end : end + rank])
    triangles = load_triangles(warm[end + rank :], sub)
    best, estimate, work = -np.inf, -np.inf, 0.0
    for done in range(bound.most_rounds):
        # Above the target, new triangles would only unsettle the multipliers.
        if done and len(triangles.multipliers) and estimate < target:
            separate(triangles, state.gram, bound.new_triangles * n, 1e-3 * state.scale)
            work += 0.1 * n * n * n
        previous, estimate = estimate, iterate(state, triangles, bound.pressure)
        work += STEPS * ((2.7 + 0.08 * rank) * n * n + 10 * triangles.used[0] + 2000)
        if estimate > target:
            lift = 0.9 * (estimate - target) / n
            best = max(best, certified(sub, triangles, state.shifts, lift, _mu(state, lift)))
            work += 0.15 * n * n * n
        hopeless = done > 0 and estimate + bound.patience * max(estimate - previous, 0.0) < target
        if best - bound.slack >= target or hopeless or stop[0]:
            break
    lift = (0.08 if triangles.used[0] else 0.01) * state.scale
    while best == -np.inf and lift < 100 * state.scale and not stop[0]:
        best = certified(sub, triangles, state.shifts, lift, _mu(state, lift))
        work += 0.1 * n * n * n
        lift *= 2
    for i in range(n):
        x[i] = (1 + state.vectors[0, i]) / 2
        for k in range(rank):
            warm[sub.vertices[i] * rank + k] = state.vectors[k, i]
    store_triangles(triangles, sub, warm[end + rank :])
    return best - bound.slack, _most_strained(state), work


@allocating
def _load_vectors(warm: Singles, sub: Subproblem, rank: int) -> Singles:
    """The parent's vectors, with fixed noise: a dimension that has died out is slow to return."""
    n = len(sub.vertices)
    vectors = np.zeros((rank, n + 1), np.float32)
    vectors[0, n] = 1
    for i in range(n):
        for k in range(rank):
            noise = 0.28 / np.sqrt(rank) * np.sin(0.7 * (i + n) * (i + 1) * (k + 1) + k * k)
            vectors[k, i] = warm[sub.vertices[i] * rank + k] + noise
    return vectors


@inner
def _mu(state: LowRank, lift: float) -> float:
    """The multiplier of (aᵀs)² ≤ r². Erring upwards costs r² times the error, and helps M."""
    if state.radius == 0:
        return abs(state.centring) + 100 * state.scale
    square = 0.0
    for value in state.balance:
        square += value * value
    allowance = 0.1 * lift * len(state.shifts) / state.radius
    return max(state.centring + float(np.sqrt(square) + allowance) / state.radius, 0.0)


@inner
def _most_strained(state: LowRank) -> int:
    """The vertex with the largest multiplier, among those whose side is still in doubt."""
    branch, best = 0, -np.inf
    for i in range(len(state.shifts)):
        lean = state.vectors[0, i] * state.vectors[0, i]
        score = (state.centring - state.shifts[i]) * (1 - lean * lean)
        if score > best:
            branch, best = i, score
    return branch
