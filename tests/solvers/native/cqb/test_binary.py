import networkx as nx
import numpy as np
import pytest

import qtsp_models as qm
from solvers import solve
from solvers.native.cut_form import CutForm
from solvers.native.pair_form import PairForm
from tests.binary_cases import assert_solves, random_objective, random_problem


@pytest.mark.parametrize(("first", "bound"), list(enumerate(["auto", "flow", "lb2"])))
def test_it_equals_brute_force(first, bound):
    for seed in range(first, 240, 3):
        problem, news = random_objective(seed, 1 + seed % 11), []
        options = {"warm_start": seed % 4 == 0, "threads": 1, "progress": news.append}
        result = solve(problem, "cqb", solver_options={"bound": bound, "memory": 1}, **options)
        optimum, sign = assert_solves(result, problem, seed), -1 if problem.maximize else 1
        bounds = {step.bound for step in news if step.bound != step.objective} - {None}
        assert all(sign * bound <= sign * optimum for bound in bounds), seed


def test_a_max_cut_needs_no_anchor():
    problem = qm.BinaryQuadratic.max_cut(np.triu(np.random.default_rng(0).random((30, 30)), 1))
    assert CutForm.of(problem, PairForm.of(problem)).weights.shape == (30, 30)


def test_ties_in_tenths_are_not_enumerated():
    triangles = nx.disjoint_union_all([nx.complete_graph(3)] * 12)
    result = solve(qm.BinaryQuadratic.max_cut(nx.to_numpy_array(triangles) / 10), "cqb")
    assert (result.status, result.objective) == ("optimal", pytest.approx(2.4))
    assert result.stats["nodes"] < 1000


def test_a_cost_that_rounding_swallows_gives_no_proof():
    problem = qm.BinaryQuadratic([[0.3, 1e18], [0, -0.7]])
    result = solve(problem, "cqb", warm_start=False)
    assert (result.status, result.stopped) == ("feasible", "numerical")
    assert result.bound <= -0.7


def test_constraints_are_refused():
    with pytest.raises(qm.InputError, match="Use solver='auto' or 'scip'"):
        solve(random_problem(0, 6, "knapsack"), "cqb")
