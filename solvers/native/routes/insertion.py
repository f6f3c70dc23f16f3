"""Put items back, each as the member and in the place that cost least."""

import math

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.inner import inner
from solvers.kernels.jit import lean_kernel
from solvers.native.heuristic.adjacent.turns import Turns
from solvers.native.heuristic.qtsp.prices import Costs
from solvers.native.routes.demands import Demands
from solvers.native.routes.landscape import Landscape
from solvers.native.routes.quadratic import pairs_of_insertion, turns_of_insertion
from solvers.native.routes.walker import WARP_PRICE, Walker, arrive, draw

# One good place in so many is overlooked, so that the same removal can end in another tour.
_BLINK = 32
_BEGINS, _DUE, _WARP = range(3)


@lean_kernel
def insert_pool(
    land: Landscape,
    demands: Demands,
    turns: Turns | None,
    pairs: Costs | None,
    walker: Walker,
    most: float,
) -> None:
    """Empty the pool into ``tour`` in random order. An optional item must cost under ``most``."""
    tour, pool, rows, cost = walker.tour, walker.pool, walker.rows, land.cost
    is_timed, price = len(demands.latest) > 0, walker.numbers[WARP_PRICE]
    while pool[-1]:
        drawn, count = draw(walker, pool[-1]), tour[-1]
        pool[-1] -= 1
        item, pool[drawn] = pool[drawn], pool[pool[-1]]
        if is_timed:
            _note_times(demands, tour, rows)
        least, chosen, gap = math.inf if demands.needed[item] else most, -1, -1
        for member in range(demands.begin[item], demands.begin[item + 1]):
            city = demands.members[member]
            for step in range(*_allowed_gaps(demands, tour, city)):
                tail, head = tour[step], tour[step + 1]
                change = cost[tail, city] + cost[city, head] - cost[tail, head]
                if is_timed:
                    time, warp = arrive(demands, rows[_BEGINS, step], tail, city)
                    warp += max(time + demands.duration[city, head] - rows[_DUE, step + 1], 0.0)
                    change += price * (warp - rows[_WARP, step])
                if turns is not None:
                    change += turns_of_insertion(turns, tour, count, step, city, land.fault)
                if pairs is not None:
                    change += pairs_of_insertion(pairs, tour, count, step, city)
                if change < least and (chosen < 0 or draw(walker, _BLINK)):
                    least, chosen, gap = change, city, step
        if chosen >= 0:
            for step in range(count, gap, -1):
                tour[step + 1] = tour[step]
            tour[gap + 1], tour[-1] = chosen, count + 1


@inner
def _allowed_gaps(demands: Demands, tour: Ints, city: int) -> tuple[int, int]:
    """The range of places that a city may follow: from its last predecessor to a successor."""
    before, count = demands.before, tour[-1]
    if not len(before):
        return 0, count
    first, end = count - 1, 0
    while first > 0 and not before[tour[first], city]:
        first -= 1
    while end < count and not before[city, tour[end]]:
        end += 1
    return first, end


@inner
def _note_times(demands: Demands, tour: Ints, rows: Floats) -> None:
    """For each place: when service begins, when it must for the rest, and the warp to the next."""
    count = tour[-1]
    rows[_BEGINS, 0], rows[_DUE, count] = demands.earliest[tour[0]], demands.latest[tour[0]]
    for step in range(count):
        rows[_BEGINS, step + 1] = arrive(demands, rows[_BEGINS, step], tour[step], tour[step + 1])[
            0
        ]
    for step in range(count - 1, -1, -1):
        stop = tour[step]
        due = rows[_DUE, step + 1] - demands.duration[stop, tour[step + 1]]
        rows[_DUE, step] = max(min(due, demands.latest[stop]), demands.earliest[stop])
        rows[_WARP, step] = max(rows[_BEGINS, step] - due, 0.0)
