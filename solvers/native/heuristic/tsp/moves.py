"""Lin–Kernighan search in steps of three edges, and the double bridges that perturb it.

A step removes (t1, t2), (t3, t4), (t5, t6) and adds (t2, t3), (t4, t5), (t6, t1). That covers
2-opt, Or-opt and the swap of two segments, the one move that keeps a directed tour's direction.
If no step gains, the most promising one is made, and the next step removes its (t6, t1).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Ints
from solvers.kernels.inner import inlined, inner
from solvers.kernels.jit import lean_kernel
from solvers.native.heuristic.tsp.costs import Costs, cost
from solvers.native.heuristic.tsp.tour import (
    LOG_LENGTH,
    LOGGED,
    QUEUED,
    Tour,
    beside,
    exchange,
    inseparable,
    next_waiting,
    random_below,
    steps,
    undo,
    wake,
)

# Reversals longer than this are made only for a gain, never on trial.
_LONGEST_TRIAL = 1000
_WALK = 12
_NO_STEP = -(2**62)


class Candidates(NamedTuple):
    """For each node, the nodes that a move may join it to, cheapest first, and their costs."""

    nodes: Ints
    costs: Ints


@lean_kernel
def search(
    tour: Tour, costs: Costs, near: Candidates, shakes: int, kicks: int, stop: NDArray[np.uint8]
) -> None:
    """Descend, or make ``shakes`` kicks if any. Then keep each of ``kicks`` that does no harm."""
    for place in range(len(tour.nodes) if kicks == 0 else 0):
        wake(tour, tour.nodes[place])
    while tour.counters[QUEUED] and not stop[0]:
        tour.counters[LOGGED] = 0
        _descend(tour, costs, near, stop)
    for kick in range(shakes + kicks):
        if stop[0]:
            return
        tour.counters[LOGGED] = 0
        loss = _double_bridge(tour, costs, near)
        if kick >= shakes - 1 and _descend(tour, costs, near, stop) < loss and kick >= shakes:
            undo(tour, np.int64(0))  # type: ignore[arg-type]


@inner
def _descend(tour: Tour, costs: Costs, near: Candidates, stop: NDArray[np.uint8]) -> int:
    """Search from the waiting nodes for as long as the log has room. Return the gain."""
    total = 0
    room = LOG_LENGTH - 3 * len(tour.trail)
    while tour.counters[QUEUED] and tour.counters[LOGGED] < room and not stop[0]:
        t1 = next_waiting(tour)
        for step in range(-1, 2, 2):
            t2 = beside(tour, t1, step)
            gain = (
                0 if inseparable(tour, costs.doubled, t1, t2) else _move(tour, costs, near, t1, t2)
            )
            if gain:
                total += gain
                break
    return total


@inlined
def _move(tour: Tour, costs: Costs, near: Candidates, t1: int, t2: int) -> int:
    """Make a chain of steps that gains, and return the gain; or change nothing and return 0."""
    logged = tour.counters[LOGGED]
    credit = cost(costs, t1, t2)
    for depth in range(len(tour.trail)):
        tour.trail[depth, 0], tour.trail[depth, 1] = t1, t2
        credit, gain = _choose_step(tour, costs, near, depth, credit)
        if gain <= 0 and (credit == _NO_STEP or depth == len(tour.trail) - 1):
            break
        _make_step(tour, depth)
        if gain > 0:
            for made in range(depth + 1):
                for end in range(6):
                    wake(tour, tour.trail[made, end])
            return gain
        t2 = tour.trail[depth, 5]
    undo(tour, logged)
    return 0


@inner
def _choose_step(
    tour: Tour, costs: Costs, near: Candidates, depth: int, credit: int
) -> tuple[int, int]:
    """Write the first step that gains, or else the one with most credit, to the trail.

    The credit is what the chain has removed less what it has added, before it is closed.
    Return the step's credit, or `_NO_STEP`; and its gain, or 0.
    """
    t1, t2 = tour.trail[depth, 0], tour.trail[depth, 1]
    ahead = 1 if beside(tour, t1, 1) == t2 else -1
    best = _NO_STEP
    for i in range(near.nodes.shape[1]):
        t3, credit3 = near.nodes[t2, i], credit - near.costs[t2, i]
        if credit3 <= 0:
            break
        if not _can_join(tour, t2, t3):
            continue
        span = steps(tour, t2, t3, ahead)
        for side4 in range(-1, 2, 2):
            t4 = beside(tour, t3, side4 * ahead)
            if inseparable(tour, costs.doubled, t3, t4):
                continue
            credit4 = credit3 + cost(costs, t3, t4)
            gain = credit4 - cost(costs, t4, t1) if side4 < 0 else 0
            if gain > 0:
                _note(tour, depth, t3, t4, t4, t4)
                return credit4, gain
            for j in range(near.nodes.shape[1]):
                t5, credit5 = near.nodes[t4, j], credit4 - near.costs[t4, j]
                if credit5 <= 0:
                    break
                if t5 == t1 or not _can_join(tour, t4, t5):
                    continue
                reach = steps(tour, t2, t5, ahead)
                for side6 in range(-1, 2, 2):
                    t6 = beside(tour, t5, side6 * ahead)
                    closes = (side6 > 0) == (reach < span) if side4 < 0 else reach < span
                    if not closes or t6 == t1 or inseparable(tour, costs.doubled, t5, t6):
                        continue
                    credit6 = credit5 + cost(costs, t5, t6)
                    gain = credit6 - cost(costs, t6, t1)
                    if gain > 0:
                        _note(tour, depth, t3, t4, t5, t6)
                        return credit6, gain
                    if (
                        credit6 > max(best, near.costs[t6, 0])
                        and _is_short(tour, span)
                        and _is_short(tour, reach)
                        and not _was_added(tour, depth, t3, t4)
                        and not _was_added(tour, depth, t5, t6)
                    ):
                        best = credit6
                        _note(tour, depth, t3, t4, t5, t6)
    return best, 0


@inlined
def _can_join(tour: Tour, a: int, b: int) -> bool:
    apart = abs(tour.position[a] - tour.position[b])
    return bool(tour.position[b] >= 0 and 1 < apart < len(tour.nodes) - 1)


@inlined
def _is_short(tour: Tour, span: int) -> bool:
    return min(span, len(tour.nodes) - span) <= _LONGEST_TRIAL


@inlined
def _was_added(tour: Tour, depth: int, a: int, b: int) -> bool:
    for made in range(depth):
        for end in range(1, 4, 2):
            c, d = tour.trail[made, end], tour.trail[made, end + 1]
            if (a == c and b == d) or (a == d and b == c):
                return True
    return False


@inlined
def _note(tour: Tour, depth: int, t3: int, t4: int, t5: int, t6: int) -> None:
    trail = tour.trail
    trail[depth, 2], trail[depth, 3], trail[depth, 4], trail[depth, 5] = t3, t4, t5, t6


@inner
def _make_step(tour: Tour, depth: int) -> None:
    """Make a step of the trail. One with t5 = t4 is a 2-opt move."""
    t1, t2, t3 = tour.trail[depth, 0], tour.trail[depth, 1], tour.trail[depth, 2]
    t4, t5, t6 = tour.trail[depth, 3], tour.trail[depth, 4], tour.trail[depth, 5]
    ahead = 1 if beside(tour, t1, 1) == t2 else -1
    if beside(tour, t4, ahead) == t3:
        exchange(tour, t1, t2, t4, t3)
        if t5 != t4:
            exchange(tour, t1, t4, t6, t5)
    elif beside(tour, t5, ahead) == t6:
        exchange(tour, t1, t2, t3, t4)
        exchange(tour, t1, t3, t6, t5)
        exchange(tour, t3, t5, t2, t4)
    else:
        exchange(tour, t1, t2, t6, t5)
        exchange(tour, t2, t5, t3, t4)


@inner
def _double_bridge(tour: Tour, costs: Costs, near: Candidates) -> int:
    """Cut at four nearby places, and turn the segments A B C D into A D C B. Return the loss."""
    node = tour.nodes[random_below(tour, len(tour.nodes))]
    places = tour.trail[0]
    for cut in range(4):
        place = _place_to_cut(tour, costs, near, node, cut)
        if place < 0:
            return 0
        node = tour.nodes[place]
        while cut and places[cut - 1] > place:
            places[cut] = places[cut - 1]
            cut -= 1
        places[cut] = place
    a, b = tour.nodes[places[0]], tour.nodes[places[1]]
    c, d = tour.nodes[places[2]], tour.nodes[places[3]]
    a2, b2, c2, d2 = beside(tour, a, 1), beside(tour, b, 1), beside(tour, c, 1), beside(tour, d, 1)
    loss = 0
    for end, old, new in ((a, a2, c2), (b, b2, d2), (c, c2, a2), (d, d2, b2)):
        loss += cost(costs, end, new) - cost(costs, end, old)
        wake(tour, end)
        wake(tour, old)
    exchange(tour, a, a2, d, d2)
    exchange(tour, a, d, c2, c)
    exchange(tour, d, c, b2, b)
    exchange(tour, c, b, a2, d2)
    return loss


@inlined
def _place_to_cut(tour: Tour, costs: Costs, near: Candidates, node: int, cuts: int) -> int:
    """Walk at random to a place after which the tour can be cut, and is not yet; or give −1."""
    for walked in range(4 * _WALK):
        other = near.nodes[node, random_below(tour, near.nodes.shape[1])]
        if other == node or tour.position[other] < 0:
            other = beside(tour, node, 2 * random_below(tour, 2) - 1)
        node = other
        free = walked >= _WALK and not inseparable(tour, costs.doubled, node, beside(tour, node, 1))
        for cut in range(cuts):
            free = free and tour.trail[0, cut] != tour.position[node]
        if free:
            return int(tour.position[node])
    return -1
