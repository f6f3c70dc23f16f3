"""The passes over a node's pair costs R, 16 arcs at a time. They take most of the time.

A tour with arc a has one arc in each of the m − 1 groups of a side that a is not in. So moving
a *share* from R_ab, for all b of one group, to linear_a changes no tour's cost. The shares are
the dual variables of the level-1 RLT bound (Adams and Sherali), and leave the reduced costs

    R_ab − u[a, tail b] − v[a, head b] − u[b, tail a] − v[b, head a],    (u, v) = shares.

R is at least 0 and four shares fit in 16 bits, so sums saturate only upwards. That lowers an
entry, and keeps every bound valid.
"""

from typing import Any

from numpy import uint64

from solvers.kernels.inner import inlined, inner
from solvers.native.bnb.lanes import (
    WIDTH,
    greater,
    lane_numbers,
    lesser,
    load,
    narrowed,
    scaled,
    splat,
    store,
    transpose,
    where_equal,
    wide_splat,
    widened,
)
from solvers.native.bnb.layout import DEAD, HIGHEST, Node, Scratch, Shorts

_LARGEST_SHARE = HIGHEST // 4
# Fractions of 2¹⁶.
_THIRD = 2**16 // 3
_OVERSHOOT = int(0.45 * 2**16)


@inner
def spread(node: Node, scratch: Scratch) -> None:
    """Start with the shares that move the linear costs into R."""
    width = node.width
    for first in range(0, node.cities * width, WIDTH):
        share = narrowed(load(node.linear, first), -1 / (node.cities - 1))
        share = greater(share, splat(-_LARGEST_SHARE))
        total, own = wide_splat(0), first // width
        for group in range(node.cities):
            by_tail = splat(0) if group == own else share
            store(scratch.shares[0], first * width + WIDTH * group, by_tail)
            store(scratch.shares[1], first * width + WIDTH * group, splat(0))
            total = total + widened(by_tail)
        store(scratch.totals, first, total)
    for place in range(0, node.cities * width * width, WIDTH):
        store(scratch.mirrored, place, splat(0))


@inner
def sweep(node: Node, scratch: Scratch, matrices: Shorts, softness: int) -> None:
    """Level the minima of each arc's groups, by heads and then by tails, one panel after another.

    A panel sees the new shares of those before it (Gauss–Seidel). So the least reduced cost
    towards each earlier tail is final, and is collected into a linear cost that bounds all tours.
    """
    if node.width == WIDTH:  # Nearly all nodes. With constant strides they take a quarter less.
        _sweep(node, scratch, matrices, softness, WIDTH)
    else:
        _sweep(node, scratch, matrices, softness, node.width)


@inlined
def _sweep(node: Node, scratch: Scratch, matrices: Shorts, softness: int, width: int) -> None:
    cities, shares = node.cities, scratch.shares
    for first in range(0, cities * width, WIDTH):
        tail, start = first // width, first * width
        linear = load(node.linear, first)
        total = (
            linear
            + load(scratch.totals, first)
            + _scan_heads(node, scratch, matrices, first, softness, width)
        )
        heads = lane_numbers() + splat(first % width)
        linear = linear + _level(cities, scratch.minima, shares[1], start, heads, total)
        for head in range(0, width, WIDTH):
            transpose(
                shares[1],
                start + WIDTH * head,
                scratch.mirrored,
                head * cities * width + WIDTH * first,
            )
        total = linear + _scan_tails(cities, scratch, first, softness, width)
        store(
            scratch.totals,
            first,
            _level(cities, scratch.minima, shares[0], start, splat(tail), total),
        )
        for other in range(cities):
            place = start + WIDTH * other
            final = load(scratch.least, place) if other < tail else load(shares[0], place)
            linear = linear + widened(final)
        store(scratch.collected, first, _unless_dead(node, first, linear))


@inlined
def _unless_dead(node: Node, first: int, costs: Any) -> Any:
    return where_equal(load(node.alive, first), splat(0), wide_splat(DEAD), costs)


@inlined
def _mirrored_shares(scratch: Scratch, by_head: int, by_tail: int) -> Any:
    return load(scratch.mirrored, by_head) + splat(scratch.shares[0][uint64(by_tail)])


@inlined
def _soft_minimum(least: Any, second: Any, softness: int) -> Any:
    """Lower where the two least are close. Plain minima would stall far below the LP's bound."""
    return least - scaled(greater(splat(softness) - (second - least), splat(0)), splat(_THIRD))


@inlined
def _scan_heads(
    node: Node, scratch: Scratch, matrices: Shorts, first: int, softness: int, width: int
) -> Any:
    """Find a panel's soft minima and their sum. Keep its entries, less the other arcs' shares."""
    cities, own_tail, first_head = node.cities, first // width, first % width
    mirror = first_head * cities * width
    panel, total = node.matrix + (first >> 4) * node.panel, wide_splat(0)
    for head in range(cities):
        least = second = splat(HIGHEST)
        lane = (head & -WIDTH) * width + WIDTH * own_tail + (head & 15)
        for tail in range(cities):
            row = WIDTH * (tail * width + head)
            mirrored = _mirrored_shares(scratch, mirror + row, lane + tail * width * width)
            entry = load(matrices, panel + row) - mirrored
            store(scratch.entries, row, entry)
            entry = entry - load(scratch.shares[0], first * width + WIDTH * tail)
            least, second = lesser(least, entry), lesser(second, greater(least, entry))
        soft = _soft_minimum(least, second, softness)
        soft = where_equal(lane_numbers(), splat(head - first_head), splat(0), soft)
        store(scratch.minima, WIDTH * head, soft)
        total = total + widened(soft)
    return total


@inlined
def _scan_tails(cities: int, scratch: Scratch, first: int, softness: int, width: int) -> Any:
    own_tail, total = first // width, wide_splat(0)
    for tail in range(cities):
        if tail == own_tail:
            continue
        least = second = splat(HIGHEST)
        for head in range(cities):
            entry = load(scratch.entries, WIDTH * (tail * width + head))
            entry = entry - load(scratch.shares[1], first * width + WIDTH * head)
            least, second = lesser(least, entry), lesser(second, greater(least, entry))
        soft = _soft_minimum(least, second, softness)
        store(scratch.minima, WIDTH * tail, soft)
        store(scratch.least, first * width + WIDTH * tail, lesser(least, splat(2 * _LARGEST_SHARE)))
        total = total + widened(soft)
    return total


@inlined
def _level(cities: int, minima: Shorts, shares: Shorts, start: int, own: Any, total: Any) -> Any:
    """Step past the shares that leave equal minima and no linear cost. Return their sum."""
    mean, total, counter = narrowed(total, 1 / (cities - 1)), wide_splat(0), splat(0)
    for group in range(cities):
        place = start + WIDTH * group
        share = load(minima, WIDTH * group) - mean
        share = share + scaled(share - load(shares, place), splat(_OVERSHOOT))
        share = lesser(greater(share, splat(-_LARGEST_SHARE)), splat(_LARGEST_SHARE))
        share = where_equal(own, counter, splat(0), share)
        store(shares, place, share)
        total, counter = total + widened(share), counter + splat(1)
    return total


@inner
def settle(node: Node, scratch: Scratch, matrices: Shorts, cap: int) -> None:
    """Replace R by the reduced costs of the last sweep, and rate each arc a by linear_b + R_ab.

    The penalty sums the least value for each tail; the outlook sums their means, up to ``cap``.
    """
    cities, width, by_tail = node.cities, node.width, scratch.shares[0]
    for first in range(0, cities * width, WIDTH):
        store(scratch.short_linear, first, narrowed(load(node.linear, first), 1.0))
        for place in range(first * width, first * width + first // width * WIDTH, WIDTH):
            store(by_tail, place, load(scratch.least, place))
    part = splat(HIGHEST // cities * 2)
    for first in range(0, cities * width, WIDTH):
        panel, own_tail = node.matrix + (first >> 4) * node.panel, first // width
        mirror = first % width * cities * width
        penalty = outlook = load(node.linear, first)
        for tail in range(cities):
            if tail == own_tail:
                continue
            least, mean = splat(HIGHEST), splat(0)
            own = load(by_tail, first * width + WIDTH * tail)
            for head in range(cities):
                b = tail * width + head
                lane = (b & -WIDTH) * width + WIDTH * own_tail + (head & 15)
                entry = load(matrices, panel + WIDTH * b) - _mirrored_shares(
                    scratch, mirror + WIDTH * b, lane
                )
                entry = entry - (own + load(scratch.shares[1], first * width + WIDTH * head))
                entry = greater(entry, splat(0))
                store(matrices, panel + WIDTH * b, entry)
                entry = entry + splat(scratch.short_linear[uint64(b)])
                least, mean = lesser(least, entry), mean + scaled(lesser(entry, splat(cap)), part)
            penalty, outlook = penalty + widened(least), outlook + widened(mean)
        store(node.penalty, first, _unless_dead(node, first, penalty))
        store(scratch.outlook, first, outlook)
