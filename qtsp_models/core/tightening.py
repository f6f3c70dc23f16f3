"""What linear rows imply for their variables' bounds, and which rows the bounds imply."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse, entry_rows

# An implied bound is widened by this share of its row's terms, far more than rounding can err.
_ROUNDING = 1e-10
# A continuous one is widened beyond an LP solver's tolerance too, so that no optimum lies on it.
_LOOSENESS = 1e-5
_MOST_ROUNDS = 200


class AtLeast(NamedTuple):
    """Rows G v ≥ b, and the row of A that each is one side of."""

    G: Sparse
    b: Floats
    source: Ints

    @classmethod
    def of(cls, A: Sparse, lower: Floats, upper: Floats) -> "AtLeast":
        low, high = np.flatnonzero(lower > -np.inf), np.flatnonzero(upper < np.inf)
        G = sp.csr_array(sp.vstack([A[low], -A[high]], format="csr"))
        return cls(G, np.append(lower[low], -upper[high]), np.append(low, high))

    @property
    def owners(self) -> Ints:
        """The row of each entry."""
        return entry_rows(self.G)

    def least(self, lower: Floats, upper: Floats) -> Floats:
        """The least left sides within the bounds."""
        return np.asarray(self.G.maximum(0) @ lower + self.G.minimum(0) @ upper)


class Contradiction(Exception):
    """No values keep ``row``, within the bounds that the other rows imply."""

    def __init__(self, row: int) -> None:
        super().__init__(row)
        self.row = row


def tighten(
    A: Sparse,
    sides: tuple[Floats, Floats],
    bounds: tuple[Floats, Floats],
    c: Floats,
    integer: Bools,
) -> tuple[Floats, Floats, Bools]:
    """Tighter bounds, and the rows that are still needed beside them.

    A finite bound moves only as the rows imply. An infinite one may also cut off points, but
    never the last that minimises cᵀv for given values of the bounded variables.
    Raises `Contradiction`.
    """
    rows = AtLeast.of(A, *sides)
    lower, upper = bounds[0].copy(), bounds[1].copy()
    rows = _without_singletons(rows, lower, upper, integer)
    for _ in range(_MOST_ROUNDS):
        kept = rows.least(lower, upper) < rows.b
        rows = AtLeast(rows.G[kept], rows.b[kept], rows.source[kept])
        if not len(rows.b) or not _propagate(rows, lower, upper, integer):
            break
    _cap_unbounded(rows, lower, upper, c, integer)
    needed = np.zeros(A.shape[0], np.bool_)
    needed[rows.source[rows.least(lower, upper) < rows.b]] = True
    return lower, upper, needed


def _without_singletons(rows: AtLeast, lower: Floats, upper: Floats, integer: Bools) -> AtLeast:
    """A row with one variable is a bound, exactly."""
    is_single = np.diff(rows.G.indptr) == 1
    single = np.flatnonzero(is_single)
    columns, weights = (part[rows.G.indptr[single]] for part in (rows.G.indices, rows.G.data))
    ends = rows.b[single] / weights
    _narrow(columns, weights, ends, 1e-12 * np.abs(ends) * integer[columns], lower, upper, integer)
    crossed = lower[columns] - upper[columns] > 1e-12 * np.abs(ends) * ~integer[columns]
    for place in np.flatnonzero(crossed):
        raise Contradiction(rows.source[single[place]])
    np.minimum(lower, upper, out=lower)
    return AtLeast(rows.G[~is_single], rows.b[~is_single], rows.source[~is_single])


def _propagate(rows: AtLeast, lower: Floats, upper: Floats, integer: Bools) -> bool:
    """g_j v_j ≥ b − (the most that the other terms reach). True if that moved a bound by much."""
    weights, columns, owners = rows.G.data, rows.G.indices, rows.owners
    most = weights * np.where(weights > 0, upper[columns], lower[columns])
    others, total, size = _sum_of_others(rows, most)
    for row in np.flatnonzero(total < rows.b - _ROUNDING * size):
        raise Contradiction(rows.source[row])
    known = np.flatnonzero(np.isfinite(others))
    weights, columns, owners = weights[known], columns[known], owners[known]
    ends = (rows.b[owners] - others[known]) / weights
    room = _ROUNDING * size[owners] / np.abs(weights)
    room += _LOOSENESS * (1 + np.abs(ends)) * ~integer[columns]
    before = lower.copy(), upper.copy()
    _narrow(columns, weights, ends, room, lower, upper, integer)
    for place in np.flatnonzero(lower[columns] > upper[columns]):
        raise Contradiction(rows.source[owners[place]])
    moved = (lower > before[0]) | (upper < before[1])
    width = before[1][moved] - before[0][moved]
    return bool(np.any(np.isinf(width) | (upper[moved] - lower[moved] < 0.999 * width)))


def _sum_of_others(rows: AtLeast, terms: Floats) -> tuple[Floats, Floats, Floats]:
    """For each entry the sum of its row's other terms; for each row the sum, and its magnitude.

    Infinite terms must all have one sign.
    """
    owners, count, endless = rows.owners, len(rows.b), np.isinf(terms)
    infinity = terms[endless][0] if endless.any() else np.inf
    finite = np.where(endless, 0.0, terms)
    total, infinities = np.bincount(owners, finite, count), np.bincount(owners, endless, count)
    size: Floats = np.abs(rows.b) + np.bincount(owners, np.abs(finite), count)
    others = np.where(infinities[owners] > endless, infinity, total[owners] - finite)
    return others, np.where(infinities > 0, infinity, total), size


def _narrow(
    columns: Ints,
    weights: Floats,
    ends: Floats,
    room: Floats,
    lower: Floats,
    upper: Floats,
    integer: Bools,
) -> None:
    """An end is a lower bound where its weight is positive, and otherwise an upper one."""
    for sign, bound, merge in (1, lower, np.maximum), (-1, upper, np.minimum):
        own = sign * weights > 0
        inward = sign * ends[own] - room[own]
        merge.at(
            bound, columns[own], sign * np.where(integer[columns[own]], np.ceil(inward), inward)
        )


def _cap_unbounded(rows: AtLeast, lower: Floats, upper: Floats, c: Floats, integer: Bools) -> None:
    """A variable, such as overtime, gains nothing past the value at which all its rows hold."""
    weights, columns = rows.G.data, rows.G.indices
    for sign, near, far in (1, lower, upper), (-1, upper, lower):
        least = weights * np.where(weights > 0, lower[columns], upper[columns])
        others, _, size = _sum_of_others(rows, least)
        helps = sign * weights > 0
        shortfall = (rows.b + _ROUNDING * size)[rows.owners] - others
        enough = sign * near
        np.maximum.at(enough, columns[helps], shortfall[helps] / np.abs(weights[helps]))
        capped = np.isinf(far) & np.isfinite(enough) & (sign * c >= 0)
        far[capped] = sign * np.where(integer, np.ceil(enough), enough)[capped]
