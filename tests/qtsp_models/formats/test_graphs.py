import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import qtsp_models as qm

# A triangle 1, 2, 3 with a tail to 4.
WEIGHTS = np.array([[0, 5, 7, 0], [5, 0, 2, 0], [7, 2, 0, 1], [0, 0, 1, 0]])
EDGES = "1 2 5\n1 3 7\n2 3 2\n3 4 1\n"
METIS = "4 4 1\n2 5 3 7\n1 5 3 2\n1 7 2 2 4 1\n3 1\n"
FILES = [
    ("g.edgelist", EDGES),
    ("g.txt", EDGES),
    ("g.txt", EDGES + "2 1 5\n"),
    ("g.txt", "a b c\n" + EDGES),
    ("g.txt", "Roads\na b 5\na c 7\nb c 2\nc d 1\n"),
    ("g.csv", "To,From,Cost\n" + EDGES.replace(" ", ",")),
    ("g.csv", "a,b,5\na,c,7\nb,c,2\nc,d,1\n"),
    ("G1.txt", "4 4 J\n" + EDGES),
    ("g.graph", METIS),
    ("g.txt", METIS),
    ("g.graph", "4 4 11\n3 2 5 3 7\n3 1 5 3 2\n% equal weights\n3 1 7 2 2 4 1\n3 3 1\n"),
    ("g.dat", "c roads\np edge 4 4\ne 1 2 5\ne 1 3 7\nc more\ne 2 3 2\ne 3 4 1\n"),
]


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize(("name", "text"), FILES)
def test_every_graph_serves_every_problem(read, name, text):
    assert np.array_equal(read(name, text, "partition").weights.toarray(), WEIGHTS)
    assert np.array_equal(read(name, text, "maxcut").Q.toarray(), -WEIGHTS)
    assert np.array_equal(nx.to_numpy_array(read(name, text, "cycle").graph), WEIGHTS > 0)
    assert np.array_equal(read(name, text, "tsp").matrix, np.where(WEIGHTS, WEIGHTS, np.inf))


@pytest.mark.parametrize("data", [True, False, ["weight"]])
@pytest.mark.parametrize("name", ["g.edgelist", "g.txt"])
def test_edge_lists_as_networkx_saves_them(tmp_path, name, data):
    nx.write_edgelist(nx.from_numpy_array(WEIGHTS), tmp_path / name, data=data)
    weights = qm.read(tmp_path / name).weights.toarray()
    assert np.array_equal(weights, WEIGHTS if data else WEIGHTS > 0)


def test_ids_as_numpy_saves_them(tmp_path):
    np.savetxt(tmp_path / "g.txt", np.loadtxt(EDGES.splitlines()))
    assert qm.read(tmp_path / "g.txt").labels == (1, 2, 3, 4)


def test_a_first_edge_is_not_taken_for_counts(read):
    assert read("g.txt", "1 2\n2 3\n3 1\n", "cycle").graph.number_of_edges() == 3


def test_vertices_may_have_the_names_of_columns(read):
    assert read("g.edgelist", "u v\nv w\nw u\n", "cycle").labels == ("u", "v", "w")


@pytest.mark.parametrize("store", [np.array, sp.coo_array])
@pytest.mark.parametrize("matrix", [WEIGHTS, np.triu(WEIGHTS) - np.tril(WEIGHTS), np.triu(WEIGHTS)])
def test_matrix_market_as_scipy_saves_it(tmp_path, store, matrix):
    scipy.io.mmwrite(tmp_path / "m.mtx", store(matrix))
    assert np.array_equal(qm.read(tmp_path / "m.mtx", "bqp").Q.toarray(), matrix)


def test_a_blank_metis_line_is_a_vertex_only_within_the_body(read):
    problem = read("g.graph", "4 1\n3\n\n1\n\n\n\n")
    assert problem.n == 4
    assert list(problem.graph.edges) == [(1, 3)]


def test_a_cycle_ignores_loops_and_repeats(read):
    problem = read("g.col", "p 3 5\ne 1 2\ne 1 2\ne 2 2\ne 2 3\ne 3 1\n")
    assert problem.graph.number_of_edges() == 3


@pytest.mark.usefixtures("either_way")
def test_names_come_as_they_appear(read):
    text = "from,to,km\nm,z,1\nm, a,2\nz,a,3\nb,m,4\n"
    problem = read("g.csv", text)
    assert problem.labels == ("m", "z", "a", "b")
    assert problem.matrix[0].tolist() == [np.inf, 1, 2, 4]
    with pytest.raises(qm.InputError, match="line 6: a vertex is missing"):
        read("g.csv", text + "b,,5\n")


def test_arcs(read):
    assert read("g.edgelist", "1 2\n2 3\n3 1\n", "cycle", directed=True).graph.is_directed()
    assert read("g.csv", "from,to,cost\nA,B,1\nB,A,2\n").cost(["A", "B"]) == 3


@pytest.mark.parametrize(
    ("name", "text", "problem", "cause"),
    [
        ("g.edgelist", EDGES + "1 2 5\n", None, "line 5: the edge 1–2 is given twice"),
        ("g.edgelist", EDGES + "2 1 6\n", "tsp", "line 5: .* two weights.* directed=True"),
        ("g.edgelist", "a b\nb c 1\nc a 2\nc d 1\n", None, "line 1: an edge needs 3 cells"),
        ("g.edgelist", "My friends\na b\nb c\nc a\n", None, "line 1: this may be a title"),
        ("g.edgelist", "4 5\n1 2\n2 3\n3 4\n4 1\n1 3\n", None, "line 1: .* or two counts"),
        ("g.edgelist", "1 2\n2 3\n", "tsp", "no weights"),
        ("g.edgelist", EDGES, "angle", "a graph cannot be read as angle"),
        ("g.graph", METIS.replace("\n3 1", "\n2 1"), None, "line 4: vertex 3 lists 4, but"),
        ("g.graph", METIS.replace("\n3 1", "\n3 9"), None, "line 5: .* two weights"),
        ("g.graph", METIS.replace("4 4", "4 5"), None, "line 1: .* 5 edges, but there are 4"),
        ("g.col", "p edge 2 1\nn 1 5\ne 1 2\n", None, "line 2: the vertex weights differ"),
        ("g.col", "p edge 2 1\ne 0 1\n", None, "line 2: there is no vertex 0"),
        ("b.sparse", "2 2\n1 2 3\n2 1 3\n", None, "line 3: .* appears twice, first on line 2"),
        ("G.txt", "4 5\n" + EDGES, "maxcut", "line 5: .* 5 edges, but there are 4"),
        ("n.txt", "1 2\n3 4\n5 6\n7 8\n", None, "may be points or edges"),
    ],
)
def test_faults(read, name, text, problem, cause):
    with pytest.raises(qm.InputError, match=cause):
        read(name, text, problem)
