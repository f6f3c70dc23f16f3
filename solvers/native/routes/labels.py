"""One layer of the dynamic programme: extend each path from the start by one stop.

A path is a *label*. Its state is its last stop and the set of stops that are *closed* to it:
visited, or no longer possible. Of two labels in one state, one that is neither cheaper nor earlier
is dropped. Turn costs put the stop before the last, and the second, into the state. Pair costs
depend on the whole path, so there no label replaces another.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.inner import inlined, inner
from solvers.kernels.jit import lean_kernel
from solvers.kernels.random import advance, below
from solvers.native.heuristic.qtsp.prices import Costs
from solvers.native.routes.demands import Demands
from solvers.native.routes.quadratic import pairs_with

LAST, PARENT, START, SECOND, BEFORE, NEXT = range(6)
COST, TIME, BOUND = range(3)


class Steps(NamedTuple):
    """The arcs that a path may take. A set of stops is a row of 64-bit words.

    Attributes:
        heads, begin: the arcs from i lead to ``heads[begin[i] : begin[i + 1]]``.
        cost: each arc's, less the penalty for skipping its tail.
        reduced, floors: see `Prices`.
        triples: the turn costs, if there are any.
        least: no way from i to j takes less time.
        closes: the stops that are closed after a stop.
        certain: the stops that every tour visits.
        mates: each stop's neighbours by fixed edges, then −1.
    """

    heads: Ints
    begin: Ints
    cost: Floats
    reduced: Floats
    floors: Floats
    triples: Floats
    least: Floats
    closes: Ints
    certain: Ints
    mates: Ints


class Labels(NamedTuple):
    """A row for each label, layer after layer.

    Attributes:
        links: see `LAST`. `NEXT` chains the labels of a bucket.
        values: see `COST`. A label that is dropped has an infinite `BOUND`.
        buckets: the latest label with each hash. One of an earlier layer means none.
        path: space for a label's stops.
        cutoff: the most that a better tour may cost, and the constant that `COST` leaves out.
    """

    closed: Ints
    links: NDArray[np.int32]
    values: Floats
    buckets: NDArray[np.int32]
    path: Ints
    cutoff: Floats


@lean_kernel
def extend(
    steps: Steps,
    demands: Demands,
    pairs: Costs | None,
    labels: Labels,
    depth: int,
    first: int,
    end: int,
    stop: NDArray[np.uint8],
) -> tuple[int, int]:
    """Extend the labels from ``first`` to ``end``, whose paths have ``depth`` arcs.

    Returns the end of the new layer, or −1 if there is no room or time for it; and the label that
    closes into the best tour below the cutoff, or −1.
    """
    links, values, new, best = labels.links, labels.values, end, -1
    for label in range(first, end):
        if not values[label, BOUND] < labels.cutoff[0]:
            continue
        tail, start = links[label, LAST], links[label, START]
        if pairs is not None:
            trace(labels, label, depth)
        for arc in range(steps.begin[tail], steps.begin[tail + 1]):
            if new == len(links) or stop[0]:
                return -1, best
            head = steps.heads[arc]
            if (head != start and _has(labels.closed[label], head)) or _leaves_a_mate(
                steps, links[label], head
            ):
                continue
            time, added = 0.0, 0.0
            if len(demands.latest):
                time = values[label, TIME] + demands.duration[tail, head]
                if time > demands.latest[head]:
                    continue
                time = max(time, demands.earliest[head])
            if pairs is not None:
                added = pairs_with(pairs, labels.path, depth, tail, head)
            elif len(steps.triples) and depth:
                added = steps.triples[links[label, BEFORE], tail, head]
            cost = values[label, COST] + steps.cost[tail, head] + added
            if head == start:
                if len(steps.triples):
                    cost += steps.triples[tail, start, links[label, SECOND]]
                cost += labels.cutoff[1]
                if cost < labels.cutoff[0] and _is_complete(demands, labels.closed[label]):
                    labels.cutoff[0], best = cost, label
                continue
            bound = values[label, BOUND] + steps.reduced[tail, head]
            if depth:
                bound += added - steps.floors[tail, head]
            if bound < labels.cutoff[0]:
                bound += _close(steps, demands, labels.closed, label, new, head, time)
            if bound < labels.cutoff[0]:
                values[new, COST], values[new, TIME], values[new, BOUND] = cost, time, bound
                links[new, LAST], links[new, PARENT], links[new, START] = head, label, start
                links[new, SECOND] = links[label, SECOND] if depth else head
                links[new, BEFORE] = tail
                new += pairs is not None or _is_kept(labels, new, end, len(steps.triples) > 0)
    return new, best


@lean_kernel
def trace(labels: Labels, label: int, depth: int) -> None:
    """Write a label's stops into ``path``."""
    for step in range(depth, -1, -1):
        labels.path[step], label = labels.links[label, LAST], labels.links[label, PARENT]


@inlined
def _has(words: Ints, stop: int) -> bool:
    return bool(words[stop >> 6] >> (stop & 63) & 1)


@inlined
def _leaves_a_mate(steps: Steps, link: NDArray[np.int32], head: int) -> bool:
    """The start's fixed edges are checked at their other ends."""
    if link[LAST] != link[START]:
        for mate in steps.mates[link[LAST]]:
            if mate >= 0 and mate != head and mate != link[BEFORE]:
                return True
    return False


@inner
def _is_complete(demands: Demands, closed: Ints) -> bool:
    for item in range(len(demands.needed)):
        if demands.needed[item] and _is_open(demands, closed, item):
            return False
    return True


@inlined
def _is_open(demands: Demands, closed: Ints, item: int) -> bool:
    for member in range(demands.begin[item], demands.begin[item + 1]):
        if not _has(closed, demands.members[member]):
            return True
    return False


@inlined
def _close(
    steps: Steps, demands: Demands, closed: Ints, old: int, new: int, head: int, time: float
) -> float:
    """Fill in what a step closes. Return the price of the stops skipped: inf if one is needed."""
    was, now = closed[old], closed[new]
    for word in range(len(now)):
        if steps.closes[head, word] & steps.certain[word] & ~was[word]:
            return math.inf
        now[word] = was[word] | steps.closes[head, word]
    now[head >> 6] |= 1 << (head & 63)
    price = 0.0
    for word in range(len(now)):
        # With no clock to close stops, only those that the step itself closes need a look.
        waiting = ~was[word] if len(demands.latest) else now[word] & ~was[word]
        while waiting:
            stop, waiting = 64 * word + trailing_zeros(waiting), waiting & (waiting - 1)
            if stop == head:
                continue
            if len(demands.latest) and time + steps.least[head, stop] > demands.latest[stop]:
                now[word] |= 1 << (stop & 63)
            if _has(now, stop):
                price, item = price + steps.reduced[stop, stop], demands.item[stop]
                is_owed = demands.needed[item] and item != demands.item[head]
                if is_owed and not _is_open(demands, now, item):
                    return math.inf
    return price


@inlined
def _is_kept(labels: Labels, new: int, layer: int, has_turns: bool) -> bool:
    """Compare a label with the others in its state. True if it needs a row of its own."""
    closed, links, values = labels.closed, labels.links, labels.values
    key = np.uint64(links[new, LAST])
    for column in range(START, NEXT if has_turns else SECOND):
        key = advance(key) + np.uint64(links[new, column])
    for word in closed[new]:
        key = advance(key ^ (key >> np.uint64(32))) + np.uint64(word)
    bucket = below(advance(key ^ (key >> np.uint64(32))), len(labels.buckets))
    other, spare = labels.buckets[bucket], -1
    while other >= layer:
        is_same = links[other, LAST] == links[new, LAST]
        for column in range(START, NEXT if has_turns else SECOND):
            is_same &= links[other, column] == links[new, column]
        for word in range(closed.shape[1]):
            is_same &= closed[other, word] == closed[new, word]
        if is_same:
            dearer, later = (
                values[other, COST] - values[new, COST],
                values[other, TIME] - values[new, TIME],
            )
            if dearer <= 0.0 and later <= 0.0:
                return False
            if dearer >= 0.0 and later >= 0.0:
                values[other, BOUND], spare = math.inf, other
        other = links[other, NEXT]
    if spare < 0:
        links[new, NEXT], labels.buckets[bucket] = labels.buckets[bucket], new
        return True
    for column in range(NEXT):
        links[spare, column] = links[new, column]
    for column in range(values.shape[1]):
        values[spare, column] = values[new, column]
    return False
