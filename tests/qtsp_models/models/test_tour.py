"""Every formulation, transform and linearization where cities may be skipped."""

import os
import pickle

import pyomo.environ as pyo
import pytest

import qtsp_models as qm
from qtsp_models.catalog import FORMULATIONS
from solvers import solve
from tests.brute_force import assert_proved
from tests.rule_cases import RULES, random_problem

SEEDS = range(5 * int(os.environ.get("QTSP_SWEEP", "1")))


def assert_model_proves(problem, solver, **options):
    model = qm.build(problem, **options)
    result = solve(model, solver, warm_start=False, threads=1)
    assert_proved(result, problem)
    if result.solution is not None:
        assert pyo.value(model.objective) == pytest.approx(result.objective, abs=1e-4)
        again = solve(model, solver, start=result.solution, warm_start=False, gap=1e9)
        assert (again.objective, again.stats.get("start")) == (
            pytest.approx(result.objective),
            None,
        )


@pytest.mark.parametrize("formulation", [name for name in FORMULATIONS if name != "dfj-symmetric"])
def test_formulations_with_optional_cities(formulation):
    for seed in SEEDS:
        rules = ("optional", "groups")[: 1 + seed % 2]
        problem = random_problem("tsp", rules, 7 * seed + len(formulation), n=5)
        assert_model_proves(problem, ["highs", "scip"][seed % 2], formulation=formulation)


@pytest.mark.parametrize(
    ("kind", "transform", "linearization"),
    [
        ("qtsp", "psd", "rlt"),
        ("qtsp", "nsd+upper", "glover"),
        ("qtsp", "symmetric", "standard"),
        ("adjacent", "psd", "triple"),
    ],
)
def test_objectives_with_optional_cities(kind, transform, linearization):
    for seed in SEEDS:
        problem = random_problem(kind, ["optional"], seed, n=4)
        assert_model_proves(problem, "highs", transform=transform, linearization=linearization)


def test_what_needs_every_city_is_refused():
    problem = qm.QTSP(qm.generate("balanced", 4).Q, optional={1: 5})
    with pytest.raises(qm.InputError, match=r"node-removal.*skipped"):
        qm.build(problem, transform="node-removal")
    with pytest.raises(qm.InputError, match="formulation='dfj'"):
        qm.build(problem, "dfj-symmetric")


def test_a_model_with_every_rule_can_be_pickled():
    problem = random_problem("qtsp", RULES, 1, n=5)
    twin = pickle.loads(pickle.dumps(qm.build(problem, "mcf", linearization="glover")))
    assert_proved(solve(twin, "highs", warm_start=False), problem)
