"""Triangle inequalities: for s in {−1, 1}ⁿ and any signs, (±s_i ± s_j ± s_k)² ≥ 1.

With X for ssᵀ and the signs a, b, c, that is 1 + ab·X_ij + ac·X_ik + bc·X_jk ≥ 0. The last index
of X stands for the placed vertices, at s = 1.
"""

from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.kernels.inner import allocating, fast_allocating, inner
from solvers.kernels.jit import kernel
from solvers.native.cqb.instance import Indices, Singles
from solvers.native.cqb.subproblem import Subproblem, ranked

_TABLE_SIZE = 1 << 15
_INDEX_BITS = 12


class Triangles(NamedTuple):
    """The first ``used[0]`` rows are in use. ``signs`` holds ab, ac and bc.

    ``averages`` are the multipliers as they were applied, averaged over the last steps.
    """

    corners: Indices
    signs: Singles
    multipliers: Singles
    averages: Singles
    used: Ints


@allocating
def load_triangles(stored: Singles, sub: Subproblem) -> Triangles:
    """Read what `store_triangles` wrote. A corner that has since been placed joins the last."""
    room, n, whole = len(stored) // 4, len(sub.vertices), len(sub.sides)
    places, flips = np.empty(whole + 1, np.int64), np.empty(whole + 1)
    for vertex in range(whole + 1):
        places[vertex], flips[vertex] = n, -1 if vertex < whole and sub.sides[vertex] == 0 else 1
    for i in range(n):
        places[sub.vertices[i]] = i
    corners, signs = np.empty((room, 3), np.uint32), np.zeros((room, 3), np.float32)
    triangles = Triangles(
        corners,
        signs,
        np.zeros(room, np.float32),
        np.zeros(room, np.float32),
        np.zeros(1, np.int64),
    )
    for t in range(room):
        if stored[4 * t + 3] > 0:
            a, b, c = stored[4 * t], stored[4 * t + 1], stored[4 * t + 2]
            u, v, w = int(abs(a)) - 1, int(abs(b)) - 1, int(abs(c)) - 1
            i, j, k = places[u], places[v], places[w]
            if i != j and i != k and j != k:
                ab, ac = np.sign(a * b) * flips[u] * flips[v], np.sign(a * c) * flips[u] * flips[w]
                _add(triangles, i, j, k, ab, ac, stored[4 * t + 3])
    return triangles


@inner
def store_triangles(triangles: Triangles, sub: Subproblem, stored: Singles) -> None:
    """Write four numbers for each triangle: its corners as ±(vertex + 1), and its multiplier."""
    for t in range(len(stored) // 4):
        stored[4 * t + 3] = 0
    for t in range(triangles.used[0]):
        for corner in range(3):
            place = triangles.corners[t, corner]
            vertex = sub.vertices[place] if place < len(sub.vertices) else len(sub.sides)
            stored[4 * t + corner] = (vertex + 1) * (
                triangles.signs[t, corner - 1] if corner else 1
            )
        stored[4 * t + 3] = triangles.multipliers[t]


@inner
def press(
    triangles: Triangles, gram: Singles, penalty: float, pace: float, share: float, pressed: Singles
) -> float:
    """Take Σ λ_t B_t from ``pressed`` for the augmented Lagrangian's λ, and return Σλ.

    The multipliers go the part ``pace`` of the way to λ, and their averages the part ``share``.
    """
    corners, signs, multipliers, _, used = triangles
    total = 0.0
    for t in range(used[0]):
        i, j, k = corners[t, 0], corners[t, 1], corners[t, 2]
        ab, ac, bc = signs[t, 0], signs[t, 1], signs[t, 2]
        slack = 1 + ab * gram[i, j] + ac * gram[i, k] + bc * gram[j, k]
        force = max(multipliers[t] - penalty * slack, 0.0)
        multipliers[t] += pace * (force - multipliers[t])
        triangles.averages[t] += share * (force - triangles.averages[t])
        total += force
        if force == 0:
            continue
        half = np.float32(force / 2)
        pressed[i, j] = pressed[j, i] = pressed[i, j] - ab * half
        pressed[i, k] = pressed[k, i] = pressed[i, k] - ac * half
        pressed[j, k] = pressed[k, j] = pressed[j, k] - bc * half
    return total


@allocating
def separate(triangles: Triangles, gram: Singles, most: int, tiny: float) -> None:
    """Drop the triangles whose multiplier is under ``tiny``; add up to ``most`` violated ones."""
    corners, signs, multipliers, _, used = triangles
    held, used[0] = used[0], 0
    present = np.zeros(_TABLE_SIZE, np.bool_)
    for t in range(held):
        if multipliers[t] > tiny:
            i, j, k = corners[t, 0], corners[t, 1], corners[t, 2]
            _add(triangles, i, j, k, signs[t, 0], signs[t, 1], multipliers[t])
            present[_fingerprint(i, j, k)] = True
    found, slacks = _violated(gram, present)
    most = min(most, len(multipliers) - used[0], len(slacks))
    threshold = ranked(slacks, most - 1, np.empty(len(slacks))) if most else -np.inf
    for t in range(len(slacks)):
        if slacks[t] <= threshold and used[0] < len(multipliers):
            i, j, k = found[t, 0], found[t, 1], found[t, 2]
            ij, ik, jk = gram[i, j], gram[i, k], gram[j, k]
            ab = 1.0 if ij - abs(ik + jk) < -ij - abs(ik - jk) else -1.0
            _add(triangles, i, j, k, ab, -1.0 if ik + ab * jk > 0 else 1.0, 0.0)


@fast_allocating
def _violated(gram: Singles, present: Bools) -> tuple[Indices, Floats]:
    """For each pair, the worst triangle with a lower third corner if new, and its slack."""
    n, total = len(gram), 0
    found, slacks = np.empty((n * n // 2, 3), np.uint32), np.empty(n * n // 2)
    for i in range(n):
        for j in range(i):
            ij, packed = gram[i, j], np.int32(0)
            for k in range(j):
                ik, jk = gram[i, k], gram[j, k]
                excess = max(abs(ik + jk) - ij, abs(ik - jk) + ij) * np.float32(2**16)
                # A maximum of whole numbers is vectorised, and the low bits keep the index.
                packed = max(packed, np.int32(np.int32(excess) << _INDEX_BITS | k))
            third, slack = packed % 2**_INDEX_BITS, 1 - (packed >> _INDEX_BITS) / 2**16
            if slack < -0.02 and not present[_fingerprint(i, j, third)]:
                found[total, 0], found[total, 1], found[total, 2] = i, j, third
                slacks[total] = slack
                total += 1
    return found, slacks[:total]


@kernel(inline="always")
def _add(
    triangles: Triangles, i: int, j: int, k: int, ab: float, ac: float, multiplier: float
) -> None:
    corners, signs, multipliers, _, used = triangles
    t = used[0]
    corners[t, 0], corners[t, 1], corners[t, 2] = i, j, k
    signs[t, 0], signs[t, 1], signs[t, 2] = ab, ac, ab * ac
    multipliers[t] = multiplier
    used[0] += 1


@kernel(inline="always")
def _fingerprint(i: int, j: int, k: int) -> int:
    """The same for any order of the corners. A clash only keeps a triangle out for a while."""
    return ((i + 977) * (j + 977) * (k + 977) + 7919 * (i * i + j * j + k * k)) % _TABLE_SIZE
