"""Take a tour apart in one region: remove strings of stops, or move or reverse a stretch."""

from qtsp_models.arrays import Ints
from solvers.kernels.inner import inner
from solvers.native.routes.demands import Demands
from solvers.native.routes.landscape import Landscape
from solvers.native.routes.walker import Walker, arrive, copy_tour, draw, is_in_order

_MOST_STRINGS = 4
_LONGEST_STRING = 10
_LONGEST_STRETCH = 50


@inner
def swap_stretches(source: Ints, target: Ints, i: int, j: int, k: int) -> None:
    """Copy a tour, with the stops after i up to j and those after j up to k changing places."""
    copy_tour(source, target)
    for step in range(j + 1, k + 1):
        target[step - (j - i)] = source[step]
    for step in range(i + 1, j + 1):
        target[step + (k - j)] = source[step]


@inner
def reverse_stretch(source: Ints, target: Ints, i: int, j: int) -> None:
    """Copy a tour, with the stops after i up to j reversed."""
    copy_tour(source, target)
    for step in range(i + 1, j + 1):
        target[step] = source[i + 1 + j - step]


@inner
def kick(land: Landscape, walker: Walker) -> bool:
    """Make ``tour`` a random rearrangement of ``current``. Return whether it is in order."""
    source, count = walker.current, walker.current[-1]
    if count < 3:
        return False
    i = draw(walker, count - 2)
    j = i + 1 + draw(walker, min(count - 2 - i, _LONGEST_STRETCH))
    k = j + 1 + draw(walker, min(count - 1 - j, _LONGEST_STRETCH))
    if draw(walker, 3):
        swap_stretches(source, walker.tour, i, j, k)
    else:
        reverse_stretch(source, walker.tour, i, k)
    return is_in_order(walker.tour, land.ordered_pairs, walker.links)


@inner
def remove_strings(land: Landscape, demands: Demands, walker: Walker, centre: int) -> None:
    """Make ``tour`` of ``current`` without some strings near a stop, as SISR does.

    The pool gets their items, the needed items that are absent, and skipped ones nearby.
    """
    source, tour, pool, taken = walker.current, walker.tour, walker.pool, walker.links
    count, items = source[-1], len(demands.needed)
    for item in range(items):
        taken[item] = demands.needed[item] and walker.place[item] < 0
    strings, longest = 1 + draw(walker, _MOST_STRINGS), 1 + draw(walker, _LONGEST_STRING)
    spare = draw(walker, 2 * _LONGEST_STRING)
    for rank in range(-1, land.near.shape[1]):
        item = demands.item[centre] if rank < 0 else land.near[centre, rank]
        if item < 0:
            break
        if walker.place[item] < 0 and (spare or rank < 0):
            taken[item], spare = True, max(spare - 1, 0)
        elif walker.place[item] >= 0 and strings and not taken[item]:
            strings, length = strings - 1, 1 + draw(walker, longest)
            first = walker.place[item] - draw(walker, length) + _LONGEST_STRING * count
            for step in range(first, first + length):
                taken[demands.item[source[step % count]]] = True
    taken[demands.item[source[0]]] = False
    pool[-1] = tour[-1] = 0
    for item in range(items):
        if taken[item]:
            pool[pool[-1]] = item
            pool[-1] += 1
    for step in range(count):
        if not taken[demands.item[source[step]]]:
            tour[tour[-1]] = source[step]
            tour[-1] += 1
    tour[tour[-1]] = tour[0]


@inner
def troubled_stop(land: Landscape, demands: Demands, walker: Walker) -> int:
    """A random stop of ``current`` that is reached late or by a missing arc; else −1."""
    tour, chosen, seen = walker.current, -1, 0
    time = demands.earliest[tour[0]] if len(demands.latest) else 0.0
    for step in range(tour[-1]):
        tail, head, warp = tour[step], tour[step + 1], 0.0
        if len(demands.latest):
            time, warp = arrive(demands, time, tail, head)
        if warp > 0.0 or land.cost[tail, head] > 0.5 * land.fault:
            seen += 1
            chosen = head if draw(walker, seen) == 0 else chosen
    return chosen
