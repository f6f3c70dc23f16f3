"""Combs, found as blossoms of a graph in which random tight sets are shrunk.

A blossom's teeth are edges. For a handle H, the best teeth are the edges of δ(H) above ½, with
one more or less to make their number odd, and the slack is then Σ_δ(H) min(x, 1 − x) − 1 plus the
price of that change (Letchford, Reinelt and Theis). The handles tried are the minimum cuts for
those weights, by Gusfield's method.
"""

from typing import Any

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.edges.cuts import Labels
from solvers.kernels.inner import allocating, inner
from solvers.kernels.jit import kernel
from solvers.kernels.mincut import adjacency, renumber
from solvers.kernels.random import advance, uniform

_TINY = 1e-6
_MOST_COMBS = 400
_SHRUNK_SHARE = 0.3


@kernel
def shrunk_blossoms(
    size: int, tails: Ints, heads: Ints, values: Floats, levels: int, limit: float, seed: int
) -> Labels:
    """Combs with a slack below ``limit``, one in each row, from ``levels`` ever smaller graphs."""
    random = np.uint64(seed)
    combs = np.empty((_MOST_COMBS, size), np.int16)
    group, count, found = np.arange(size), size, 0
    while levels and count >= 6:
        parent = _pair_up(count, tails, heads, values, 0.0, random)
        smaller = renumber(parent)
        if smaller == count:
            found += _add_blossoms(count, tails, heads, values, group, limit, combs[found:])
            levels -= 1
            random = advance(~random)
            parent = _pair_up(count, tails, heads, values, _SHRUNK_SHARE, random)
            smaller = renumber(parent)
        count = smaller
        for node in range(size):
            group[node] = parent[group[node]]
        tails, heads, values = _merged_edges(count, parent, tails, heads, values)
    return combs[:found]


@allocating
def _pair_up(
    count: int, tails: Ints, heads: Ints, values: Floats, share: float, random: Any
) -> Ints:
    """Pair the ends of edges at 1: those inside paths of such edges, and a share of the rest."""
    whole = np.zeros(count, np.int64)
    for edge in range(len(tails)):
        if values[edge] > 1.0 - _TINY:
            whole[tails[edge]] += 1
            whole[heads[edge]] += 1
    parent = np.arange(count)
    for edge in range(len(tails)):
        a, b = tails[edge], heads[edge]
        is_free = values[edge] > 1.0 - _TINY and whole[a] > 0 and whole[b] > 0
        random = advance(random)
        if is_free and (whole[a] + whole[b] > 2 or uniform(random) < share):
            parent[a] = b
            whole[a] = whole[b] = 0
    return parent


@allocating
def _merged_edges(
    count: int, group: Ints, tails: Ints, heads: Ints, values: Floats
) -> tuple[Ints, Ints, Floats]:
    begin, neighbour, edges = adjacency(count, group, tails, heads)
    new_tails, new_heads = np.empty(len(tails), np.int64), np.empty(len(tails), np.int64)
    new_values = np.zeros(len(tails), np.float64)
    latest = np.zeros(count, np.int64)
    kept = 0
    for node in range(count):
        first = kept
        for slot in range(begin[node], begin[node + 1]):
            other = neighbour[slot]
            if other > node:
                if latest[other] <= first:
                    new_tails[kept], new_heads[kept] = node, other
                    kept += 1
                    latest[other] = kept
                new_values[latest[other] - 1] += values[edges[slot]]
    return new_tails[:kept], new_heads[:kept], new_values[:kept]


@allocating
def _add_blossoms(
    count: int,
    tails: Ints,
    heads: Ints,
    values: Floats,
    group: Ints,
    limit: float,
    combs: Labels,
) -> int:
    """Fill rows of ``combs``, with each group's label on its nodes, and return how many."""
    found = 0
    begin, neighbour, edges = adjacency(count, np.arange(count), tails, heads)
    target = np.zeros(count, np.int64)
    label = np.empty(count, np.int64)
    for source in range(1, count):
        side = _light_side(begin, neighbour, edges, values, source, target[source], 1.0 + limit)
        if side[target[source]]:
            continue
        for node in range(source + 1, count):
            if side[node] and target[node] == target[source]:
                target[node] = source
        if found < len(combs) and _choose_teeth(tails, heads, values, side, label) < limit:
            for node in range(len(group)):
                combs[found, node] = label[group[node]]
            found += 1
    return found


@allocating
def _light_side(
    begin: Ints, neighbour: Ints, edges: Ints, values: Floats, source: int, sink: int, limit: float
) -> Bools:
    """The source's side of a minimum cut. It holds the sink if no cut is lighter than ``limit``."""
    count = len(begin) - 2
    flow = np.zeros(len(values), np.float64)  # From the lesser end of each edge to the greater.
    queue, arrival, previous = np.empty((3, count), np.int64)
    room = np.empty(count, np.float64)
    while True:
        reached = np.zeros(count, np.bool_)
        queue[0], reached[source], room[source] = source, True, limit
        front, back = 0, 1
        while front < back and not reached[sink]:
            node = queue[front]
            front += 1
            for slot in range(begin[node], begin[node + 1]):
                other, edge = neighbour[slot], edges[slot]
                free = min(values[edge], 1.0 - values[edge])
                free -= flow[edge] if node < other else -flow[edge]
                if free > _TINY and not reached[other]:
                    reached[other], arrival[other], previous[other] = True, edge, node
                    queue[back], room[other] = other, min(room[node], free)
                    back += 1
        if not reached[sink] or room[sink] >= limit - _TINY:
            return reached
        limit -= room[sink]
        node = sink
        while node != source:
            flow[arrival[node]] += room[sink] if previous[node] < node else -room[sink]
            node = previous[node]


@inner
def _choose_teeth(tails: Ints, heads: Ints, values: Floats, handle: Bools, label: Ints) -> float:
    """Label the best blossom with this handle and return its slack, or inf if there is none."""
    for _ in range(5):
        slack, teeth, doubtful, price = -1.0, 0, -1, np.inf
        for edge in range(len(tails)):
            if handle[tails[edge]] != handle[heads[edge]]:
                slack += min(values[edge], 1.0 - values[edge])
                teeth += values[edge] > 0.5
                if abs(1.0 - 2.0 * values[edge]) < price:
                    doubtful, price = edge, abs(1.0 - 2.0 * values[edge])
        if teeth % 2:
            doubtful, price = -1, 0.0
        for node in range(len(label)):
            label[node] = handle[node]
        teeth, shared = 0, -1
        for edge in range(len(tails)):
            a, b = tails[edge], heads[edge]
            if handle[a] != handle[b] and (values[edge] > 0.5) != (edge == doubtful):
                shared = a if label[a] > 1 else b if label[b] > 1 else shared
                teeth += 1
                label[a], label[b] = 2 * teeth + handle[a], 2 * teeth + handle[b]
        if shared < 0:
            return slack + price if teeth >= 3 else np.inf
        # Teeth must be disjoint. A node in two of them changes sides, which costs no violation.
        handle[shared] = not handle[shared]
    return np.inf
