import math
import pickle

import numpy as np
import pytest

import qtsp_models as qm
from qtsp_models.problems.turn_report import describe_turns, turn_warning
from solvers.comparison.fingerprint import problem_fingerprint

SQUARE = [(0, 0), (0, 1), (1, 1), (1, 0)]


def left_turns(arriving, leaving):
    return 5 if (leaving - arriving) % 360 > 180 else 0


def test_a_u_turn_is_one_of_more_than_the_angle():
    def cost(order, **options):
        return qm.AdjacentQTSP.from_points(SQUARE, u_turn_penalty=10, **options).cost(order)

    assert cost([0, 1, 2, 3]) == cost([0, 1, 2, 3], u_turn_angle=90) == 4
    assert cost([0, 1, 2, 3], u_turn_angle=89) == 44
    assert cost([0, 2, 1, 3]) == pytest.approx(42 + 2 * math.sqrt(2))
    with pytest.raises(qm.InvalidSolutionError, match="forbidden"):
        qm.AdjacentQTSP.from_points(SQUARE, u_turn_penalty=math.inf).cost([0, 2, 1, 3])


@pytest.mark.parametrize("function", [left_turns, lambda a, b: 5 * ((b - a) % 360 > 180)])
def test_a_function_gets_compass_bearings_one_by_one_or_as_arrays(function):
    problem = qm.AdjacentQTSP.from_points(SQUARE, turn_cost=function)
    assert (problem.cost([0, 1, 2, 3]), problem.cost([0, 3, 2, 1])) == (4, 24)
    assert not problem.symmetric


def test_a_turn_goes_from_the_arriving_to_the_leaving_heading():
    leaving, arriving = np.zeros((2, 3, 3))
    arriving[0, 1], leaving[1, 2], arriving[2, 0] = 350, 20, -170
    options = {"angle_weight": 180 / np.pi, "u_turn_penalty": 1000}
    problem = qm.AdjacentQTSP.from_headings(np.ones((3, 3)), leaving, arriving, **options)
    assert problem.cost([0, 1, 2]) == pytest.approx(3 + 30 + 170 + 1000)
    assert problem.cost([0, 2, 1]) == 3
    assert problem.to_qtsp().cost([0, 1, 2]) == pytest.approx(1203)


def test_every_cost_is_in_the_fingerprint_and_survives_pickling(tmp_path):
    ones = np.ones((4, 4))
    problems = [
        qm.AdjacentQTSP.from_points(SQUARE, angle_weight=0, distance_weight=1),
        qm.AdjacentQTSP.from_points(SQUARE, u_turn_penalty=1),
        qm.AdjacentQTSP.from_points(SQUARE, u_turn_penalty=1, u_turn_angle=80),
        qm.AdjacentQTSP.from_points(SQUARE, turn_cost=left_turns),
        qm.AdjacentQTSP.from_headings(ones, ones, ones, u_turn_penalty=1),
        qm.AdjacentQTSP.from_headings(ones, ones, 150 * ones, u_turn_penalty=1),
        qm.DubinsTSP(SQUARE, 1),
        qm.DubinsTSP(SQUARE, 2),
    ]
    assert len(set(map(problem_fingerprint, problems))) == len(problems)
    for problem in problems:
        copy = pickle.loads(pickle.dumps(problem))
        assert problem_fingerprint(copy) == problem_fingerprint(problem)
        assert copy.cost([0, 3, 2, 1]) == problem.cost([0, 3, 2, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"leaving": np.zeros((2, 2))}, "each pair of the 3 cities"),
        ({"arriving": np.full((3, 3), np.nan)}, r"arriving\[0, 1\] is nan"),
        ({"leaving": np.full((3, 3), 400)}, "Give degrees"),
        ({"u_turn_penalty": -1}, "0 or more"),
        ({"u_turn_angle": 180}, "below 180"),
        ({"turn_cost": 3}, "must be a function"),
        ({"turn_cost": lambda angle: angle}, "two headings"),
        ({"turn_cost": lambda a, b: b - a}, r"turn_cost\(30, 0\) is -30"),
    ],
)
def test_bad_input_is_explained(options, message):
    arrays = dict.fromkeys(["cost", "leaving", "arriving"], np.ones((3, 3)))
    with pytest.raises(qm.InputError, match=message):
        qm.AdjacentQTSP.from_headings(**arrays | options)


def test_weights_that_dwarf_the_legs_are_reported_in_the_users_units():
    field = np.indices((10, 10)).reshape(2, -1).T / 10
    problem = qm.AdjacentQTSP.from_points(field, "angle-distance")
    assert describe_turns(problem, "km") == "a turn of 90° costs as much as 62.8 km"
    assert "a typical leg is 0.1 km" in turn_warning(problem, "km")
    assert "With angle_weight 6.4," in turn_warning(problem)
    mended = qm.AdjacentQTSP.from_points(field, "angle-distance", angle_weight=6.4)
    assert turn_warning(mended) is turn_warning(qm.AdjacentQTSP.from_points(field)) is None
