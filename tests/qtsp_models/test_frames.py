import io
from itertools import permutations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import qtsp_models as qm
from tests.same_problem import assert_same

NAMES = ["Mill", "Dock", "Barn", "Yard"]
COSTS = np.arange(1.0, 17).reshape(4, 4) ** 2
FRAME = pd.DataFrame(COSTS, NAMES, NAMES)
SHUFFLED = FRAME[["Yard", "Mill", "Barn", "Dock"]]


@pytest.mark.parametrize(
    "frame",
    [
        SHUFFLED,
        SHUFFLED.astype("Int64"),
        SHUFFLED.reset_index(),
        FRAME.reset_index(drop=True),
        pd.DataFrame(COSTS, NAMES),
    ],
)
def test_a_cost_frame_is_matched_by_name(frame):
    problem = qm.TSP(frame, first="Dock")
    assert problem.labels == tuple(NAMES)
    assert_same(problem, qm.TSP(COSTS, first=1))


@pytest.mark.parametrize(
    "table", [",3,1,2\n1,7,0,\n2,9,4,0\n3,0,5,6\n", ",a,b,c\na,,,\nb,5,,\nc,7,3,\n"]
)
def test_a_frame_equals_its_csv(tmp_path, table):
    (tmp_path / "m.csv").write_text(table)
    problem = qm.TSP(pd.read_csv(io.StringIO(table), index_col=0))
    assert_same(problem, qm.read(tmp_path / "m.csv"))
    assert problem.labels == qm.read(tmp_path / "m.csv").labels


def test_labels_reorder_or_rename():
    assert_same(qm.TSP(SHUFFLED, labels=NAMES[::-1]), qm.TSP(COSTS[::-1, ::-1]))
    assert_same(qm.TSP(SHUFFLED, labels="abcd"), qm.TSP(COSTS))
    assert_same(qm.TSP(pd.DataFrame(COSTS)[[2, 0, 3, 1]]), qm.TSP(COSTS))


def test_points_are_found_by_their_titles():
    frame = pd.DataFrame({"y": [0, 4], "load": [9, 7], "City": ["a", "b"], "x": [0, 3]})
    assert qm.TSP.from_points(frame).cost(["a", "b"]) == 10
    drawn = qm.TSP(np.ones((2, 2)), labels=["b", "a"], points=frame)
    assert drawn.points.tolist() == [[3, 4], [0, 0]]
    globe = qm.TSP.from_points(pd.DataFrame({"Längengrad": [0, 90], "lat": [0, 0]}, ["a", "b"]))
    assert globe.cost(["a", "b"]) == pytest.approx(np.pi * 6371.0088)


def test_q_may_be_labelled_by_arcs():
    arcs = pd.MultiIndex.from_tuples(permutations(NAMES, 2))
    Q = pd.DataFrame(np.random.default_rng(0).random((12, 12)), arcs, arcs)
    problem = qm.QTSP(Q.iloc[::-1].sort_index(axis=1), SHUFFLED)
    assert_same(problem, qm.QTSP(Q.to_numpy(), COSTS))


def test_binary_frames_series_and_graphs():
    c = pd.Series([4, 3, 2, 1], NAMES[::-1])
    assert_same(qm.BinaryQuadratic(SHUFFLED, c), qm.BinaryQuadratic(COSTS, [1, 2, 3, 4]))
    graph = nx.cycle_graph(NAMES)
    frame = nx.to_pandas_adjacency(graph)[NAMES[::-1]]
    assert_same(qm.BinaryQuadratic.max_cut(frame), qm.BinaryQuadratic.max_cut(graph))
    assert_same(qm.HamiltonianCycle(frame), qm.HamiltonianCycle(graph))
    assert qm.HamiltonianCycle(frame).labels == tuple(NAMES)


def test_a_qubo_as_a_dictionary():
    problem = qm.BinaryQuadratic({(7, 2): 3, (2, 7): 1, (2, 2): -1}, {9: 5, 7: -2})
    assert problem.labels == (2, 7, 9)
    for a, b, c in product((0, 1), repeat=3):
        assert problem.cost([a, b, c]) == 4 * a * b - a - 2 * b + 5 * c


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: qm.TSP(FRAME.rename(columns={"Dock": "Quay"})), "columns of cost lack 'Dock'"),
        (lambda: qm.TSP(FRAME.rename(columns={"Dock": "Mill"})), "'Mill' twice"),
        (lambda: qm.TSP(FRAME.iloc[:2]), "2 rows and 4 columns"),
        (lambda: qm.BinaryQuadratic(FRAME, {"Quay": 1}), "lack 'Quay'"),
        (lambda: qm.BinaryQuadratic({"ab": 1}), "Give pairs"),
        (lambda: qm.TSP.from_points([[100, 5]], "haversine"), "no latitude"),
        (lambda: qm.TSP.from_graph(nx.Graph([(0, 1, {"km": 2})])), "have 'km'.*weight=None"),
    ],
)
def test_faults(make, cause):
    with pytest.raises(qm.InputError, match=cause):
        make()
