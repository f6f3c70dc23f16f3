"""A convex quadratic program on HiGHS, whose active-set method needs care.

It minimises f(x) + ε‖x‖²/2 rather than f, and where rows differ in size it may call a wrong vertex
optimal. So rows are brought to one size, the ε term is made harmless, and an LP checks the answer.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats
from qtsp_models.core.program import Program
from qtsp_models.core.unsupported import UnsupportedError
from solvers.mip.request import MipSettings, Outcome, Request
from solvers.mip.scaling import TOLERANCE
from solvers.mip.units import with_even_rows

Solve = Callable[[Program, MipSettings], Outcome]

_EPSILON = "qp_regularization_value"
_MOST_ROUNDS = 8


def minimize_convex(search: Request, solve: Solve) -> Outcome:
    """``solve`` runs HiGHS on another program, and reports nothing."""
    _require_convex(search.program)
    program, rows = with_even_rows(search.program)
    outcome = _recentred(program, search, solve)
    if outcome.x is None:
        return outcome
    gain = _gain_of_a_step(program, outcome.x, solve)
    value = program.value(outcome.x)
    if gain > TOLERANCE + 1e-8 * abs(value):
        if not search.run.should_stop():
            search.run.say("HiGHS's optimum of this quadratic program is none. Use solver='scip'.")
            search.run.halt("numerical")
        return Outcome(False)
    search.on_solution(outcome.x)
    search.on_bound(value)
    search.on_root_bound(value)
    prices = outcome.prices and (outcome.prices[0][: len(rows)] * rows, outcome.prices[1])
    return replace(outcome, prices=prices)


def _require_convex(program: Program) -> None:
    """HiGHS has no MIQP, and solves a nonconvex QP wrongly without a word."""
    if program.Q is not None and not program.quadratic_rows and not program.integer.any():
        used = np.unique(np.concatenate(program.Q.nonzero()))
        spectrum = np.linalg.eigvalsh((program.Q + program.Q.T)[used][:, used].toarray())
        if not used.size or spectrum[0] >= -1e-10 * abs(spectrum[-1]):
            return
    raise UnsupportedError(
        "HiGHS cannot solve this quadratic model: it takes only convex objectives without "
        "integers. Use solver='scip', or a linearization such as 'rlt' or 'standard'."
    )


def _recentred(program: Program, search: Request, solve: Solve) -> Outcome:
    """Centre the ε term on the last point, with a smaller ε, until it no longer matters."""
    own, centre = search.settings.parameters, np.zeros(len(program.c))
    epsilon = own.get(_EPSILON, 1e-7)
    for attempt in range(_MOST_ROUNDS):
        settings = replace(search.settings, parameters={**own, _EPSILON: epsilon})
        outcome = solve(replace(program, c=program.c - epsilon * centre), settings)
        if (x := outcome.x) is None:
            return outcome if attempt == 0 else Outcome(False)
        reach = np.minimum(program.upper - program.lower, 1e3 * (1 + abs(x)))
        if epsilon * abs(x - centre) @ reach <= TOLERANCE + 1e-10 * abs(program.value(x)):
            return outcome
        if attempt == 0 and _falls_for_ever(program, solve):
            raise search.unbounded()
        centre, epsilon = x, epsilon / 100
    return Outcome(False)


def _falls_for_ever(program: Program, solve: Solve) -> bool:
    """Whether the constraints allow a direction d with cᵀd < 0 and Qd = 0."""
    if program.Q is None or np.isfinite(program.upper - program.lower).all():
        return False

    def cone(sides: Floats, length: float) -> Floats:
        return np.where(np.isinf(sides), np.copysign(length, sides), 0.0)

    sides = cone(program.row_lower, np.inf), cone(program.row_upper, np.inf)
    bounds, zeros = (cone(program.lower, 1.0), cone(program.upper, 1.0)), 0 * program.c
    rays = Program(program.c, program.A, *sides, *bounds, program.integer)
    rays = rays.with_rows(sp.csr_array(program.Q + program.Q.T), zeros, zeros)
    d = solve(with_even_rows(rays)[0], MipSettings()).x
    return d is not None and bool(program.c @ d < -1e-6)


def _gain_of_a_step(program: Program, x: Floats, solve: Solve) -> float:
    """What a step of Frank and Wolfe's method gains. It is 0 only at the optimum."""
    assert program.Q is not None
    slope, reach = program.c + program.Q @ x + x @ program.Q, 1 + abs(x)
    lower, upper = np.maximum(program.lower, x - reach), np.minimum(program.upper, x + reach)
    best = solve(replace(program, c=slope, Q=None, lower=lower, upper=upper), MipSettings()).x
    if best is None:
        return np.inf
    fall, curvature = max(slope @ (x - best), 0.0), (best - x) @ (program.Q @ (best - x))
    return float(fall - curvature if fall >= 2 * curvature else fall**2 / (4 * curvature))
