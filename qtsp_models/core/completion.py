"""The cheapest values of a program's last variables, once all the others are known."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from qtsp_models.core.side import Side
from qtsp_models.errors import UnboundedError

# A row may miss its bound by this share of its terms' sizes, so that 0.1 + 0.2 ≤ 0.3 holds.
TOLERANCE = 1e-12
# The same where an LP solver supplies the values.
_SOLVER_TOLERANCE = 1e-7


class Unknowns(NamedTuple):
    """Minimise cᵀz with least ≤ z ≤ most, and whole numbers where ``integer``."""

    c: Floats
    least: Floats
    most: Floats
    integer: Bools


def complete(side: Side, order: Ints) -> Floats | None:
    """The cheapest z that keeps the rows along a closed order of stops; None if there is none."""
    used = side.by_arc[side.columns(order)]
    activity, magnitude = (
        np.bincount(used.indices, weights, len(side.row_lower))
        for weights in (used.data, np.abs(used.data))
    )
    is_exact = (activity % 1 == 0) & (magnitude % 1 == 0) & (magnitude < 2**53)
    slack = TOLERANCE * np.where(is_exact, np.minimum(magnitude, 1e4), magnitude)
    unknowns = Unknowns(side.c_z, side.z_lower, side.z_upper, side.z_integer)
    return cheapest(unknowns, side.A_z, side.row_lower - activity, side.row_upper - activity, slack)


def cheapest(z: Unknowns, A: Sparse, lower: Floats, upper: Floats, slack: Floats) -> Floats | None:
    """The best z with lower ≤ Az ≤ upper, where each row may be missed by its ``slack``."""
    counts = np.diff(A.indptr)
    if np.any((counts == 0) & ((lower > slack) | (upper < -slack))):
        return None
    single, several = counts == 1, np.flatnonzero(counts > 1)
    bounded = _bounded(z, A[single], lower[single], upper[single], slack[single])
    if bounded is None:
        return None
    c, least, most, _ = bounded
    # Most big-M rows now hold whatever z is.
    rising, falling = A[several].maximum(0), A[several].minimum(0)
    too_low = rising @ least + falling @ most < (lower - slack)[several]
    rows = several[too_low | (rising @ most + falling @ least > (upper + slack)[several])]
    if len(rows):
        return _optimise(bounded, A[rows], lower[rows], upper[rows])
    values = np.where(c > 0, least, np.where(c < 0, most, np.clip(0.0, least, most)))
    if not np.isfinite(values).all():
        raise UnboundedError
    return values + 0.0


def _bounded(
    z: Unknowns, A: Sparse, lower: Floats, upper: Floats, slack: Floats
) -> Unknowns | None:
    """Take rows with one variable each as bounds."""
    least, most, room = z.least.copy(), z.most.copy(), np.zeros(len(z.c))
    ends = np.sort([lower / A.data, upper / A.data], axis=0)
    np.maximum.at(least, A.indices, ends[0])
    np.minimum.at(most, A.indices, ends[1])
    np.maximum.at(room, A.indices, slack / np.abs(A.data))
    room += TOLERANCE * np.nan_to_num(np.minimum(np.abs(least), np.abs(most)), posinf=0.0)
    least = np.where(z.integer, np.ceil(least - np.minimum(room, 1e-6)), least)
    most = np.where(z.integer, np.floor(most + np.minimum(room, 1e-6)), most)
    if np.any(least > most + np.where(z.integer, 0.0, room)):
        return None
    least = np.minimum(least, np.maximum(most, z.least))
    return z._replace(least=least, most=np.maximum(least, most))


def _optimise(z: Unknowns, A: Sparse, lower: Floats, upper: Floats) -> Floats | None:
    """Raises `FloatingPointError` if the answer rests on the solver's tolerances."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    scale = 2.0 ** (1 - np.frexp(abs(A).max(axis=1).toarray().ravel())[1])
    rows = LinearConstraint(sp.diags_array(scale) @ A, lower * scale, upper * scale)
    costs = np.ldexp(z.c, 10 - np.frexp(np.abs(z.c).max())[1])

    def solved(c: Floats, least: Floats, most: Floats) -> tuple[int, Floats | None]:
        options = {"mip_rel_gap": 0.0}
        bounds = Bounds(least, most)
        result = milp(c, constraints=rows, integrality=z.integer, bounds=bounds, options=options)
        return result.status, result.x

    status, values = solved(costs, z.least, z.most)
    if status != 0:
        if costs.any() and solved(0 * costs, z.least, z.most)[0] == 0:
            raise UnboundedError
        return None
    assert values is not None
    whole = np.where(z.integer, np.rint(values), values)
    if not z.integer.all() and np.any(whole != values):  # A large coefficient magnifies rounding.
        values = solved(costs, *(np.where(z.integer, whole, end) for end in (z.least, z.most)))[1]
    if values is not None:
        values = np.clip(np.where(z.integer, whole, values), z.least, z.most) + 0.0
        excess = np.maximum(lower - A @ values, A @ values - upper)
        if np.all(excess <= _SOLVER_TOLERANCE * (abs(A) @ np.abs(values) + 1 / scale)):
            return np.asarray(values)
    raise FloatingPointError("The side variables' best values rest on a tolerance.")
