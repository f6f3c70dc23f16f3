"""What is left to decide at a node of the search."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.partition import FREE
from solvers.kernels.inner import inner
from solvers.kernels.jit import lean_kernel
from solvers.native.adjacency import Sides
from solvers.native.cqb.instance import Indices, Instance


class Subproblem(NamedTuple):
    """min constant + pullᵀx + Σ w_ij |x_i − x_j| with lower ≤ Σx ≤ upper, over the free vertices.

    Attributes:
        sides: where the node has placed each of the instance's vertices.
        vertices, edges: the instance's numbers for the free vertices and the edges among them.
        tails, heads: the ends of those edges, as places in ``vertices``.
        scratch: two numbers for each vertex and each edge, for any use.
    """

    sides: Sides
    vertices: Ints
    edges: Ints
    tails: Indices
    heads: Indices
    weights: Floats
    pull: Floats
    constant: float
    lower: int
    upper: int
    scratch: Floats


def new_space(instance: Instance) -> Subproblem:
    """Arrays that any subproblem fits in, so that the search allocates nothing."""
    n, m = len(instance.fixed), len(instance.weights)
    tails, heads = np.empty((2, m), np.uint32)
    return Subproblem(
        instance.fixed, np.empty(n, np.int64), np.empty(m, np.int64), tails, heads,
        np.empty(m), np.empty(n), 0.0, 0, 0, np.empty(2 * (m + n)),
    )  # fmt: skip


def restrict(instance: Instance, sides: Sides) -> Subproblem:
    """The subproblem with these sides, in arrays of its own."""
    space = new_space(instance)
    sub: Subproblem = trimmed(space, sides, fill(instance, sides, space))
    return sub


@register_jitable(inline="always")  # type: ignore[untyped-decorator]
def trimmed(
    space: Subproblem, sides: Sides, filled: tuple[int, int, float, int, int]
) -> Subproblem:
    """The part of ``space`` that `fill` has written."""
    n, m, constant, lower, upper = filled
    return Subproblem(
        sides, space.vertices[:n], space.edges[:m], space.tails[:m], space.heads[:m],
        space.weights[:m], space.pull[:n], constant, lower, upper, space.scratch,
    )  # fmt: skip


@lean_kernel
def fill(instance: Instance, sides: Sides, space: Subproblem) -> tuple[int, int, float, int, int]:
    """Write a subproblem. Return its numbers of vertices and edges, its constant and its sizes."""
    places, pull = space.scratch, space.pull
    free = inside = kept = 0
    for vertex in range(len(sides)):
        space.vertices[free], places[vertex], pull[vertex] = vertex, free, 0.0
        free += sides[vertex] == FREE
        inside += sides[vertex] == 1
    constant = 0.0
    for edge in range(len(instance.weights)):
        i, j, weight = instance.tails[edge], instance.heads[edge], instance.weights[edge]
        if sides[i] == FREE and sides[j] == FREE:
            space.edges[kept], space.weights[kept] = edge, weight
            space.tails[kept], space.heads[kept] = places[i], places[j]
            kept += 1
        elif sides[i] == FREE or sides[j] == FREE:
            loose, side = (i, sides[j]) if sides[i] == FREE else (j, sides[i])
            pull[np.uint32(places[loose])] += weight * (1 - 2 * side)
            constant += weight * side
        else:
            constant += weight * (sides[i] ^ sides[j])
    return (
        free,
        kept,
        constant,
        max(instance.lower - inside, 0),
        min(instance.upper - inside, free),
    )


@inner
def cheapest(costs: Floats, lower: int, upper: int, chosen: Floats) -> float:
    """Minimise costsᵀx over 0 ≤ x ≤ 1 with lower ≤ Σx ≤ upper; ``chosen`` becomes a binary x."""
    count = 0
    for cost in costs:
        count += cost < 0
    count = min(max(count, lower), upper)
    threshold = ranked(costs, count - 1, chosen) if count else -np.inf
    total = 0.0
    for i in range(len(costs)):
        chosen[i] = costs[i] < threshold
        count -= costs[i] < threshold
    for i in range(len(costs)):
        if costs[i] == threshold and count:
            chosen[i] = 1.0
            count -= 1
        total += costs[i] * chosen[i]
    return total


@inner
def ranked(values: Floats, rank: int, scratch: Floats) -> float:
    """``sorted(values)[rank]``, by quickselect without branches in its inner loops."""
    rest, count = values, len(values)
    while True:
        pivot: float = rest[count // 2]
        below = above = 0
        for i in range(count):
            below += rest[i] < pivot
            above += rest[i] > pivot
        if below <= rank < count - above:
            return pivot
        sign, kept = 1.0 if rank < below else -1.0, 0
        rank -= 0 if rank < below else count - above
        for i in range(count):
            scratch[np.uint64(kept)] = value = rest[i]
            kept += sign * value < sign * pivot
        rest, count = scratch, kept
