"""One thread's tours, and the one function that values a tour under every rule.

A tour is an array: its stops, its first stop again, and in its last entry the number of stops.
Lateness is Nagata's *time warp*: a late tour pays for the time by which it would have to travel
back, and goes on from the deadline. So one late stop does not make all later ones late.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.kernels.inner import inlined, inner
from solvers.kernels.random import advance, below
from solvers.native.heuristic.adjacent.turns import Turns
from solvers.native.heuristic.qtsp.prices import Costs
from solvers.native.routes.demands import Demands
from solvers.native.routes.landscape import Landscape
from solvers.native.routes.quadratic import pairs_with, turn_at


class Walker(NamedTuple):
    """The state of one search.

    Attributes:
        current, best: the tour that the annealing stands on, and its best one that is on time.
        tour, trial: the tour being rebuilt, and a change to it.
        place: where each item is in ``tour``, or −1.
        fresh: whether an item has new neighbours, so that a move at it may gain.
        pool: the items to put in, and in its last entry their number.
        numbers: see `TEMPERATURE` and the names beside it.
        rows, links: space for one number or stop for each place or stop.
    """

    current: Ints
    best: Ints
    tour: Ints
    trial: Ints
    place: Ints
    fresh: Bools
    pool: Ints
    numbers: Floats
    rows: Floats
    links: Ints
    seed: NDArray[np.uint64]

    @classmethod
    def new(cls, size: int, seed: np.random.SeedSequence) -> Self:
        """A walker with no tour yet."""
        current, best, tour, trial, place, pool, links = np.zeros((7, size + 2), np.int64)
        fresh, rows = np.zeros(size, np.bool_), np.zeros((4, size + 1))
        state = seed.generate_state(1, np.uint64).astype(np.uint64)
        return cls(current, best, tour, trial, place, fresh, pool, np.zeros(3), rows, links, state)


TEMPERATURE, WARP_PRICE, BEST_COST = range(3)


@inlined
def draw(walker: Walker, count: int) -> int:
    """A random whole number below ``count``."""
    walker.seed[0] = advance(walker.seed[0])
    drawn: int = below(walker.seed[0], count)
    return drawn


@inner
def copy_tour(source: Ints, target: Ints) -> None:
    for place in range(source[-1] + 1):
        target[place] = source[place]
    target[-1] = source[-1]


@inner
def locate(tour: Ints, item: Ints, place: Ints) -> None:
    """Note where each item is."""
    for entry in range(len(place)):
        place[entry] = -1
    for step in range(tour[-1]):
        place[item[tour[step]]] = step


@inner
def mark_changes(old: Ints, new: Ints, item: Ints, place: Ints, fresh: Bools) -> None:
    """Mark the ends of each new arc, and move ``place`` from the old tour to the new one."""
    for step in range(new[-1]):
        tail, head = new[step], new[step + 1]
        was = place[item[tail]]
        if was < 0 or old[was] != tail or old[was + 1] != head:
            fresh[item[tail]] = fresh[item[head]] = True
    locate(new, item, place)


@inlined
def arrive(demands: Demands, time: float, tail: int, head: int) -> tuple[float, float]:
    """When service begins at ``head`` after beginning at ``tail``, and the warp that it takes."""
    time = max(time + demands.duration[tail, head], demands.earliest[head])
    return min(time, demands.latest[head]), max(time - demands.latest[head], 0.0)


@inner
def is_in_order(tour: Ints, ordered_pairs: Ints, steps: Ints) -> bool:
    """Whether a tour keeps the precedences. ``steps`` is overwritten."""
    if len(ordered_pairs):
        for stop in range(len(steps)):
            steps[stop] = -1
        for step in range(tour[-1]):
            steps[tour[step]] = step
    for row in range(len(ordered_pairs)):
        if 0 <= steps[ordered_pairs[row, 1]] < steps[ordered_pairs[row, 0]]:
            return False
    return True


@inner
def measure(
    land: Landscape, demands: Demands, turns: Turns | None, pairs: Costs | None, tour: Ints
) -> tuple[float, float]:
    """A tour's cost, with its faults and less a constant, and its time warp."""
    count, cost, warp, absent = tour[-1], 0.0, 0.0, 0
    for item in range(len(demands.needed)):
        absent += demands.needed[item]
    for step in range(count):
        tail, head = tour[step], tour[step + 1]
        absent -= demands.needed[demands.item[tail]]
        cost += land.cost[tail, head]
        if turns is not None and count > 1:
            cost += turn_at(turns, tour[step - 1 if step else count - 1], tail, head, land.fault)
        if pairs is not None:
            cost += pairs_with(pairs, tour, step, tail, head)
    if count == 2 and cost < -1.5 * land.fault:  # A fixed edge counts once, though used twice.
        cost += land.fault
    if len(demands.latest):
        time = demands.earliest[tour[0]]
        for step in range(count):
            time, late = arrive(demands, time, tour[step], tour[step + 1])
            warp += late
    return cost + absent * land.fault, warp
