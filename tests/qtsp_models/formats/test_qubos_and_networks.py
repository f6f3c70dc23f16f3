from itertools import permutations, product

import dimod
import networkx as nx
import numpy as np
import pytest
from dimod.serialization import coo

import qtsp_models as qm
from tests.same_problem import assert_same

BITS = list(product((0, 1), repeat=4))


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_coo_keeps_dimods_energies(read, vartype):
    pairs = {(0, 2): 3, (2, 5): -1.5, (0, 7): 2}
    model = dimod.BQM({0: 1, 2: -2, 5: 0, 7: 0.5}, pairs, 0, vartype)
    problem = read("model.txt", coo.dumps(model, vartype_header=True))
    assert problem.labels == (0, 2, 5, 7)
    for x in BITS:
        values = np.array(x) if vartype == "BINARY" else 2 * np.array(x) - 1
        assert problem.cost(x) == model.energy(dict(zip(problem.labels, values, strict=True)))


def test_a_qubo_counts_each_entry_once(read):
    text = "c ours\np qubo 0 4 2 2\n0 0 2\nc couplers\n3 3 -1\n0 1 -5\n1 3 4\n"
    problem = read("a.txt", text, maximize=True)
    assert problem.maximize
    assert [problem.cost(x) for x in BITS] == [
        2 * a - d - 5 * a * b + 4 * b * d for a, b, _, d in BITS
    ]
    with pytest.raises(qm.InputError, match="calls for 4 entries, but there are 3"):
        read("a.qubo", text.removesuffix("1 3 4\n"))
    assert_same(
        read("b.txt", "0 0 2\n0 1 -5\n1 3 4\n3 3 -1\n2 2 0\n", "bqp", maximize=True), problem
    )


@pytest.mark.parametrize("suffix", [".qubo", ".coo"])
def test_qubos_come_back_and_dimod_reads_them(tmp_path, suffix):
    Q = np.random.default_rng(0).integers(-9, 9, (4, 4)) / 2**20
    problem = qm.BinaryQuadratic(Q, range(4), True, labels="wxyz", constant=2)
    qm.write(problem, path := tmp_path / f"a{suffix}")
    again, model = qm.read(path), coo.loads(path.read_text(), vartype="BINARY")
    assert (again.labels, again.maximize) == (problem.labels, True)
    for x in BITS:
        assert again.cost(x) == problem.cost(x) == 2 + model.energy(dict(enumerate(x)))


NETWORKS = [(".graphml", nx.write_graphml, nx.read_graphml), (".gml", nx.write_gml, nx.read_gml)]


@pytest.mark.parametrize(("suffix", "write", "read_back"), NETWORKS)
def test_networks(tmp_path, suffix, write, read_back):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((name, {"x": 3.0 + at, "y": 55.0}) for at, name in enumerate("PQR"))
    for tail, head, km in ("P", "Q", 9), ("P", "Q", 2), ("Q", "R", 3), ("R", "P", 4):
        graph.add_edge(tail, head, length=km, time=10 * km, street="Low St")
    write(graph, path := tmp_path / f"roads{suffix}")
    with pytest.raises(qm.InputError, match="the weight may be length or time"):
        qm.read(path, "tsp")
    problem = qm.read(path, "tsp", columns="cost=length")
    assert (problem.cost(list("PQR")), problem.degrees[2].tolist()) == (9, [55, 5])
    cut = qm.GraphPartition(
        nx.Graph([("a<", "é", {"weight": 2.5}), ("é", "--", {"weight": 1})]), 1, 1
    )
    qm.write(cut, path)
    assert_same(qm.read(path), cut)
    assert qm.read(path).labels == cut.labels
    assert read_back(path).edges["a<", "é"]["weight"] == 2.5


@pytest.mark.parametrize(
    ("name", "header", "form"),
    [
        ("a.txt", "", "{} {} {} {}"),
        ("a.txt", "4\n", "{} {} {} {}"),
        ("a.csv", "i,j,k,cost\n", "{},{},{},{}"),
    ],
)
def test_turns_as_rows(tmp_path, read, name, header, form):
    costs = np.random.default_rng(0).integers(1, 99, (4, 4, 4))
    rows = [
        form.format(i + 1, j + 1, k + 1, costs[i, j, k]) for i, j, k in permutations(range(4), 3)
    ]
    problem = read(name, header + "\n".join(rows))
    assert problem.labels == (1, 2, 3, 4)
    assert_same(problem, qm.AdjacentQTSP(costs))
    qm.write(problem, tmp_path / "again.csv")
    assert_same(qm.read(tmp_path / "again.csv"), problem)


def test_turns_that_a_list_leaves_out(read):
    text = "from,via,to,cost\nP,Q,R,5\nQ,R,P,6\n"
    problem = read("a.csv", text)
    assert "2 unlisted turns are forbidden" in problem.read_as
    assert problem.triples[2, 1, 0] == 5
    assert problem.triples[2, 0, 1] == np.inf
    assert read("a.csv", text, unlisted=1, directed=True).cost(list("RQP")) == 3
