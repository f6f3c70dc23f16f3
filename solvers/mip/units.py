"""Bring rows and columns into units that a MIP solver can see.

Both solvers drop a coefficient of 10⁻⁹ or less, and accept a row that is off by 10⁻⁶ whatever its
size. All factors are powers of two, so scaling is exact, and ordinary rows are left as they are.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Sparse, entry_rows
from qtsp_models.core.program import Program, Row
from qtsp_models.errors import InputError

_SMALL, _LARGE = 1e-2, 1e6
# An entry under the first is raised to it, as far as the largest in its row stays under the second.
_FAINT, _LARGEST = 1e-6, 1e10
_DROPPED = 1e-9
# Solvers take 10²⁰ for infinity.
_LARGEST_SIDE = 1e18


def in_good_units(program: Program) -> tuple[Program, Floats, Floats]:
    """The same program, the factor of each row, and the user's units in one of each column."""
    rows, units = np.ones(len(program.row_lower)), np.ones(len(program.c))
    sizes = np.abs(
        np.concatenate([program.A.data, *(R.data for R in program.quadratic_rows.values())])
    )
    if sizes.min(initial=1.0) >= _SMALL and sizes.max(initial=1.0) <= _LARGE:
        return program, rows, units
    rows = _row_factors(program)
    program = _rescaled(program, rows, units)
    units = _column_units(program)
    program = _rescaled(program, np.ones_like(rows), units)
    raised = _raising_factors(program)
    return _rescaled(program, raised, np.ones_like(units)), rows * raised, units


def with_even_rows(program: Program) -> tuple[Program, Floats]:
    """The same program with each row's largest entry from 1 to 2, and the factor of each row."""
    most = _extremes(program.A)[1]
    rows = 1 / _powers_of_two(np.where(most > 0, most, 1.0))
    return _rescaled(program, rows, np.ones(len(program.c))), rows


def _row_factors(program: Program) -> Floats:
    """Scale a row up if all of its entries are small, and down if all are large."""
    least, most = _extremes(program.A)
    for row, R in program.quadratic_rows.items():
        sizes = np.abs(R.data[R.data != 0])
        least[row], most[row] = sizes.min(initial=least[row]), sizes.max(initial=most[row])
    factors = np.ones(len(most))
    small, large = (most > 0) & (most < _SMALL), (least > _LARGE) & (most > 0)
    factors[small] = np.maximum(np.minimum(2 / most[small], _room(program)[small]), 1.0)
    factors[large] = _LARGE / least[large]
    return _powers_of_two(factors)


def _column_units(program: Program) -> Floats:
    """A larger unit for a continuous column whose entries are all faint.

    Its bounds must stay visible, and its cost no larger than the largest.
    """
    most = _extremes(sp.csr_array(program.A.T))[1]
    is_free = ~program.integer
    for Q in program.squares:
        is_free[np.concatenate(Q.nonzero())] = False
    faint = np.flatnonzero(is_free & (most > 0) & (most < _FAINT))
    bounds = np.abs([program.lower[faint], program.upper[faint]])
    costs = np.abs(program.c[faint])
    units = np.ones(len(most))
    with np.errstate(divide="ignore", invalid="ignore"):
        by_cost = np.where(costs > 0, np.abs(program.c).max(initial=0.0) / costs, np.inf)
    by_bound = np.where(bounds > 0, bounds, np.inf).min(axis=0)
    units[faint] = np.maximum(np.minimum.reduce([1 / most[faint], by_bound, by_cost]), 1.0)
    return _powers_of_two(units)


def _raising_factors(program: Program) -> Floats:
    """Raise the rows with a faint entry that can matter. Refuse one that cannot be raised."""
    A = abs(program.A)
    most = _extremes(A)[1]
    reach = np.maximum(abs(program.lower), abs(program.upper))[A.indices]
    is_noise = A.data < 1e-14 * np.repeat(most, np.diff(A.indptr))
    A.data[np.where(np.isinf(reach), is_noise, A.data * reach.clip(max=1e200) < 1e-8)] = 0.0
    least = _extremes(A)[0]
    faint = np.flatnonzero(least < _FAINT)
    factors = np.ones(len(most))
    limits = [2 * _FAINT / least[faint], _LARGEST / most[faint], _room(program)[faint]]
    factors[faint] = _powers_of_two(np.maximum(np.minimum.reduce(limits), 1.0))
    for row in np.flatnonzero(factors * least <= _DROPPED):
        raise InputError(
            f"A constraint has the coefficients {least[row]:g} and {most[row]:g}, which are too "
            "far apart for a MIP solver. Choose other units for its variables."
        )
    return factors


def _extremes(A: Sparse) -> tuple[Floats, Floats]:
    """The least and the greatest size of an entry in each row; inf and 0 for an empty one."""
    rows = entry_rows(A)[A.data != 0]
    sizes = np.abs(A.data[A.data != 0])
    least, most = np.full(A.shape[0], np.inf), np.zeros(A.shape[0])
    np.minimum.at(least, rows, sizes)
    np.maximum.at(most, rows, sizes)
    return least, most


def _room(program: Program) -> Floats:
    """The factor at which a row's demand would be taken for infinite."""
    demands = np.maximum(program.row_lower, -program.row_upper)
    return np.asarray(_LARGEST_SIDE / demands.clip(min=1e-200))


def _powers_of_two(factors: Floats) -> Floats:
    return np.asarray(2.0 ** np.floor(np.log2(factors)))


def _rescaled(program: Program, rows: Floats, units: Floats) -> Program:
    A = sp.csr_array(program.A, copy=True)
    A.data *= np.repeat(rows, np.diff(A.indptr)) * units[A.indices]
    return replace(
        program,
        c=program.c * units,
        A=A,
        row_lower=program.row_lower * rows,
        row_upper=program.row_upper * rows,
        lower=program.lower / units,
        upper=program.upper / units,
        quadratic_rows={row: R * rows[row] for row, R in program.quadratic_rows.items()},
        separators=tuple(partial(_in_units, separate, units) for separate in program.separators),
    )


def _in_units(separate: Callable[[Floats], list[Row]], units: Floats, x: Floats) -> list[Row]:
    return [row._replace(weights=row.weights * units[row.columns]) for row in separate(x * units)]
