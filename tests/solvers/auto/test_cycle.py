import networkx as nx
import pytest

from qtsp_models import HamiltonianCycle, generate, read
from solvers import solve
from solvers.auto import cycle
from solvers.native.circuit import backtracking
from tests.brute_force import best_tour_cost
from tests.cycle_graphs import generalised_petersen, not_tough, random_problem

EXACT = ["auto", "highs", "scip"]


@pytest.mark.parametrize(("solver", "steps"), [("auto", 3), *((name, 3000) for name in EXACT)])
def test_exact_solvers_agree_with_brute_force(solver, steps, monkeypatch):
    monkeypatch.setattr(backtracking, "_MOST_STEPS", steps)
    for seed in range(25):
        problem = random_problem(seed, most=6)
        expected = "infeasible" if best_tour_cost(problem) is None else "optimal"
        assert solve(problem, solver, threads=1, warm_start=False).status == expected, seed


@pytest.mark.parametrize("solver", EXACT)
def test_the_petersen_graph_has_a_path_and_no_cycle(solver):
    problem = HamiltonianCycle(nx.petersen_graph())
    assert solve(problem, solver, threads=1, warm_start=False).status == "infeasible"
    assert (
        solve(problem.with_route(path=True), solver, threads=1, warm_start=False).status
        == "optimal"
    )


@pytest.mark.parametrize("solver", [*EXACT, "dipa"])
@pytest.mark.parametrize(
    ("graph", "status"),
    [
        (nx.empty_graph(1), "infeasible"),
        (nx.Graph([(0, 0)]), "infeasible"),
        (nx.MultiGraph([(0, 1), (0, 1)]), "infeasible"),
        (nx.DiGraph([(0, 1)]), "infeasible"),
        (nx.DiGraph([(0, 1), (1, 0)]), "optimal"),
        (nx.MultiGraph([(0, 1), (0, 1), (1, 2), (2, 0), (2, 2)]), "optimal"),
    ],
)
def test_tiny_graphs_loops_and_repeats(solver, graph, status):
    assert solve(HamiltonianCycle(graph), solver, threads=1, warm_start=False).status == status


@pytest.mark.parametrize("solver", [*EXACT, "dipa"])
def test_an_obstruction_is_reported_by_name(solver):
    result = solve(HamiltonianCycle(nx.Graph(["ab", "bc", "ca", "cd", "de", "ec"])), solver)
    assert result.status == "infeasible"
    assert "'c' is a cut vertex" in result.stats["reason"]


def test_every_public_graph(data):
    paths = sorted((data / "hcp").iterdir())
    assert paths
    for path in paths:
        result = solve(read(path), threads=1)
        assert (result.status, result.objective, result.solver) == ("optimal", 0, "search"), path


def test_the_relaxation_settles_what_search_cannot(monkeypatch):
    monkeypatch.setattr(cycle, "_EARLY_TURNS", 1)
    result = solve(HamiltonianCycle(not_tough(20)), threads=1)
    assert (result.status, result.solver) == ("infeasible", "highs")


@pytest.mark.parametrize(("n", "status"), [(5, "infeasible"), (9, "optimal")])
def test_a_mip_solver_has_the_last_word(monkeypatch, n, status):
    monkeypatch.setattr(backtracking, "MOST_STOPS", 0)
    monkeypatch.setattr(cycle, "_EARLY_TURNS", 0)
    monkeypatch.setattr(cycle, "_LATE_TURNS", 0)
    result = solve(HamiltonianCycle(generalised_petersen(n)), threads=1, warm_start=False)
    assert (result.status, result.solver) == (status, "scip")


def test_no_time_gives_unknown_and_a_start_is_optimal():
    problem = generate("hamiltonian", 200)
    result = solve(problem, time_limit=0)
    assert (result.status, result.stopped) == ("unknown", "time_limit")
    assert solve(problem, start=solve(problem).solution, time_limit=0).status == "optimal"


def test_the_seed_decides_the_cycle():
    problem = generate("hamiltonian", 200)
    first, again, other = (solve(problem, seed=seed).solution for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_mip_solver_starts_from_the_searchs_cycle(data, solver):
    result = solve(read(data / "hcp/graph1.col"), solver)
    assert (result.status, result.stats["nodes"]) == ("optimal", 0)
