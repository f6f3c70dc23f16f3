"""Exact separation of the subtour constraints x(E(S)) ≤ |S| − 1.

Under the degree equations the constraint says that the cut around S weighs at least 2, with the
two directions of an arc added. So separation is a search for light cuts.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.kernels.inner import allocating, inner
from solvers.kernels.jit import kernel

_MOST_CUTS = 200
_TINY = 1e-6


def violated_subsets(
    n: int, tails: Ints, heads: Ints, values: Floats, tolerance: float = 1e-6
) -> list[Ints]:
    """Sets of stops whose cut weighs less than 2 − ``tolerance``, each as the smaller side.

    The values, of arcs or of edges, must satisfy the degree equations. An empty list proves that
    no subtour constraint is violated.
    """
    tails, heads = np.asarray(tails, np.int64), np.asarray(heads, np.int64)
    values = np.asarray(values, np.float64)
    used = values > tolerance
    support = sp.coo_array((values[used], (tails[used], heads[used])), shape=(n, n))
    count, component = connected_components(support, directed=False)
    if count > 1:
        sides = [component == label for label in range(count)]
    elif values[used].min(initial=1.0) >= 1.0 - tolerance / 2:
        return []
    else:
        used = values > 0.0
        sides = list(light_cuts(n, tails[used], heads[used], values[used], 2.0 - tolerance))
    subsets = (smaller_side(side) for side in sides)
    return list({subset.tobytes(): subset for subset in subsets}.values())


def smaller_side(side: Bools) -> Ints:
    """The stops on the smaller side of a cut; of two halves, the one without stop 0."""
    return np.flatnonzero(side if 2 * side.sum() + side[0] <= len(side) else ~side)


@kernel
def light_cuts(n: int, tails: Ints, heads: Ints, values: Floats, limit: float) -> Bools:
    """Cuts lighter than ``limit``, one in each row; at least one if there is any.

    Groups of stops are merged for as long as that keeps a light cut, by Padberg and Rinaldi's
    shrinking rule or else by Nagamochi and Ibaraki's ordering. Each new group is tried as a cut.
    """
    cuts = np.empty((_MOST_CUTS, n), np.bool_)
    found = 0
    group = np.arange(n)
    is_new = np.ones(n, np.bool_)
    count = n
    while count > 1 and found < _MOST_CUTS:
        begin, neighbour, edges = adjacency(count, group, tails, heads)
        weight, degree = np.empty(len(edges), np.float64), np.zeros(count, np.float64)
        for node in range(count):
            for slot in range(begin[node], begin[node + 1]):
                weight[slot] = values[edges[slot]]
                degree[node] += weight[slot]
            if is_new[node] and degree[node] < limit and found < _MOST_CUTS:
                for stop in range(n):
                    cuts[found, stop] = group[stop] == node
                found += 1
        parent = np.arange(count)
        if not _merge_heavy_pairs(begin, neighbour, weight, degree, parent):
            _merge_inseparable(begin, neighbour, weight, limit, parent)
        count = renumber(parent)
        parts = np.zeros(count, np.int64)
        for number in parent:
            parts[number] += 1
            is_new[number] = parts[number] > 1
        for stop in range(n):
            group[stop] = parent[group[stop]]
    return cuts[:found]


@allocating
def adjacency(count: int, group: Ints, tails: Ints, heads: Ints) -> tuple[Ints, Ints, Ints]:
    """The graph between groups in compressed rows: where each begins, its neighbours and edges."""
    begin = np.zeros(count + 2, np.int64)
    for edge in range(len(tails)):
        if group[tails[edge]] != group[heads[edge]]:
            begin[group[tails[edge]] + 2] += 1
            begin[group[heads[edge]] + 2] += 1
    for node in range(count):
        begin[node + 2] += begin[node + 1]
    neighbour = np.empty(begin[-1], np.int64)
    edges = np.empty(begin[-1], np.int64)
    for edge in range(len(tails)):
        node, other = group[tails[edge]], group[heads[edge]]
        for _ in range(2 if node != other else 0):
            neighbour[begin[node + 1]], edges[begin[node + 1]] = other, edge
            begin[node + 1] += 1
            node, other = other, node
    return begin, neighbour, edges


@inner
def light_side(
    begin: Ints,
    neighbour: Ints,
    edges: Ints,
    capacities: Floats,
    source: int,
    sink: int,
    limit: float,
    flow: Floats,
    scratch: Ints,
    reached: Bools,
) -> bool:
    """Mark the source's side of a minimum cut as ``reached``. False if it weighs ``limit`` or more.

    ``flow`` has room for each edge, and ``scratch`` has three rows for the nodes.
    """
    for edge in range(len(flow)):
        flow[edge] = 0.0  # From the lesser end of each edge to the greater.
    queue, arrival, previous = scratch[0], scratch[1], scratch[2]
    while limit > _TINY:
        for node in range(len(reached)):
            reached[node] = node == source
        queue[0], front, back = source, 0, 1
        while front < back and not reached[sink]:
            node = queue[front]
            front += 1
            for slot in range(begin[node], begin[node + 1]):
                other, edge = neighbour[slot], edges[slot]
                free = capacities[edge] - (flow[edge] if node < other else -flow[edge])
                if free > _TINY and not reached[other]:
                    reached[other], arrival[other], previous[other] = True, edge, node
                    queue[back] = other
                    back += 1
        if not reached[sink]:
            return True
        room = limit
        for is_pushing in range(2):
            node = sink
            while node != source:
                edge, sign = arrival[node], 1.0 if previous[node] < node else -1.0
                if is_pushing:
                    flow[edge] += sign * room
                else:
                    room = min(room, capacities[edge] - sign * flow[edge])
                node = previous[node]
        limit -= room
    return False


@allocating
def _merge_heavy_pairs(
    begin: Ints, neighbour: Ints, weight: Floats, degree: Floats, parent: Ints
) -> bool:
    """Pair each node with a neighbour that takes half its degree: joining it lightens any cut."""
    towards = np.zeros(len(parent), np.float64)
    paired = np.zeros(len(parent), np.bool_)
    merged = False
    for node in range(len(parent)):
        for slot in range(begin[node], begin[node + 1]):
            other = neighbour[slot]
            towards[other] += weight[slot]
            if 2.0 * towards[other] >= degree[node] - 1e-12 and not (paired[node] or paired[other]):
                parent[node] = other
                paired[node] = paired[other] = merged = True
        for slot in range(begin[node], begin[node + 1]):
            towards[neighbour[slot]] = 0.0
    return merged


@allocating
def _merge_inseparable(
    begin: Ints, neighbour: Ints, weight: Floats, limit: float, parent: Ints
) -> None:
    """Visit the most attached node next, and merge the pairs that no untried light cut parts."""
    attachment = np.zeros(len(parent), np.float64)
    previous = node = len(parent) * 0  # For a literal 0, _root would be compiled a second time.
    for _ in range(len(parent) - 1):
        attachment[node] = -1.0
        for slot in range(begin[node], begin[node + 1]):
            other = neighbour[slot]
            if attachment[other] >= 0.0:
                attachment[other] += weight[slot]
                if attachment[other] >= limit:
                    parent[_root(parent, node)] = _root(parent, other)
        previous = node
        for other in range(len(parent)):
            if attachment[other] > attachment[node]:
                node = other
    parent[_root(parent, node)] = _root(parent, previous)


@inner
def _root(parent: Ints, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@allocating
def renumber(parent: Ints) -> int:
    """Replace each node's parent by the number of its tree, and return how many there are."""
    number = np.empty(len(parent), np.int64)
    count = 0
    for node in range(len(parent)):
        parent[node] = _root(parent, node)
        number[node] = count
        count += parent[node] == node
    for node in range(len(parent)):
        parent[node] = number[parent[node]]
    return count
