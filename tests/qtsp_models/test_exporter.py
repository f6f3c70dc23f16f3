import highspy
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest

import qtsp_models as qm
from solvers import solve
from tests.brute_force import best_tour_cost
from tests.random_problems import random_qtsp, random_tsp

pytestmark = pytest.mark.parametrize("suffix", [".lp", ".mps"])


def by_highs(path):
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue(), highs.allVariableNames()


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    assert scip.getStatus() == "optimal"
    return scip.getObjVal(), [x.name for x in scip.getVars()]


@pytest.mark.parametrize(
    ("formulation", "transform", "linearization"),
    [
        ("mtz", "nsd", "standard"),
        ("scf", "psd", "mccormick"),
        ("dl", "symmetric", "base10"),
        ("mcf", "node-removal", "rlt"),
        ("dfj-full", "nsd", "none"),
        ("tcf", "upper", "none"),
    ],
)
def test_files_give_the_same_optimum(tmp_path, suffix, formulation, transform, linearization):
    problem = random_qtsp(4, 7)
    path = qm.export(
        qm.build(problem, formulation, transform, linearization), tmp_path / f"m{suffix}"
    )
    for read in [by_scip] + [by_highs] * (linearization != "none"):
        value, names = read(path)
        assert value == pytest.approx(best_tour_cost(problem), abs=1e-4)
        assert "x(0,3)" in names


def test_awkward_names_stay_distinct(tmp_path, suffix):
    labels = ["a b", "a_b", "end", 'x"[$1]\\', "東京", "Köln\n", "z" * 300, "z" * 301]
    problem = qm.TSP(random_tsp(8, 0).matrix, labels=labels, name="free\nend")
    model = qm.build(problem, "mtz")
    for name in "end", "free", "e1", "inflow", "st":
        model.add_component(name, pyo.Var(bounds=(1, 2)))
        model.objective.expr += model.component(name)
    path = qm.export(model, tmp_path / f"m{suffix}")
    for read in by_highs, by_scip:
        value, names = read(path)
        assert value == pytest.approx(solve(model, "highs").objective)
        assert len(set(names)) == 8 * 7 + 7 + 5
        assert "x(end,Koln_)" in names


def test_every_kind_of_bound_and_row(tmp_path, suffix):
    m = pyo.ConcreteModel()
    m.a, m.b = pyo.Var(), pyo.Var(bounds=(None, -2))
    m.c, m.d = pyo.Var(within=pyo.Integers), pyo.Var(within=pyo.NonNegativeIntegers)
    m.f, m.g = pyo.Var(within=pyo.Binary), pyo.Var(bounds=(-3, None))
    m.f.fix(1)
    m.span = pyo.Constraint(expr=(-4.5, m.a + 1, 6))
    m.limit = pyo.Constraint(expr=m.c <= -1.5)
    m.most = pyo.Constraint(expr=m.d <= 7.5)
    m.goal = pyo.Objective(expr=-m.a + m.b + m.c + m.d - m.f - m.g - 0.25, sense=pyo.maximize)
    path = qm.export(m, tmp_path / f"m{suffix}")
    assert by_highs(path)[0] == by_scip(path)[0] == 5.5 - 2 - 2 + 7 - 1 + 3 - 0.25


def test_quadratic_rows_and_variables_found_only_in_products(tmp_path, suffix):
    m = pyo.ConcreteModel()
    m.v = pyo.Var(range(3), within=pyo.Binary)
    m.apart = pyo.Constraint(expr=2 * m.v[0] * m.v[1] + m.v[2] ** 2 <= 2)
    m.goal = pyo.Objective(expr=-3 * m.v[0] * m.v[1] - 2 * m.v[2] ** 2)
    assert by_scip(qm.export(m, tmp_path / f"m{suffix}"))[0] == pytest.approx(-3)


def test_a_lazy_model_is_written_only_as_a_relaxation(tmp_path, suffix):
    model, path = qm.build(random_tsp(6, 1)), tmp_path / f"m{suffix}"
    with pytest.raises(qm.InputError, match="dfj-full, mtz, dl, scf"):
        qm.export(model, path)
    assert not list(tmp_path.iterdir())
    assert by_highs(qm.export(model, path, relax=True))[0] <= solve(model, relax=True).bound + 1e-9


def test_bad_paths_and_numbers_lose_nothing(tmp_path, suffix):
    model, path = qm.build(random_tsp(4, 1), "mtz"), tmp_path / f"m{suffix}"
    with pytest.raises(qm.InputError, match="must end in"):
        qm.export(model, tmp_path / "m.txt")
    with pytest.raises(qm.InputError, match="no folder"):
        qm.export(model, tmp_path / "absent" / path.name)
    path.write_text("kept")
    model.bad = pyo.Constraint(expr=np.nan * model.x[0, 1] <= 1)
    with pytest.raises(qm.InputError, match="bad has the coefficient nan"):
        qm.export(model, path)
    assert path.read_text() == "kept"


@pytest.mark.parametrize("sides", [(0.7, 1e15), (0.7, 1e30), (-1e18, -0.7), (0.7, 0.9)])
def test_a_wide_range_keeps_its_near_side(tmp_path, suffix, sides):
    model = pyo.ConcreteModel()
    model.qsection = x = pyo.Var(bounds=(-5, 5))
    model.range = pyo.Constraint(expr=(sides[0], x, sides[1]))
    model.free = pyo.Constraint(expr=(None, x**2, np.inf))
    model.cost = pyo.Objective(expr=x if sides[0] > 0 else -x)
    for read in by_highs, by_scip:
        assert read(qm.export(model, tmp_path / f"m{suffix}"))[0] == pytest.approx(0.7, abs=1e-12)


def test_a_range_that_is_crossed_or_quadratic(tmp_path, suffix):
    model = pyo.ConcreteModel()
    model.x, model.least = pyo.Var(bounds=(0, 5)), pyo.Param(initialize=4, mutable=True)
    model.ring = pyo.Constraint(expr=(model.least, model.x**2, 9))
    model.cost = pyo.Objective(expr=model.x)
    assert by_scip(qm.export(model, tmp_path / f"m{suffix}"))[0] == pytest.approx(2, abs=1e-5)
    model.ring.set_value((model.least, model.x, 3))
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(qm.export(model, tmp_path / f"m{suffix}")))
    scip.optimize()
    assert scip.getStatus() == "infeasible"
