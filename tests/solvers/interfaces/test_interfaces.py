"""What the interfaces add to Pyomo's contract, and what they keep from version 0.1.0."""

import io
import math
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from pyomo.contrib.solver.common.util import IncompatibleModelError, NoOptimalSolutionError

import qtsp_models as qm
import solvers  # noqa: F401
from tests.brute_force import best_tour_cost
from tests.random_problems import random_qtsp, random_tsp

every_name = pytest.mark.parametrize("name", ["qtsp_auto", "qtsp_highs", "qtsp_scip"])
both_factories = pytest.mark.parametrize("factory", [pyo.SolverFactory, NewSolverFactory])


def small_lp(least=1.0):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(None, 4))
    model.floor = pyo.Constraint(expr=model.x >= least)
    model.cost = pyo.Objective(expr=3 * model.x)
    return model


@every_name
def test_a_tour_is_loaded_only_on_request(name):
    problem = random_tsp(6, 0)
    model, solver = qm.build(problem, "mtz"), pyo.SolverFactory(name)
    results = solver.solve(model, load_solutions=False, warm_start=False)
    assert {x.value for x in model.component_data_objects(pyo.Var)} == {None}
    model.solutions.load_from(results)
    assert pyo.value(model.objective) == solver.result.objective == best_tour_cost(problem)
    assert all(row.slack() > -1e-6 for row in model.component_data_objects(pyo.Constraint))


@every_name
@both_factories
def test_an_infeasible_solve_returns_unless_it_is_asked_to_raise(name, factory):
    solver, model = factory(name), small_lp(least=5)
    for keywords in {}, {"raise_exception_on_nonoptimal_result": False}:
        assert not pyo.check_optimal_termination(solver.solve(model, **keywords))
        assert solver.result.status == "infeasible"
    with pytest.raises(NoOptimalSolutionError):
        solver.solve(model, raise_exception_on_nonoptimal_result=True)
    assert not pyo.check_optimal_termination(solver.solve(model))


@every_name
def test_unbounded_and_nonlinear_models(name):
    solver, model = pyo.SolverFactory(name), small_lp()
    model.floor.deactivate()
    with pytest.raises(qm.InputError, match="unbounded"):
        solver.solve(model)
    results = solver.solve(model, load_solutions=False)
    assert results.solver.termination_condition == pyo.TerminationCondition.unbounded
    assert results.problem.lower_bound == -math.inf
    model.cost.expr = pyo.exp(model.x)
    for kind in qm.InputError, IncompatibleModelError:
        with pytest.raises(kind, match="neither linear nor quadratic"):
            solver.solve(model)


@both_factories
def test_options_come_from_every_place_and_those_of_a_call_do_not_last(factory):
    solver = factory("qtsp_highs", seed=3, options={"threads": 1, "simplex_strategy": 1})
    solver.options.time_limit = 50
    solver.options.update(mipgap=0.5)
    solver.config.solver_options["presolve"] = "off"

    def applied(**keywords):
        solver.solve(small_lp(), **keywords)
        options = solver.result.options
        return *(options[key] for key in ("seed", "time_limit", "gap")), options["solver_options"]

    own = {"presolve": "off", "simplex_strategy": 1}
    changes = {"timelimit": 9, "options": {"time_limit": 7, "seed": 4}, "simplex_strategy": 4}
    assert applied(**changes) == (4, 7, 0.5, own | {"simplex_strategy": 4})
    assert applied(keepfiles=True, symbolic_solver_labels=True) == (3, 50, 0.5, own)
    solver.options = {"gap": 0.25}
    assert applied()[1:3] == (None, 0.25)
    for wrong in {"time_limit": -1}, {"nonsense": 1}, {"seed": "x"}:
        with pytest.raises(qm.InputError, match=next(iter(wrong))):
            solver.solve(small_lp(), **wrong)


@pytest.mark.parametrize("name", ["qtsp_highs", "qtsp_scip"])
@pytest.mark.parametrize("gap", [{"abs_gap": 1e5}, {"options": {"mip_rel_gap": 1e4}}])
def test_a_solve_that_meets_its_gap_is_optimal_to_pyomo(name, gap):
    model, solver = qm.build(random_qtsp(6, 0), linearization="glover"), pyo.SolverFactory(name)
    assert pyo.check_optimal_termination(
        solver.solve(model, start=range(6), warm_start=False, **gap)
    )
    assert solver.result.stopped == "gap"


@every_name
def test_suffixes_are_filled_for_an_lp_and_emptied_for_a_mip(name):
    model = small_lp()
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    pyo.SolverFactory(name).solve(model)
    assert (model.dual[model.floor], model.rc[model.x]) == (3, 0)
    model.x.domain = pyo.Integers
    pyo.SolverFactory(name).solve(model)
    assert len(model.dual) == 0


@pytest.mark.parametrize(
    ("name", "word"), [("qtsp_auto", "objective"), ("qtsp_highs", "HiGHS"), ("qtsp_scip", "SCIP")]
)
def test_the_log_goes_to_tee_and_logfile(name, word, tmp_path):
    stream, path = io.StringIO(), tmp_path / "solve.log"
    results = NewSolverFactory(name).solve(small_lp(), tee=stream, logfile=path)
    assert word in results.solver_log
    assert results.solver_log == stream.getvalue() == path.read_text()


def run_python(script):
    return subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )


def test_a_model_without_a_circuit_needs_no_numba_whatever_is_imported_first():
    script = """
import sys
import solvers.mip.values, qtsp_models.flatten, pyomo.environ as pyo
m = pyo.ConcreteModel()
m.x = pyo.Var(within=pyo.Integers, bounds=(0.5, 3))
m.cost = pyo.Objective(expr=m.x)
for name in "qtsp_auto", "qtsp_highs", "qtsp_scip":
    pyo.SolverFactory(name).solve(m)
print(m.x.value, "numba" in sys.modules)
"""
    assert run_python(script).stdout.split() == ["1.0", "False"]


def test_a_pyomo_that_is_too_old_still_imports():
    script = """
import sys, solvers
sys.modules["solvers.interfaces.config"] = None  # As when a module of Pyomo's is missing.
import pyomo.environ
"""
    finished = run_python(script)
    assert "needs Pyomo 6.9.2" in finished.stdout + finished.stderr
