"""The edges on which two tours differ, as cycles that alternate between the tours.

Each node has as many such edges in one tour as in the other. So a walk that takes them from both in
turn can always go on, until it closes a cycle.
"""

from typing import NamedTuple, Self

import numpy as np

from qtsp_models.arrays import Ints
from solvers.kernels.inner import inlined
from solvers.kernels.jit import lean_kernel
from solvers.kernels.random import advance, below
from solvers.native.heuristic.tsp.child import Links


class Cycles(NamedTuple):
    """The cycles, and the memory of the walk that finds them.

    Attributes:
        nodes, bounds: cycle c is ``nodes[bounds[c] : bounds[c + 1]]``, from a first tour's edge on.
        through: the cycles that each node is on, filled up with −1.
        block: the cycle that each was last swapped with, or −1.
        unused: at [node, tour] the far ends of the edges not yet walked, filled up with −1.
        starts: the nodes that may have any.
        path, seen: the walk, and at [node, parity] the node's even or odd place on it, or −1.
    """

    nodes: Ints
    bounds: Ints
    through: Links
    block: Ints
    unused: Links
    starts: Ints
    path: Ints
    seen: Ints

    @classmethod
    def of(cls, size: int) -> Self:
        nodes, bounds, block, starts, path = np.zeros((5, 2 * size + 1), np.int64)
        through, unused = np.empty((size, 2), np.int32), np.empty((size, 2, 2), np.int32)
        return cls(nodes, bounds, through, block, unused, starts, path, np.full((size, 2), -1))


@lean_kernel
def decompose(links: Links, other: Links, cycles: Cycles, wanted: int, seed: int) -> int:
    """Walk at random until there are about ``wanted`` cycles, or all. Return their number."""
    starts, random = _compare(links, other, cycles), np.uint64(seed)
    length = count = 0
    while starts and (length or count < wanted):
        random = advance(random)
        if length == 0:
            pick = below(random, starts)
            cycles.path[0] = node = cycles.starts[pick]
            if cycles.unused[node, 0, 0] < 0:
                starts -= 1
                cycles.starts[pick] = cycles.starts[starts]
                continue
        length += 1
        begin = _step(cycles, length, below(advance(random), 2))
        if begin >= 0:
            _keep(cycles, count, begin, length)
            length, count = begin, count + 1
    return count


@inlined
def _compare(links: Links, other: Links, cycles: Cycles) -> int:
    """List the edges that only one of the tours has, and return the number of their nodes."""
    starts = 0
    for node in range(len(links)):
        a, b, c, d = links[node, 0], links[node, 1], other[node, 0], other[node, 1]
        cycles.through[node, 0] = cycles.through[node, 1] = -1
        if a + b != c + d or (a != c and a != d):
            cycles.starts[starts] = node
            starts += 1
            if a in (c, d):
                a, b, c, d = b, -1, c + d - a, -1
            elif b in (c, d):
                b, c, d = -1, c + d - b, -1
            cycles.unused[node, 0, 0], cycles.unused[node, 0, 1] = a, b
            cycles.unused[node, 1, 0], cycles.unused[node, 1, 1] = c, d
    return starts


@inlined
def _step(cycles: Cycles, length: int, choice: int) -> int:
    """Make the walk's step number ``length``. If that closes a cycle, return where it begins."""
    unused, node, tour = cycles.unused, cycles.path[length - 1], 1 - length % 2
    other = np.int64(unused[node, tour, choice if unused[node, tour, 1] >= 0 else 0])
    for end, far in (node, other), (other, node):
        if unused[end, tour, 0] == far:
            unused[end, tour, 0] = unused[end, tour, 1]
        unused[end, tour, 1] = -1
    cycles.seen[node, tour], cycles.path[length] = length - 1, other
    return int(cycles.seen[other, 1 - tour])


@inlined
def _keep(cycles: Cycles, cycle: int, begin: int, end: int) -> None:
    """Move a closed stretch of the walk to the cycles."""
    first = cycles.bounds[cycle]
    for place in range(begin, end):
        node = cycles.path[place + begin % 2]
        cycles.nodes[first + place - begin] = node
        cycles.through[node, int(cycles.through[node, 0] >= 0)] = cycle
        cycles.seen[cycles.path[place], place % 2] = -1
    cycles.bounds[cycle + 1], cycles.block[cycle] = first + end - begin, -1
