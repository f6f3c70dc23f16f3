import networkx as nx
import pyomo.environ as pyo
import pyscipopt
import pytest

import qtsp_models as qm
from solvers import solve
from tests.random_graphs import least_cut, random_partition, with_some_fixed

# The seeds whose weights are of ordinary size, as a MIP solver's tolerances need.
SEEDS = [seed for seed in range(20) if seed % 10 < 7]


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_linear_model_equals_brute_force(solver):
    for seed in SEEDS:
        problem = random_partition(seed, largest=9)
        if seed % 2:
            problem = with_some_fixed(problem, seed)
        result = solve(problem, solver, warm_start=False, threads=1)
        assert result.status == "optimal"
        assert result.objective == problem.cost(result.solution)
        assert result.objective == pytest.approx(least_cut(problem))


@pytest.mark.parametrize("linearization", ["none", "standard", "mccormick", "glover", "base2"])
def test_the_quadratic_model_equals_brute_force(linearization):
    for seed in 1, 2, 3, 12:
        problem = random_partition(seed, largest=6)
        result = solve(problem, "scip", linearization=linearization, warm_start=False)
        assert result.objective == pytest.approx(least_cut(problem))


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(
    ("graph", "sizes", "cut"), [(nx.karate_club_graph(), (8, 12), 20), (nx.empty_graph(3), (), 0)]
)
def test_the_objective_is_the_exact_cut(solver, graph, sizes, cut):
    result = solve(qm.GraphPartition(graph, *sizes), solver)
    assert (result.status, result.objective) == ("optimal", cut)


def test_crowding_makes_the_relaxation_of_a_complete_graph_exact():
    assert solve(qm.GraphPartition(nx.complete_graph(8)), relax=True).bound == pytest.approx(16)


def test_a_user_can_add_a_rule_in_the_graphs_labels():
    model = qm.build(qm.GraphPartition(nx.grid_2d_graph(2, 4)))
    model.together = pyo.Constraint(expr=model.x[0, 0] + model.x[0, 3] == 2)
    result = solve(model)
    assert result.objective == 4
    assert {(0, 0), (0, 3)} <= set(result.solution)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("linearization", [None, "none"])
def test_an_exported_model_has_the_same_optimum(tmp_path, suffix, linearization):
    problem = qm.GraphPartition(qm.generate("random", 7, density=0.7).graph, 2, 3)
    path = tmp_path / f"model.{suffix}"
    qm.export(qm.build(problem, linearization=linearization), path)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(least_cut(problem))
