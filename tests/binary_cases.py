"""Small random binary problems, and their optima by brute force."""

from itertools import product

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint

import qtsp_models as qm
from tests.random_graphs import WEIGHTS

ROW_KINDS = ("none", "cardinality", "knapsack", "groups", "mixed", "forcing")


def random_rows(kind, n, rng):
    """Constraints of the given kind that a planted vector satisfies."""
    planted = rng.integers(0, 2, n)
    if kind == "none":
        return None
    if kind == "cardinality":
        return LinearConstraint(np.ones(n), planted.sum(), planted.sum())
    if kind == "knapsack":
        A = rng.random((2, n))
        return LinearConstraint(A, ub=A @ planted + 0.1)
    if kind == "groups":  # With a redundant row: the sum of the others.
        A = np.arange(n) % 3 == np.arange(3)[:, None]
        A = np.vstack([A, np.ones(n)])
        return LinearConstraint(sp.csr_array(A), A @ planted, A @ planted)
    if kind == "forcing":  # No point lies strictly inside the cube.
        A = np.diag(2.0 * planted - 1)[: n // 2 + 1].sum(axis=0)
        return LinearConstraint(A, lb=A @ planted)
    A = rng.integers(-3, 4, (3, n))
    return LinearConstraint(A, A @ planted - [0, 1, np.inf], A @ planted + [0, 2, 1])


def random_problem(seed, n, rows="none"):
    """Dense or sparse, whole or real, minimised or maximised, by the seed."""
    rng = np.random.default_rng(seed)
    Q = rng.integers(-9, 10, (n, n)) * (rng.random((n, n)) < rng.choice([0.2, 1.0]))
    Q = Q * rng.choice([1.0, 0.37])
    return qm.BinaryQuadratic(
        sp.csr_array(Q) if rng.random() < 0.5 else Q,
        rng.integers(-9, 10, n),
        bool(rng.integers(2)),
        random_rows(rows, n, rng),
        constant=float(rng.integers(-5, 6)),
    )


def random_objective(seed, n):
    """No constraints, and weights of every kind: a max-cut, or a Q to minimise or maximise."""
    rng = np.random.default_rng(seed)
    Q = list(WEIGHTS.values())[seed % len(WEIGHTS)](rng, (n, n))
    Q = Q * (rng.random((n, n)) < rng.choice([0.2, 0.6, 1.0]))
    if rng.random() < 0.3:
        return qm.BinaryQuadratic.max_cut(np.triu(Q, 1))
    c = rng.choice([-2, 0, 1]) * Q[0]
    return qm.BinaryQuadratic(Q, c, bool(rng.integers(2)), constant=float(Q[-1, -1]))


def is_far_apart(problem):
    entries = abs(sp.csr_array(problem.Q).data)
    return entries.max(initial=0) > 1e15 * entries.min(initial=np.inf)


def assert_solves(result, problem, seed):
    """The result is the optimum; only coefficients that lie far apart may leave it unproved."""
    optimum, size = best_value(problem), abs(problem.Q).sum()
    if result.stopped != "numerical" or not is_far_apart(problem):
        assert result.status == "optimal", seed
        assert result.objective == pytest.approx(optimum, rel=1e-9, abs=1e-15 * min(size, 9)), seed
    return optimum


def best_value(problem):
    """The optimum, or None if no vector is feasible."""
    X = np.array(list(product((0.0, 1.0), repeat=problem.n)))
    rows = problem.constraints
    activity = X @ rows.A.toarray().T
    X = X[((activity >= rows.lb - 1e-9) & (activity <= rows.ub + 1e-9)).all(axis=1)]
    Q = problem.Q.toarray() if sp.issparse(problem.Q) else problem.Q
    values = ((X @ Q) * X).sum(axis=1) + X @ problem.c + problem.constant
    return (values.max() if problem.maximize else values.min()) if len(X) else None


def as_program(problem, *, hessp=True):
    """The same problem, to be minimised, as functions."""
    Q, c, sign = problem.Q, problem.c, -1 if problem.maximize else 1
    return qm.BinaryProgram(
        problem.n,
        lambda x: sign * problem.value(x),
        lambda x: sign * (Q @ x + x @ Q + c),
        (lambda _, v: sign * (Q @ v + v @ Q)) if hessp else None,
        problem.constraints,
    )


def odd_cycle_rows(n):
    """x₀ + x₁ = x₁ + x₂ = x₂ + x₀ = 1, which only fractions satisfy."""
    A = np.zeros((3, n))
    A[:, :3] = 1 - np.eye(3)
    return LinearConstraint(A, 1, 1)
