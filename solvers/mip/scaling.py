"""Bring an objective into the range that a MIP solver's absolute tolerances suit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.core.program import Program
from solvers.mip.units import in_good_units

# HiGHS and SCIP take little more than this, and see nothing under their tolerance.
_LARGEST_COST = 1e15
TOLERANCE = 1e-5
_PENALTY = 1e12


@dataclass(frozen=True)
class Scaled:
    """A program to minimise, whose objective is at most ``factor`` times the user's.

    Attributes:
        factor: ± a power of two, so that scaling is exact.
        blur: how far a solver may err, if huge costs left no room to make small ones visible.
        rows: the factor of each row.
        units: the user's value of each column is this times its own.
    """

    program: Program
    factor: float
    blur: float
    rows: Floats
    units: Floats


def scaled(program: Program) -> Scaled:
    program, rows, units = in_good_units(program)
    sign = -1.0 if program.maximize else 1.0
    c = sign * program.c
    size = _wanted_factor(_sizes(c, program), ordinary=1e7 if program.Q is None else 1e3)
    if size * c.max(initial=0.0) > _LARGEST_COST:
        # People write 10³⁰ for "never". Lowering it keeps every bound valid.
        c = np.where(program.lower >= 0, np.minimum(c, _PENALTY / size), c)
    sizes, blur = _sizes(c, program), 0.0
    if size * sizes.max(initial=0.0) > _LARGEST_COST:
        size = _power_of_two(_LARGEST_COST / sizes.max())
        if (unseen := size * sizes[size * sizes < 100 * TOLERANCE]).size:
            blur = float(unseen.sum()) + TOLERANCE
    factor = sign * size
    Q = None if program.Q is None else program.Q * factor
    result = replace(program, c=c * size, Q=Q, offset=program.offset * factor, maximize=False)
    return Scaled(result, factor, blur, rows, units)


def _sizes(c: Floats, program: Program) -> Floats:
    """The costs' sizes, without zeros and the rounding noise of a transform."""
    sizes = np.abs(c if program.Q is None else np.concatenate([c, program.Q.data]))
    return np.asarray(sizes[sizes > min(1e-14 * sizes.max(initial=0.0), 1e-11)])


def _wanted_factor(sizes: Floats, ordinary: float) -> float:
    """Scale down only if every cost is large, and up if a quarter of the lesser ones are small."""
    if not sizes.size:
        return 1.0
    small = float(np.quantile(sizes[sizes <= 1e8 * sizes.min()], 0.25, method="lower"))
    return _power_of_two(16 / small if small < 0.5 else min(1.0, ordinary / sizes.min()))


def _power_of_two(value: float) -> float:
    return float(2.0 ** math.floor(math.log2(value)))
