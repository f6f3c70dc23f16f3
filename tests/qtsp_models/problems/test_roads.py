from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest

import qtsp_models as qm
from qtsp_models.problems import globe
from tests.brute_force import best_tour_cost


@pytest.mark.parametrize("seed", range(6))
def test_a_walk_follows_roads_and_costs_the_shortest_paths(seed):
    random = np.random.default_rng(seed)
    graph = nx.random_labeled_tree(5, seed=seed)
    graph = graph.to_directed() if seed % 2 else graph
    graph.add_edge(0, 4)
    nx.set_edge_attributes(graph, {edge: random.integers(4) / 10 for edge in graph.edges}, "km")
    problem = qm.TSP.from_graph(graph, "km", revisit=True)
    assert seed % 2 or problem.symmetric
    for tour in list(permutations(graph))[::7]:
        walk = problem.walk(tour)
        legs = pairwise([*tour, tour[0]])
        shortest = sum(nx.shortest_path_length(graph, *leg, "km") for leg in legs)
        assert walk[0] == walk[-1] == tour[0]
        assert nx.path_weight(graph, walk, "km") == pytest.approx(shortest)
        assert problem.cost(tour) == pytest.approx(shortest)


def test_a_forbidden_arc_is_a_closed_road():
    ring = qm.TSP.from_graph(nx.cycle_graph(4), None, revisit=True, path=True)
    assert ring.walk([0, 1, 2, 3]) == [0, 1, 2, 3]
    assert ring.with_route(forbidden=[(0, 1)]).walk([0, 1, 2, 3]) == [0, 3, 2, 1, 2, 3]


def test_windows_count_the_way_through_other_cities():
    ring = nx.cycle_graph(4)
    rules = {"first": 0, "windows": {1: (0, 2)}, "forbidden": [(0, 1)]}
    assert best_tour_cost(qm.TSP.from_graph(ring, None, revisit=True, **rules)) is None
    problem = qm.TSP.from_graph(ring, None, revisit=True, **rules | {"windows": {1: (0, 3)}})
    assert problem.arrival_times([0, 1, 2, 3]) == [0, 3, 4, 5]


def test_a_negative_road_is_refused():
    with pytest.raises(qm.InputError, match="A road costs -1"):
        qm.TSP([[0, -1], [-1, 0]], revisit=True)


def test_the_map_of_the_globe_can_be_undone():
    degrees = np.array([[60, 179.5], [61, -179], [58.25, 178]])
    assert globe.unprojected(globe.projected(degrees), degrees) == pytest.approx(degrees)
    assert globe.haversine(degrees[:, None], degrees) == pytest.approx(globe.distances(degrees))
