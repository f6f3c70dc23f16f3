"""Move a point of a small quadratic program to the local optimum beside it.

SCIP, without its NLP solver, meets a quadratic by cutting planes. Its value is then right to 10⁻⁶,
but its point only to 10⁻³. Sequential quadratic programming supplies the other digits.
"""

from dataclasses import replace

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.core.program import Program
from solvers.mip.scaling import TOLERANCE

# The method is dense.
_MOST_COLUMNS, _MOST_ROWS = 60, 300


def polished(program: Program, x: Floats) -> Floats:
    """A feasible point with the same whole numbers, and no worse; x if none is found."""
    free = np.flatnonzero(~program.integer & (program.lower < program.upper))
    is_small = len(free) <= _MOST_COLUMNS and len(program.row_lower) <= _MOST_ROWS
    is_curved = any(np.isin(Q.nonzero(), free).any() for Q in program.squares)
    if not (is_small and is_curved) or program.is_lazy or program.ordered_sets:
        return x
    from scipy.optimize import Bounds, minimize

    def point(z: Floats) -> Floats:
        full = x.copy()
        full[free] = z
        return full

    def rows(z: Floats) -> Floats:
        return program.activity(point(z))

    def slopes(z: Floats) -> Floats:
        J: Floats = A.copy()
        for row, R in program.quadratic_rows.items():
            J[row] += (R @ point(z) + point(z) @ R)[free]
        return J

    def gradient(z: Floats) -> Floats:
        Q = program.Q
        return (program.c if Q is None else program.c + Q @ point(z) + point(z) @ Q)[free]

    A, lower, upper = program.A[:, free].toarray(), program.row_lower, program.row_upper
    moves, equal = slopes(x[free] + 1).any(axis=1), lower == upper
    constraints = [
        {
            "type": kind,
            "fun": lambda z, r=kept, s=sign, b=sides: s * (rows(z)[r] - b[r]),
            "jac": lambda z, r=kept, s=sign: s * slopes(z)[r],
        }
        for kind, kept, sign, sides in [
            ("eq", moves & equal, 1, lower),
            ("ineq", moves & ~equal & np.isfinite(lower), 1, lower),
            ("ineq", moves & ~equal & np.isfinite(upper), -1, upper),
        ]
        if kept.any()
    ]
    bounds, costs = Bounds(program.lower[free], program.upper[free]), replace(program, offset=0.0)
    with np.errstate(all="ignore"):
        found = minimize(
            lambda z: costs.value(point(z)), x[free].clip(bounds.lb, bounds.ub), jac=gradient,
            method="SLSQP", bounds=bounds, constraints=constraints,
            options={"ftol": 1e-14, "maxiter": 30},
        )  # fmt: skip
        new = point(found.x)
        is_no_worse = program.value(new) <= program.value(x) + TOLERANCE / 2
        return new if is_no_worse and program.is_feasible(new, 1e-8) else x
