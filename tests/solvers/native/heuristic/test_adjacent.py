from itertools import permutations

import numpy as np
import pytest
from numba import njit

import qtsp_models as qm
from qtsp_models.generators import angular
from solvers import solve
from solvers.native.heuristic.adjacent import costs, rounds, turns
from solvers.native.heuristic.adjacent.annealing import anneal
from solvers.native.heuristic.adjacent.costs import search_costs
from solvers.native.heuristic.adjacent.cover import cover_of
from solvers.native.heuristic.adjacent.pool import Pool
from solvers.native.heuristic.adjacent.turns import Turns
from tests.brute_force import best_tour_cost
from tests.turn_problems import heading_problem, turn_problem

# Python can call neither kernel as it is.
stop_cost = njit(lambda data, i, j, k, way: costs.stop_cost(data, i, j, k, way))
turn_cost = njit(lambda data, i, j, k: turns.turn_cost(data, i, j, k))


def heuristic(problem, **settings):
    return solve(problem, "heuristic", threads=1, solver_options=settings)


@pytest.mark.parametrize("seed", range(35))
def test_every_variant_equals_brute_force(seed):
    problem = turn_problem(seed, 3 + seed % 4)
    result, best = heuristic(problem), best_tour_cost(problem)
    assert result.status == ("unknown" if best is None else "feasible")
    assert result.objective == (best and pytest.approx(best, rel=1e-9))


@pytest.mark.parametrize("tabulated", [True, False])
def test_stop_costs_are_the_problems_own_up_to_scale(tabulated):
    points = np.random.default_rng(0).normal(size=(5, 3)) * 90
    problem = qm.AdjacentQTSP.from_points(points, "angle-distance", path=True)
    costs = search_costs(problem)
    if not tabulated:
        costs = costs._replace(table=np.empty((0, 0, 0), np.float32))
    i, j, k = np.array(list(permutations(range(6), 3))).T
    exact = problem.turn_cost(i, j, k) + (problem.arc_cost(i, j) + problem.arc_cost(j, k)) / 2
    seen = np.array([stop_cost(costs, *turn, 0) for turn in zip(i, j, k, strict=True)])
    assert seen / costs.turn_scale == pytest.approx(exact, abs=0.3)


@pytest.mark.parametrize("symmetric", [True, False])
def test_moves_keep_the_cover_and_its_costs_right(symmetric):
    cost = np.random.default_rng(1).random((14, 14, 14))
    costs = search_costs(qm.AdjacentQTSP(cost + cost.T if symmetric else cost))
    stops = np.arange(14)
    cover, best = cover_of(stops), stops.copy()
    partners = np.tile(stops.astype(np.int32), (14, 1, 1))
    for seed in range(30):
        least, uphill, _ = anneal(costs, partners, cover, best, np.inf, 0.3, 0.0, 2000, seed)
        after, before = cover.links.T
        assert uphill > 0 and (before[after] == stops).all() and (before != after).all()
        assert cover.paid == pytest.approx(costs.table[stops, before, after])
        assert (cover.cycle[after] == cover.cycle).all()
        assert cover.used[0] == sum(1 << number for number in set(cover.cycle))
        if least < np.inf:
            turns = best, np.roll(best, 1), np.roll(best, -1)
            assert least == pytest.approx(costs.table[turns].sum(), rel=1e-5)


@pytest.mark.parametrize("kind", ["angle", "angle-distance"])
def test_a_published_instance_is_solved_closely(data, optima, kind):
    file = "angular/PointSet_40_1.tsp"
    result = heuristic(qm.read(data / file, kind), rounds=3)
    assert result.objective <= 1.005 * optima[file, kind]


def test_unrelated_costs_are_solved_as_well_as_by_a_proof():
    problem = qm.AdjacentQTSP(np.random.default_rng(0).integers(0, 10_000, (12, 12, 12)))
    assert heuristic(problem).objective == solve(problem, "highs", warm_start=False).objective


@pytest.mark.parametrize("seed", range(28))
def test_annealing_alone_keeps_every_rule(seed, monkeypatch):
    monkeypatch.setattr(rounds, "beam_search", lambda *_: None)
    problem = turn_problem(seed, 6)
    best = best_tour_cost(problem)
    assert heuristic(problem).objective == (best and pytest.approx(best))


def test_distant_clusters_are_joined_and_each_is_solved():
    circle = np.exp(2j * np.pi * np.random.default_rng(0).permutation(150) / 150)
    points = np.concatenate([circle, circle + 100]).view(float).reshape(-1, 2)
    problem = qm.AdjacentQTSP.from_points(points, angle_weight=0, distance_weight=1)
    assert heuristic(problem, iterations=3_000_000).objective < 196 + 4 * np.pi + 1


def test_rules_hold_between_points_that_are_far_apart():
    required = [(stop, stop + 1) for stop in range(10, 30)]
    problem = angular.angle_distance(200, 0).with_route(
        first=5, last=6, required=required, fixed_edges=[(50, 60), (60, 70)]
    )
    assert heuristic(problem, iterations=1_000_000).status == "feasible"


def test_a_tour_is_found_when_most_turns_are_forbidden():
    random = np.random.default_rng(0)
    cost = np.where(random.random((30, 30, 30)) < 0.75, np.inf, random.random((30, 30, 30)))
    assert heuristic(qm.AdjacentQTSP(cost), rounds=2).status == "feasible"


def test_the_seed_decides_the_answer():
    problem = angular.angle(60, 0)
    options = {"threads": 1, "solver_options": {"iterations": 50_000}}
    tours = [solve(problem, "heuristic", seed=seed, **options).solution for seed in (1, 1, 2)]
    assert tours[0] == tours[1] != tours[2]


def test_there_is_a_path_even_with_no_time():
    problem = angular.angle(3000, 0).with_route(first=7, last=9)
    solution = solve(problem, "heuristic", time_limit=0).solution
    assert (solution[0], solution[-1]) == (7, 9)


def test_a_bad_option_is_refused():
    with pytest.raises(qm.InputError, match="rounds"):
        heuristic(angular.angle(5, 0), rounds=0)


@pytest.mark.parametrize("seed", range(24))
def test_the_kernel_prices_turns_as_the_problem_does(seed):
    problem = heading_problem(seed, 45)
    random, turns = np.random.default_rng(seed), Turns.of(problem)
    stops = np.array([random.choice(problem.size, 3, replace=False) for _ in range(200)])
    seen, exact = np.array([turn_cost(turns, *row) for row in stops]), problem.turn_cost(*stops.T)
    assert (seen >= exact - 1e-3).all()
    # A function's jump is overpriced within a degree of it.
    assert np.isclose(seen, exact, atol=0.25).mean() > 0.95


@pytest.mark.parametrize("directed", [False, True])
def test_a_child_is_a_cover_made_of_its_parents_edges(directed):
    def edges(links):
        return {arc if directed else frozenset(arc) for arc in enumerate(links[:, 0].tolist())}

    random, pool, stops = np.random.default_rng(0), Pool(directed), np.arange(40)
    orders = [random.permutation(40) for _ in range(2)]
    assert pool.add(2.0, orders[0]) and not pool.add(3.0, orders[1])
    first, second = (edges(cover_of(order).links) for order in orders)
    children = [pool.child(random) for _ in range(30)]
    for links, cycle, _, used in children:
        assert edges(links) <= first | second and (links[links[:, 0], 1] == stops).all()
        assert (cycle[links[:, 0]] == cycle).all() and used[0] == 2 ** len(set(cycle)) - 1
    assert any(edges(child.links) not in (first, second) for child in children)
