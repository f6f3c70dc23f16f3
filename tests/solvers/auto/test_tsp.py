import networkx as nx
import numpy as np
import pytest

import qtsp_models as qm
from solvers import solve
from solvers.auto import small
from solvers.auto import tsp as auto
from solvers.native.heuristic.tsp.bounds import prove_held_karp_bound, prove_neighbour_bound
from solvers.runtime.options import Options
from solvers.runtime.run import Run
from tests.brute_force import best_tour_cost
from tests.tsp_instances import random_rules, random_tsp


def bound(prover, problem):
    run = Run(problem, "auto", Options())
    prover(problem, run)
    return run.bound


@pytest.mark.parametrize("seed", range(20))
def test_small_routes_are_proved(seed):
    problem = random_tsp(seed, 6)
    best, result = best_tour_cost(problem), solve(problem)
    assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best)


@pytest.mark.parametrize("seed", range(20))
def test_no_bound_exceeds_the_optimum(seed):
    random = np.random.default_rng(seed)
    rules, signed = random_rules(random, 12), random.normal(size=(12, 12))
    points = qm.TSP.from_points(random.integers(9, size=(12, 2)), "MAN_2D", **rules)
    for problem in points, qm.TSP(signed + signed.T, **rules), qm.TSP(signed, **rules):
        best = solve(problem).objective
        assert best is None or bound(prove_neighbour_bound, problem) <= best
        if best is not None and auto.has_symmetric_costs(problem):
            assert bound(prove_held_karp_bound, problem) <= best


def test_a_small_tsp_needs_no_heuristic_unless_the_tree_is_slow(monkeypatch):
    assert solve(qm.generate("tsp", 9)).stats["method"] == "enumeration"
    plain = solve(qm.generate("tsp", 30), threads=1)
    monkeypatch.setattr(small, "_WORK", 0)
    usual = solve(qm.generate("tsp", 30), threads=1)
    assert (plain.status, plain.solver, plain.objective) == ("optimal", "bnc", usual.objective)
    assert "kicks" in usual.stats and "kicks" not in plain.stats


def test_beyond_reach_there_is_a_close_bound_and_an_early_word(data, optima, monkeypatch):
    monkeypatch.setattr(auto, "_USUALLY_PROVED", 50)
    monkeypatch.setattr(auto, "_OFTEN_PROVED", 50)
    news = []
    result = solve(qm.read(data / "tsplib/rd100.tsp"), progress=news.append, threads=1)
    optimum = optima["tsplib/rd100.tsp", "tsp"]
    assert (result.solver, result.stopped) == ("heuristic", "out_of_reach")
    assert 0.98 * optimum <= result.bound <= optimum <= result.objective
    assert any("out of reach" in item.message and item.bound is None for item in news)


def test_a_proof_that_passes_its_budget_is_given_up(data, optima, monkeypatch):
    monkeypatch.setattr(auto, "_BUDGET", 1e6)
    result = solve(qm.read(data / "tsplib/pr76.tsp"), threads=1)
    assert (result.status, result.stopped) == ("feasible", "out_of_reach")
    assert result.bound <= optima["tsplib/pr76.tsp", "tsp"]


@pytest.mark.parametrize("size", [50, 2000, 50_000])
def test_there_is_a_tour_even_with_no_time(size):
    problem = qm.generate("tsp", size).with_route(first=3, last=7, required=[(1, 2)])
    result = solve(problem, time_limit=0)
    assert (result.status, result.stopped) == ("feasible", "time_limit")


def test_a_large_graph_without_a_tour_is_proved_infeasible():
    assert solve(qm.TSP.from_graph(nx.barbell_graph(5, 700), weight=None)).status == "infeasible"
