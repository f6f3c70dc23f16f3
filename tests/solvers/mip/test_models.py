"""A user's changes to a model, on both MIP solvers."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from pyomo.gdp import Disjunction

import qtsp_models as qm
from solvers import solve
from tests.brute_force import assert_proved, best_tour_cost, tour_costs
from tests.random_problems import random_qtsp, random_tsp

both = pytest.mark.parametrize("solver", ["highs", "scip"])


def arcs_of(tour):
    return set(zip(tour, [*tour[1:], tour[0]], strict=True))


def loaded_arcs(model):
    return {arc for arc, x in model.x.items() if x.value == 1}


@both
def test_changes_between_solves_are_honoured(solver):
    problem = random_tsp(7, 0)
    model = qm.build(problem)
    first = solve(model, solver)
    assert_proved(first, problem)
    assert loaded_arcs(model) == arcs_of(first.solution)

    banned = tuple(first.solution[:2])
    wanted = first.solution[4], first.solution[2]
    model.rule = pyo.Constraint(expr=model.x[banned] == 0)
    model.x[wanted].fix(1)
    second = solve(model, solver, start=first.solution)
    assert_proved(second, problem.with_route(forbidden=[banned], required=[wanted]))
    assert loaded_arcs(model) == arcs_of(second.solution)
    assert "not used" in second.stats["start"]

    model.rule.deactivate()
    model.x[wanted].unfix()
    assert solve(model, solver).objective == first.objective


@both
def test_added_variables_and_a_changed_objective(solver):
    problem = random_tsp(6, 1, symmetric=True)
    model = qm.build(problem)
    model.longest = pyo.Var()
    model.cover = pyo.Constraint(
        model.arcs, rule=lambda m, i, j: m.longest >= (problem.matrix[i, j] + 20) * m.x[i, j]
    )
    model.objective.expr += 2.5 * model.longest
    expected = min(
        cost + 2.5 * (20 + max(problem.matrix[arc] for arc in arcs_of(tour)))
        for tour, cost in tour_costs(problem)
    )
    result = solve(model, solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))
    assert pyo.value(model.objective) == pytest.approx(expected)


@both
@pytest.mark.parametrize("linearization", ["glover", "rlt"])
def test_a_changed_sense(solver, linearization):
    problem = random_qtsp(4, 2)
    model = qm.build(problem, linearization=linearization)
    model.objective.sense = pyo.maximize
    result = solve(model, solver)
    assert result.objective == pytest.approx(max(cost for _, cost in tour_costs(problem)))
    assert result.bound == result.objective


def test_auto_linearizes_a_model_that_it_cannot_lift_and_leaves_it_as_it_was():
    problem = random_qtsp(5, 3)
    model = qm.build(problem)
    model.rule = qm.LazyConstraint(lambda m: m.x[0, 3] == 1)
    components = list(model.component_objects())
    result = solve(model)
    assert_proved(result, problem.with_route(required=[(0, 3)]))
    assert (result.solver, result.options["linearization"]) == ("highs", "rlt")
    assert list(model.component_objects()) == components
    assert pyo.value(model.objective) == result.objective


@both
def test_contradictions_are_infeasible(solver):
    model = qm.build(random_tsp(5, 0))
    model.x[0, 1].fix(1)
    model.x[1, 0].fix(1)
    assert solve(model, solver).status == "infeasible"


@both
def test_an_unbounded_model_is_named(solver):
    model = qm.build(random_tsp(5, 0))
    model.extra = pyo.Var()
    model.objective.expr += model.extra
    with pytest.raises(qm.InputError, match="unbounded"):
        solve(model, solver)


@both
def test_lazy_tours_inside_a_larger_model(solver):
    problems = random_tsp(6, 4), random_tsp(6, 5)
    model = pyo.ConcreteModel()
    model.monday, model.tuesday = map(qm.build, problems)
    model.monday.objective.deactivate()
    model.tuesday.objective.expr += model.monday.objective.expr
    assert solve(model, solver).objective == sum(map(best_tour_cost, problems))


def test_highs_refuses_what_it_would_get_wrong():
    model = qm.build(random_qtsp(4, 0), "mtz")
    for relax in False, True:
        with pytest.raises(qm.InputError, match="solver='scip', or a linearization"):
            solve(model, "highs", relax=relax)


@pytest.mark.parametrize("formulation", ["mtz", "dfj"])
def test_both_solvers_agree_on_a_convex_relaxation(formulation):
    problem = random_qtsp(5, 1)
    options = {"transform": "psd", "shift": "eigenvalue", "linearization": "none", "relax": True}
    highs, scip = (solve(problem, s, formulation=formulation, **options) for s in ("highs", "scip"))
    assert highs.bound == pytest.approx(scip.bound, abs=1e-3)
    assert highs.bound < best_tour_cost(problem)
    assert (highs.status, highs.stopped, highs.solution) == ("unknown", "finished", None)


@pytest.mark.parametrize("presolve", [True, False])
def test_scip_sees_the_shift_unless_it_may_rewrite_products(presolve):
    def root_bound(**own):
        own |= {"limits/nodes": 1, "separating/maxroundsroot": 0, "presolve": presolve}
        options = {"transform": "psd", "shift": 1000, "warm_start": False, "solver_options": own}
        return solve(random_qtsp(5, 1), "scip", formulation="mtz", **options).stats["root_bound"]

    assert root_bound() < -1000 < root_bound(rewrite_products=True)


@both
def test_bad_solver_options_are_refused(solver):
    with pytest.raises(qm.InputError, match="'nonsense'"):
        solve(qm.build(random_tsp(5, 0)), solver, solver_options={"nonsense": 1})


def test_components_that_would_be_ignored_are_refused():
    model = qm.build(random_tsp(4, 0))
    model.one = Disjunction(expr=[[model.x[0, 1] == 1], [model.x[0, 2] == 1]])
    with pytest.raises(qm.InputError, match="one is a Disjunction"):
        solve(model)


@both
def test_pyomos_solver_factories(solver):
    problem = random_tsp(7, 2)
    for factory in pyo.SolverFactory, NewSolverFactory:
        model, interface = qm.build(problem), factory(f"qtsp_{solver}")
        assert interface.available()
        for options in {"time_limit": 60}, {"options": {"presolve": False}, "warmstart": True}:
            assert pyo.check_optimal_termination(interface.solve(model, **options))
            assert pyo.value(model.objective) == best_tour_cost(problem)
            assert loaded_arcs(model) == arcs_of(interface.result.solution)
    impossible = qm.build(qm.TSP(np.full((3, 3), np.inf)))
    results = pyo.SolverFactory(f"qtsp_{solver}").solve(impossible)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible


def test_scip_survives_more_quadratic_solves_than_its_nlp_code_has_threads_for():
    model = pyo.ConcreteModel()
    v = model.v = pyo.Var(range(3), bounds=(-1, 1))
    model.plane = pyo.Constraint(expr=sum(v.values()) == 1)
    model.goal = pyo.Objective(expr=v[0] ** 2 + v[1] ** 2 + v[2] ** 2 + v[0] * v[1])
    for _ in range(70):
        assert solve(model, "scip").objective == pytest.approx(3 / 7, abs=1e-4)
