import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

from qtsp_models import GraphPartition, InputError, InvalidSolutionError, TooLargeError

PATH = nx.path_graph("abcde")


def test_graphs_and_matrices_give_the_same_cut():
    graph = nx.karate_club_graph()
    matrix = nx.to_numpy_array(graph)
    side = list(range(0, 34, 2))
    for data in graph, matrix, matrix.tolist(), sp.coo_matrix(matrix):
        assert GraphPartition(data).cost(side) == nx.cut_size(graph, side, weight="weight")


def test_parallel_edges_add_up_and_loops_vanish():
    problem = GraphPartition(nx.MultiGraph([(1, 2), (2, 1, {"weight": -3.5}), (2, 2)]))
    assert list(problem.graph.edges(data="weight")) == [(1, 2, -2.5)]


def test_the_problem_is_a_frozen_copy():
    graph = nx.path_graph(4)
    graph.nodes[0]["pos"] = (0, 1)
    problem = GraphPartition(graph)
    graph.add_edge(0, 3)
    assert nx.is_frozen(problem.graph)
    assert problem.graph.nodes[0]["pos"] == (0, 1)
    assert pickle.loads(pickle.dumps(problem)).cost([0, 1]) == 1


@pytest.mark.parametrize(
    ("given", "bounds"),
    [((None, None), (2, 3)), ((1, None), (1, 4)), ((None, 4), (1, 4)), ((4, None), (4, 4)),
     ((None, 1), (1, 1)), ((0, 5), (0, 5)), ((2.0, np.int64(2)), (2, 2))],
)  # fmt: skip
def test_size_bounds(given, bounds):
    problem = GraphPartition(PATH, *given)
    assert (problem.lower, problem.upper) == bounds


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((PATH, 3, 2), "lower ≤ upper"),
        ((PATH, 6, 7), "lower is 6, but the graph has 5 vertices"),
        ((PATH, -1, 2), "lower is -1"),
        ((PATH, 1, 2.5), "upper is 2.5"),
        ((PATH, "2", 3), "lower is '2'"),
        ((nx.Graph(),), "no vertices"),
        ((nx.DiGraph([(0, 1)]),), "undirected"),
        ((nx.Graph([(0, 1, {"weight": np.nan})]),), r"edge \(0, 1\) has the weight nan"),
        ((nx.Graph([(0, 1, {"weight": "2"})]),), "the weight '2'"),
        (([[0, 1], [2, 0]],), r"weights\[0, 1\] is 1.0 and weights\[1, 0\] is 2.0"),
        (([[0, np.inf], [np.inf, 0]],), r"weights\[0, 1\] is inf"),
        ((np.ones((2, 3)),), "square"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        GraphPartition(*arguments)


def test_vertex_weights_are_refused():
    graph = nx.path_graph(3)
    graph.nodes[1]["weight"] = 2
    with pytest.raises(InputError, match="vertex 1 has the weight 2"):
        GraphPartition(graph)


def test_an_absurd_size_is_refused_before_it_is_allocated():
    with pytest.raises(TooLargeError):
        GraphPartition(sp.coo_array((10**11, 10**11)))


@pytest.mark.parametrize(
    ("side", "message"),
    [(["a"], "has 1 vertices, but it needs 2 to 3"), (["a", "z"], "no vertex 'z'"),
     (["a", "a"], "'a' is listed twice"), ([["a"], "b"], "no vertex"), ("ab", "list of labels")],
)  # fmt: skip
def test_invalid_solutions_are_explained(side, message):
    with pytest.raises(InvalidSolutionError, match=message):
        GraphPartition(PATH).cost(side)


def test_fixed_vertices_add_up_in_a_copy_and_are_checked():
    free = GraphPartition(PATH)
    assert free.cost(["a", "b"]) == 1
    fixed = free.with_fixed(["e"]).with_fixed(inside=["c", "e"], outside=["b"])
    assert (fixed.inside, fixed.outside, free.inside) == (("c", "e"), ("b",), ())
    assert list(free.data()) == list(free.with_fixed().data()) == ["weights", "lower", "upper"]
    assert pickle.loads(pickle.dumps(fixed)).data()["fixed"].tolist() == [-1, 0, 1, -1, 1]
    assert fixed.cost(["c", "e"]) == 3
    with pytest.raises(InvalidSolutionError, match="'c' is fixed: keep it in"):
        fixed.cost(["d", "e"])
    with pytest.raises(InvalidSolutionError, match="'b' is fixed: keep it out"):
        fixed.cost(["b", "c", "e"])


@pytest.mark.parametrize(
    ("inside", "outside", "message"),
    [(["z"], [], "inside: There is no vertex 'z'"), ([], "a", "outside must be a list"),
     (["a"], ["a"], "'a' is both"), (list("abcd"), [], "no side has 2 to 3"),
     ([], list("abcd"), "no side has 2 to 3")],
)  # fmt: skip
def test_impossible_fixings_are_explained(inside, outside, message):
    with pytest.raises(InputError, match=message):
        GraphPartition(PATH).with_fixed(inside, outside)
