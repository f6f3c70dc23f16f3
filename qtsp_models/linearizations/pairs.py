"""Which arcs can share a tour."""

import numpy as np

from qtsp_models.arrays import Bools, Ints
from qtsp_models.core.arcs import Arcs


def compatible(arcs: Arcs, first: Ints, second: Ints) -> Bools:
    """Whether the two differ and, as arcs, share no tail or head and form no 2-cycle.

    Where at most two stops are mandatory, a 2-cycle can be the whole tour.
    """
    if not arcs.directed:
        return np.asarray(first != second)
    i, j, k, m = arcs.tails[first], arcs.heads[first], arcs.tails[second], arcs.heads[second]
    return np.asarray((i != k) & (j != m) & ((i != m) | (j != k) | (arcs.mandatory.sum() <= 2)))
