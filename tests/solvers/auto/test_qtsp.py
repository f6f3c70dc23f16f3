import numpy as np
import pytest
import scipy.sparse as sp

import qtsp_models as qm
from solvers import solve
from solvers.auto import qtsp_search as auto
from solvers.native.heuristic.qtsp import solver as heuristic
from tests.random_qtsp import COSTS, RULES, enumerated_optimum, random_qtsp


@pytest.fixture(autouse=True)
def short_heuristic(monkeypatch):
    monkeypatch.setattr(heuristic, "_DEFAULT_WORK", 1e6)


def solved(problem, **options):
    news = []
    result = solve(problem, threads=1, progress=news.append, **options)
    return result, " ".join(step.message for step in news)


@pytest.mark.parametrize(("n", "solver"), [(10, "enumeration"), (11, "bnb")])
def test_proves_a_small_problem_and_names_the_method(n, solver):
    problem = random_qtsp(n, 0, "real", "missing")
    result, said = solved(problem)
    assert (result.solver, result.status) == (solver, "optimal")
    assert result.objective == solve(problem, "bnb").objective
    assert solver in said


@pytest.mark.parametrize("costs", COSTS)
def test_tiny_problems_equal_brute_force(costs):
    for seed in range(14):
        problem = random_qtsp(3 + seed % 5, seed, costs, RULES[seed % 7])
        result, optimum = solve(problem), enumerated_optimum(problem)
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert optimum is None or result.objective == pytest.approx(optimum, rel=1e-15, abs=0)


def test_ties_that_rounding_hides_go_on_to_the_search():
    result = solve(qm.QTSP(np.full((42, 42), np.pi), np.full((7, 7), np.e / 1000)))
    assert (result.solver, result.status) == ("bnb", "optimal")


def test_goes_on_to_a_proof_that_is_in_reach(monkeypatch):
    monkeypatch.setattr(auto, "WORK_PER_SECOND", 10**7)
    result, _ = solved(random_qtsp(15, 0, "integer"))
    assert (result.solver, result.status) == ("bnb", "optimal")
    assert result.stats["estimated_nodes"] > 1000


def test_says_when_a_proof_is_out_of_reach():
    result, said = solved(random_qtsp(26, 0, "integer"))
    assert (result.solver, result.status, result.stopped) == (
        "heuristic",
        "feasible",
        "out_of_reach",
    )
    assert result.bound < result.objective
    assert "out of reach: bnb would take about" in said


def test_uses_a_time_limit():
    result, _ = solved(random_qtsp(26, 0, "integer"), time_limit=1)
    assert (result.status, result.stopped) == ("feasible", "time_limit")


def test_gives_a_tour_and_a_bound_past_the_size_of_bnb():
    n = 60
    Q = sp.random_array((n * (n - 1),) * 2, density=1e-3, rng=0)
    result, said = solved(qm.QTSP(Q, np.random.default_rng(0).random((n, n))))
    assert (result.status, result.stopped) == ("feasible", "out_of_reach")
    assert 0 < result.bound < result.objective
    assert "too many for bnb" in said
