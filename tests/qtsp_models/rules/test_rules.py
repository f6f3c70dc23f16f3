import math
import os
import pickle

import numpy as np
import pandas as pd
import pytest

import qtsp_models as qm
from solvers.comparison.fingerprint import problem_fingerprint
from tests.rule_cases import COMBINATIONS, KINDS, all_orders, plain_cost, problem_of, random_case

SEEDS = int(os.environ.get("QTSP_SWEEP", 1))
LINE = abs(np.arange(4.0)[:, None] - np.arange(4))


def line(**route):
    return qm.TSP(LINE, labels="abcd", **route)


@pytest.mark.parametrize("rules", COMBINATIONS, ids="+".join)
def test_costs_checks_and_ruled_out_arcs_match_a_plain_reading(rules):
    for kind, seed in ((kind, seed) for kind in KINDS for seed in range(2 * SEEDS)):
        costs, route = random_case(kind, rules, seed, n=5)
        problem = problem_of(kind, costs, route)
        usable = np.isfinite(problem.arc_costs())
        for tour in all_orders(5, route):
            expected = plain_cost(kind, costs, route, tour)
            if expected == math.inf:
                with pytest.raises(qm.InvalidSolutionError):
                    problem.cost(tour)
                continue
            order = problem.order(tour)
            assert problem.cost(tour) == pytest.approx(expected)
            assert problem.cost(problem.solution(np.roll(order, 1))) == pytest.approx(expected)
            assert len(order) == 1 or usable[order, np.roll(order, -1)].all()
            assert len(order) >= problem.fewest_stops and problem.obstruction() is None


def test_the_timetable_waits_serves_and_returns():
    problem = line(first="b", windows={"b": (2, 20), "d": (9, 9)}, service={"c": 1.5, "d": 1})
    assert problem.timetable(["a", "b", "c", "d"]) == [
        ("b", 2, 2, 2),
        ("c", 3, 3, 4.5),
        ("d", 5.5, 9, 10),
        ("a", 13, 13, 13),
        ("b", 14, 14, 14),
    ]
    assert problem.arrival_times(["b", "c", "d", "a"]) == [2, 3, 5.5, 13]
    assert line().arrival_times(["b", "c", "d", "a"]) is None
    assert line(service={"a": 1}).rules == ()


def test_only_rounding_may_pass_a_deadline():
    times = [[0, 0.1, 9], [9, 0, 0.2], [9, 9, 0]]
    assert qm.TSP(times, windows={2: (0, 0.3)}).cost([0, 1, 2]) == pytest.approx(9.3)
    epoch = {"a": (1.7e9, None), "b": (None, 1.7e9 + 0.9)}
    with pytest.raises(qm.InvalidSolutionError, match="reaches 'b' at 1700000001, after"):
        line(windows=epoch).cost(["a", "b", "c", "d"])


def test_a_table_of_travel_times_is_matched_by_name():
    times = pd.DataFrame(LINE**2, list("abcd"), list("abcd")).loc[list("cabd"), list("bdac")]
    assert line(travel_time=times).arrival_times(["a", "c", "b", "d"]) == [0, 4, 5, 9]


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ({"precedences": ["bc", "cd", "db"]}, "cycle: 'b' before 'c' before 'd' before 'b'"),
        ({"precedences": ["ca"]}, "'c' must come before 'a', but the route starts at 'a'"),
        ({"precedences": ["cb"], "last": "c"}, "but the route ends at 'c'"),
        ({"windows": {"d": (0, 2)}}, "'d' cannot be reached: the soonest arrival is at 3"),
        ({"windows": {"a": (0, 5)}}, "After 'd', no tour is back at 'a' before 6"),
        ({"windows": {"b": (5, 5), "d": (4, 6)}}, "Whichever of 'b' and 'd' comes first"),
        (
            {"precedences": ["db"], "windows": {"b": (0, 4)}},
            "before 'b', which is then reached at 5",
        ),
        ({"groups": [["a", "c"]], "first": "a", "last": "c"}, "needs both 'a' and 'c'"),
        ({"groups": [["c", "d"]], "windows": {"c": (0, 1), "d": (0, 1)}}, "group ['c', 'd']"),
    ],
)
def test_a_plain_contradiction_is_named(route, cause):
    pairs = [tuple(pair) for pair in route.get("precedences", [])]
    assert cause in line(**route | {"precedences": pairs}).obstruction()


def test_a_cycle_through_an_optional_city_only_skips_it():
    problem = line(precedences=[("b", "c"), ("c", "d"), ("d", "b")], optional={"c": 5})
    assert problem.obstruction() is None
    assert problem.cost(["a", "d", "b"]) == 11


@pytest.mark.parametrize(
    ("route", "message"),
    [
        ({"precedences": [("a", "z")]}, "precedences names 'z'"),
        ({"precedences": ("a", "b")}, "must list pairs"),
        ({"windows": [(0, 1)] * 4}, "must be a dict"),
        ({"windows": {"b": 5}}, "Give a pair of times"),
        ({"windows": {"b": (5, 4)}}, "closes at 4, before it opens at 5"),
        ({"windows": {"b": (0, math.nan)}}, "closing of windows"),
        ({"service": {"b": -1}}, "0 or more"),
        ({"travel_time": np.ones((3, 3))}, "must be 4 × 4"),
        ({"travel_time": -LINE}, r"travel_time\[0, 1\] is -1"),
        ({"optional": ["b"]}, "must be a dict"),
        ({"optional": {"b": "5"}}, "Give a finite number"),
        ({"groups": ["a", "b"]}, "lists of cities"),
        ({"groups": [[]]}, "empty group"),
        ({"groups": [["a", "b"], ["b", "c"]]}, "'b' in two groups"),
        ({"groups": [["a", "b"], ["c", "d"]], "precedences": [("a", "c")]}, "first="),
    ],
)
def test_bad_rules_are_refused(route, message):
    with pytest.raises(qm.InputError, match=message):
        line(**route)


def test_windows_need_travel_times_where_costs_are_not_times():
    with pytest.raises(qm.InputError, match="Give travel_time"):
        qm.AdjacentQTSP(np.ones((4, 4, 4)), windows={1: (0, 5)})


def test_rules_add_up_come_back_as_keywords_and_mark_the_fingerprint():
    steps = [
        {"precedences": [("b", "c")]},
        {"windows": {"b": (1, 8)}},
        {"service": {"c": 2}},
        {"travel_time": 2 * LINE},
        {"optional": {"b": 3}},
        {"groups": [["c", "d"]]},
    ]
    problems = [line(first="a")]
    for step in steps:
        problems.append(problems[-1].with_route(**step))
    whole = problems[-1]
    assert len({problem_fingerprint(problem) for problem in problems}) == len(problems)
    assert whole.route == line(**whole.route_options()).route
    assert whole.without_rules().route == problems[0].route
    assert pickle.loads(pickle.dumps(whole)).cost(["a", "c"]) == 7
    assert whole.facts().items() >= dict.fromkeys(COMBINATIONS[-1], 1).items()


def test_a_cause_shows_clock_times_as_the_file_did(tmp_path):
    file = tmp_path / "stops.csv"
    file.write_text("name,x,y,opens,closes\nhome,0,0,08:00,17:00\nfar,90,0,08:00,09:00\nb,1,1,,\n")
    cause = qm.read(file, speed=60).obstruction()
    assert cause.endswith("arrival is at 09:30, after its window closes at 09:00.")
