"""The best values of a side's variables for a given tour."""

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Ints
from qtsp_models.core.side import Side
from qtsp_models.errors import UnboundedError

# A row may miss its bound by this share of its terms' sizes, so that 0.1 + 0.2 ≤ 0.3 holds.
TOLERANCE = 1e-12
# The same where an LP solver supplies z.
_SOLVER_TOLERANCE = 1e-7


def complete(side: Side, order: Ints) -> Floats | None:
    """The cheapest z that keeps the rows along a closed order of stops; None if there is none."""
    used = side.by_arc[side.columns(order)]
    activity, magnitude = (
        np.bincount(used.indices, weights, len(side.row_lower))
        for weights in (used.data, np.abs(used.data))
    )
    lower, upper = side.row_lower - activity, side.row_upper - activity
    slack, counts = TOLERANCE * magnitude, np.diff(side.A_z.indptr)
    slack[(activity % 1 == 0) & (magnitude % 1 == 0) & (magnitude < 2**53)] *= 1e-3
    if np.any((counts == 0) & ((lower > slack) | (upper < -slack))):
        return None

    # A row with one variable is a bound on it.
    least, most = side.z_lower.copy(), side.z_upper.copy()
    single = np.flatnonzero(counts == 1)
    columns, weights = (part[side.A_z.indptr[single]] for part in (side.A_z.indices, side.A_z.data))
    ends = lower[single] / weights, upper[single] / weights
    np.maximum.at(least, columns, np.where(weights > 0, *ends))
    np.minimum.at(most, columns, np.where(weights < 0, *ends))
    room = TOLERANCE * np.minimum(np.abs(least), np.abs(most)).clip(max=1e300)
    room[np.isinf(least) & np.isinf(most)] = 0.0
    np.maximum.at(room, columns, slack[single] / np.abs(weights))
    least = np.where(side.z_integer, np.ceil(least - room), least)
    most = np.where(side.z_integer, np.floor(most + room), most)
    if np.any(least > most + np.where(side.z_integer, 0.0, room)):
        return None
    least = np.minimum(least, np.maximum(most, side.z_lower))
    most = np.maximum(least, most)

    # Most big-M rows now hold whatever z is.
    several = np.flatnonzero(counts > 1)
    A = side.A_z[several]
    rising, falling = A.maximum(0), A.minimum(0)
    lowest, highest = rising @ least + falling @ most, rising @ most + falling @ least
    binding = (lowest < lower[several] - slack[several]) | (
        highest > upper[several] + slack[several]
    )
    if binding.any():
        rows = several[binding]
        return _optimise(side, A[binding], lower[rows], upper[rows], least, most)
    z = np.where(side.c_z > 0, least, np.where(side.c_z < 0, most, np.clip(0.0, least, most)))
    if not np.isfinite(z).all():
        raise UnboundedError
    return z + 0.0


def _optimise(
    side: Side, A: sp.csr_array, lower: Floats, upper: Floats, least: Floats, most: Floats
) -> Floats | None:
    from scipy.optimize import Bounds, LinearConstraint, milp

    scale = 2.0 ** -np.frexp(abs(A).max(axis=1).toarray())[1]
    rows = LinearConstraint(sp.diags_array(scale) @ A, lower * scale, upper * scale)
    costs = np.ldexp(side.c_z, 10 - np.frexp(np.abs(side.c_z).max())[1])

    def solved(c: Floats, least: Floats, most: Floats) -> tuple[int, Floats]:
        options = {"mip_rel_gap": 0.0}
        result = milp(
            c,
            constraints=rows,
            integrality=side.z_integer,
            bounds=Bounds(least, most),
            options=options,
        )
        return result.status, result.x

    status, z = solved(costs, least, most)
    if status not in (0, 2) and solved(0 * costs, least, most)[0] == 0:
        raise UnboundedError
    if status != 0:
        return None
    if side.z_integer.any():  # Rounding may open a row that holds a large coefficient.
        whole = np.rint(z)
        fixed = (np.where(side.z_integer, whole, end) for end in (least, most))
        z = whole if side.z_integer.all() else solved(costs, *fixed)[1]
        if z is None:
            raise FloatingPointError("The side variables' best values rest on a tolerance.")
        z = np.where(side.z_integer, whole, z)
    z = np.clip(z, least, most) + 0.0
    activity = A @ z
    excess = np.maximum(lower - activity, activity - upper)
    if np.any(excess > _SOLVER_TOLERANCE * (abs(A) @ np.abs(z) + 1 / scale)):
        raise FloatingPointError("The side variables' best values rest on a tolerance.")
    return z
