"""Shrink a graph by merging pairs of vertices that a good cut is unlikely to part."""

import numpy as np

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.jit import kernel
from solvers.native.adjacency import Adjacency, Sides


@kernel
def match(
    graph: Adjacency, sizes: Ints, groups: Sides, order: Ints, luck: Floats, largest: int
) -> Ints:
    """Each vertex's mate, or itself: the neighbour in its group with the best w·luck/size.

    No pair grows beyond ``largest``. Vertices left over pair up if they share their first
    neighbour, or have none, so that stars and isolated vertices shrink too.
    """
    starts, heads, weights = graph
    n = len(sizes)
    mates, waiting = np.arange(n), np.zeros(n + 1, np.int64)
    for vertex in order:
        if mates[vertex] != vertex:
            continue
        mate, best = vertex, 0.0
        for arc in range(starts[vertex], starts[vertex + 1]):
            head = heads[arc]
            if mates[head] == head and groups[head] == groups[vertex]:
                rating = weights[arc] * luck[head] / sizes[head]
                if rating > best and sizes[head] + sizes[vertex] <= largest:
                    mate, best = head, rating
        degree = starts[vertex + 1] - starts[vertex]
        if mate == vertex and degree <= 2:
            hub = heads[starts[vertex]] if degree else n
            other, waiting[hub] = waiting[hub] - 1, vertex + 1
            fits = other >= 0 and sizes[other] + sizes[vertex] <= largest
            if fits and mates[other] == other and groups[other] == groups[vertex]:
                mate = other
        mates[vertex], mates[mate] = mate, vertex
    return mates


@kernel
def contract(graph: Adjacency, sizes: Ints, mates: Ints) -> tuple[Adjacency, Ints, Ints]:
    """The graph of the pairs, their sizes, and the pair that each vertex went into."""
    starts, heads, weights = graph
    images, count = np.empty(len(sizes), np.int64), 0
    for vertex in range(len(sizes)):
        if mates[vertex] >= vertex:
            images[vertex] = images[mates[vertex]] = count
            count += 1
    new_starts, new_sizes = np.zeros(count + 1, np.int64), np.zeros(count, np.int64)
    new_heads, new_weights = np.empty(len(heads), np.int64), np.empty(len(heads))
    after, used = np.zeros(count, np.int64), 0  # One past the latest arc into each pair.
    for vertex in range(len(sizes)):
        if mates[vertex] < vertex:
            continue
        pair = images[vertex]
        for member in range(vertex, mates[vertex] + 1, max(mates[vertex] - vertex, 1)):
            new_sizes[pair] += sizes[member]
            for arc in range(starts[member], starts[member + 1]):
                head = images[heads[arc]]
                if after[head] > new_starts[pair]:
                    new_weights[after[head] - 1] += weights[arc]
                elif head != pair:
                    new_heads[used], new_weights[used] = head, weights[arc]
                    used += 1
                    after[head] = used
        new_starts[pair + 1] = used
    return Adjacency(new_starts, new_heads[:used], new_weights[:used]), new_sizes, images
