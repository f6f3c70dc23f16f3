"""Fiduccia–Mattheyses refinement, for weights of any sign and a range of sizes."""

import numpy as np

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.heap import Heap, new_heap, put, take
from solvers.kernels.inner import allocating, inner
from solvers.kernels.jit import kernel
from solvers.native.adjacency import Adjacency, Flag, Sides

_MOST_PASSES = 12


@kernel
def refine(
    graph: Adjacency, sizes: Ints, sides: Sides, order: Ints, lower: int, upper: int, stop: Flag
) -> float:
    """Bring the size of side 1 into its range, lower the cut, and return the cut.

    A pass moves vertices one at a time, the best first and each at most once, and then goes back
    to the best state that it met. With sizes of 1, the first pass always reaches the range.
    ``order`` lists the vertices that may move, and breaks ties.
    """
    changes = move_costs(graph, sides)[0]
    for _ in range(_MOST_PASSES):
        if not _one_pass(graph, sizes, sides, order, changes, lower, upper) or stop[0]:
            break
    return move_costs(graph, sides)[1]


@kernel
def move_costs(graph: Adjacency, sides: Sides) -> tuple[Floats, float]:
    """What moving each vertex alone would add to the cut, and the cut."""
    starts, heads, weights = graph
    changes, cut = np.empty(len(sides)), 0.0
    for vertex in range(len(sides)):
        total = across = 0.0
        for arc in range(starts[vertex], starts[vertex + 1]):
            total += weights[arc]
            across += weights[arc] * (sides[heads[arc]] ^ sides[vertex])
        changes[vertex] = total - 2 * across
        cut += across
    return changes, cut / 2


@allocating
def _one_pass(
    graph: Adjacency,
    sizes: Ints,
    sides: Sides,
    order: Ints,
    changes: Floats,
    lower: int,
    upper: int,
) -> bool:
    n, size = len(sides), 0
    heaps = new_heap(n), new_heap(n)
    for vertex in order:
        put(heaps[sides[vertex]], vertex, changes[vertex])
    for vertex in range(n):
        size += sizes[vertex] * sides[vertex]
    moves, made, kept, change = np.empty(n, np.int64), 0, 0, 0.0
    best_excess, best_change = max(lower - size, size - upper, 0), 0.0
    while made - kept < 60 + 2 * n**0.5:
        if lower <= size <= upper and heaps[0].items[0] and heaps[1].items[0]:
            side = int(heaps[1].keys[1] < heaps[0].keys[1])
        else:
            side = int(size > upper or (size >= lower and heaps[1].items[0] > 0))
        if heaps[side].items[0] == 0:
            break
        moves[made] = vertex = take(heaps[side])
        made += 1
        change += changes[vertex]
        size += sizes[vertex] * (1 - 2 * side)
        _move(graph, sides, changes, heaps, vertex)
        excess = max(lower - size, size - upper, 0)
        if excess < best_excess or (excess == best_excess and change < best_change):
            best_excess, best_change, kept = excess, change, made
    for undone in range(kept, made):
        _move(graph, sides, changes, heaps, moves[undone])
    return kept > 0


@inner
def _move(
    graph: Adjacency, sides: Sides, changes: Floats, heaps: tuple[Heap, Heap], vertex: int
) -> None:
    starts, heads, weights = graph
    sides[vertex] ^= 1
    changes[vertex] = -changes[vertex]
    for arc in range(starts[vertex], starts[vertex + 1]):
        head = heads[arc]
        changes[head] += weights[arc] * (2 - 4 * (sides[head] ^ sides[vertex]))
        if heaps[sides[head]].places[head]:
            put(heaps[sides[head]], head, changes[head])
