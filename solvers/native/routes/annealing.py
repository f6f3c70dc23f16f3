"""Ruin, rebuild and improve a tour, and accept the result as annealing does.

Two prices steer themselves, so that no scale of costs or times needs tuning. The temperature seeks
a given share of worse tours accepted. The price of time warp rises while the tour is late, and
falls while it is on time.
"""

import math

import numpy as np
from numpy.typing import NDArray

from solvers.kernels.inner import inner
from solvers.kernels.jit import lean_kernel
from solvers.kernels.random import noise
from solvers.native.heuristic.adjacent.turns import Turns
from solvers.native.heuristic.qtsp.prices import Costs
from solvers.native.routes.demands import Demands
from solvers.native.routes.descent import descend
from solvers.native.routes.insertion import insert_pool
from solvers.native.routes.landscape import Landscape
from solvers.native.routes.ruin import kick, remove_strings, troubled_stop
from solvers.native.routes.walker import (
    BEST_COST,
    TEMPERATURE,
    WARP_PRICE,
    Walker,
    copy_tour,
    draw,
    locate,
    mark_changes,
    measure,
)

_KICKS = 4  # One step in so many rearranges the tour instead of removing stops.
_PRICE_STEP = 1.02
_TEMPERATURE_STEP = 0.1


@lean_kernel
def anneal(
    land: Landscape,
    demands: Demands,
    turns: Turns | None,
    pairs: Costs | None,
    walker: Walker,
    steps: int,
    acceptance: float,
    stop: NDArray[np.uint8],
) -> int:
    """Take up to ``steps`` steps from ``current``, and return their number."""
    current, tour, numbers = walker.current, walker.tour, walker.numbers
    cost, warp = measure(land, demands, turns, pairs, current)
    for step in range(steps):
        if stop[0] and step:
            return step
        if demands.start < 0:
            _rotate(walker)
        locate(current, demands.item, walker.place)
        if draw(walker, _KICKS) or not kick(land, walker):
            centre = demands.members[draw(walker, len(demands.members))]
            if (warp > 0.0 or cost > 0.5 * land.fault) and draw(walker, 2):
                troubled = troubled_stop(land, demands, walker)
                centre = centre if troubled < 0 else troubled
            remove_strings(land, demands, walker, centre)
            # Far stops may pay only together, so now and then they go in whatever they cost.
            most = 0.0 if draw(walker, 2) else 0.5 * land.fault
            insert_pool(land, demands, turns, pairs, walker, most)
        mark_changes(current, tour, demands.item, walker.place, walker.fresh)
        descend(land, demands, turns, pairs, walker)
        new_cost, new_warp = measure(land, demands, turns, pairs, tour)
        if new_warp == 0.0 and new_cost < numbers[BEST_COST]:
            numbers[BEST_COST] = new_cost
            copy_tour(tour, walker.best)
        rise = new_cost - cost + numbers[WARP_PRICE] * (new_warp - warp)
        if rise <= 1e-13 * abs(cost) or _accepts(walker, rise, acceptance):
            cost, warp = new_cost, new_warp
            copy_tour(tour, current)
        price = numbers[WARP_PRICE] * (_PRICE_STEP if warp > 0.0 else 1 / _PRICE_STEP)
        numbers[WARP_PRICE] = min(max(price, 1e-15 * land.fault), 1e9 * land.fault)
    return steps


@inner
def _accepts(walker: Walker, rise: float, acceptance: float) -> bool:
    """Metropolis's rule, and a nudge of the temperature towards the wanted share."""
    draw(walker, 1)
    is_accepted: bool = rise < walker.numbers[TEMPERATURE] * noise(walker.seed[0])
    walker.numbers[TEMPERATURE] *= math.exp(_TEMPERATURE_STEP * (acceptance - is_accepted))
    return is_accepted


@inner
def _rotate(walker: Walker) -> None:
    """A step keeps the first stop. Where any stop may be skipped, let each be first in turn."""
    current, count = walker.current, walker.current[-1]
    copy_tour(current, walker.trial)
    source = draw(walker, count)
    for step in range(count + 1):
        current[step] = walker.trial[source]
        source = source + 1 if source + 1 < count else 0
