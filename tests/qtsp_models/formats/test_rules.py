"""Rules in files: read from tables and benchmark formats, and kept by `write`."""

import networkx as nx
import numpy as np
import pytest

import qtsp_models as qm
from tests.brute_force import best_tour_cost
from tests.rule_cases import KINDS, random_problem
from tests.same_problem import assert_same

HEAD = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
SOP = f"TYPE: SOP\n{HEAD}EDGE_WEIGHT_SECTION\n4\n0 1 5 99\n-1 0 -1 7\n-1 3 0 1\n-1 -1 -1 0\nEOF\n"
POINTS = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n4 0 4\n"
GTSP = f"TYPE: GTSP\nGTSP_SETS: 2\n{POINTS}GTSP_SET_SECTION\n1 1 2 -1\n2 3 4 -1\nEOF\n"
WINDOWS = "3\n0 1 5\n5 0 1\n1 5 0\n0 99\n8 20\n0 6\n# made by hand\n"
TSPTW = (
    f"TYPE: TSPTW\n{POINTS}TIME_WINDOW_SECTION\n1 0 99\n2 0 99\n3 0 5\n4 0 99\n"
    "DEPOT_SECTION\n1\n-1\n"
)


@pytest.mark.parametrize(
    ("name", "text", "optimum"),
    [("a.sop", SOP, 15), ("a.gtsp", GTSP, 8), ("a.tw", WINDOWS, 15), ("a.tsp", TSPTW, 16)],
)
def test_benchmark_formats_need_no_option_and_come_back(tmp_path, read, name, text, optimum):
    problem = read("a.txt", text)
    assert best_tour_cost(problem) == optimum
    qm.write(problem, path := tmp_path / name)
    assert_same(qm.read(path), problem)
    assert ("qtsp" in path.read_text()) == (name == "a.tsp")


def test_the_public_files(data):
    for folder, rule in ("sop", "precedences"), ("gtsp", "groups"), ("tsptw", "windows"):
        files = list((data / folder).iterdir())
        assert files
        for file in files:
            assert qm.read(file).route_options()[rule], file


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_write_keeps_all_rules(tmp_path, kind, seed):
    problem = random_problem(kind, ("precedences", "windows", "optional", "groups"), seed, 6)
    for name in "a.txt", "a.csv":
        qm.write(problem, tmp_path / name)
        assert_same(qm.read(tmp_path / name), problem)


@pytest.mark.parametrize("suffix", [".sop", ".gtsp", ".tw"])
def test_a_format_that_cannot_hold_the_rules_names_one_that_can(tmp_path, suffix):
    with pytest.raises(qm.InputError, match=r"\.tsp or \.csv file"):
        qm.write(qm.TSP(np.ones((3, 3)), optional={1: 5}), tmp_path / f"a{suffix}")


@pytest.mark.parametrize(
    ("problem", "suffixes"),
    [
        (qm.TSP.from_graph(nx.star_graph(3), None, revisit=True, path=True), ".tsp .csv"),
        (qm.TSP([[0, 0, 0], [3, 0, 0], [5, 4, 0]]), ".csv"),
        (qm.TSP.from_points([[50.1, 8.1], [50.2, 8.3], [50.3, 8.2]]), ".csv .tsp"),
        (qm.TSP.from_points([[0, 0], [3, 0], [3, 4]], turn_radius=2), ".tsp .csv"),
        (qm.TSP.from_segments([[[0, 0], [0, 5]], [[2, 0], [2, 5]]], 3, first=1), ".csv .txt"),
        (qm.AdjacentQTSP.from_points(np.eye(3)[:, :2], u_turn_penalty=7, u_turn_angle=90), ".tsp"),
        (qm.GraphPartition(nx.path_graph(4)).with_fixed([0], [1]), ".graph .csv"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_other_settings_come_back(tmp_path, problem, suffixes):
    for suffix in suffixes.split():
        qm.write(problem, tmp_path / f"a{suffix}")
        assert_same(qm.read(tmp_path / f"a{suffix}"), problem)


def test_columns_give_rules(read):
    text = (
        "name;x;y;Ready time;Due date;Service (min);group;Skip penalty\n"
        "P;0;0;;;;;\nQ;3;0;2,5;40;5 min;;\nR;3;4;;30;;north;\nS;0;4;;;;north;\nT;9;9;;;1;;7,5\n"
    )
    assert read("a.csv", text).route_options() == {
        "first": "P",
        "windows": {"Q": (2.5, 40), "R": (0, 30)},
        "service": {"Q": 5, "T": 1},
        "optional": {"T": 7.5},
        "groups": [["R", "S"]],
    }
    assert "groups" not in read("a.csv", text, columns="group=").route_options()


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("opens,closes", "9:00,13:30"),
        ("earliest,latest", "9 am,1:30 PM"),
        ("opens,closes", "9h,13h30"),
        ("opens,closes", "2024-05-01 09:00:00,2024-05-01T13:30"),
        ("time window,note", "09:00-13:30,"),
        ("window,note", "9:00 am – 1:30 pm,"),
    ],
)
def test_clock_times(read, titles, cells):
    problem = read("a.csv", f"name,x,y,{titles}\nP,0,0,,\nQ,3,4,{cells}\n", speed=10)
    assert problem.clock
    assert problem.route_options()["windows"] == {"Q": (540, 810)}
    assert problem.arrival_times(["P", "Q"]) == [0, 30]


def test_a_column_is_no_rule_by_its_title_alone(read):
    assert not read("a.csv", "name,x,y,open,service\nP,0,0,yes,7\nQ,3,4,no,9\n").rules


def test_stops_may_take_their_costs_from_another_file(saved, read):
    minutes = saved("minutes.csv", ",Q,R,P\nQ,0,1,20\nR,1,0,1\nP,10,1,0\n")
    problem = read("a.csv", "name,lat,lon,opens\nP,55,3,8:00\nQ,56,3,\n", costs=minutes)
    assert (problem.cost(["P", "Q"]), problem.arrival_times(["P", "Q"])) == (30, [480, 490])
    assert problem.degrees.tolist() == [[55, 3], [56, 3]]


def test_segments_in_a_table(read):
    problem = read(
        "a.csv", "start_x,start_y,end_x,end_y,line\n0,0,0,5,a\n2,0,2,5,b\n", turn_radius=1
    )
    assert problem.cost(["a:start", "a:end", "b:end", "b:start"]) == pytest.approx(10 + 2 * np.pi)
    assert_same(read("a.txt", "0 0 0 5\n2 0 2 5\n", segments=True, turn_radius=1), problem)


@pytest.mark.parametrize("suffix", [".tour", ".csv", ".txt", ".json"])
def test_a_partial_tour_comes_back(tmp_path, suffix):
    problem = qm.TSP(np.ones((5, 5)), labels="PQRST", optional={"Q": 1, "T": 2})
    qm.write_solution(path := tmp_path / f"s{suffix}", problem, list("SPR"))
    assert qm.read_solution(path, problem) == list("SPR")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,lat,lon,opens\nP,55,3,\nQ,56,3,9:00\n", "speed=30"),
        ("name,x,y,opens,closes\nP,0,0,9:00,8:00\n", "line 2: the window closes before it opens"),
        ("name,x,y,opens,closes\nP,0,0,9:00,17\n", "line 2: '17' is no clock time"),
        ("name,x,y,opens\nP,0,0,5\nQ,1,1,soon\n", "line 3: 'soon' is not a number"),
        (GTSP.replace("2 3 4 -1\n", ""), "calls for 2 sets, but there are 1"),
        (GTSP.replace("3 4 -1", "3 -1"), "city 4 is in no set"),
        (WINDOWS.replace("0 6\n", ""), "calls for 15 .*, but there are 13"),
    ],
)
def test_faults(read, text, cause):
    with pytest.raises(qm.InputError, match=cause):
        read("a.txt", text)
