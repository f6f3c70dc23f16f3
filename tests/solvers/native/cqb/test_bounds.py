"""Each bound, at random nodes, against the best completion by brute force."""

import itertools

import numba
import numpy as np
import pytest
from scipy.optimize import linprog

import qtsp_models as qm
from qtsp_models.problems.partition import FREE
from solvers.native.cqb.certificate import spin_form
from solvers.native.cqb.components import must_cut_an_edge
from solvers.native.cqb.convex import ConvexBound, convex_bound, evaluate_convex
from solvers.native.cqb.flow import FlowBound, evaluate_flow, flow_bound
from solvers.native.cqb.instance import instance_of
from solvers.native.cqb.multicommodity import multicommodity_bound
from solvers.native.cqb.semidefinite import evaluate_semidefinite, semidefinite_bound
from solvers.native.cqb.shifts import least_trace_diagonal, repaired
from solvers.native.cqb.subproblem import cheapest, ranked, restrict
from tests.random_graphs import all_cuts, least_cut, random_partition

GO = np.zeros(1, np.uint8)
BOUNDS = {
    "flow": flow_bound,
    "sdp": semidefinite_bound,
    "lb1": lambda instance: convex_bound(instance, False, GO),
    "lb2": lambda instance: convex_bound(instance, True, GO),
}


@numba.njit
def by_flow(bound, sub, warm, target, x, stop):
    return evaluate_flow(bound, sub, warm, target, x, stop)


@numba.njit
def select(costs, lower, upper, chosen):
    return ranked(costs, lower % len(costs), chosen), cheapest(costs, lower, upper, chosen)


def evaluate(bound, *arguments):
    kernels = {FlowBound: by_flow, ConvexBound: evaluate_convex}
    return kernels.get(type(bound), evaluate_semidefinite)(bound, *arguments)


def nodes(count):
    """Subproblems with edges left, in the paper's order; their completions; and their cuts."""
    for seed in range(count):
        problem, rng = random_partition(seed, largest=11), np.random.default_rng(seed)
        instance = instance_of(problem, None)
        x, cuts = all_cuts(problem)
        placed = convex_bound(instance, False, GO)[0].ranks < rng.integers(1, 5)
        sides = np.where(placed, rng.choice(x), FREE).astype(np.int8)
        fits = (x == sides)[:, placed].all(axis=1)
        if len((sub := restrict(instance, sides)).weights):
            yield instance, sub, x[fits][:, ~placed], cuts[fits] / instance.unit


@pytest.mark.parametrize("name", BOUNDS)
def test_no_bound_exceeds_the_best_completion(name):
    for instance, sub, _, cuts in nodes(120):
        relaxation, warm = BOUNDS[name](instance)
        best, size = cuts.min(), np.abs(instance.weights).sum()
        # A target just below the optimum makes the bound try hardest.
        for target in best - 0.01 * size, best - 1e-9 * size, best + 1:
            bound, _, _ = evaluate(relaxation, sub, warm, target, np.empty(len(sub.pull)), GO)
            assert bound <= best + 1e-15 * size


def test_the_spin_form_equals_the_cut():
    for instance, sub, x, cuts in nodes(40):
        costs, constant = spin_form(sub)
        spins = np.c_[2 * x - 1, np.ones(len(x))]
        values = constant + (spins @ costs * spins).sum(axis=1)
        assert values == pytest.approx(cuts, abs=instance.slack)


def test_the_flow_bound_reaches_the_linear_relaxation():
    instance = instance_of(qm.generate("toroidal", 30), None)
    sides = np.full(30, FREE, np.int8)
    sides[[0, 3, 16, 20]] = 0, 0, 1, 1
    ends, ones = np.eye(30)[instance.tails] - np.eye(30)[instance.heads], np.eye(60)
    relaxed = linprog(
        np.r_[np.zeros(30), instance.weights],
        np.block([[ends, -ones], [-ends, -ones]]),
        np.zeros(120),
        [np.r_[np.ones(30), np.zeros(60)]],
        [15],
        [(0, 1) if side == FREE else (side, side) for side in sides] + [(0, 1)] * 60,
    ).fun
    (relaxation, warm), sub = flow_bound(instance), restrict(instance, sides)
    for _ in range(20):
        bound, _, _ = evaluate(relaxation, sub, warm, relaxed, np.empty(26), GO)
    assert bound == pytest.approx(relaxed, rel=1e-4)


def test_the_semidefinite_shift_is_verified_and_beats_the_eigenvalue():
    half = np.triu(np.random.default_rng(0).normal(size=(20, 20)), 1)
    matrix = half + half.T
    shift = repaired(matrix, least_trace_diagonal(matrix))
    assert 0 <= np.linalg.eigvalsh(np.diag(shift) - matrix)[0] < 1e-9
    assert shift.sum() < 0.95 * 20 * np.linalg.eigvalsh(matrix)[-1]


def test_root_bounds_are_valid_on_positive_weights():
    for seed, kind in itertools.product(range(0, 300, 10), (0, 1, 4)):
        problem = random_partition(seed + kind, largest=10)
        instance, optimum = instance_of(problem, None), least_cut(problem)
        assert instance.for_user(multicommodity_bound(instance, 1e6, GO)) <= optimum
        assert must_cut_an_edge(problem) == (optimum > 0)


def test_the_multicommodity_bound_is_tight_on_a_grid():
    instance = instance_of(qm.GraphPartition(qm.generate("planar", 144).weights.sign()), None)
    assert instance.for_user(multicommodity_bound(instance, 5e7, GO)) == 12


def test_selection_equals_sorting():
    rng = np.random.default_rng(0)
    for _ in range(200):
        costs, chosen = rng.integers(-4, 5, 9).astype(float), np.empty(9)
        lower, upper = sorted(rng.integers(10, size=2).tolist())
        sums = np.r_[0, np.sort(costs).cumsum()]
        expected = np.sort(costs)[lower % 9], sums[lower : upper + 1].min()
        assert select(costs, lower, upper, chosen) == expected
        assert lower <= chosen.sum() <= upper
