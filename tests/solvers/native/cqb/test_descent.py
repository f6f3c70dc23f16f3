"""The continuous formulation: projection, gradient projection, rounding and escapes."""

import numpy as np
import pytest
from scipy.optimize import brentq

from qtsp_models.problems.partition import FREE
from solvers.native.cqb.descent import descend, round_point
from solvers.native.cqb.instance import instance_of
from solvers.native.cqb.quadratic import minimise, project, value_and_gradient
from solvers.native.cqb.subproblem import restrict
from tests.random_graphs import all_cuts, random_partition

GO = np.zeros(1, np.uint8)


def cases(count):
    """A problem, its instance with nothing placed, and a feasible fractional point."""
    for seed in range(count):
        problem = random_partition(seed, largest=10)
        instance = instance_of(problem, None)
        x = np.random.default_rng(seed).uniform(-0.3, 1.3, problem.n)
        project(x, problem.lower, problem.upper)
        yield problem, instance, restrict(instance, np.full(problem.n, FREE, np.int8)), x


def objective(problem, instance, x):
    return (1 - x) @ (problem.weights / instance.unit + np.diag(instance.diagonal)) @ x


@pytest.mark.parametrize("spread", [0.3, 3, 1000])
def test_the_projection_is_exact(spread):
    rng = np.random.default_rng(0)
    for _ in range(100):
        point = rng.normal(0.5, spread, 12)
        lower, upper = sorted(rng.integers(13, size=2).tolist())
        goal = np.clip(point.clip(0, 1).sum(), lower, upper)
        shift = brentq(lambda t, p, g: (p - t).clip(0, 1).sum() - g, -1e4, 1e4, (point, goal))
        expected = (point - shift).clip(0, 1)
        project(point, lower, upper)
        assert point == pytest.approx(expected, abs=1e-9)


def test_value_and_gradient_equal_numpy():
    for problem, instance, whole, x in cases(30):
        gradient = np.empty(problem.n)
        value = value_and_gradient(whole, instance.diagonal, x, gradient)
        matrix = problem.weights / instance.unit + np.diag(instance.diagonal)
        assert value == pytest.approx(objective(problem, instance, x), abs=instance.slack)
        assert gradient == pytest.approx(matrix @ (1 - 2 * x), abs=instance.slack)


def test_gradient_projection_and_rounding_never_go_uphill():
    for problem, instance, whole, x in cases(100):
        start, gradient = objective(problem, instance, x), np.empty(problem.n)
        minimise(whole, instance.diagonal, x, 1e-4, 2, GO)
        middle = value_and_gradient(whole, instance.diagonal, x, gradient)
        round_point(instance, x, gradient)
        assert set(x) <= {0, 1}
        assert problem.lower <= x.sum() <= problem.upper
        error = 1e-9 * np.abs(instance.weights).sum()
        assert objective(problem, instance, x) - error <= middle <= start + error


def test_no_move_or_swap_improves_the_end_of_a_descent():
    """It starts at the centre, which is a stationary point of every bisection."""
    for problem, instance, _, _ in cases(100):
        sides = descend(instance, np.full(problem.n, 0.5), GO)
        x, cuts = all_cuts(problem)
        near = ((x > sides).sum(axis=1) <= 1) & ((x < sides).sum(axis=1) <= 1)
        cut = problem.cost(problem.solution(sides))
        assert cut <= cuts[near].min() + 2 * instance.slack * instance.unit
