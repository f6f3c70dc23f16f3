import dataclasses
import json

import numpy as np
import pyomo.environ as pyo
import pytest

import qtsp_models as qm
from solvers import solve
from tests.random_problems import random_qtsp, random_tsp

TOUR_SOLVERS = ["auto", "highs", "scip", "bnb", "heuristic"]


@pytest.mark.parametrize("solver", TOUR_SOLVERS)
def test_one_and_two_cities(solver):
    cases = [
        (qm.TSP([[7]]), 0),
        (qm.TSP([[0, 2], [3, 0]]), 5),
        (qm.QTSP([[1, 2], [3, 4]]), 10),
        (qm.TSP([[0, 2], [np.inf, 0]]), None),
    ]
    for problem, cost in cases:
        result = solve(problem, solver)
        assert (result.status, result.objective) == (
            "infeasible" if cost is None else "optimal",
            cost,
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "gurobi"}, "Choose from auto, highs, scip"),
        ({"solver": "dipa"}, "dipa cannot solve this qtsp problem. Choose from auto, bnb"),
        ({"solver": "bnb", "formulation": "mtz"}, "bnb builds no model"),
        ({"solver": "bnb", "solver_options": {"nonsense": 1}}, "'nonsense'"),
        ({"solver_options": {"limits/nodes": 1}}, "Name it with solver="),
        ({"time_limit": -1}, "time_limit must be"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"threads": 0}, "threads must be"),
        ({"gap": "1%"}, "gap must be"),
        ({"start": [0, 1, 1, 2]}, "start is not a solution. The city 1 is listed twice"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(qm.InputError, match=message):
        solve(random_qtsp(4, 0), **options)


def test_a_native_solver_refuses_a_tour_model_that_does_not_lift():
    model = qm.build(random_qtsp(4, 0))
    model.subtours.deactivate()
    with pytest.raises(qm.InputError, match="would miss the changes"):
        solve(model, "heuristic")


def test_an_enumerated_problem_has_the_counts_of_a_search():
    result = solve(random_qtsp(6, 0))
    assert result.solver == "enumeration"
    assert result.stats.items() >= {"nodes": 0, "root_bound": result.objective}.items()


@pytest.mark.parametrize("solver", ["auto", "scip", "gsa", "heuristic"])
def test_a_users_binary_model(solver):
    model = pyo.ConcreteModel()
    v = model.v = pyo.Var(range(3), within=pyo.Binary)
    model.goal = pyo.Objective(
        expr=3 * v[0] * v[2] - 2 * v[0] * v[1] + v[2] + 1, sense=pyo.maximize
    )
    result = solve(model, solver)
    assert (result.objective, result.solution) == (5, [1, 0, 1])
    assert pyo.value(model.goal) == 5


def test_the_result_is_frozen_strict_json_and_records_the_choices():
    result = solve(random_qtsp(4, 0), "highs", time_limit=float("inf"))
    fields = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert list(fields) == [field.name for field in dataclasses.fields(result)]
    assert fields["options"].items() >= {"formulation": "dfj", "linearization": "rlt"}.items()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.objective = 0


def test_progress_ends_with_the_result_and_its_errors_reach_the_caller():
    events = []
    result = solve(random_tsp(8, 0), "scip", formulation="mtz", progress=events.append)
    assert (events[-1].objective, events[-1].bound) == (result.objective, result.bound)
    with pytest.raises(ZeroDivisionError):
        solve(random_tsp(8, 0), "scip", formulation="mtz", progress=lambda _: 1 / 0)
