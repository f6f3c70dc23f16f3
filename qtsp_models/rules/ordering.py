"""What follows from knowing that some cities come before others.

``before[i, j]`` says that i comes before j on every tour that visits both.
"""

import numpy as np

from qtsp_models.arrays import Bools, Ints
from qtsp_models.rules.base import Stops


def with_ends(before: Bools, stops: Stops) -> Bools:
    """Add that the start and the first city precede the others, and that the last follows them."""
    before, cities = before.copy(), len(stops.labels)
    if stops.first is not None:
        before[stops.first, :cities] = True
    if stops.last is not None:
        before[:cities, stops.last] = True
    before[stops.start] = True
    np.fill_diagonal(before, False)
    return before


def closure(before: Bools, certain: Bools) -> Bools:
    """Add i before j wherever i is before k and k before j, for a k that is never skipped."""
    bits = np.packbits(before, axis=1, bitorder="little")
    for middle in np.flatnonzero(certain).tolist():
        bits[bits[:, middle >> 3] & (1 << (middle & 7)) > 0] |= bits[middle]
    return np.unpackbits(bits, axis=1, count=len(before), bitorder="little").view(np.bool_)


def are_apart(before: Bools, certain: Bools) -> Bools:
    """For each i and j, whether a certain stop comes after i and before j."""
    return before[:, certain].astype(np.float32) @ before[certain].astype(np.float32) > 0


def direct_pairs(before: Bools, certain: Bools) -> Ints:
    """The rows (i, j) that imply all of a closed order."""
    return np.ascontiguousarray(np.argwhere(before & ~are_apart(before, certain)))


def arcs_against(before: Bools, stops: Stops) -> Bools:
    """The arcs that run against a closed order, or jump over a stop that must come between."""
    against: Bools = before.T | are_apart(before, stops.certain)
    against[:, stops.start] = before[:, stops.certain].any(axis=1)
    impossible = before.diagonal()
    return against | impossible | impossible[:, None]
