"""Move a side into the arcs' costs, by multipliers μ ≥ 0 on its rows A_x x + A_z z ≤ b.

With p = A_xᵀμ and r = c_z + A_zᵀμ, every solution has

    c_zᵀz ≥ pᵀx + rᵀz − μᵀb ≥ pᵀx + floor,    floor = min rᵀz − μᵀb over the bounds on z.

So the search bounds the problem's cost plus pᵀx + floor. A solution costs an *excess* beyond
that, which must fit in a node's gap too. Any μ is valid; a linear program supplies a good one.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats
from qtsp_models.core.side import Side
from solvers.native.bnb.rows import LENIENCE, Inequalities, Rows, largest_activity, rows_of

# The floor of a side whose cost has no bound that can be proved.
NO_FLOOR = -1e300
# If z has no bound in the direction that r favours, this share of r's terms counts as rounding.
_FORGIVEN = 1e-9


@dataclass(frozen=True)
class Prices:
    """A side as the search takes it.

    Attributes:
        arcs: p, by codes.
        rows: the side's, and two on the excess: rᵀz − min rᵀz is below it, and
            c_zᵀz − pᵀx − floor equals it.
        ends: the lower and upper bounds on z.
    """

    arcs: Floats
    floor: float
    rows: Rows
    ends: Floats

    @classmethod
    def of(cls, side: Side, plain: Inequalities, ends: Floats, multipliers: Floats) -> Self:
        """The prices for these multipliers on the ``plain`` rows, with margins for rounding."""
        mu = multipliers * (1 - LENIENCE)  # Then a cost that μ just cancels keeps its sign.
        error = (np.count_nonzero(mu) + len(side.c_z) + 4) * 2.0**-52
        arcs, sizes = mu @ plain.A_x, mu @ abs(plain.A_z)
        sizes += np.abs(side.c_z) * (sizes > 0)
        # Rounded so that the error grows in z's favour from its finite bound on.
        lower, upper = np.isfinite(ends)
        anchors = np.where(lower, ends[0], np.where(upper, ends[1], 0.0))
        r = side.c_z + mu @ plain.A_z + error * sizes * np.where(lower, -1.0, upper)
        r[~np.where(r > 0, lower, upper) & (np.abs(r) <= _FORGIVEN * sizes)] = 0.0
        terms = r * np.where(r == 0, 0.0, np.where(r > 0, *ends))
        least = float(terms.sum() - error * np.abs(terms).sum())
        scale = mu @ (np.abs(plain.limits) + largest_activity(plain.A_x, side.size))
        floor = least - mu @ plain.limits - 2 * error * (scale + sizes @ np.abs(anchors))
        if not floor > NO_FLOOR:
            r, least, floor = 0 * r, 0.0, NO_FLOOR
        on_x, on_z = (
            sp.csr_array(np.array([0 * arcs, -arcs])),
            sp.csr_array(np.array([r, side.c_z])),
        )
        limits = np.array([least, floor])
        costs = Inequalities(side.size, on_x, on_z, limits)
        return cls(arcs, float(floor), rows_of(plain, costs, side.z_integer), ends)


class Relaxation:
    """The linear program over assignments of the allowed arcs, z, and the rows."""

    def __init__(self, plain: Inequalities, allowed: Bools, ends: Floats) -> None:
        self._codes = np.flatnonzero(allowed)
        count, size = len(self._codes), plain.size
        A = sp.hstack([plain.A_x[:, self._codes], plain.A_z], format="csr")
        self._scales = 2.0 ** -np.frexp(abs(A).max(axis=1).toarray().ravel())[1]
        # The last column is by how much any row is missed.
        self._A = sp.hstack([sp.diags_array(self._scales) @ A, -np.ones((A.shape[0], 1))])
        self._limits = np.clip(plain.limits * self._scales, -1e18, 1e18)
        groups = np.concatenate([self._codes // size, size + self._codes % size])
        entries = np.ones(2 * count), (groups, np.tile(np.arange(count), 2))
        self._degrees = sp.csr_array(entries, (2 * size, self._A.shape[1]))
        self._bounds = np.vstack([np.tile([0.0, np.inf], (count, 1)), ends.T])

    def multipliers(self, arc_costs: Floats, c_z: Floats, seconds: float) -> Floats | None:
        """The rows' duals for these costs; None if the program has no optimum in time."""
        costs = np.concatenate([arc_costs.flat[self._codes], c_z, [0.0]])
        duals = self._duals(costs, [0.0, 0.0], seconds)
        return None if duals is None else duals[0]

    def tightest(self, seconds: float) -> tuple[Floats, Floats] | None:
        """The duals of the rows and of the groups, when the worst miss of a row is minimised."""
        return self._duals(np.append(np.zeros(len(self._bounds)), 1.0), [-1e3, np.inf], seconds)

    def _duals(
        self, costs: Floats, miss: list[float], seconds: float
    ) -> tuple[Floats, Floats] | None:
        from scipy.optimize import linprog

        scale = 2.0 ** (np.frexp(np.abs(costs).max())[1] - 10)
        result: Any = linprog(
            costs / scale,
            self._A,
            self._limits,
            self._degrees,
            np.ones(self._degrees.shape[0]),
            np.vstack([self._bounds, miss]),
            options={"time_limit": min(seconds, 1e9)},
        )
        if result.status != 0:
            return None
        rows = np.maximum(-result.ineqlin.marginals, 0.0) * self._scales
        return rows * scale, result.eqlin.marginals * scale
