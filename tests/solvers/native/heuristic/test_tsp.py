import networkx as nx
import numpy as np
import pytest
from numba import njit

import qtsp_models as qm
from qtsp_models.problems.distances import METRICS
from solvers import solve
from solvers.native.heuristic.tsp import tour as moves
from solvers.native.heuristic.tsp.bounds import prove_held_karp_bound
from solvers.native.heuristic.tsp.costs import Costs, lengths
from solvers.native.heuristic.tsp.population import Population
from solvers.native.heuristic.tsp.search import LinKernighan
from solvers.native.heuristic.tsp.tour import Tour
from solvers.runtime.options import Options
from solvers.runtime.run import Run
from tests.brute_force import best_tour_cost
from tests.tsp_instances import COSTS, random_tsp


@pytest.mark.parametrize("metric", METRICS)
def test_the_kernel_measures_as_the_problem_does(metric):
    points = np.random.default_rng(0).uniform(-170, 170, (30, METRICS[metric][1] or 4))
    points /= 2 if metric == "haversine" else 1
    problem = qm.TSP.from_points(points, metric, path=True, forbidden=[(1, 2), (2, 1)])
    tails, heads = np.triu_indices(problem.size, 1)
    expected = problem.arc_cost(tails, heads)
    assert np.allclose(lengths(Costs.of(problem, False), tails, heads), expected, rtol=1e-14)
    assert np.allclose(lengths(Costs.of(problem, True), 2 * tails + 1, 2 * heads), expected)


def test_an_exchange_reverses_a_segment_and_can_be_undone():
    def edges(order):
        return set(map(frozenset, zip(order, np.roll(order, 1), strict=True)))

    # Python can call neither kernel as it is.
    exchange = njit(lambda tour, a, b, c, d: moves.exchange(tour, a, b, c, d))
    undo = njit(lambda tour, logged: moves.undo(tour, logged))
    random = np.random.default_rng(0)
    first = random.permutation(11)
    tour, order = Tour.through(first, 11, 1, 0), first
    for _ in range(50):
        order, end = np.roll(order, random.integers(11)), random.integers(2, 10)
        exchange(tour, order[0], order[1], order[end], order[end + 1])
        order[1 : end + 1] = order[end:0:-1].copy()
        assert edges(tour.nodes) == edges(order)
        assert np.array_equal(tour.position, np.argsort(tour.nodes))
    undo(tour, 0)
    assert np.array_equal(tour.nodes, first)


@pytest.mark.parametrize("costs", COSTS)
def test_every_route_equals_brute_force(costs):
    for seed in range(12):
        problem = random_tsp([seed, len(costs)], 3 + seed % 4, costs)
        best, result = best_tour_cost(problem), solve(problem, "heuristic")
        assert result.status == ("unknown" if best is None else "feasible")
        assert best is None or result.objective == pytest.approx(best, rel=1e-14, abs=1e-15)


@pytest.mark.parametrize("name", ["pr1002.tsp", "linhp318.tsp", "si175.tsp", "ftv170.atsp"])
def test_published_optima_are_approached(name, data, optima):
    problem = qm.read(data / "tsplib" / name)
    result = solve(problem, "heuristic", threads=1, solver_options={"iterations": 3000})
    assert result.objective <= 1.01 * optima[f"tsplib/{name}", "tsp"]


@pytest.mark.parametrize(
    "rules",
    [
        {"first": 1, "last": 2, "fixed_edges": [(3, 4), (4, 5)]},
        {"first": 1, "last": 2, "required": [(3, 4), (9, 8)], "fixed_edges": [(4, 5), (6, 5)]},
        {"forbidden": [(1, other) for other in range(2, 4000)]},
    ],
)
def test_rules_hold_when_threads_share_a_long_tour(rules):
    problem = qm.generate("tsp", 4100).with_route(**rules)
    result = solve(problem, "heuristic", threads=2, solver_options={"iterations": 500})
    # Optimal tours of uniform points are about 0.72 √(n × area) long.
    assert problem.cost(result.solution) < 0.82 * np.sqrt(4100) * 1e6


def test_a_tour_is_found_in_a_sparse_graph():
    graph = nx.random_regular_graph(3, 300, seed=1)
    assert solve(qm.TSP.from_graph(graph, None), "heuristic", threads=1).objective == 300


def test_repeated_and_collinear_points_are_no_obstacle():
    points = np.column_stack([np.arange(1200) % 12, np.zeros(1200)])
    result = solve(qm.TSP.from_points(points), "heuristic", solver_options={"iterations": 200})
    assert result.objective == 22


def test_a_large_constant_does_not_blur_the_costs(data, optima):
    problem = qm.TSP(qm.read(data / "tsplib/eil51.tsp").arc_costs() + 1e12)
    assert solve(problem, "heuristic").objective == 51e12 + optima["tsplib/eil51.tsp", "tsp"]


def test_the_seed_decides_the_tour():
    problem, options = qm.generate("tsp", 400), {"threads": 1, "solver_options": {"iterations": 20}}
    tours = [solve(problem, "heuristic", seed=seed, **options).solution for seed in (1, 1, 2)]
    assert tours[0] == tours[1] != tours[2]


def test_a_negative_number_of_kicks_is_refused():
    with pytest.raises(qm.InputError, match="iterations"):
        solve(qm.generate("tsp", 5), "heuristic", solver_options={"iterations": -1})


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("in_blocks", [False, True])
def test_crossover_keeps_tours_whole_and_knows_their_lengths(directed, in_blocks):
    problem = qm.generate("atsp" if directed else "tsp", 120).with_route(fixed_edges=[(3, 4)])
    run, random = Run(problem, "heuristic", Options(threads=2)), np.random.default_rng(0)
    search = LinKernighan(problem, run, directed)
    search.use_short_edges(restart=True)
    search.improve(0)
    population, recount = (Population(search.costs, search.near, 12, run) for _ in range(2))
    for member in range(12):
        population.put(member, search.costs.nodes(random.permutation(120)))
    assert all(population.advance(random, in_blocks) for _ in range(8))
    for member, links in enumerate(population.tours):
        graph = nx.from_dict_of_lists(dict(enumerate(links.tolist())))
        nodes = np.array([node for node, _ in nx.find_cycle(graph)])
        assert len(nodes) == len(links)
        recount.put(member, search.costs.nodes(search.costs.stops(nodes)))
    assert population.lengths == pytest.approx(recount.lengths, rel=1e-12)
    assert np.array_equal(population._census.counts, recount._census.counts)


@pytest.mark.parametrize("name", ["pcb442.tsp", "linhp318.tsp", "ftv170.atsp"])
def test_crossover_comes_close_to_published_optima(name, data, optima):
    problem = qm.read(data / "tsplib" / name)
    result = solve(problem, "heuristic", threads=1)
    assert result.stats["generations"]
    assert result.objective <= 1.0003 * optima[f"tsplib/{name}", "tsp"]


@pytest.mark.parametrize("path", [False, True])
def test_the_held_karp_bound_keeps_fixed_edges(path):
    problem = qm.TSP.from_segments(np.random.default_rng(0).random((25, 2, 2)), 0.05, path)
    run, best = Run(problem, "auto", Options()), solve(problem).objective
    prove_held_karp_bound(problem, run)
    assert 0.97 * best < run.bound <= best
