"""Narrow time windows to the times that a tour can have, and find the order that they imply.

Travel times need not obey the triangle inequality, and any stop that is not certain may be skipped.
"""

from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Bools, Floats, is_integral
from qtsp_models.rules.base import Stops
from qtsp_models.rules.ordering import arcs_against, closure, with_ends

_MOST_ROUNDS = 8
_MOST_STOPS_FOR_PATHS = 600


class Narrowed(NamedTuple):
    """What holds on every tour that keeps the windows.

    Attributes:
        least: no way from i to j takes less time.
        soonest: no stop's service begins sooner, by the quickest way from the start alone.
        earliest, latest: finite bounds on that time. For the start, its leaving and its return.
        before: whether i comes before j, if both are visited.
        usable: whether a tour may use the arc.
    """

    least: Floats
    soonest: Floats
    earliest: Floats
    latest: Floats
    before: Bools
    usable: Bools


def narrow(opens: Floats, deadlines: Floats, durations: Floats, stops: Stops) -> Narrowed:
    """Apply each deduction in turn, until none removes another arc."""
    start, certain = stops.start, stops.certain
    assert start is not None
    usable = np.isfinite(durations) & ~np.eye(stops.size, dtype=np.bool_)
    before = with_ends(np.zeros_like(usable), stops)
    usable &= ~arcs_against(before, stops)
    least = _least_times(np.where(usable, durations, np.inf), stops)
    soonest = np.maximum(opens, opens[start] + least[start])
    if stops.first is not None:
        soonest = np.maximum(soonest, opens[stops.first] + least[stops.first])
        soonest[start] = opens[start]
    horizon = opens.max() + np.where(usable, durations, 0.0).max(axis=1).sum()
    earliest, latest = soonest, np.minimum(deadlines, horizon * (1 + 1e-9))
    if is_integral(durations) and is_integral(opens):
        latest = np.floor(latest)
    others = np.arange(stops.size) != start
    for _ in range(_MOST_ROUNDS if stops.size <= _MOST_STOPS_FOR_PATHS else 1):
        too_late = (earliest[:, None] + least > latest) & others & others[:, None]
        np.fill_diagonal(too_late, False)
        before = closure(before | too_late.T, certain)
        lost = earliest > latest
        kept = usable & (earliest[:, None] + durations <= latest) & ~arcs_against(before, stops)
        kept &= ~(lost | lost[:, None])
        is_settled, usable = np.array_equal(kept, usable), kept
        if is_settled:
            break
        steps, arrivals = np.where(usable, durations, np.inf), earliest[:, None] + least
        by_arcs = (earliest[:, None] + steps).min(axis=0)
        by_order = np.where(before & certain[:, None], arrivals, 0.0).max(axis=0)
        earliest = np.where(others, np.maximum(earliest, np.maximum(by_arcs, by_order)), earliest)
        by_arcs = (latest - steps).max(axis=1)
        by_order = np.where(before & certain, latest - least, np.inf).min(axis=1)
        latest = np.where(others, np.minimum(latest, np.minimum(by_arcs, by_order)), latest)
    # A stop that no tour can visit has lost its arcs. It keeps a window, for its variable.
    lost = earliest > latest
    usable &= ~(lost | lost[:, None])
    earliest, latest = np.where(lost, opens, earliest), np.where(lost, opens, latest)
    alone = float(opens[start] + durations[start, start])
    returns = (latest + durations[:, start])[usable[:, start]]
    latest[start] = min(latest[start], returns.max(initial=alone))
    return Narrowed(least, soonest, earliest, latest, before, usable)


def _least_times(durations: Floats, stops: Stops) -> Floats:
    """Floyd and Warshall's quickest ways; for many stops, a bound that takes n² steps."""
    least, middles = durations.copy(), np.flatnonzero(np.arange(stops.size) != stops.start)
    if len(least) > _MOST_STOPS_FOR_PATHS:
        detours = least[:, middles].min(axis=1)[:, None] + least[middles].min(axis=0)
        np.minimum(least, detours, out=least)
    else:
        for middle in middles:
            np.minimum(least, least[:, middle, None] + least[middle], out=least)
    np.fill_diagonal(least, 0.0)
    return least
