"""From a fractional point to a good cut: descend on (1), round, and escape stationary points."""

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.problems.partition import FREE
from solvers.kernels.inner import inner
from solvers.kernels.jit import kernel, lean_kernel
from solvers.native.adjacency import Adjacency, Flag, Sides
from solvers.native.cqb.instance import Instance
from solvers.native.cqb.quadratic import minimise, value_and_gradient
from solvers.native.cqb.subproblem import restrict

_MOST_STEPS = 30
_MOST_ESCAPES = 200


def descend(instance: Instance, x: Floats, stop: Flag) -> Sides:
    """Return a cut that is no worse than the feasible point nearest to x. It overwrites x."""
    rest, gradient = restrict(instance, instance.fixed), np.empty(len(x))
    point = x[rest.vertices]
    minimise(rest, instance.diagonal[rest.vertices], point, 1e-4, _MOST_STEPS, stop)
    x[:], x[rest.vertices] = instance.fixed, point
    whole = restrict(instance, np.full(len(x), FREE, np.int8))
    value_and_gradient(whole, instance.diagonal, x, gradient)
    round_point(instance, x, gradient)
    for _ in range(_MOST_ESCAPES):
        if stop[0] or not escape(instance, x, gradient):
            break
    return x.astype(np.int8)


@lean_kernel
def round_point(instance: Instance, x: Floats, gradient: Floats) -> None:
    """Make a feasible x binary without raising the objective (Corollary 2).

    The objective is concave along e_i − e_j and along e_i. So two fractional entries trade
    downhill until one is binary, and the last one left goes downhill alone.
    """
    graph, diagonal, held = instance.graph, instance.diagonal, -1
    for i in range(len(x)):
        if 0 < x[i] < 1 and held < 0:
            held = i
        elif 0 < x[i] < 1:
            up, down = (i, held) if gradient[i] < gradient[held] else (held, i)
            total = x[up] + x[down]
            _set(graph, diagonal, x, gradient, up, min(total, 1.0))
            _set(graph, diagonal, x, gradient, down, max(total - 1, 0.0))
            held = up if total < 1 else (down if total > 1 else -1)
    if held >= 0:
        # Rounding errors may have left the sum a hair outside its range.
        others = round(x.sum() - x[held])
        rises = others < instance.lower or (others < instance.upper and gradient[held] < 0)
        _set(graph, diagonal, x, gradient, held, 1.0 if rises else 0.0)


@kernel
def escape(instance: Instance, x: Floats, gradient: Floats) -> bool:
    """Test a binary x for local optimality (§5); if it fails, step to a better binary point.

    By Proposition 7, a failure of (P1), (P3) or (P4) gives a descent direction ±e_i or
    e_j − e_i, and (P2) is void. Along these the objective is concave, so the full step is tried.
    That also leaves local minimisers from which a full step leads lower.
    """
    graph, diagonal, n = instance.graph, instance.diagonal, len(x)
    size, changes, best_entry = round(x.sum()), np.empty(n), np.inf
    for i in range(n):
        direction = 1 - 2 * x[i]
        changes[i] = direction * gradient[i] - diagonal[i] if instance.fixed[i] == FREE else np.inf
        if changes[i] < -instance.slack and instance.lower <= size + direction <= instance.upper:
            _set(graph, diagonal, x, gradient, i, 1 - x[i])
            return True
        if x[i] == 0:
            best_entry = min(best_entry, changes[i])
    row = np.zeros(n)
    for i in range(n):
        if x[i] == 0:
            continue
        least = 0.0
        for arc in range(graph.starts[i], graph.starts[i + 1]):
            row[graph.heads[arc]] = graph.weights[arc]
            least = min(least, graph.weights[arc])
        for j in range(n if changes[i] + best_entry + 2 * least < 0 else 0):
            if x[j] == 0 and changes[i] + changes[j] + 2 * row[j] < -instance.slack:
                _set(graph, diagonal, x, gradient, i, 1 - x[i])
                _set(graph, diagonal, x, gradient, j, 1 - x[j])
                return True
        for arc in range(graph.starts[i], graph.starts[i + 1]):
            row[graph.heads[arc]] = 0.0
    return False


@inner
def _set(
    graph: Adjacency, diagonal: Floats, x: Floats, gradient: Floats, i: int, value: float
) -> None:
    move, x[i] = value - x[i], value
    gradient[i] -= 2 * diagonal[i] * move
    for arc in range(graph.starts[i], graph.starts[i + 1]):
        gradient[graph.heads[arc]] -= 2 * graph.weights[arc] * move
