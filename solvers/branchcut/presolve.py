"""Bring a side's rows into the form in which an LP gets the most from them."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Sparse, entry_rows
from qtsp_models.core.side import Side
from qtsp_models.core.tightening import Contradiction

# A changed bound is widened by this share of the terms that it came from.
_ROUNDING = 1e-12
_MOST_SCALING_PASSES = 40


def presolved(side: Side, usable: Bools) -> tuple[Side, Floats]:
    """A side with the same solutions, whose rows are tight and scaled; and each variable's factor.

    A variable of the result is the user's times its factor, a power of two. Raises `Contradiction`.

    Args:
        usable: the arcs that keep their coefficients. Of an undirected edge, give one direction.
    """
    X, Z = side.A_x.copy(), side.A_z.copy()
    X.data *= usable[X.indices]
    for table in X, Z:
        table.eliminate_zeros()
    z_lower = np.where(side.z_integer, np.ceil(side.z_lower - 1e-9), side.z_lower)
    z_upper = np.where(side.z_integer, np.floor(side.z_upper + 1e-9), side.z_upper)
    if np.any(z_lower > z_upper):
        raise Contradiction(-1)
    side = replace(side, A_x=X, A_z=Z, z_lower=z_lower, z_upper=z_upper)
    side = _rounded(_centred(side, int(usable.sum())))
    least, most, room = _activities(side)
    lower, upper = side.row_lower, side.row_upper
    for row in np.flatnonzero(np.maximum(least, lower) > np.minimum(most, upper) + room)[:1]:
        raise Contradiction(int(row))
    lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)
    lower, upper = np.where(least >= lower, -np.inf, lower), np.where(most <= upper, np.inf, upper)
    has_terms = np.diff(X.indptr) + np.diff(Z.indptr) > 0
    side = replace(side, row_lower=lower, row_upper=upper)
    return _scaled(
        _tightened(side.with_rows(has_terms & (np.isfinite(lower) | np.isfinite(upper))))
    )


def largest_in_rows(table: Sparse) -> Floats:
    """The largest absolute coefficient of each row."""
    largest = np.zeros(table.shape[0])
    np.maximum.at(largest, entry_rows(table), np.abs(table.data))
    return largest


def _sums(table: Sparse, values: Floats | Bools) -> Floats:
    return np.asarray(np.bincount(entry_rows(table), values, table.shape[0]), np.float64)


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), np.abs(values), 0.0)


def _with_data(table: Sparse, data: Floats) -> Sparse:
    return sp.csr_array((data, table.indices, table.indptr), table.shape)


def _activities(side: Side) -> tuple[Floats, Floats, Floats]:
    """The least and the most that each row's left side can be, and how far rounding may err."""
    X, Z = side.A_x, side.A_z
    ends = Z.data * side.z_lower[Z.indices], Z.data * side.z_upper[Z.indices]
    least = _sums(X, np.minimum(X.data, 0.0)) + _sums(Z, np.minimum(*ends))
    most = _sums(X, np.maximum(X.data, 0.0)) + _sums(Z, np.maximum(*ends))
    size = _sums(X, np.abs(X.data)) + _sums(Z, np.maximum(*map(_finite, ends)))
    return least, most, _ROUNDING * size


def _centred(side: Side, arcs: int) -> Side:
    """Take a large common part out of a row on all arcs: every tour pays it ``size`` times."""
    X, common = side.A_x, np.zeros(len(side.row_lower))
    for row in np.flatnonzero(np.diff(X.indptr) == max(arcs, 1)):
        data = X.data[X.indptr[row] : X.indptr[row + 1]]
        nearest = data[np.abs(data).argmin()]
        if 0 < 100 * np.ptp(data) < abs(nearest):
            common[row] = nearest - np.sign(nearest) * np.ptp(data)
    paid = side.size * common
    is_exact = (_sums(X, X.data % 1 != 0) == 0) & (np.abs(paid) < 2**52)
    room = _ROUNDING * np.abs(paid) * np.where(is_exact, 1e-3, 1.0)
    lower, upper = side.row_lower - paid - room, side.row_upper - paid + room
    X = _with_data(X, X.data - common[entry_rows(X)])
    return replace(side, A_x=X, row_lower=lower, row_upper=upper)


def _rounded(side: Side) -> Side:
    """A left side that is always a multiple of some whole number is bounded by such multiples."""
    divisors, is_whole = np.zeros(len(side.row_lower), np.int64), np.ones(len(side.row_lower), bool)
    for table, is_integer in (side.A_x, True), (side.A_z, side.z_integer[side.A_z.indices]):
        whole = is_integer & (table.data % 1 == 0) & (np.abs(table.data) < 2**40)
        is_whole &= _sums(table, ~whole) == 0
        np.gcd.at(divisors, entry_rows(table)[whole], table.data[whole].astype(np.int64))
    step, bounds = np.maximum(divisors, 1), []
    for sign, bound in (-1, side.row_lower), (1, side.row_upper):
        steps = np.floor((sign * bound + np.minimum(_ROUNDING * _finite(bound), 0.5)) / step)
        bounds.append(np.where(is_whole & (_finite(bound) < 2**50), sign * steps * step, bound))
    return replace(side, row_lower=bounds[0], row_upper=bounds[1])


def _tightened(side: Side) -> Side:
    """In a row with one bound, no arc needs more weight than the most that it can be broken by.

    That cuts a big M down to size.
    """
    X, owners, (least, most, room) = side.A_x, entry_rows(side.A_x), _activities(side)
    lower, upper = side.row_lower, side.row_upper
    with np.errstate(invalid="ignore"):
        excess = np.where(
            np.isinf(lower), most - upper, np.where(np.isinf(upper), lower - least, np.inf)
        )
    limit = (excess + room)[owners]
    data = np.where(np.abs(X.data) > 1.001 * limit, np.copysign(limit, X.data), X.data)
    cut = X.data - data
    room *= 1e-2 * (_sums(X, cut != 0) > 0)
    lower = lower - _sums(X, np.minimum(cut, 0.0)) - room
    upper = upper - _sums(X, np.maximum(cut, 0.0)) + room
    return replace(side, A_x=_with_data(X, data), row_lower=lower, row_upper=upper)


def _scaled(side: Side) -> tuple[Side, Floats]:
    """Curtis and Reid's least-squares scaling, with the arcs of a row as one fixed column."""
    X, Z, count = side.A_x, side.A_z, len(side.c_z)
    of_arcs, logs, owners = largest_in_rows(X), np.log2(np.abs(Z.data)), entry_rows(Z)
    anchors = np.log2(np.where(of_arcs > 0, of_arcs, 1.0))
    in_row = np.diff(Z.indptr) + (of_arcs > 0)
    in_column, powers = np.bincount(Z.indices, minlength=count).clip(min=1), np.zeros(count)
    for _ in range(_MOST_SCALING_PASSES):
        rows = (anchors + _sums(Z, logs - powers[Z.indices])) / in_row
        before, powers = powers, np.bincount(Z.indices, logs - rows[owners], count) / in_column
        if np.abs(powers - before).max(initial=0.0) < 0.1:
            break
    factors = 2.0 ** np.rint(powers)
    Z = _with_data(Z, Z.data / factors[Z.indices])
    scales = 2.0 ** -np.frexp(np.maximum(of_arcs, largest_in_rows(Z)))[1].astype(np.float64)
    X, Z = (_with_data(table, table.data * scales[entry_rows(table)]) for table in (X, Z))
    rows = side.row_lower * scales, side.row_upper * scales
    c_z, bounds = side.c_z / factors, (side.z_lower * factors, side.z_upper * factors)
    return Side(side.size, X, Z, *rows, c_z, *bounds, side.z_integer), factors
