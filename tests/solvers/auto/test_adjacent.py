from itertools import permutations

import numpy as np
import pytest

import qtsp_models as qm
from qtsp_models.generators import angular
from solvers import solve
from solvers.auto import adjacent
from solvers.native.heuristic.adjacent import shifting
from solvers.native.heuristic.adjacent import solver as heuristic
from solvers.runtime.options import Options
from solvers.runtime.run import Run
from tests.brute_force import best_tour_cost
from tests.turn_problems import heading_problem, turn_problem


@pytest.mark.parametrize("seed", range(56))
def test_the_simple_bound_is_valid(seed):
    problem = turn_problem(seed, 3 + seed % 3)
    best = best_tour_cost(problem)
    assert best is None or -np.inf < adjacent.simple_bound(problem) <= best


def test_the_simple_bound_is_tight_on_a_regular_polygon():
    corners = np.exp(2j * np.pi * np.arange(9) / 9).view(float).reshape(-1, 2)
    problem = qm.AdjacentQTSP.from_points(corners, "angle-distance")
    assert adjacent.simple_bound(problem) == pytest.approx(problem.cost(range(9)))


@pytest.mark.parametrize("limit", ["_BUDGET", "_MOST_FOR_LP"])
def test_a_proof_out_of_reach_is_announced_and_leaves_a_gap(limit, monkeypatch):
    monkeypatch.setattr(adjacent, limit, 10)
    monkeypatch.setattr(heuristic, "_MOVES_PER_PAIR", 50)
    news = []
    result = solve(angular.angle(30, 0), threads=1, progress=news.append)
    assert (result.status, result.stopped) == ("feasible", "out_of_reach")
    assert result.solver == "heuristic" and 0 < result.gap < 1
    assert any("out of reach" in progress.message for progress in news)


@pytest.mark.parametrize(
    "points",
    [np.zeros((12, 2)), np.outer(np.arange(12), [1, 2]), np.indices((3, 4)).reshape(2, -1).T],
    ids=["repeated", "collinear", "grid"],
)
def test_degenerate_points_are_proved(points):
    problem = qm.AdjacentQTSP.from_points(points)
    results = solve(problem, threads=1), solve(problem, "highs", threads=1, warm_start=False)
    assert {result.status for result in results} == {"optimal"}
    assert results[0].objective == pytest.approx(results[1].objective)


@pytest.mark.parametrize("seed", range(30))
def test_headings_are_solved_as_by_brute_force(seed):
    problem = heading_problem(seed, 4 + seed % 3)
    best = best_tour_cost(problem)
    for result in solve(problem, warm_start=False), solve(problem, "heuristic", threads=1):
        assert result.objective == (best and pytest.approx(best))
        assert result.solver == "heuristic" or result.status in ("optimal", "infeasible")


@pytest.mark.parametrize("make", [turn_problem, heading_problem])
@pytest.mark.parametrize("seed", range(21))
def test_no_tour_costs_more_in_a_relaxation(make, seed, monkeypatch):
    monkeypatch.setattr(shifting, "_NEIGHBOURS", 2 + seed % 3)
    monkeypatch.setattr(shifting, "_STEPS", 20)
    problem = make(seed, 5)
    split = shifting.Shifting(problem)
    relaxed = split.without_turns(), split.with_surcharges(Run(problem, "auto", Options()))
    for order in permutations(range(5)):
        try:
            cost = problem.cost(order)
        except qm.InvalidSolutionError:
            continue
        for tsp, factor, offset in relaxed:
            assert factor * tsp.cost(order) + offset <= cost + 1e-12 * (abs(offset) + abs(cost))


@pytest.mark.parametrize("as_array", [False, True])
def test_u_turns_beyond_a_proof_get_more_than_the_plain_bound(as_array, monkeypatch):
    monkeypatch.setattr(adjacent, "_MOST_FOR_LP", 10)
    monkeypatch.setattr(heuristic, "_MOVES_PER_PAIR", 50)
    points = np.random.default_rng(0).random((70, 2))
    plain = solve(qm.TSP.from_points(points)).objective
    problem = qm.AdjacentQTSP.from_points(points, u_turn_penalty=plain / 70)
    if as_array:
        i, j, k = np.ogrid[:70, :70, :70]
        legs = np.linalg.norm(points[:, None] - points, axis=2)
        problem = qm.AdjacentQTSP(problem.turn_cost(i, j, k) + (legs[i, j] + legs[j, k]) / 2)
    result = solve(problem, threads=1)
    assert 1.005 * plain < result.bound < result.objective < 1.1 * plain
