"""What is left to decide at a node of the search."""

from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.partition import FREE
from solvers.kernels.jit import kernel
from solvers.native.adjacency import Sides
from solvers.native.cqb.instance import Indices, Instance


class Subproblem(NamedTuple):
    """min constant + pullᵀx + Σ w_ij |x_i − x_j| with lower ≤ Σx ≤ upper, over the free vertices.

    Attributes:
        sides: where the node has placed each of the instance's vertices.
        vertices, edges: the instance's numbers for the free vertices and the edges among them.
        tails, heads: the ends of those edges, as places in ``vertices``.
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


@kernel
def restrict(instance: Instance, sides: Sides) -> Subproblem:
    n, m = len(sides), len(instance.weights)
    vertices, places = np.empty(n, np.int64), np.empty(n, np.uint32)
    free = inside = inner = 0
    for vertex in range(n):
        vertices[free], places[vertex] = vertex, free
        free += sides[vertex] == FREE
        inside += sides[vertex] == 1
    edges, weights = np.empty(m, np.int64), np.empty(m)
    tails, heads = np.empty(m, np.uint32), np.empty(m, np.uint32)
    pull, constant = np.zeros(free), 0.0
    for edge in range(m):
        i, j, weight = instance.tails[edge], instance.heads[edge], instance.weights[edge]
        if sides[i] == FREE and sides[j] == FREE:
            edges[inner], weights[inner] = edge, weight
            tails[inner], heads[inner] = places[i], places[j]
            inner += 1
        elif sides[i] == FREE or sides[j] == FREE:
            side = max(sides[i], sides[j])
            pull[places[i if sides[i] == FREE else j]] += weight * (1 - 2 * side)
            constant += weight * side
        else:
            constant += weight * (sides[i] ^ sides[j])
    lower, upper = max(instance.lower - inside, 0), min(instance.upper - inside, free)
    return Subproblem(
        sides, vertices[:free], edges[:inner], tails[:inner], heads[:inner], weights[:inner],
        pull, constant, lower, upper,
    )  # fmt: skip


@kernel
def cheapest(costs: Floats, lower: int, upper: int, chosen: Floats) -> float:
    """Minimise costsᵀx over 0 ≤ x ≤ 1 with lower ≤ Σx ≤ upper; ``chosen`` becomes a binary x."""
    count = 0
    for cost in costs:
        count += cost < 0
    count = min(max(count, lower), upper)
    threshold = ranked(costs, count - 1) if count else -np.inf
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


@kernel
def ranked(values: Floats, rank: int) -> float:
    """``sorted(values)[rank]``, by quickselect without branches in its inner loop."""
    rest, other, count = values.copy(), np.empty(len(values)), len(values)
    while True:
        pivot: float = rest[count // 2]
        below = above = 0
        for i in range(count):
            value = rest[i]
            rest[below] = other[above] = value
            below += value < pivot
            above += value > pivot
        if rank < below:
            count = below
        elif rank >= count - above:
            rest, other, rank, count = other, rest, rank - (count - above), above
        else:
            return pivot
