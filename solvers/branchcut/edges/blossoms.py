"""Combs, found as blossoms of a graph in which random tight sets are shrunk.

A blossom's teeth are edges. For a handle H, the best teeth are the edges of δ(H) above ½, with
one more or less to make their number odd, and the slack is then Σ_δ(H) min(x, 1 − x) − 1 plus the
price of that change (Letchford, Reinelt and Theis). The handles tried are the minimum cuts for
those weights: the components, and a cut between the ends of each edge of a spanning forest.
"""

from typing import Any

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.edges.cuts import Labels
from solvers.kernels.inner import allocating, inner
from solvers.kernels.jit import kernel
from solvers.kernels.mincut import adjacency, light_side, renumber
from solvers.kernels.random import advance, uniform

_TINY = 1e-6
_MOST_COMBS = 600
_SHRUNK_SHARE = 0.3


@kernel
def shrunk_blossoms(
    group: Ints,
    tails: Ints,
    heads: Ints,
    values: Floats,
    levels: int,
    limit: float,
    least: float,
    seed: int,
) -> Labels:
    """Combs with a slack below ``limit``, one in each row, from ``levels`` ever smaller graphs.

    ``group`` names a node of each node's own group, which is shrunk from the start.
    """
    random, size = np.uint64(seed), len(group)
    combs, found = np.empty((_MOST_COMBS, size), np.int16), 0
    parent, group = group.copy(), np.arange(size)
    count = size + 1
    while levels and count >= 6:
        smaller = renumber(parent)
        for node in range(size):
            group[node] = parent[group[node]]
        tails, heads, values = _merged_edges(smaller, parent, tails, heads, values)
        share, heavy = 0.0, 1.0 - _TINY
        if smaller == count:
            found += _add_blossoms(count, tails, heads, values, group, limit, combs[found:])
            levels, share, heavy = levels - 1, _SHRUNK_SHARE, least
        count, random = smaller, advance(~random)
        parent = _pair_up(count, tails, heads, values, share, heavy, random)
    return combs[:found]


@allocating
def _pair_up(
    count: int, tails: Ints, heads: Ints, values: Floats, share: float, heavy: float, random: Any
) -> Ints:
    """Pair the ends of ``heavy`` edges: those inside paths of them, and a share of the rest."""
    whole = np.zeros(count, np.int64)
    for edge in range(len(tails)):
        if values[edge] > heavy:
            whole[tails[edge]] += 1
            whole[heads[edge]] += 1
    parent = np.arange(count)
    for edge in range(len(tails)):
        a, b = tails[edge], heads[edge]
        is_free = values[edge] > heavy and whole[a] > 0 and whole[b] > 0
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
    doubts, flow = np.empty(len(values), np.float64), np.empty(len(values), np.float64)
    degree = np.zeros(count + 1, np.float64)
    for edge in range(len(values)):
        doubts[edge] = max(min(values[edge], 1.0 - values[edge]), 0.0)
        degree[tails[edge]] += doubts[edge]
        degree[heads[edge]] += doubts[edge]
    # A search for the node after the last, which has no edges, spans a component with a tree.
    partner, label = np.zeros(count, np.int64), np.empty(count, np.int64)
    side, is_spanned = np.empty(count + 1, np.bool_), np.zeros(count, np.bool_)
    scratch, degree[count] = np.empty((3, count + 1), np.int64), np.inf
    for node in range(count):
        source, sink = node, partner[node] if is_spanned[node] else count
        if degree[sink] < degree[source]:
            source, sink = sink, source
        most = min(1.0 + limit, degree[source] - 0.01)
        if most <= 0 or not light_side(
            begin, neighbour, edges, doubts, source, sink, most, flow, scratch, side
        ):
            continue
        for other in range(count if sink == count else 0):
            if side[other]:
                partner[other], is_spanned[other] = scratch[2, other], True
        if found < len(combs) and _choose_teeth(tails, heads, values, side, label) < limit:
            for member in range(len(group)):
                combs[found, member] = label[group[member]]
            found += 1
    return found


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
