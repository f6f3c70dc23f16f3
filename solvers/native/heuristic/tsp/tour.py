"""A cycle of nodes in an array, with changes that can be undone."""

from typing import NamedTuple, Self

import numpy as np

from qtsp_models.arrays import Bools, Ints
from solvers.kernels.inner import inlined, inner
from solvers.kernels.random import advance, below

LOG_LENGTH = 4096
# The entries of `Tour.counters`.
LOGGED, QUEUED, QUEUE_FRONT, RANDOM = range(4)


class Tour(NamedTuple):
    """A cycle through some or all of the nodes, and the search's working memory.

    Attributes:
        position: each node's place in ``nodes``, or −1.
        seam: the sum and the lesser of two neighbours that must not be parted, or −1 twice.
        log: the start and the length of each reversal since the last commitment.
        queue: a ring of the nodes to search from, which are marked in ``waiting``.
        trail: the nodes t1 to t6 of each step of the move in progress.
    """

    nodes: Ints
    position: Ints
    seam: tuple[int, int]
    log: Ints
    queue: Ints
    waiting: Bools
    trail: Ints
    counters: Ints

    @classmethod
    def through(cls, nodes: Ints, size: int, depth: int, seed: int) -> Self:
        """If there are fewer than ``size`` nodes, they are a path whose ends stay its ends."""
        position = np.full(size, -1)
        position[nodes] = np.arange(len(nodes))
        ends = int(nodes[0]), int(nodes[-1])
        return cls(
            nodes.copy(),
            position,
            (sum(ends), min(ends)) if len(nodes) < size else (-1, -1),
            np.empty((LOG_LENGTH, 2), np.int64),
            np.empty(len(nodes), np.int64),
            np.zeros(size, np.bool_),
            np.empty((depth, 6), np.int64),
            np.array([0, 0, 0, seed], np.int64),
        )

    def path(self, first: int, last: int) -> Ints:
        """The nodes from ``first`` on, ending at ``last`` if that is its neighbour."""
        nodes = np.roll(self.nodes, -self.position[first])
        return np.roll(nodes[::-1], 1) if nodes[1] == last else nodes


@inlined
def beside(tour: Tour, node: int, step: int) -> int:
    """The next node if ``step`` is 1, and the previous one if it is −1."""
    place = tour.position[node] + step
    return int(tour.nodes[0 if place == len(tour.nodes) else place])


@inlined
def steps(tour: Tour, a: int, b: int, step: int) -> int:
    """How many steps lead from a to b."""
    count = (tour.position[b] - tour.position[a]) * step
    return int(count if count >= 0 else count + len(tour.nodes))


@inlined
def inseparable(tour: Tour, doubled: int, a: int, b: int) -> bool:
    return a ^ b == doubled or (a + b == tour.seam[0] and min(a, b) == tour.seam[1])


@inner
def exchange(tour: Tour, a: int, b: int, c: int, d: int) -> None:
    """Turn a b … c d into a c … b d, by reversing the shorter side of the cycle."""
    if beside(tour, a, 1) != b:
        b, c, d = c, b, a
    count = steps(tour, b, c, 1) + 1
    if 2 * count > len(tour.nodes):
        b, count = d, len(tour.nodes) - count
    entry = tour.counters[LOGGED]
    tour.log[entry, 0], tour.log[entry, 1] = tour.position[b], count
    tour.counters[LOGGED] += 1
    _reverse(tour.nodes, tour.position, tour.position[b], count)


@inner
def undo(tour: Tour, logged: int) -> None:
    """Go back to when the log had the given length."""
    for entry in range(tour.counters[LOGGED] - 1, logged - 1, -1):
        _reverse(tour.nodes, tour.position, tour.log[entry, 0], tour.log[entry, 1])
    tour.counters[LOGGED] = logged


@inner
def _reverse(nodes: Ints, position: Ints, left: int, count: int) -> None:
    right, swaps = (left + count - 1) % len(nodes), count // 2
    while swaps:
        # Unsigned indices, in runs that do not wrap around, need no checks.
        run = min(swaps, len(nodes) - left, right + 1)
        for swap in range(run):
            i, j = np.uint64(left + swap), np.uint64(right - swap)
            a, b = nodes[i], nodes[j]
            nodes[i], nodes[j] = b, a
            position[np.uint64(a)], position[np.uint64(b)] = j, i
        swaps -= run
        left = left + run if left + run < len(nodes) else 0
        right = right - run if right >= run else len(nodes) - 1


@inner
def wake(tour: Tour, node: int) -> None:
    """Queue a node to search from."""
    if not tour.waiting[node]:
        tour.waiting[node] = True
        tour.queue[(tour.counters[QUEUE_FRONT] + tour.counters[QUEUED]) % len(tour.queue)] = node
        tour.counters[QUEUED] += 1


@inlined
def next_waiting(tour: Tour) -> int:
    node = int(tour.queue[tour.counters[QUEUE_FRONT]])
    tour.waiting[node] = False
    tour.counters[QUEUE_FRONT] = (tour.counters[QUEUE_FRONT] + 1) % len(tour.queue)
    tour.counters[QUEUED] -= 1
    return node


@inlined
def random_below(tour: Tour, limit: int) -> int:
    state = advance(tour.counters[RANDOM])
    tour.counters[RANDOM] = np.int64(state)
    return int(below(state, limit))
