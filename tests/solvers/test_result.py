import math
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import qtsp_models as qm
from solvers import Result

SQUARE = [[0, 0], [3, 0], [3, 4], [0, 4]]


def result_of(problem, solution):
    cost = problem.cost(solution)
    bare = Result("feasible", "gap", cost, 10.0, 0.25, solution, 0.5, problem.kind, "mine", {}, {})
    return bare.with_details(problem)


def test_a_route_has_its_length_turning_and_times(tmp_path):
    problem = qm.TSP.from_points(SQUARE, labels=["=P", "Q", "R", "S"], windows={"Q": (5, 9)})
    result = pickle.loads(pickle.dumps(replace(result_of(problem, list(problem.labels)), gap=0)))
    assert (result.length, result.turning) == (14, 2 * math.pi)
    assert result.to_dict()["arrivals"] == [0, 3, 9, 12]
    frame = result.to_frame()
    assert frame["city"].tolist() == ["=P", "Q", "R", "S", "=P"]
    assert frame[["total", "turn", "leaves"]].T.to_numpy().tolist() == [
        [0, 3, 7, 10, 14],
        [90, 90, 90, 90, 0],
        [0, 5, 9, 12, 16],
    ]
    qm.write_solution(tmp_path / "r.csv", problem, result.solution, details=True)
    saved = pd.read_csv(tmp_path / "r.csv")
    assert saved["city"][0] == "'=P"
    assert saved.drop(columns="city").astype(float).equals(frame.drop(columns="city").astype(float))
    assert qm.read_solution(tmp_path / "r.csv", problem) == result.solution


def test_length_is_apart_from_turn_costs_and_penalties():
    turns = qm.AdjacentQTSP.from_points(SQUARE, path=True)
    assert (result_of(turns, [0, 1, 2, 3]).length, result_of(turns, [0, 1, 2, 3]).turning) == (
        10,
        math.pi,
    )
    skipping = result_of(qm.TSP.from_points(SQUARE, optional={3: 100}), [0, 1, 2])
    assert (skipping.objective, skipping.length) == (112, 12)


def test_revisits_give_the_walk():
    result = result_of(qm.TSP.from_graph(nx.star_graph(2), None, revisit=True), [1, 2, 0])
    assert result.walk == [1, 0, 2, 0, 1]
    assert result.to_frame()["via"].tolist() == [[], [0], [], []]


def test_other_solutions_have_frames_too():
    side = result_of(qm.GraphPartition(nx.path_graph("ab")), ["b"]).to_frame()
    assert side.to_dict("list") == {"vertex": ["a", "b"], "side": [0, 1]}
    vector = result_of(qm.BinaryQuadratic({("u", "v"): 1}), [1, 0]).to_frame()
    assert vector.to_dict("list") == {"variable": ["u", "v"], "value": [1, 0]}
    with pytest.raises(qm.InputError, match="no solution"):
        Result("unknown", "gap", *[None] * 4, 0.0, "tsp", "mine", {}, {}).to_frame()


def test_a_result_prints_short():
    result = result_of(qm.TSP(np.ones((500, 500))), list(range(500)))
    assert str(result).splitlines()[:4] == [
        "status     feasible (stopped: gap)",
        "objective  500",
        "bound      10",
        "gap        25%",
    ]
    assert len(str(result)) < 250
    assert len(repr(result)) < 150
