"""The state of the search: cycles that cover the stops, and the two moves that change them.

A *way* is 0 along the cycles and 1 against them, so each move is written once for both.
"""

from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.inner import inner
from solvers.native.heuristic.adjacent.costs import FORWARDS, Costs, stop_cost

MOST_CYCLES = 16


class Cover(NamedTuple):
    """Cycles of three stops or more.

    Attributes:
        links: each stop's successor and predecessor.
        cycle: the number of each stop's cycle. Cycles are numbered by the set bits of ``used``.
        paid: the cost of each stop.
    """

    links: Ints
    cycle: Ints
    paid: Floats
    used: Ints


def cover_of(*orders: Ints) -> Cover:
    """A cycle along each order. The costs are filled in by `reprice`."""
    size = sum(map(len, orders))
    links, cycle = np.empty((size, 2), np.int64), np.empty(size, np.int64)
    for number, order in enumerate(orders):
        following = np.append(order[1:], order[0])
        links[order, 0], links[following, 1], cycle[order] = following, order, number
    return Cover(links, cycle, np.zeros(size), np.array([2 ** len(orders) - 1]))


@inner
def reprice(costs: Costs, cover: Cover, stop: int) -> float:
    """Bring a stop's cost up to date, and return its change."""
    old = cover.paid[stop]
    after, before = cover.links[stop, 0], cover.links[stop, 1]
    cover.paid[stop] = stop_cost(costs, before, stop, after, FORWARDS)
    return float(cover.paid[stop] - old)


@inner
def join(links: Ints, tail: int, head: int, way: int) -> None:
    links[tail, way], links[head, 1 - way] = head, tail


@inner
def shorter(links: Ints, first: int, last: int, other_first: int, other_last: int, way: int) -> int:
    """The length of the shorter of two paths, negated if that is the other path."""
    length = 1
    while first != last and other_first != other_last:
        first, other_first = links[first, way], links[other_first, way]
        length += 1
    return length if first == last else -length


@inner
def reverse(links: Ints, first: int, last: int, way: int) -> None:
    """Turn round the stops of a path. Its ends are left for `join`."""
    stop = -1
    while stop != last:
        stop, first = first, links[first, way]
        links[stop, way], links[stop, 1 - way] = links[stop, 1 - way], first


@inner
def renumber(cover: Cover, first: int, last: int, way: int, number: int) -> None:
    cover.cycle[first] = number
    while first != last:
        first = cover.links[first, way]
        cover.cycle[first] = number


@inner
def exchange(cover: Cover, a: int, way: int, b: int, onward: int, directed: bool) -> int:
    """Replace the edges a–a₁ and b₀–b by a–b and b₀–a₁, and return the number of stops walked.

    a₁ follows a along ``way``, and b follows b₀ along ``onward``. Two cycles merge. One cycle
    splits if the ways are equal; otherwise the path from a₁ to b is reversed, which is 2-opt.
    """
    links, cycle = cover.links, cover.cycle
    a1, b0 = links[a, way], links[b, 1 - onward]
    if cycle[a] != cycle[b]:
        if way != onward:
            reverse(links, b, b0, onward)
        length = shorter(links, a1, a, b, b0, way)
        first, last, number = (a1, a, cycle[b]) if length > 0 else (b, b0, cycle[a])
        cover.used[0] ^= 1 << cycle[first]
        renumber(cover, first, last, way, number)
    elif way == onward:
        length = shorter(links, a1, b0, b, a, way)
        first, last = (a1, b0) if length > 0 else (b, a)
        number = 0
        while cover.used[0] >> number & 1:
            number += 1
        cover.used[0] |= 1 << number
        renumber(cover, first, last, way, number)
    else:
        length = shorter(links, a1, b, b0, a, way)
        if length > 0 or directed:
            reverse(links, a1, b, way)
            b0, a1 = a1, b0
        else:
            reverse(links, b0, a, way)
            a, b = b, a
    join(links, a, b, way)
    join(links, b0, a1, way)
    return abs(length)


@inner
def relocate(cover: Cover, a: int, way: int, b: int, last: int, onward: int) -> None:
    """Move the path that runs from b to ``last`` along ``onward`` to just after a: Or-opt."""
    links = cover.links
    a1 = links[a, way]
    join(links, links[b, 1 - onward], links[last, onward], onward)
    renumber(cover, b, last, onward, cover.cycle[a])
    if way != onward:
        reverse(links, b, last, onward)
    join(links, a, b, way)
    join(links, last, a1, way)
