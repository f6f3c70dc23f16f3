import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import qtsp_models as qm
from solvers import solve
from solvers.auto.binary import solver as auto
from solvers.auto.binary import sphere
from solvers.auto.binary.bounds import quick_bound
from solvers.native.heuristic.binary import search
from solvers.native.pair_form import PairForm
from tests.binary_cases import (
    ROW_KINDS,
    as_program,
    assert_solves,
    best_value,
    is_far_apart,
    odd_cycle_rows,
    random_objective,
    random_problem,
)


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 7, 16]), st.sampled_from(ROW_KINDS))
def test_tiny_problems_are_proved(seed, n, rows):
    problem = random_problem(seed, n, rows)
    result = solve(problem)
    assert (result.status, result.solver) == ("optimal", "enumeration")
    assert result.objective == pytest.approx(best_value(problem))


@pytest.mark.parametrize(("n", "status"), [(8, "optimal"), (15, "feasible")])
def test_a_smooth_program_reaches_its_optimum(n, status):
    problem = random_problem(1, n, "cardinality")
    result = solve(as_program(problem))
    assert result.status == status
    assert problem.cost(result.solution) == pytest.approx(best_value(problem))


@given(st.integers(0, 10**6), st.integers(1, 9), st.booleans())
def test_no_vector_beats_the_bound(seed, n, spectral):
    problem = random_problem(seed, n)
    slack = best_value(problem) - quick_bound(problem, PairForm.of(problem), spectral=spectral)
    assert (-slack if problem.maximize else slack) >= 0


def test_a_bound_that_is_met_is_a_proof():
    result = solve(qm.BinaryQuadratic.max_cut(nx.grid_2d_graph(8, 8)))
    assert (result.status, result.objective) == ("optimal", 112)


def test_the_sphere_equals_brute_force(monkeypatch):
    monkeypatch.setattr(auto, "is_enumerable", lambda _: False)
    monkeypatch.setattr(sphere, "_BEAM", 1)  # A good first cut would hide a wrong bound.
    for seed in range(150):
        problem = random_objective(seed, 1 + seed % 12)
        result = solve(problem)
        assert result.stats["method"] == "sphere" or is_far_apart(problem), seed
        assert_solves(result, problem, seed)


def test_a_small_problem_is_proved_without_numba_or_pyomo():
    program = (
        "import sys, qtsp_models as qm, solvers\n"
        "for file in 'bqp30.sparse', 'Q10balanced-0.txt':\n"
        "    print(solvers.solve(qm.read(file)).status)\n"
        "print({'numba', 'pyomo'} & set(sys.modules))"
    )
    examples = Path(__file__).parents[3] / "examples"
    variables = os.environ | {"PYTHONPATH": str(examples.parent)}
    said = subprocess.check_output([sys.executable, "-c", program], cwd=examples, env=variables)
    assert said.split() == [b"optimal", b"optimal", b"set()"]


def test_cqb_goes_on_where_the_sphere_holds_too_many_nodes(monkeypatch):
    problem = random_problem(3, 32)
    whole = solve(problem)
    monkeypatch.setattr(sphere, "_BEAM", 1)
    monkeypatch.setattr(sphere, "_MOST_NODES", 2)
    result = solve(problem, threads=1)
    assert (whole.solver, result.solver, result.stats["method"]) == ("enumeration", "cqb", "sdp")
    assert (result.status, result.objective) == ("optimal", whole.objective)


@pytest.mark.parametrize(
    ("file", "kind"), [("bqp/bqp100-1.sparse", "bqp-min"), ("maxcut/g05_60.0", "maxcut")]
)
def test_public_optima_are_proved(data, optima, file, kind):
    result = solve(qm.read(data / file, kind.split("-")[0]), threads=1)
    assert (result.solver, result.status) == ("cqb", "optimal")
    assert result.objective == optima[file, kind]
    assert abs(result.objective) <= abs(result.stats["root_bound"]) < 1.2 * abs(result.objective)


@pytest.mark.parametrize(
    ("file", "kind", "instance"), [("bqp1000.txt", "bqp-max", 3), ("G11.txt", "maxcut", None)]
)
def test_best_known_values_are_reached_but_not_called_optimal(data, optima, file, kind, instance):
    problem = qm.read(data / "bqp" / file, kind.split("-")[0], instance=instance)
    result = solve(problem, threads=1)
    assert result.objective == optima[f"bqp/{file}" + (f"#{instance}" if instance else ""), kind]
    assert (result.status, result.stopped) == ("feasible", "out_of_reach")
    assert result.objective < result.bound < 1.15 * result.objective


def test_a_time_limit_is_used_to_its_end(monkeypatch):
    monkeypatch.setattr(search, "_CONFIRMATIONS", 0)
    monkeypatch.setattr(search.FlipSearch, "usual_work", 1e6)
    result = solve(qm.BinaryQuadratic.max_cut(nx.gnm_random_graph(320, 9000, 0)), time_limit=0.4)
    assert (result.status, result.stopped) == ("feasible", "time_limit")


def test_a_time_limit_lets_a_smooth_program_be_enumerated():
    problem = random_problem(1, 15, "cardinality")
    assert solve(as_program(problem), time_limit=600).status == "optimal"


@pytest.mark.parametrize("rows", ["cardinality", "knapsack", "mixed"])
def test_constraints_go_to_scip(rows, monkeypatch):
    monkeypatch.setattr(auto, "is_enumerable", lambda _: False)
    problem = random_problem(5, 12, rows)
    result = solve(problem, threads=1)
    assert (result.solver, result.status) == ("scip", "optimal")
    assert result.objective == pytest.approx(best_value(problem))


@pytest.mark.parametrize("n", [5, 30])
@pytest.mark.parametrize("convert", [lambda problem: problem, as_program])
def test_rows_that_only_fractions_satisfy_are_proved_infeasible(n, convert):
    problem = convert(qm.BinaryQuadratic(np.eye(n), constraints=odd_cycle_rows(n)))
    assert solve(problem, threads=1).status == "infeasible"


def test_the_only_feasible_vector_is_found():
    n, rng = 40, np.random.default_rng(0)
    A, planted = rng.integers(-50, 51, (n - 3, n)), rng.integers(0, 2, n)
    problem = qm.BinaryQuadratic(
        np.eye(n), constraints=LinearConstraint(A, A @ planted, A @ planted)
    )
    assert solve(problem, threads=1).solution == planted.tolist()
