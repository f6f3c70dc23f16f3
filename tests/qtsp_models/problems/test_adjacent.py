import math
import pickle
from itertools import permutations

import numpy as np
import pytest

from qtsp_models import AdjacentQTSP, InputError, InvalidSolutionError
from qtsp_models.generators import angular
from qtsp_models.problems.turning import turning_angle
from tests.brute_force import tour_costs

SQUARE = [[0, 0], [2, 0], [2, 2], [0, 2]]


def test_a_tour_pays_for_each_triple_once():
    cost = np.random.default_rng(0).integers(-9, 9, (4, 4, 4))
    closed = cost[2, 0, 3] + cost[0, 3, 1] + cost[3, 1, 2] + cost[1, 2, 0]
    assert AdjacentQTSP(cost).cost([2, 0, 3, 1]) == closed
    assert AdjacentQTSP(cost, path=True).cost([2, 0, 3, 1]) == cost[2, 0, 3] + cost[0, 3, 1]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 1000 * 2 * math.pi),
        ({"kind": "angle-distance"}, 100 * (40 * 2 * math.pi + 8)),
        ({"angle_weight": 2, "distance_weight": 3}, 2 * 2 * math.pi + 3 * 8),
        ({"kind": "angle-distance", "path": True}, 100 * (40 * math.pi + 6)),
    ],
)
def test_costs_of_a_square(options, expected):
    assert AdjacentQTSP.from_points(SQUARE, **options).cost(range(4)) == pytest.approx(expected)


@pytest.mark.parametrize("scale", [1.0, 2.0**-700, 2.0**300])
@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([[0, 0], [1, 3], [3, 9]], 0.0),
        ([[0, 0], [3, 9], [1, 3]], math.pi),
        ([[1, 1], [1, 1], [0, 0]], 0.0),
        ([[1, 1], [0, 0], [0, 0]], 0.0),
        ([[0, 0], [1, 0], [2, 1e-12]], 1e-12),
        ([[0, 0, 0], [1, 1, 0], [1, 2, 1]], math.pi / 3),
    ],
)
def test_angles_are_accurate_and_always_defined(points, expected, scale):
    assert turning_angle(*np.array(points) * scale) == pytest.approx(expected, rel=1e-14, abs=0)


def test_repeated_indices_are_ignored_and_the_input_is_left_alone():
    cost = np.ones((3, 3, 3))
    cost[0, 0, 1] = cost[0, 1, 1] = cost[0, 1, 0] = np.nan
    assert AdjacentQTSP(cost).cost([0, 1, 2]) == 3
    assert np.isnan(cost).sum() == 3


def test_a_forbidden_turn_is_named_and_never_reaches_a_matrix():
    cost = np.ones((4, 4, 4))
    cost[0, 1, 2] = np.inf
    problem = AdjacentQTSP(cost, labels="abcd")
    assert problem.cost(list("cbad")) == 4
    with pytest.raises(InvalidSolutionError, match="'a' → 'b' → 'c'"):
        problem.cost(list("abcd"))
    with pytest.raises(InputError, match="'heuristic'"):
        problem.to_qtsp()


@pytest.mark.parametrize("route", [{}, {"path": True}, {"first": 1, "last": 3}])
@pytest.mark.parametrize("kind", ["triples", "points"])
def test_the_general_qtsp_has_the_same_tours_and_costs(kind, route):
    cost = np.random.default_rng(1).normal(size=(5, 5, 5))
    base = AdjacentQTSP(cost) if kind == "triples" else angular.angle_distance(5, 0)
    problem = base.with_route(**route)
    assert dict(tour_costs(problem.to_qtsp())) == pytest.approx(dict(tour_costs(problem)))


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("path", [True, False])
def test_pair_costs_price_every_tour(directed, path):
    problem = angular.angle_distance(5, 2).with_route(path=path)
    tails, heads = problem.arcs(directed)
    Q, c = problem.pair_costs(tails, heads, directed), problem.arc_cost(tails, heads)
    for tour in permutations(range(5)):
        order = problem.order(tour)
        used = np.zeros((problem.size,) * 2)
        used[order, np.roll(order, -1)] = 1
        x = (used if directed else used + used.T)[tails, heads]
        assert x @ Q @ x + c @ x == pytest.approx(problem.cost(tour))


def test_many_points_need_no_matrix():
    problem = pickle.loads(pickle.dumps(angular.angle(100_000, 0)))
    assert len(np.unique(problem.points, axis=0)) == 100_000
    assert problem.triples is None and problem.symmetric
    assert problem.cost(range(100_000)) > 0
    with pytest.raises(InputError, match="memory"):
        problem.to_qtsp()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: AdjacentQTSP(np.ones((4, 2))), "from_points"),
        (lambda: AdjacentQTSP(np.full((3, 3, 3), np.nan)), r"cost\[0, 1, 2\]"),
        (lambda: AdjacentQTSP.from_points(np.ones((2, 9))), "2 or 3 coordinates"),
        (lambda: AdjacentQTSP.from_points(SQUARE, "angel"), "Did you mean 'angle'"),
        (lambda: AdjacentQTSP.from_points(SQUARE, angle_weight=-1), "angle_weight"),
        (lambda: AdjacentQTSP.from_points(SQUARE, distance_weight="2"), "distance_weight"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
