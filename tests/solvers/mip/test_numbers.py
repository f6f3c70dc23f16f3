"""Ordinary uses of Pyomo on which a solver's word, or our own shortcuts, would be wrong."""

import time

import numpy as np
import pyomo.environ as pyo
import pytest

import qtsp_models as qm
from solvers import solve
from tests.brute_force import best_tour_cost
from tests.random_problems import random_qtsp

both = pytest.mark.parametrize("solver", ["highs", "scip"])
every_solver = pytest.mark.parametrize("solver", ["auto", "highs", "scip"])
TWO_TOWNS = qm.TSP.from_points([[0, 0], [0, 3], [4, 0], [70, 0], [70, 3], [74, 0]], "EUC_2D")


def model_of(**components):
    model = pyo.ConcreteModel()
    for name, component in components.items():
        model.add_component(name, component)
    return model


def optimum(model, solver, **options):
    result = solve(model, solver, threads=1, **options)
    assert result.status == "optimal"
    return result.objective


@every_solver
def test_a_start_with_subtours_in_a_block_is_turned_down(solver):
    model = model_of(day=qm.build(TWO_TOWNS))
    start = [float(j == 3 * (i // 3) + (i + 1) % 3) for i, j in model.day.x]
    result = solve(model, solver, start=start, warm_start=False)
    assert (result.objective, result.status) == (best_tour_cost(TWO_TOWNS), "optimal")
    assert "not used" in result.stats["start"]


@every_solver
def test_relaxing_the_degree_rows_of_a_compact_model(solver):
    model = qm.build(TWO_TOWNS, "mtz")
    for city in 3, 4, 5:
        model.leave_once[city].deactivate()
        model.enter_once[city].set_value(model.enter_once[city].body <= 1)
    model.balance = pyo.Constraint([3, 4, 5], rule=lambda m, i: sum(m.x[i, :]) == sum(m.x[:, i]))
    assert optimum(model, solver, warm_start=False) == pyo.value(model.objective) == 12


def test_auto_uses_nothing_about_tours_once_a_degree_row_is_gone():
    model = qm.build(random_qtsp(4, 3), "mtz")
    model.leave_once.deactivate()
    assert optimum(model, "auto", warm_start=False) == pytest.approx(
        optimum(model, "scip", warm_start=False)
    )


def test_relaxed_variables_are_not_linearized():
    model = qm.build(qm.BinaryQuadratic([[2.0, 0], [0, 1]], [-2.0, 1]))
    model.x[0].domain = pyo.UnitInterval
    assert optimum(model, "auto") == pytest.approx(-0.5, abs=1e-6)
    with pytest.raises(qm.InputError, match=r"x\[0\], which is not binary"):
        solve(model, "highs", linearization="rlt")


@pytest.mark.parametrize("name", ["standard", "rlt", "glover"])
def test_a_block_is_linearized_without_its_parents_rows(name):
    model = model_of(x=pyo.Var([0, 1], within=pyo.Binary), part=pyo.Block())
    model.one = pyo.Constraint(expr=sum(model.x.values()) == 1)
    model.part.gain = pyo.Objective(expr=4 * model.x[0] * model.x[1], sense=pyo.maximize)
    assert optimum(model.part, "highs", linearization=name) == 4


def test_rlt_follows_the_parameters_of_the_equations_that_it_multiplied():
    model = model_of(
        x=(x := pyo.Var(range(4), within=pyo.Binary)),
        size=pyo.Param(initialize=1, mutable=True),
        weight=pyo.Param(initialize=1, mutable=True),
        spare=pyo.Var(),
    )
    model.spare.fix(0)
    model.count = pyo.Constraint(expr=sum(x.values()) == model.size)
    model.twins = pyo.Constraint(expr=model.weight * x[0] == x[3])
    model.others = pyo.Constraint(expr=x[1] + model.spare == x[2])
    model.cost = pyo.Objective(expr=5 * x[0] * x[1] - 2 * x[2] * x[3] + x[0] * x[2])
    pyo.TransformationFactory("qtsp.rlt").apply_to(model)
    model.size, model.weight, model.spare.value = 2, 0, 1
    assert optimum(model, "highs") == 1


@both
@pytest.mark.parametrize(
    ("value", "expected"), [(1 + 2e-16, 4), (1 - 1e-9, 4), (-1e-12, 3), (1.1, None), (2, None)]
)
def test_a_value_that_was_fixed_with_noise(solver, value, expected):
    model = model_of(on=pyo.Var(within=pyo.Binary), y=pyo.Var(bounds=(0.1 + 0.2, 0.3)))
    model.cost = pyo.Objective(expr=model.on + 10 * model.y)
    model.on.fix(value, skip_validation=True)
    assert solve(model, solver).objective == (expected and pytest.approx(expected))


@every_solver
def test_variables_that_take_no_part_keep_their_values(solver):
    model = model_of(earlier=pyo.Block(), y=pyo.Var(bounds=(2, 3)), idle=pyo.Var(initialize=6))
    model.earlier.x = pyo.Var(bounds=(8, 4), dense=True)
    model.earlier.x.set_value(5, skip_validation=True)
    model.earlier.deactivate()
    model.cost = pyo.Objective(expr=model.y)
    assert solve(model, solver).solution == [2, 6, 5]
    assert (model.y.value, model.idle.value, model.earlier.x.value) == (2, 6, 5)


@both
@pytest.mark.parametrize("unit", [1e-15, 1e-10, 1e-7, 1e12])
def test_a_row_in_any_unit(solver, unit):
    model = model_of(x=pyo.Var(bounds=(0, 9)), n=pyo.Var(within=pyo.Integers, bounds=(0, 9)))
    model.need = pyo.Constraint(expr=unit * model.x + 2 * unit * model.n >= 7.5 * unit)
    model.cost = pyo.Objective(expr=2 * model.x + 3 * model.n)
    assert optimum(model, solver) == pytest.approx(12)


@both
@pytest.mark.parametrize("most", [1e13, None])
def test_a_column_in_a_tiny_unit(solver, most):
    model = model_of(bytes=pyo.Var(bounds=(0, most)), rent=pyo.Var(within=pyo.Binary))
    model.need = pyo.Constraint(expr=1e-12 * model.bytes + 4 * model.rent >= 3)
    model.cost = pyo.Objective(expr=50 * model.rent)
    assert optimum(model, solver) == 0
    model.cost.expr += 2e-12 * model.bytes
    assert optimum(model, solver) == pytest.approx(6)
    assert model.bytes.value == pytest.approx(3e12)


@both
def test_coefficients_that_no_scaling_can_show_are_refused(solver):
    model = model_of(x=pyo.Var(range(2), bounds=(0, 1e19)))
    model.faint = pyo.Constraint(expr=1e-21 * model.x[0] + model.x[1] >= 1)
    model.strong = pyo.Constraint(expr=model.x[0] >= 1)
    with pytest.raises(qm.InputError, match="too far apart"):
        solve(model, solver)


@pytest.mark.parametrize("most", [1e3, 1e9, 1e13])
def test_highs_regularisation_is_not_in_the_answer(most):
    model = model_of(x=pyo.Var(), y=pyo.Var(bounds=(0, most)))
    model.cost = pyo.Objective(expr=(model.x - 1) ** 2 - 2 * model.y)
    assert optimum(model, "highs") == pytest.approx(-2 * most, rel=1e-12)
    assert solve(model, "highs", relax=True).bound == pytest.approx(-2 * most, rel=1e-12)


@pytest.mark.parametrize(
    ("solver", "cost", "row"),
    [
        ("scip", lambda x, y: -(x**2), lambda x, y: y <= 1),
        ("scip", lambda x, y: -x * y, lambda x, y: y <= 2),
        ("scip", lambda x, y: -y, lambda x, y: y <= x**2),
        ("scip", lambda x, y: -y, lambda x, y: y**2 <= x),
        ("scip", lambda x, y: (x - y) ** 2 - y, lambda x, y: x >= 1),
        ("highs", lambda x, y: (x - y) ** 2 - y, lambda x, y: x >= 1),
        ("highs", lambda x, y: x**2 - y, lambda x, y: x >= 1),
    ],
)
def test_an_unbounded_quadratic_is_never_optimal(solver, cost, row):
    model = model_of(x=pyo.Var(bounds=(0, None)), y=pyo.Var(bounds=(0, None)))
    model.row = pyo.Constraint(expr=row(model.x, model.y))
    model.cost = pyo.Objective(expr=cost(model.x, model.y))
    with pytest.raises(qm.InputError, match="unbounded"):
        solve(model, solver, time_limit=5)


@pytest.mark.parametrize(("solver", "name"), [("highs", "time_limit"), ("scip", "limits/time")])
def test_a_solvers_own_time_limit_stands(solver, name):
    model = qm.build(random_qtsp(9, 0), "mtz", linearization="mccormick")
    began = time.monotonic()
    result = solve(model, solver, solver_options={name: 0.1}, time_limit=60, warm_start=False)
    assert result.stopped == "time_limit"
    assert time.monotonic() - began < 50


def test_sos_goes_to_scip():
    model = model_of(x=pyo.Var(range(4), bounds=(0, 1)))
    model.two = pyo.SOSConstraint(var=model.x, sos=2, weights={0: 1, 1: 4, 2: 2, 3: 3})
    model.cost = pyo.Objective(expr=np.dot([-5, -4, -1, -3], list(model.x.values())))
    assert optimum(model, "auto") == -7
    with pytest.raises(qm.InputError, match="no SOS"):
        solve(model, "highs")
