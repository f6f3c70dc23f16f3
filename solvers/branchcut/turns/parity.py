"""Separation of the parity cuts, by Gaussian elimination modulo 2.

Each stop and each edge is a vector over the LP's turns, with 1 for those that it is part of. A
violated cut is a sum with an odd number of stops whose turns weigh under 1. Eliminating the
heaviest turns first leaves light sums, of which all single ones and pairs are tried.
"""

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.turns.cuts import Cut, parity
from solvers.branchcut.turns.turns import Stops
from solvers.kernels.jit import kernel

_HEAVIEST = 0.9
_MOST_OVERLAP = 0.7


def parity_cuts(
    size: int, support: Stops, values: Floats, nearby: Stops, most: int, random: np.random.Generator
) -> list[Cut]:
    """The most violated cuts found, with few coefficients on the ``nearby`` turns."""
    order = np.argsort(-values * random.uniform(0.5, 1.0, len(values)))
    i, j, k = support[:, order].astype(np.int64)
    codes = np.minimum([i, k], j) * size + np.maximum([i, k], j)
    edges, numbers = np.unique(codes, return_inverse=True)
    count, width = size + len(edges), len(values)
    # After the turns, a row records what it is the sum of.
    rows = np.hstack([np.zeros((count, width), np.bool_), np.eye(count, dtype=np.bool_)])
    rows[np.vstack([j, size + numbers]), np.arange(width)] = True
    partners, weights = _light_sums(rows, values[order].astype(np.float32), size)
    light = np.flatnonzero(weights < _HEAVIEST)
    sums = rows[light] ^ (rows[partners[light]] & (partners[light] >= 0)[:, None])
    decided = np.zeros((size, size), np.bool_)
    decided.flat[edges] = True
    cuts, covered = [], np.zeros(width)
    merit = (1 - weights[light]) / np.sqrt(1 + sums[:, :width].sum(axis=1))
    for chosen in sums[np.argsort(-merit, kind="stable")]:
        odd = chosen[:width]
        if odd.any() and covered[odd].mean() > _MOST_OVERLAP:
            continue
        covered[odd] = 1
        stops, marked = chosen[width : width + size], np.zeros((size, size), np.bool_)
        marked.flat[edges] = chosen[width + size :] ^ (chosen[width + size :].mean() > 0.5)
        marked |= marked.T
        _thin_out(nearby, stops, marked, decided | decided.T)
        cuts.append(parity(stops, marked))
        if len(cuts) == most:
            break
    return cuts


@kernel(fastmath=True)
def _light_sums(rows: Bools, values: NDArray[np.float32], size: int) -> tuple[Ints, Floats]:
    """Eliminate in place. For each row, its best partner or −1, and the weight of their sum."""
    count, width = len(rows), len(values)
    is_pivot = np.zeros(count, np.bool_)
    for turn in range(width):
        for pivot in range(count):
            if rows[pivot, turn] and not is_pivot[pivot]:
                is_pivot[pivot] = True
                source = rows[pivot].copy()
                for row in range(count):
                    if row != pivot and rows[row, turn]:
                        target = rows[row]
                        for place in range(len(source)):
                            target[place] ^= source[place]
                break
    is_odd = np.zeros(count, np.bool_)
    for row in range(count):
        for stop in range(size):
            is_odd[row] ^= rows[row, width + stop]
    partners, weights = np.full(count, -1), np.full(count, np.inf)
    for row in range(count):
        for other in range(-1, count if is_odd[row] else -1):
            if other < 0 or not is_odd[other]:
                weight, first, second, paired = np.float32(0), rows[row], rows[other], other >= 0
                for turn in range(width):
                    weight += values[turn] * np.float32(first[turn] ^ (second[turn] & paired))
                if weight < weights[row] - 1e-4:
                    partners[row], weights[row] = other, weight
    return partners, weights


@kernel
def _thin_out(nearby: Stops, stops: Bools, marked: Bools, decided: Bools) -> None:
    """Put each edge that the LP does not use in or out of F, so that fewer turns are odd."""
    size = len(stops)
    for share in range(4):
        votes = np.zeros((size, size), np.int64)
        for turn in range(nearby.shape[1]):
            i, j, k = nearby[0, turn], nearby[1, turn], nearby[2, turn]
            vote = 1 if stops[j] ^ marked[j, i] ^ marked[j, k] else -1
            votes[j, i] += vote * (3 if decided[j, k] else min(share, 1))
            votes[j, k] += vote * (3 if decided[j, i] else min(share, 1))
        for a in range(size):
            for b in range(a):
                if not decided[a, b] and votes[a, b] + votes[b, a] > 0:
                    marked[a, b] = marked[b, a] = not marked[a, b]
