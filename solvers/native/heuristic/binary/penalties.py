"""Linear constraints as kernels see them: each row's excess has a price that adapts."""

from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Floats
from solvers.kernels.jit import inline_kernel
from solvers.native.heuristic.binary.moves import Lines


class Limits(NamedTuple):
    """lower ≤ Ax ≤ upper, tolerances included, with A by rows and by columns."""

    rows: Lines
    columns: Lines
    lower: Floats
    upper: Floats


class Walk(NamedTuple):
    """A point, its Ax, and the price of a unit of excess in each row."""

    step: Floats
    field: Floats
    activity: Floats
    weights: Floats


@inline_kernel
def excess(lower: float, activity: float, upper: float) -> float:
    return max(lower - activity, activity - upper, 0.0)


@inline_kernel
def penalty_change(limits: Limits, walk: Walk, i: int) -> float:
    """What flipping i adds to the penalty."""
    change = 0.0
    columns = limits.columns
    for place in range(np.uint64(columns.starts[i]), np.uint64(columns.starts[i + 1])):
        row = columns.indices[place]
        lower, before, upper = limits.lower[row], walk.activity[row], limits.upper[row]
        after = before + walk.step[i] * columns.entries[place]
        change += walk.weights[row] * (excess(lower, after, upper) - excess(lower, before, upper))
    return change


@inline_kernel
def turn(limits: Limits, walk: Walk, i: int) -> int:
    """Flip i in ``step`` and ``activity``, and return the change in broken rows."""
    broken = 0
    columns = limits.columns
    for place in range(columns.starts[i], columns.starts[i + 1]):
        row = columns.indices[place]
        broken -= excess(limits.lower[row], walk.activity[row], limits.upper[row]) > 0
        walk.activity[row] += walk.step[i] * columns.entries[place]
        broken += excess(limits.lower[row], walk.activity[row], limits.upper[row]) > 0
    walk.step[i] = -walk.step[i]
    return broken


@inline_kernel
def reweigh(limits: Limits, walk: Walk, if_broken: float, if_kept: float) -> int:
    """Scale each row's weight, and count the broken rows."""
    broken = 0
    for row in range(len(walk.weights)):
        is_broken = excess(limits.lower[row], walk.activity[row], limits.upper[row]) > 0
        weight = walk.weights[row] * (if_broken if is_broken else if_kept)
        walk.weights[row] = min(max(weight, 1e-150), 1e150)
        broken += is_broken
    return broken
