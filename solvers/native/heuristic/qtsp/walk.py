"""A tabu walk over segment swaps and, where direction does not matter, segment reversals.

A swap cuts the tour after positions i, j and k, and gives each cut's tail the next cut's head.
Its cost is exchange[i, j] + exchange[j, k] + exchange[k, i] plus six entries of R. The walk
shortlists moves by the first part, and looks up the second for the shortlist alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.inner import inlined, inner
from solvers.kernels.jit import kernel
from solvers.native.heuristic.qtsp.prices import (
    Costs,
    Prices,
    count_arc,
    empty_prices,
    pair,
    price,
    refresh,
)

_SHORTLIST = 8
_REVERSAL = -1


class Walker(NamedTuple):
    """The working memory of one thread."""

    prices: Prices
    order: Ints  # the tour, and its first stop again
    successor: Ints
    banned_until: Ints  # the step at which a removed arc may return
    exchange: Floats
    estimates: Floats  # of the shortlisted moves, ascending
    moves: Ints  # their cuts (i, j, k); k is _REVERSAL for a reversal


def new_walker(costs: Costs) -> Walker:
    size = len(costs.row)
    return Walker(
        empty_prices(costs),
        np.zeros(size + 1, np.int64),
        np.zeros(size, np.int64),
        np.zeros((size, size), np.int64),
        np.zeros((size, size)),
        np.zeros(_SHORTLIST),
        np.zeros((_SHORTLIST, 3), np.int64),
    )


@kernel(_nrt=False)
def complete(costs: Costs, walker: Walker, kept: Ints, first: int, stop: NDArray[np.uint8]) -> None:
    """Join the paths in ``kept`` (a successor, or −1) greedily, from the path at ``first`` on."""
    size, total, successor = len(kept), walker.prices.total, walker.successor
    is_open = walker.banned_until[0]
    total[:] = 0.0
    is_open[:] = 1
    is_open[first] = 0
    for tail in range(size):
        if kept[tail] >= 0:
            is_open[kept[tail]] = 0
            count_arc(costs, total, tail, kept[tail], 1.0)
    tail = first
    for position in range(size):
        head = kept[tail]
        if head < 0:
            head, least = first, np.inf
            for other in range(size):
                cost = costs.linear[tail, other] + total[costs.row[tail, other]]
                if is_open[other] and cost < least:
                    head, least = other, cost
            is_open[head] = 0
            count_arc(costs, total, tail, head, 1.0)
        walker.order[position], successor[tail] = tail, head
        tail = head
    walker.order[size] = first
    for tail in range(size):
        if not stop[0]:
            refresh(costs, walker.prices, successor, tail)


@kernel(_nrt=False)
def walk(
    costs: Costs, walker: Walker, tenures: Ints, best: Ints, stop: NDArray[np.uint8]
) -> tuple[float, float]:
    """Take a step for each tenure. Return the least cost, whose successors go to ``best``,
    and the last."""
    walker.banned_until[:] = 0
    cost = 0.0
    for tail, head in enumerate(walker.successor):
        cost += (costs.linear[tail, head] + price(costs, walker.prices, tail, head)) / 2
        best[tail] = head
    least = cost
    for step, tenure in enumerate(tenures):
        if stop[0]:
            break
        walker.estimates[:] = np.inf
        _list_swaps(costs, walker, step)
        if costs.symmetric:
            _list_reversals(costs, walker, step)
        move, change = _best_listed(costs, walker)
        if change == np.inf:
            continue
        _apply(costs, walker, walker.moves[move], step + tenure)
        cost += change
        if cost < least:
            least = cost
            for tail, head in enumerate(walker.successor):
                best[tail] = head
    return least, cost


@inlined
def _shortlist(walker: Walker, estimate: float, i: int, j: int, k: int) -> None:
    estimates, moves = walker.estimates, walker.moves
    place = _SHORTLIST - 1
    while place and estimates[place - 1] > estimate:
        estimates[place] = estimates[place - 1]
        for cut in range(3):
            moves[place, cut] = moves[place - 1, cut]
        place -= 1
    estimates[place], moves[place, 0], moves[place, 1], moves[place, 2] = estimate, i, j, k


@inner
def _list_swaps(costs: Costs, walker: Walker, step: int) -> None:
    prices, order, exchange = walker.prices, walker.order, walker.exchange
    size = len(exchange)
    for i in range(size):
        tail = order[i]
        saved = price(costs, prices, tail, order[i + 1])
        for j in range(size):
            head = order[j + 1]
            paid = price(costs, prices, tail, head) - prices.same_head[tail, head]
            allowed = i != j and head != tail and walker.banned_until[tail, head] <= step
            exchange[i, j] = paid - saved + prices.between[tail, order[j]] if allowed else np.inf
    for i in range(size):
        for j in range(size):
            # Each swap is met at its cheapest exchange, which is at most a third of the sum.
            first = exchange[i, j]
            if 3 * first >= walker.estimates[_SHORTLIST - 1]:
                continue
            for ahead in range(j + 1, i if i > j else i + size):
                k = ahead if ahead < size else ahead - size
                second, third = exchange[j, k], exchange[k, i]
                estimate = first + second + third
                if estimate < walker.estimates[_SHORTLIST - 1] and first <= min(second, third):
                    _shortlist(walker, estimate, i, j, k)


@inner
def _list_reversals(costs: Costs, walker: Walker, step: int) -> None:
    prices, order, size = walker.prices, walker.order, len(walker.successor)
    for i in range(size):
        for j in range(i + 2, size - (i == 0)):
            a, b, c, d = order[i], order[i + 1], order[j], order[j + 1]
            estimate = (
                (price(costs, prices, a, c) - prices.same_tail[c, a])
                + (price(costs, prices, b, d) + prices.same_tail[b, d])
                - (prices.same_head[b, d] + prices.same_head[d, b])
                - (price(costs, prices, a, b) + price(costs, prices, c, d) - prices.between[a, c])
                + pair(costs, costs.row[a, c], costs.row[b, d])
            )
            allowed = max(walker.banned_until[a, c], walker.banned_until[b, d]) <= step
            if allowed and estimate < walker.estimates[_SHORTLIST - 1]:
                _shortlist(walker, estimate, i, j, _REVERSAL)


@inner
def _best_listed(costs: Costs, walker: Walker) -> tuple[int, float]:
    order, row = walker.order, costs.row
    best, least = 0, np.inf
    for move, change in enumerate(walker.estimates):
        if change == np.inf:
            break
        i, j, k = walker.moves[move, 0], walker.moves[move, 1], walker.moves[move, 2]
        for _ in range(0 if k == _REVERSAL else 3):
            new = row[order[i], order[j + 1]]
            change += pair(costs, new, row[order[j], order[k + 1]])
            change -= pair(costs, new, row[order[k], order[k + 1]])
            i, j, k = j, k, i
        if change < least:
            best, least = move, change
    return best, least


@inner
def _apply(costs: Costs, walker: Walker, cuts: Ints, banned_until: int) -> None:
    order, successor, total = walker.order, walker.successor, walker.prices.total
    reversal = cuts[2] == _REVERSAL
    for cut in range(2 if reversal else 3):
        tail, head = order[cuts[cut]], order[cuts[cut] + 1]
        count_arc(costs, total, tail, head, -1.0)
        walker.banned_until[tail, head] = banned_until
        if costs.symmetric:
            walker.banned_until[head, tail] = banned_until
        if reversal:
            tail, head = order[cuts[0] + cut], order[cuts[1] + cut]
        else:
            head = order[cuts[(cut + 1) % 3] + 1]
        count_arc(costs, total, tail, head, 1.0)
        successor[tail] = head
    for position in range(cuts[0] + 1, cuts[1] if reversal else 0):
        successor[order[position + 1]] = order[position]
    for position in range(len(successor)):
        cut_here = position == cuts[0] or position == cuts[1] or position == cuts[2]
        if cut_here or (reversal and cuts[0] < position < cuts[1]):
            refresh(costs, walker.prices, successor, order[position])
    for position in range(len(successor)):
        order[position + 1] = successor[order[position]]
