"""`Circuit` on a user's own variables, against enumeration."""

import os
import pickle
from itertools import combinations, pairwise, permutations

import numpy as np
import pyomo.environ as pyo
import pytest

import qtsp_models as qm
from qtsp_models.catalog import FORMULATIONS
from solvers import solve

COMPACT = [name for name, entry in FORMULATIONS.items() if entry.add]
SEEDS = range(12 * int(os.environ.get("QTSP_SWEEP", "1")))
PAIRS_FAR_APART = [[0, 0], [0, 2], [50, 0], [50, 2], [0, 1], [50, 1]]


def random_cycle(block, seed):
    """Fill the block with a circuit, and return its cost and the least that this can be."""
    rng = np.random.default_rng(seed)
    nodes, directed = list("abcdef"[: rng.integers(2, 7)]), seed % 6 != 5
    arcs = [*(permutations if directed else combinations)(nodes, 2)]
    arcs += [(node, node) for node in nodes if seed % 4 == 1]
    cost = {arc: int(rng.integers(-6, 20)) for arc in arcs if rng.random() < 0.9 or arc == arcs[0]}
    optional = rng.permutation(nodes)[: [0, len(nodes), rng.integers(len(nodes))][seed % 3]]
    prize = {node: int(rng.integers(-3, 15)) for node in optional.tolist()}
    block.go = pyo.Var(list(cost), within=pyo.Binary)
    block.visit = pyo.Var(list(prize), within=pyo.Binary)
    block.tour = qm.Circuit(block.go, visit=block.visit, nodes=nodes, directed=directed)

    either_way = cost if directed else cost | {(j, i): c for (i, j), c in cost.items()}
    values = [
        sum(either_way.get(arc, np.inf) for arc in pairwise([*cycle, *cycle[:1]]))
        - sum(prize.get(node, 0) for node in cycle)
        for count in range(len(nodes) + 1)
        for cycle in permutations(nodes, count)
        if set(nodes) <= {*cycle, *prize} and (directed or count != 2)
    ]
    total = sum(cost[arc] * block.go[arc] for arc in cost)
    return total - sum(prize[i] * block.visit[i] for i in prize), min(values, default=np.inf)


def random_model(seed):
    model = pyo.ConcreteModel()
    cost, best = random_cycle(model, seed)
    model.cost = pyo.Objective(expr=cost)
    return model, best


def assert_optimum(result, model, best):
    if best == np.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", best)
        assert pyo.value(model.cost) == best


@pytest.mark.parametrize("solver", ["auto", "highs", "scip"])
def test_a_circuit_equals_enumeration(solver):
    for seed in range(2 * len(SEEDS)):
        model, best = random_model(seed)
        assert_optimum(solve(model, solver, threads=1), model, best)


@pytest.mark.parametrize("formulation", COMPACT)
def test_every_compact_form_equals_enumeration(formulation):
    for seed in SEEDS:
        model, best = random_model(seed + 12 * COMPACT.index(formulation))
        pyo.TransformationFactory("qtsp.compact").apply_to(model, formulation=formulation)
        assert not model.tour.active
        assert_optimum(solve(model, "highs", threads=1), model, best)


@pytest.mark.parametrize("solver", ["auto", "highs", "scip"])
def test_several_circuits_share_the_customers(solver):
    distance = qm.TSP.from_points([[25, 5], *PAIRS_FAR_APART], "EUC_2D").arc_costs()
    customers, arcs = range(1, 7), list(permutations(range(7), 2))
    model = pyo.ConcreteModel()
    model.go = pyo.Var([0, 1], arcs, within=pyo.Binary)
    model.serves = pyo.Var([0, 1], customers, within=pyo.Binary)
    model.first = qm.Circuit(model.go[0, :, :], visit=model.serves[0, :])
    model.second = qm.Circuit(model.go[1, :, :], visit=model.serves[1, :])
    model.once = pyo.Constraint(customers, rule=lambda m, i: sum(m.serves[:, i]) == 1)
    model.room = pyo.Constraint([0, 1], rule=lambda m, k: sum(m.serves[k, :]) <= 4)
    model.cost = pyo.Objective(expr=sum(distance[i, j] * x for (_, i, j), x in model.go.items()))
    best = min(
        sum(distance[arc] for arc in pairwise([0, *order[:cut], 0, *order[cut:], 0]))
        for order in permutations(customers)
        for cut in (2, 3)
    )
    assert_optimum(solve(model, solver, threads=1), model, best)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_relaxation_with_optional_nodes_keeps_every_cut(solver):
    for seed in 2, 4, 8, 10, 14, 16:
        model, _ = random_model(seed)
        lazy = solve(model, solver, relax=True).bound
        nodes = model.tour.graph.nodes
        visited = {i: model.visit[i] if i in model.visit else 1 for i in nodes}  # noqa: SIM401
        model.cuts = pyo.ConstraintList()
        for S in (S for size in range(1, len(nodes)) for S in combinations(nodes, size)):
            leaving = sum(x for (i, j), x in model.go.items() if i in S and j not in S)
            for i, j in ((i, j) for i in S for j in nodes if j not in S):
                model.cuts.add(leaving + 0 * model.cost.expr >= visited[i] + visited[j] - 1)
        assert solve(model, solver, relax=True).bound == pytest.approx(lazy, abs=1e-5)


@pytest.fixture
def built():
    return qm.build(qm.TSP.from_points(PAIRS_FAR_APART, "EUC_2D"))


@pytest.mark.parametrize("name", ["highs", "appsi_highs"])
def test_another_solver_refuses_a_circuit_until_it_is_compact_or_inactive(built, name):
    with pytest.raises(qm.InputError, match=r"subtours is a Circuit.*qtsp\.compact"):
        pyo.SolverFactory(name).solve(built)
    compact = pyo.TransformationFactory("qtsp.compact").create_using(built, formulation="scf")
    pyo.SolverFactory(name).solve(compact)
    assert pyo.value(compact.objective) == 104
    built.subtours.deactivate()
    pyo.SolverFactory(name).solve(built)
    assert pyo.value(built.objective) == solve(built).objective == 8


@pytest.mark.parametrize("suffix", ["lp", "nl", "mps"])
def test_pyomos_writers_refuse_a_circuit(built, tmp_path, suffix):
    with pytest.raises(ValueError, match="Circuit"):
        built.write(str(tmp_path / f"model.{suffix}"))
    del built.subtours
    built.write(str(tmp_path / f"model.{suffix}"))


def test_a_circuit_is_an_ordinary_component(built, capsys):
    assert list(built.component_objects(qm.Circuit)) == [built.subtours]
    assert built.nconstraints() == 12
    built.pprint()
    assert "subtours : Type=Circuit" in capsys.readouterr().out
    for twin in built.clone(), pickle.loads(pickle.dumps(built)):
        assert solve(twin, "highs").objective == pyo.value(twin.objective) == 104
    assert built.x[0, 1].value is None


def test_an_abstract_model_with_tuples_for_nodes():
    model = pyo.AbstractModel()
    model.cells = pyo.Set(dimen=2)
    model.go = pyo.Var(model.cells, model.cells, within=pyo.Binary)
    model.tour = qm.Circuit(model.go)
    model.cost = pyo.Objective(
        rule=lambda m: sum((abs(a - c) + abs(b - d)) * x for (a, b, c, d), x in m.go.items())
    )
    instance = model.create_instance({None: {"cells": {None: [(0, 0), (0, 1), (5, 0), (5, 1)]}}})
    assert solve(instance, "highs").objective == 12


def test_what_is_no_circuit_is_refused():
    model = pyo.ConcreteModel()
    model.real = pyo.Var(range(3), range(3))
    model.cube = pyo.Var(range(2), range(3), range(3), within=pyo.Binary)
    for x, message in [
        (model.real, r"real\[0,0\] is not one"),
        (model.cube, r"indexed by \(tail, head\)"),
        ([model.real], "not a list"),
        ({}, "at least one arc"),
    ]:
        with pytest.raises(qm.InputError, match=message):
            qm.Circuit(x).construct()
    with pytest.raises(qm.InputError, match="dfj is lazy"):
        pyo.TransformationFactory("qtsp.compact").apply_to(model, formulation="dfj")
