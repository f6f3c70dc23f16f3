"""Simulated annealing over cycle covers.

Tours with few turns are made of strands that run side by side in one direction. Crossing two of
them splits the tour, so 2-opt cannot do it. The search therefore allows subtours, at a price that
it adjusts so as to stay near a single cycle. A split and a later merge make a 3-opt or a double
bridge, yet each half is costed in constant time.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Ints
from solvers.kernels.inner import inlined, inner
from solvers.kernels.jit import lean_kernel
from solvers.kernels.random import advance
from solvers.native.heuristic.adjacent.costs import Costs, stop_cost
from solvers.native.heuristic.adjacent.cover import (
    MOST_CYCLES,
    Cover,
    exchange,
    relocate,
    reprice,
)

# At [j, i] or at [j, 0], stops to draw the one from that is to follow i and j.
Partners = NDArray[np.int32]

# The number of stops that each of eight equally likely moves relocates; 0 for an exchange.
_MOVES = np.array([0, 0, 0, 0, 1, 1, 2, 3])
_WALK_STEPS_PER_MOVE = 8  # Walking past this many stops takes as long as costing one move.
# Quantiles of the exponential distribution: by how many temperatures a move may go uphill.
_ALLOWANCES = -np.log((np.arange(1024) + 0.5) / 1024)


@lean_kernel
def anneal(
    costs: Costs,
    partners: Partners,
    cover: Cover,
    best: Ints,
    best_cost: float,
    temperature: float,
    subtour_price: float,
    moves: int,
    seed: int,
) -> tuple[float, float, float]:
    """Try moves at one temperature, and write any valid tour below ``best_cost`` into ``best``.

    Returns the least cost, the share of moves that climbed by over T, and the share on one cycle.
    """
    links, size = cover.links, len(best)
    total = 0.0
    for stop in range(size):
        reprice(costs, cover, stop)
        total += cover.paid[stop]
    random = np.uint64(seed)
    work = uphill = whole = tried = next_record = 0
    while work < moves:
        work, tried = work + 1, tried + 1
        if cover.used[0] & (cover.used[0] - 1) == 0:
            whole += 1
            if total < best_cost and work >= next_record:
                next_record = work + size
                if _record(costs, cover, best):
                    best_cost = total
        # One random number gives the stop, its partner, the directions, the move and the allowance.
        random = advance(random)
        bits: Any = np.int64(_mixed(random) >> np.uint64(1))
        a = (bits >> 35) * size >> 28
        way = bits & 1
        behind = links[a, 1 - way] if partners.shape[1] > 1 else 0
        b: Any = np.int64(partners[a, behind, (bits >> 20 & 0x7FFF) * partners.shape[2] >> 15])
        if bits >> 5 & 31 == 0:  # Now and then any stop, or distant clusters could never rejoin.
            b = np.int64(_mixed(~random) >> np.uint64(32)) * size >> 32
        if b == a or b == links[a, 0] or b == links[a, 1]:
            continue
        allowance = temperature * _ALLOWANCES[bits >> 10 & 1023]
        slack = allowance + cover.paid[a] - stop_cost(costs, links[a, 1 - way], a, b, way)
        onward, length = bits >> 1 & 1, _MOVES[bits >> 2 & 7]
        if length == 0:
            change, walked = _try_exchange(costs, cover, a, way, b, onward, slack, subtour_price)
            work += walked // _WALK_STEPS_PER_MOVE
        else:
            change = _try_relocation(costs, cover, a, way, b, onward, length, slack)
        total += change
        uphill += change > temperature
    return best_cost, uphill / tried, whole / tried


@inlined
def _mixed(state: np.uint64) -> np.uint64:
    state = (state ^ state >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return state ^ state >> np.uint64(32)


@inner
def _record(costs: Costs, cover: Cover, best: Ints) -> bool:
    for stop in range(len(best)):
        if cover.paid[stop] >= costs.penalty:
            return False
    for position in range(len(best)):
        best[position] = cover.links[best[position - 1], 0] if position else 0
    return True


@inlined
def _try_exchange(
    costs: Costs, cover: Cover, a: int, way: int, b: int, onward: int, slack: float, price: float
) -> tuple[float, int]:
    """Make the `exchange` if the stops other than a cost less than ``slack`` more.

    Returns the change in cost and the number of stops walked.
    """
    links, paid = cover.links, cover.paid
    a1, b0 = links[a, way], links[b, 1 - onward]
    a2, b00 = links[a1, way], links[b0, 1 - onward]
    if b0 in (a1, a2):
        return 0.0, 0
    reverses = way != onward
    if cover.cycle[a] != cover.cycle[b]:
        slack += -math.inf if reverses and costs.directed else price
    elif not reverses:
        slack -= math.inf if cover.used[0] == 2**MOST_CYCLES - 1 else price
    slack += paid[a1] + paid[b] + paid[b0] - stop_cost(costs, a, b, links[b, onward], way)
    if slack <= 0.0:
        return 0.0, 0
    slack -= stop_cost(costs, b00, b0, a1, onward) + stop_cost(costs, b0, a1, a2, onward)
    if slack <= 0.0:
        return 0.0, 0
    walked, change = 0, 0.0
    if reverses and costs.directed:
        stop = a2
        while stop != b:
            slack += paid[stop] - stop_cost(
                costs, links[stop, way], stop, links[stop, 1 - way], way
            )
            stop, walked = links[stop, way], walked + _WALK_STEPS_PER_MOVE // 2
        if slack <= 0.0:
            return 0.0, walked
    walked += exchange(cover, a, way, b, onward, costs.directed)
    if reverses and costs.directed:
        stop = a2
        while stop != b:
            change += reprice(costs, cover, stop)
            stop = links[stop, 1 - way]
    for stop in a, a1, b, b0:
        change += reprice(costs, cover, stop)
    return change, walked


@inlined
def _try_relocation(
    costs: Costs, cover: Cover, a: int, way: int, b: int, onward: int, length: int, slack: float
) -> float:
    """`relocate` ``length`` stops if those other than a cost less than ``slack`` more."""
    links, paid = cover.links, cover.paid
    a1, b0 = links[a, way], links[b, 1 - onward]
    before, last = a, b
    for _ in range(length - 1):
        following = links[last, onward]
        if following in (a, a1, b0):
            return 0.0
        slack += paid[last] - stop_cost(costs, before, last, following, way)
        before, last = last, following
    beyond = links[last, onward]
    slack += paid[last] + paid[a1] + paid[b0] + paid[beyond]
    slack -= stop_cost(costs, before, last, a1, way)
    b00 = links[b0, 1 - onward]
    if slack <= 0.0 or beyond in (a, a1, b0, b00) or b0 == a1:
        return 0.0
    slack -= stop_cost(costs, last, a1, links[a1, way], way)
    slack -= stop_cost(costs, b00, b0, beyond, onward)
    if slack <= stop_cost(costs, b0, beyond, links[beyond, onward], onward):
        return 0.0
    relocate(cover, a, way, b, last, onward)
    change = reprice(costs, cover, b0) + reprice(costs, cover, beyond)
    for _ in range(length + 2):
        change += reprice(costs, cover, a)
        a = links[a, way]
    return change
