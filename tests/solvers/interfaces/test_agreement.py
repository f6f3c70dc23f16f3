"""Our interfaces and model files agree with Pyomo's own interfaces on random small programs."""

import os

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import qtsp_models as qm
import solvers  # noqa: F401
from tests.random_programs import random_program

SEEDS = range(12 * int(os.environ.get("QTSP_SWEEP", "1")))


def solved(name, model):
    """The optimum and the loader, or None for an infeasible model."""
    highspy.Highs.resetGlobalScheduler(True)
    options = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
    results = SolverFactory(name).solve(model, threads=1, rel_gap=0, time_limit=20, **options)
    if "nfeasible" in results.termination_condition.name:
        return None, None
    assert pyo.check_optimal_termination(results)
    return results.incumbent_objective, results.solution_loader


def from_file_by_highs(path):
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(path) != highspy.HighsStatus.kError
    highs.run()
    is_infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    return None if is_infeasible else highs.getObjectiveValue()


def from_file_by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(path)
    scip.setParam("nlp/disable", True)
    scip.optimize()
    return None if scip.getStatus() == "infeasible" else scip.getObjVal()


def our_optimum(model):
    """What all three interfaces find, with their points checked in the model itself."""
    values = []
    for name in "qtsp_highs", "qtsp_scip", "qtsp_auto":
        value, loader = solved(name, model)
        values.append(value)
        if loader:
            loader.load_vars()
            assert pyo.value(model.cost) == pytest.approx(value)
            rows = model.component_data_objects(pyo.Constraint, active=True)
            assert min((row.slack() for row in rows), default=0) > -1e-4
    assert all(is_same(value, values[0]) for value in values)
    return values[0]


def is_same(value, other):
    return value == (other and pytest.approx(other, rel=1e-5, abs=1e-4))


@pytest.mark.parametrize("kind", ["lp", "milp", "qp"])
def test_solves_and_files_agree_with_pyomos_own(kind, tmp_path):
    pairs = []
    for seed in SEEDS:
        model = random_program(kind, seed)
        for model.shift, model.weight in (0.0, 2.0), (0.25, -1.0):
            ours, peers = our_optimum(model), [solved("highs", model)[0]]
            for suffix in "lp", "mps":
                path = str(qm.export(model, tmp_path / f"model.{suffix}"))
                peers += [from_file_by_highs(path), from_file_by_scip(path)]
            for peer in peers:
                pairs.append((ours, peer))
                # Left alone, both solvers miss the optimum of a few QPs, where our point is better.
                if not is_same(peer, ours):
                    assert kind == "qp" and ours is not None, seed
                    assert peer is None or model.cost.sense * (peer - ours) > 0, seed
    assert sum(is_same(*pair) for pair in pairs) > 0.9 * len(pairs)
    assert sum(ours is not None for ours, _ in pairs) > 0.5 * len(pairs)


@pytest.mark.parametrize("name", ["qtsp_highs", "qtsp_scip"])
def test_duals_and_reduced_costs_add_up_to_the_costs(name):
    differentiate = pyo.differentiate
    for seed in SEEDS:
        model = random_program("lp", seed)
        for row in model.component_data_objects(pyo.Constraint):
            if row.equality:  # In other units, which the duals must be in too.
                row.set_value(1e-9 * row.body == 1e-9 * row.upper)
        if loader := solved(name, model)[1]:
            loader.load_vars()
            duals, reduced = loader.get_duals(), loader.get_reduced_costs()
            for x in loader.get_vars():
                priced = sum(dual * differentiate(row.body, x) for row, dual in duals.items())
                assert priced + reduced[x] == pytest.approx(differentiate(model.cost.expr, x))
            assert all(abs(row.slack() * dual) < 1e-5 for row, dual in duals.items() if dual)
