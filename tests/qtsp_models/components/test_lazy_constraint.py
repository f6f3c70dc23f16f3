"""`LazyConstraint` against enumeration, and the routine's side of the contract."""

import os
import time
from itertools import combinations, pairwise, product

import numpy as np
import pyomo.environ as pyo
import pytest

import qtsp_models as qm
from solvers import solve
from tests.brute_force import tour_costs
from tests.random_problems import random_qtsp, random_tsp

SEEDS = range(6 * int(os.environ.get("QTSP_SWEEP", "1")))
every_solver = pytest.mark.parametrize("solver", ["auto", "highs", "scip"])
both = pytest.mark.parametrize("solver", ["highs", "scip"])


def choice(separate, weights=(3, 2, 1)):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(weights)), within=pyo.Binary)
    model.gain = pyo.Objective(expr=np.dot(weights, list(model.x.values())), sense=pyo.maximize)
    model.cuts = qm.LazyConstraint(separate)
    return model


@every_solver
def test_hidden_conflicts_equal_enumeration(solver):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        # Equal weights look like a symmetry, which the hidden rows do not have.
        weights = rng.integers(-2, 9, 8) if seed % 2 else np.ones(8, dtype=int)
        conflicts = [pair for pair in combinations(range(8), 2) if rng.random() < 0.35]
        unit = 10.0 ** -(seed % 3 * 5)

        def separate(m, conflicts=conflicts, unit=unit):
            assert {x.value for x in m.x.values()} <= {0, 1}
            for a, b in conflicts:
                if m.x[a].value and m.x[b].value:
                    yield unit * m.x[a] + unit * m.x[b] <= unit

        points = (
            x for x in product([0, 1], repeat=8) if not any(x[a] * x[b] for a, b in conflicts)
        )
        model = choice(separate, weights.tolist())
        result = solve(model, solver, threads=1)
        assert (result.status, result.objective) == ("optimal", max(weights @ x for x in points))
        assert list(separate(model)) == []


@every_solver
@pytest.mark.parametrize("problem", [random_tsp(6, 3), random_qtsp(4, 1)], ids=["tsp", "qtsp"])
def test_the_routine_sees_only_tours_and_turns_down_the_best(solver, problem):
    ranked = sorted(tour_costs(problem), key=lambda pair: pair[1])
    banned = [set(pairwise([*tour, tour[0]])) for tour, _ in ranked[:3]]
    known = [set(pairwise([*tour, tour[0]])) for tour, _ in ranked]

    def separate(m):
        arcs = {arc for arc, x in m.x.items() if x.value == 1}
        assert arcs in known
        if arcs in banned:
            return sum(m.x[arc] for arc in arcs) <= len(arcs) - 1

    model = qm.build(problem, linearization="rlt" if solver == "highs" else None)
    model.cuts = qm.LazyConstraint(separate)
    result = solve(model, solver, start=ranked[0][0], threads=1)
    assert (result.status, result.objective) == ("optimal", ranked[3][1])


@every_solver
def test_cutting_planes_on_continuous_variables(solver):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(-2, 2)), pyo.Var(bounds=(-2, 2))
    model.goal = pyo.Objective(expr=3 * model.x + 4 * model.y)

    def disc(m):
        if (radius := np.hypot(m.x.value, m.y.value)) > 1:
            yield m.x.value * m.x + m.y.value * m.y <= radius

    model.disc = qm.LazyConstraint(disc)
    result = solve(model, solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-5, abs=1e-4))


@both
@pytest.mark.parametrize(
    ("separate", "gain"),
    [
        (lambda m: None, 6),
        (lambda m: [m.x[0] + m.x[1] <= 1, m.x[2] >= 0, True], 4),
        (lambda m: (1, sum(m.x.values()), 1), 3),
        (lambda m: [m.x[0] == m.x[1] - 1], 3),
        (lambda m: [sum([]) >= 1], None),
    ],
)
def test_the_forms_that_a_routine_may_return(solver, separate, gain):
    result = solve(choice(separate), solver)
    assert (result.status, result.objective) == ("optimal" if gain else "infeasible", gain)


@every_solver
def test_an_exception_reaches_the_caller_and_the_model_keeps_its_values(solver):
    def separate(m):
        raise KeyError("mine")

    model = choice(separate)
    with pytest.raises(KeyError, match="mine"):
        solve(model, solver)
    assert [x.value for x in model.x.values()] == [None] * 3


@both
@pytest.mark.parametrize(
    ("separate", "message"),
    [
        (lambda m: [m.x[0] + m.x[1]], "no constraint"),
        (lambda m: [m.x[0] * m.x[1] <= 0], "quadratic"),
        (lambda m: [m.x[0] <= choice(print).x[0]], "was not given"),
    ],
)
def test_what_is_no_linear_constraint_is_named(solver, separate, message):
    with pytest.raises(qm.InputError, match=message):
        solve(choice(separate), solver)


@both
def test_a_model_that_only_its_lazy_constraints_bound_is_explained(solver):
    model = choice(lambda m: [m.free <= 1])
    model.free = pyo.Var()
    model.gain.expr += model.free
    try:
        assert solve(model, solver).objective == 7
    except qm.InputError as error:
        assert "unbounded without its lazy constraints" in str(error)


@both
def test_a_slow_routine_has_ended_when_the_time_limit_returns(solver):
    calls = []

    def separate(m):
        calls.append("began")
        time.sleep(0.7 * (len(calls) == 1))
        calls.append("ended")

    solve(choice(separate), solver, time_limit=0.1)
    assert calls.count("began") == calls.count("ended")


def test_others_refuse_it_until_it_is_inactive(tmp_path):
    model = choice(lambda m: [m.x[0] <= 0])
    with pytest.raises(qm.InputError, match="cuts is a LazyConstraint"):
        pyo.SolverFactory("highs").solve(model)
    with pytest.raises(qm.InputError, match="LazyConstraint"):
        qm.export(model, tmp_path / "model.lp")
    with pytest.raises(qm.InputError, match="lazy"):
        solve(model, "heuristic")
    model.cuts.deactivate()
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.gain) == solve(model).objective == 6
