"""A tour whose edges were swapped for another's: finding its subtours, and joining them."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Bools, Ints
from solvers.kernels.inner import inlined, inner
from solvers.kernels.jit import lean_kernel
from solvers.native.heuristic.tsp.costs import Costs, cost
from solvers.native.heuristic.tsp.moves import Candidates

# Each node's two neighbours, in no order.
Links = NDArray[np.int32]

_HOPELESS = 2**60


class Child(NamedTuple):
    """The working memory for changing a parent tour.

    Attributes:
        order, position: the parent's nodes in a row, and each one's place there.
        log, logged: each change as a node, its old and its new neighbour; and their number.
        best: the log of the best child so far.
        cuts: the places after which the parent was cut, sorted. Piece p ends at cut p.
        subtour, sizes: the subtour of each piece, and the number of nodes of each subtour.
        members, inside: the nodes of the subtour that is being joined, as a list and as marks.
    """

    order: Links
    position: Links
    log: Ints
    logged: Ints
    best: Ints
    cuts: Ints
    subtour: Ints
    sizes: Ints
    members: Links
    inside: Bools

    @classmethod
    def of(cls, size: int) -> Self:
        order, position, members = np.empty((3, size), np.int32)
        cuts, subtour, sizes = np.empty((3, size), np.int64)
        (log, best), logged = np.empty((2, 4 * size, 3), np.int64), np.zeros(1, np.int64)
        inside = np.zeros(size, np.bool_)
        return cls(order, position, log, logged, best, cuts, subtour, sizes, members, inside)


@lean_kernel
def walk(links: Links, child: Child) -> None:
    """Take a tour as the parent."""
    previous, node = np.int64(links[0, 0]), np.int64(0)
    for place in range(len(links)):
        child.order[place], child.position[node] = node, place
        at = np.uint64(node)
        previous, node = node, links[at, 0] + links[at, 1] - previous


@inlined
def relink(links: Links, child: Child, node: int, old: int, new: int) -> None:
    links[node, int(links[node, 1] == old)] = new
    entry = child.logged[0]
    child.log[entry, 0], child.log[entry, 1], child.log[entry, 2] = node, old, new
    child.logged[0] += 1


@inlined
def undo(links: Links, child: Child) -> None:
    """Go back to the parent."""
    for entry in range(child.logged[0] - 1, -1, -1):
        node = child.log[entry, 0]
        links[node, int(links[node, 1] == child.log[entry, 2])] = child.log[entry, 1]
    child.logged[0] = 0


@inner
def join_subtours(links: Links, costs: Costs, near: Candidates, child: Child, gain: int) -> int:
    """Join the smallest subtour to another until one is left, and return the whole gain.

    ``gain`` is the child's so far. If the result is not above 0, subtours may be left.
    """
    pieces = cut(child)
    count = find_subtours(links, child, pieces)
    for _ in range(count - 1):
        if gain <= 0:  # Joining nearly always costs, and it takes most of the time.
            return 0
        least = 0
        for subtour in range(count):
            least = subtour if child.sizes[subtour] < child.sizes[least] else least
        size = mark(child, pieces, least)
        change, a, b, c, d = _best_exchange(links, costs, near, child, size)
        for member in range(size):
            child.inside[child.members[member]] = False
        if change == _HOPELESS:
            return 0
        gain -= change
        for node, old, new in (a, b, c), (b, a, d), (c, d, a), (d, c, b):
            relink(links, child, node, old, new)
        other = child.subtour[_piece(child, pieces, c)]
        child.sizes[other] += size
        child.sizes[least] = _HOPELESS
        for piece in range(pieces):
            if child.subtour[piece] == least:
                child.subtour[piece] = other
    return gain


@inner
def cut(child: Child) -> int:
    """Sort the places of the edges that the log has removed, and return their number."""
    pieces, size = 0, len(child.order)
    for entry in range(child.logged[0]):
        place, other = child.position[child.log[entry, 0]], child.position[child.log[entry, 1]]
        if other - place == 1 or place - other == size - 1:
            slot = pieces
            while slot and child.cuts[slot - 1] > place:
                child.cuts[slot] = child.cuts[slot - 1]
                slot -= 1
            child.cuts[slot], child.subtour[pieces] = place, -1
            pieces += 1
    return pieces


@inlined
def _start(child: Child, pieces: int, piece: int) -> int:
    """The place of a piece's first node. That of piece 0 counts from the end."""
    return int(child.cuts[piece - 1] if piece else child.cuts[pieces - 1] - len(child.order)) + 1


@inlined
def _piece(child: Child, pieces: int, node: int) -> int:
    low, high, place = 0, pieces, child.position[node]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if child.cuts[middle] < place else (low, middle)
    return low if low < pieces else 0


@inner
def find_subtours(links: Links, child: Child, pieces: int) -> int:
    """Go from piece to piece along the new edges."""
    count = 0
    for piece in range(pieces):
        if child.subtour[piece] >= 0:
            continue
        child.sizes[count] = 0
        node: Any = np.int64(child.order[_start(child, pieces, piece)])
        previous = -1
        while child.subtour[piece] < 0:
            first, last = _start(child, pieces, piece), child.cuts[piece]
            child.subtour[piece] = count
            child.sizes[count] += last - first + 1
            if first < last:
                forwards = child.order[first] == node
                node = child.order[last if forwards else first]
                previous = child.order[last - 1 if forwards else first + 1]
            previous, node = node, links[node, int(links[node, 0] == previous)]
            piece = _piece(child, pieces, node)
        count += 1
    return count


@inner
def mark(child: Child, pieces: int, subtour: int) -> int:
    """List a subtour's nodes in ``members``, mark them as ``inside``, and count them."""
    size = 0
    for piece in range(pieces):
        if child.subtour[piece] == subtour:
            for place in range(_start(child, pieces, piece), child.cuts[piece] + 1):
                child.members[size] = node = child.order[place]
                child.inside[node] = True
                size += 1
    return size


@inlined
def _best_exchange(
    links: Links, costs: Costs, near: Candidates, child: Child, size: int
) -> tuple[int, int, int, int, int]:
    """The least cost of replacing a–b in the marked subtour and c–d outside by a–c and b–d."""
    best = (_HOPELESS, 0, 0, 0, 0)
    for member in range(size):
        a: Any = np.int64(child.members[member])
        for slot in range(near.nodes.shape[1]):
            c = near.nodes[np.uint64(a), slot]
            if child.inside[np.uint64(c)]:
                continue
            for side in range(4):
                b: Any = np.int64(links[a, side & 1])
                d: Any = np.int64(links[c, side >> 1])
                if a ^ b != costs.doubled and c ^ d != costs.doubled:
                    change = near.costs[a, slot] + cost(costs, b, d)
                    change -= cost(costs, a, b) + cost(costs, c, d)
                    if change < best[0]:
                        best = (change, a, b, c, d)
    return best
