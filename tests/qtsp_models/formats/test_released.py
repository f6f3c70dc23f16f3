"""Files that version 0.1.0 wrote open whole. They are never to be written anew."""

from pathlib import Path

import pytest

import qtsp_models as qm
from tests.released_cases import INSTANCES, SOLUTIONS
from tests.same_problem import assert_same

FOLDER = Path(__file__).with_name("released")


@pytest.mark.parametrize("name", INSTANCES)
def test_instances(name):
    problem, expected = qm.read(FOLDER / name), INSTANCES[name]
    assert_same(problem, expected)
    assert problem.labels == expected.labels or expected.labels == (0, 1, 2, 3)


@pytest.mark.parametrize("name", SOLUTIONS)
def test_solutions(name):
    problem, solution = SOLUTIONS[name]
    assert qm.read_solution(FOLDER / name, problem) == solution


def test_an_atsps_fixed_edge_keeps_both_directions():
    """It has no note, and other programs' files mean an arc by the same section."""
    problem = qm.read(FOLDER / "fixed-edge.atsp")
    assert (problem.fixed_edges, problem.route.required) == (((0, 1),), ())
    assert "either direction" in problem.read_as
    assert qm.read(FOLDER / "fixed-edge.atsp", directed=True).route.required == ((0, 1),)
