import numpy as np
import pytest

import qtsp_models as qm
from qtsp_models.generators import angular
from solvers import solve
from solvers.auto import adjacent
from solvers.native.heuristic.adjacent import solver as heuristic
from tests.brute_force import best_tour_cost
from tests.turn_problems import turn_problem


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
