import numpy as np
import pytest

import qtsp_models as qm
from qtsp_models.curves.dubins import path_lengths, places
from solvers import solve
from tests.brute_force import best_tour_cost

POINTS = np.random.default_rng(0).uniform(0, 10, (5, 2))


@pytest.mark.parametrize("path", [False, True])
def test_headings_beat_a_fine_grid_and_suit_any_start_or_direction(path):
    problem, at = qm.DubinsTSP(POINTS[:3], 2, path=path), places(POINTS)
    grid = np.radians(np.arange(0, 360, 5))
    first, second, back = (
        path_lengths(at[(i + 1) % 3] - at[i], grid[:, None], grid, 2) for i in range(3)
    )
    best = (first[:, :, None] + second + (not path) * back.T[:, None]).min()
    cost = problem.cost([0, 1, 2])
    assert 0.98 * best < cost <= best
    for order in [[2, 1, 0]] + [[1, 2, 0], [1, 0, 2]] * (not path):
        assert problem.cost(order) == pytest.approx(cost, rel=1e-12)
        rows = problem.curve(order).sample(0.1)
        assert np.abs(np.diff(places(rows))).sum() == pytest.approx(cost)


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"first": 1, "last": 2, "forbidden": [(1, 0), (1, 4)]},
        {"precedences": [(3, 1), (1, 4)], "fixed_edges": [(0, 2)]},
        {"groups": [[0, 1]], "optional": {2: 1.0}, "first": 3},
        {"windows": {3: (0, 1), 1: (4, 5)}, "travel_time": np.ones((5, 5)), "service": {3: 1}},
    ],
)
def test_the_search_finds_the_best_order_and_claims_no_proof(rules):
    problem = qm.TSP.from_points(POINTS, turn_radius=1.5, **rules)
    result = solve(problem, threads=1)
    assert result.objective == pytest.approx(best_tour_cost(problem))
    assert result.status == "feasible" and 0 < result.bound < result.objective


def test_a_straight_row_is_proved_and_a_circle_is_followed():
    row = np.outer([3, 0, 2, 5, 1], [3, 4])
    result = solve(qm.DubinsTSP(row, 40, path=True))
    assert (result.status, result.objective) == ("optimal", 25)
    ring = np.exp(2j * np.pi * np.random.default_rng(0).permutation(8) / 8)
    result = solve(qm.DubinsTSP(ring.view(float).reshape(-1, 2), 0.99), "heuristic", threads=1)
    assert result.objective == pytest.approx(2 * np.pi, rel=1e-3)


def test_what_needs_a_model_refuses():
    problem = qm.DubinsTSP(POINTS, 1)
    for attempt in qm.build, lambda p: solve(p, "highs"), lambda p: solve(p, "bnc"):
        with pytest.raises(qm.InputError):
            attempt(problem)
    with pytest.raises(qm.InputError, match="in the plane"):
        qm.DubinsTSP(np.ones((4, 3)), 1)
