"""Turn nearly violated combs into violated ones, by moving nodes in and out of their sets."""

import numpy as np

from qtsp_models.arrays import Floats, Ints
from solvers.branchcut.edges.cuts import Labels, crossings
from solvers.kernels.jit import kernel
from solvers.kernels.mincut import adjacency
from solvers.kernels.random import advance

_TRIES_FOR_A_NODE = 20
_TEMPERATURE = 0.15


@kernel
def tighten(combs: Labels, tails: Ints, heads: Ints, values: Floats, seed: int) -> None:
    """Anneal each row to a comb whose left side is no greater.

    A node on a boundary takes a neighbour's side of the handle, its tooth, or both. Each tooth
    keeps a node inside the handle and one outside, so the result is a comb.
    """
    size = combs.shape[1]
    begin, neighbour, edges = adjacency(size, np.arange(size), tails, heads)
    label, border = np.empty(size, np.int64), np.empty(size, np.int64)
    for comb in combs:
        members, listed = np.zeros(size + 2, np.int64), np.zeros(size, np.bool_)
        length = 0
        for node in range(size):
            label[node] = comb[node]
            members[comb[node]] += 1
            for slot in range(begin[node], begin[node + 1]):
                if comb[neighbour[slot]] != comb[node] and not listed[node]:
                    border[length], listed[node] = node, True
                    length += 1
        change = best = 0.0
        for _ in range(_TRIES_FOR_A_NODE * length):
            # One step of the generator gives the bits for all four choices of a move.
            seed = int(np.int64(advance(seed)))
            draw = seed >> 12 & 2**52 - 1
            node = border[((draw & 0xFFFFF) * length) >> 20]
            slot = begin[node] + (((draw >> 20 & 0xFFF) * (begin[node + 1] - begin[node])) >> 12)
            old, taken = label[node], (1, -2, -1, -1)[draw >> 32 & 3]
            new = (old & ~taken) | (label[neighbour[slot]] & taken)
            if new == old or (old > 1 and members[old] == 1):
                continue
            rise = 0.0
            for slot in range(begin[node], begin[node + 1]):
                other = label[neighbour[slot]]
                rise += values[edges[slot]] * (crossings(new, other) - crossings(old, other))
            if rise > 1e-9 and (draw >> 34) > 2.0**18 * np.exp(-rise / _TEMPERATURE):
                continue
            label[node] = new
            members[old] -= 1
            members[new] += 1
            for other in neighbour[begin[node] : begin[node + 1]]:
                if not listed[other]:
                    border[length], listed[other] = other, True
                    length += 1
            change += rise
            if change < best - 1e-6:
                best = change
                for place in range(length):
                    comb[border[place]] = label[border[place]]
