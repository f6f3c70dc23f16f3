"""Improve a tour around its fresh items.

Each move is proposed on arc costs, in constant time, and then judged by `measure`. So no move needs
to know the rules or the quadratic costs.
"""

import math

import numpy as np

from qtsp_models.arrays import Ints
from solvers.kernels.inner import inlined, inner
from solvers.native.heuristic.adjacent.turns import Turns
from solvers.native.heuristic.qtsp.prices import Costs
from solvers.native.routes.demands import Demands
from solvers.native.routes.landscape import Landscape
from solvers.native.routes.quadratic import turn_at
from solvers.native.routes.ruin import reverse_stretch, swap_stretches
from solvers.native.routes.walker import (
    WARP_PRICE,
    Walker,
    arrive,
    copy_tour,
    is_in_order,
    mark_changes,
    measure,
)

_BREADTH = 8
_LABEL, _TIME, _REVERSAL = range(3)


@inner
def descend(
    land: Landscape, demands: Demands, turns: Turns | None, pairs: Costs | None, walker: Walker
) -> None:
    """Choose the fresh groups' members anew, then move and drop stops while that gains."""
    tour = walker.tour
    cost, warp = measure(land, demands, turns, pairs, tour)
    value = cost + walker.numbers[WARP_PRICE] * warp
    if len(demands.members) > len(demands.needed):
        _choose_members(land, demands, turns, walker)
        value = _judge(land, demands, turns, pairs, walker, value)
    _note_reversals(land, walker)
    step = int(np.int64(0))  # A literal would have `_move_at` compiled twice.
    while step < tour[-1]:
        item, better = demands.item[tour[step]], value
        if walker.fresh[item]:
            walker.fresh[item] = False
            if step and not demands.needed[item]:
                swap_stretches(tour, walker.trial, step - 1, step, tour[-1])
                walker.trial[-1] -= 1
                better = _judge(land, demands, turns, pairs, walker, value)
            if better == value and pairs is None:
                better = _move_at(land, demands, turns, pairs, walker, step, value)
        step += 1
        if better < value:
            step, value = 0, better
            _note_reversals(land, walker)


@inner
def _judge(
    land: Landscape,
    demands: Demands,
    turns: Turns | None,
    pairs: Costs | None,
    walker: Walker,
    value: float,
) -> float:
    """Take the trial tour if it beats ``value``. Return the value of the tour that is held."""
    if not is_in_order(walker.trial, land.ordered_pairs, walker.links):
        return value
    cost, warp = measure(land, demands, turns, pairs, walker.trial)
    cost += walker.numbers[WARP_PRICE] * warp
    if not cost < value - 1e-14 * abs(value):
        return value
    mark_changes(walker.tour, walker.trial, demands.item, walker.place, walker.fresh)
    copy_tour(walker.trial, walker.tour)
    return float(cost)


@inner
def _move_at(
    land: Landscape,
    demands: Demands,
    turns: Turns | None,
    pairs: Costs | None,
    walker: Walker,
    a: int,
    value: float,
) -> float:
    """Join the stop at place a to a near one, by a reversal or a swap of two stretches."""
    tour, count, cost, turned = walker.tour, walker.tour[-1], land.cost, walker.rows[_REVERSAL]
    for rank in range(_BREADTH):
        b = _place_of_near(land, walker, a, rank)
        if b < 0:
            continue
        for back in range(2):
            i, j = (a - back) % count, (b - back) % count
            i, j = min(i, j), max(i, j)
            gain = cost[tour[i], tour[i + 1]] + cost[tour[j], tour[j + 1]]
            gain -= cost[tour[i], tour[j]] + cost[tour[i + 1], tour[j + 1]]
            if (
                j > i + 1
                and gain > turned[j] - turned[i + 1]
                and _may_pass(demands, tour, i + 1, j)
            ):
                reverse_stretch(tour, walker.trial, i, j)
                better = _judge(land, demands, turns, pairs, walker, value)
                if better < value:
                    return better
        gain = cost[tour[a], tour[a + 1]] - cost[tour[a], tour[b]]
        b = (b - 1) % count
        for second in range(_BREADTH if gain > 0.0 else 0):
            c = _place_of_near(land, walker, b, second)
            if c < 0 or (c - 1 - a) % count <= (b - a) % count:
                continue
            total = gain + cost[tour[b], tour[b + 1]] - cost[tour[b], tour[c]]
            c = (c - 1) % count
            i, k = min(a, b, c), max(a, b, c)
            j = a + b + c - i - k
            if (
                total + cost[tour[c], tour[c + 1]] > cost[tour[c], tour[a + 1]]
                and _may_pass(demands, tour, i + 1, k)
                and _may_pass(demands, tour, j, j + 1)
            ):
                swap_stretches(tour, walker.trial, i, j, k)
                better = _judge(land, demands, turns, pairs, walker, value)
                if better < value:
                    return better
    return value


@inlined
def _place_of_near(land: Landscape, walker: Walker, step: int, rank: int) -> int:
    item = land.near[walker.tour[step], rank]
    return -1 if item < 0 else int(walker.place[item])


@inlined
def _may_pass(demands: Demands, tour: Ints, early: int, late: int) -> bool:
    """Whether the stops at two places may change their order."""
    return not (len(demands.before) > 0 and demands.before[tour[early], tour[late]])


@inner
def _note_reversals(land: Landscape, walker: Walker) -> None:
    """For each place, how much more the arcs up to it cost when travelled backwards."""
    tour, turned = walker.tour, walker.rows[_REVERSAL]
    turned[0] = 0.0
    for step in range(tour[-1]):
        tail, head = tour[step], tour[step + 1]
        turned[step + 1] = turned[step] + (land.cost[head, tail] - land.cost[tail, head])


@inner
def _choose_members(land: Landscape, demands: Demands, turns: Turns | None, walker: Walker) -> None:
    """Make the trial tour a shortest path through the fresh items' members, in order."""
    tour, count, came_from = walker.tour, walker.tour[-1], walker.links
    label, times = walker.rows[_LABEL], walker.rows[_TIME]
    start, is_timed = tour[0], len(demands.latest) > 0
    label[start], came_from[start] = 0.0, tour[count - 1]
    times[start] = demands.earliest[start] if is_timed else 0.0
    tails = tour[:1]
    for step in range(1, count + 1):
        item, heads = demands.item[tour[step]], tour[step : step + 1]
        if step < count and walker.fresh[item]:
            heads = demands.members[demands.begin[item] : demands.begin[item + 1]]
        for head in heads:
            least, origin, begins = math.inf, tails[0], 0.0
            for tail in tails:
                value, time = label[tail] + land.cost[tail, head], 0.0
                if turns is not None:
                    value += turn_at(turns, came_from[tail], tail, head, land.fault)
                if is_timed:
                    time, warp = arrive(demands, times[tail], tail, head)
                    value += walker.numbers[WARP_PRICE] * warp
                if value < least:
                    least, origin, begins = value, tail, time
            label[head], came_from[head], times[head] = least, origin, begins
        tails = heads
    copy_tour(tour, walker.trial)
    for step in range(count - 1, 0, -1):
        walker.trial[step] = came_from[walker.trial[step + 1]]
