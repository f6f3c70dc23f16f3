"""Plain reasons why rules that could each be kept leave no tour together."""

from collections.abc import Sequence

import numpy as np

from qtsp_models.arrays import Bools
from qtsp_models.rules.base import Rule, Stops
from qtsp_models.rules.groups import Groups
from qtsp_models.rules.precedences import Precedences
from qtsp_models.rules.windows import Windows


def precedence_against_window(rules: Sequence[Rule]) -> str | None:
    """Name a pair whose second city closes before it can be reached from the first."""
    by_kind = {type(rule): rule for rule in rules}
    order, windows = by_kind.get(Precedences), by_kind.get(Windows)
    if not isinstance(order, Precedences) or not isinstance(windows, Windows):
        return None
    stops, narrowed = order.stops, windows.narrowed
    arrivals = narrowed.soonest[:, None] + narrowed.least
    is_late = order.before & (arrivals > windows.deadlines) & (arrivals < np.inf)
    for a, b in np.argwhere(is_late & stops.certain & stops.certain[:, None]):
        return (
            f"{stops.name(a)} must come before {stops.name(b)}, which is then reached at "
            f"{windows.too_late(arrivals[a, b], b)}."
        )
    return None


def stranded(rules: Sequence[Rule], stops: Stops, usable: Bools) -> str | None:
    """Name a city or group that is needed, and has no ``usable`` arc into it or out of it."""
    passable = np.asarray(usable.any(axis=0) & usable.any(axis=1))
    for city in np.flatnonzero((stops.certain & ~passable)[: len(stops.labels)])[::-1]:
        way = "out of" if usable[:, city].any() else "into"
        return f"The rules leave no arc {way} {stops.name(city)}."
    for groups in (rule for rule in rules if isinstance(rule, Groups)):
        for number, group in enumerate(groups.members):
            if not passable[list(group)].any():
                return f"The rules leave no way through the group {groups.describe(number)}."
    return None
