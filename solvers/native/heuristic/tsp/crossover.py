"""Edge assembly crossover (Nagata and Kobayashi, INFORMS Journal on Computing 25, 2013).

A child is one tour with some of its edges swapped for another tour's, along `cycles` that alternate
between them. That may leave subtours, which the cheapest exchanges of two edges join again. One
cycle makes a small change. A block of cycles makes a large one that leaves few subtours.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.inner import inlined, inner
from solvers.kernels.jit import lean_kernel
from solvers.native.heuristic.tsp.child import (
    Child,
    Links,
    cut,
    find_subtours,
    join_subtours,
    mark,
    relink,
    undo,
    walk,
)
from solvers.native.heuristic.tsp.costs import Costs, cost
from solvers.native.heuristic.tsp.cycles import Cycles, decompose
from solvers.native.heuristic.tsp.moves import Candidates

_CHILDREN = 30
# In nodes of the cycles. The work on a child grows with their square.
_LARGEST_CHANGE = 4000
SLOTS = 64
# The loss of diversity that is charged to a child that loses none.
_LEAST_LOSS = 1e-9
# For a literal, Numba would compile the kernel once more.
_MADE: Any = np.int64(1)
_UNDONE: Any = np.int64(-1)


class Census(NamedTuple):
    """How varied the tours are.

    Attributes:
        counts: how many tours have each edge, hashed into `SLOTS` places for each node.
        entropy: what an edge with each count adds to the diversity.
    """

    counts: NDArray[np.int16]
    entropy: Floats


@lean_kernel
def cross(
    links: Links,
    other: Links,
    costs: Costs,
    near: Candidates,
    census: Census,
    child: Child,
    cycles: Cycles,
    seed: int,
    in_blocks: bool,
) -> int:
    """Replace a tour by its best child with another, if that is shorter, and return the gain.

    The best child is the one that gains most for the diversity that it loses.
    """
    count = decompose(links, other, cycles, len(links) if in_blocks else _CHILDREN, seed)
    if count:
        walk(links, child)
    changes = best_gain = 0
    best_merit = 0.0
    in_blocks = in_blocks and cycles.bounds[count] <= _LARGEST_CHANGE
    for cycle in range(min(count, 3 * _CHILDREN)):
        if cycles.bounds[cycle + 1] - cycles.bounds[cycle] > _LARGEST_CHANGE:
            continue
        gain = _swap(links, costs, child, cycles, cycle)
        if in_blocks:
            gain += _swap_block(links, costs, child, cycles, cycle)
        gain = join_subtours(links, costs, near, child, gain)
        if gain > 0:
            merit = gain / max(count_edges(census, child.log, child.logged[0], _MADE), _LEAST_LOSS)
            count_edges(census, child.log, child.logged[0], _UNDONE)
            if merit > best_merit:
                best_merit, best_gain, changes = merit, gain, child.logged[0]
                for entry in range(changes):
                    for column in range(3):
                        child.best[entry, column] = child.log[entry, column]
        undo(links, child)
    for entry in range(changes):
        relink(links, child, child.best[entry, 0], child.best[entry, 1], child.best[entry, 2])
    count_edges(census, child.log, child.logged[0], _MADE)
    child.logged[0] = 0
    return best_gain


@inner
def _swap(links: Links, costs: Costs, child: Child, cycles: Cycles, cycle: int) -> int:
    """Swap the edges along a cycle, and return the gain."""
    first, end = cycles.bounds[cycle], cycles.bounds[cycle + 1]
    gain, before = 0, cycles.nodes[end - 1]
    for place in range(first, end):
        node, after = cycles.nodes[place], cycles.nodes[place + 1 if place + 1 < end else first]
        old, new = (before, after) if place & 1 else (after, before)
        relink(links, child, node, old, new)
        gain += (1 - 2 * (place & 1)) * cost(costs, node, after)
        before = node
    return gain


@inlined
def _swap_block(links: Links, costs: Costs, child: Child, cycles: Cycles, centre: int) -> int:
    """Also swap each shorter cycle that touches one of the lesser subtours that ``centre`` left."""
    pieces, bounds = cut(child), cycles.bounds
    count, largest, gain = find_subtours(links, child, pieces), 0, 0
    for subtour in range(count):
        largest = subtour if child.sizes[subtour] > child.sizes[largest] else largest
    cycles.block[centre] = centre
    for subtour in range(count):
        for member in range(mark(child, pieces, subtour) if subtour != largest else 0):
            child.inside[child.members[member]] = False
            for slot in range(2):
                cycle = cycles.through[child.members[member], slot]
                if cycle < 0 or cycles.block[cycle] == centre:
                    continue
                if bounds[cycle + 1] - bounds[cycle] <= bounds[centre + 1] - bounds[centre]:
                    cycles.block[cycle] = centre
                    gain += _swap(links, costs, child, cycles, cycle)
    return gain


@lean_kernel
def count_edges(census: Census, log: Ints, changes: int, step: int) -> float:
    """Count the changes of a log in, or with a ``step`` of −1 out. Return the loss of diversity."""
    counts, entropy, loss = census.counts, census.entropy, 0.0
    for entry in range(changes):
        for column in range(1, 3):
            node, other = log[entry, 0], log[entry, column]
            if node < other:
                place = node * SLOTS + (other * 0x9E3779B1 >> 20) % SLOTS
                loss += entropy[min(max(counts[place], 0), len(entropy) - 1)]
                counts[place] += step if column == 2 else -step
                loss -= entropy[min(max(counts[place], 0), len(entropy) - 1)]
    return loss
