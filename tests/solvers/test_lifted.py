"""A user's model, lifted to a problem with side rows."""

import os
import pickle
from itertools import combinations, permutations, product

import numpy as np
import pyomo.environ as pyo
import pytest

import qtsp_models as qm
from solvers import solve
from tests.brute_force import assert_proved, tour_costs
from tests.random_problems import random_qtsp, random_tsp
from tests.side_cases import KINDS, Case, arcs_of, assert_holds_a_solution

SEEDS = 24 * int(os.environ.get("QTSP_SWEEP", "1"))


def assert_optimum(model, best, solver="auto", **options):
    result = solve(model, solver, **options)
    assert "not_lifted" not in result.stats
    if best is None:
        assert (result.status, result.solution) == ("infeasible", None)
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=1e-6))
        assert_holds_a_solution(model, result.objective)
    return result


@pytest.mark.parametrize("kind", KINDS)
def test_changed_models_equal_brute_force(kind):
    """Half of them without the heuristic, whose optimum would hide a bound that is too high."""
    statuses = set()
    for seed in range(SEEDS):
        case = Case(kind, seed)
        has_products = "qtsp" in kind or case.products
        solver = ["auto", "bnb" if has_products else "bnc", "bnb"][seed // 2 % 3]
        options = {"warm_start": seed % 2 == 0, "threads": 1 + (seed % 8 == 3)}
        print(kind, seed, solver)
        statuses.add(assert_optimum(case.model, case.optimum(), solver, **options).status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("kind", KINDS)
def test_the_heuristic_keeps_the_rows(kind):
    optimal = feasible = 0
    for seed in range(SEEDS // 3):
        case = Case(kind, seed)
        result, best = solve(case.model, "heuristic", threads=1), case.optimum()
        if result.solution is not None:
            assert_holds_a_solution(case.model, result.objective)
            assert case.sense * (result.objective - best) >= -1e-6
            optimal += result.objective == pytest.approx(best, abs=1e-6)
        assert result.status != "infeasible" or best is None
        feasible += best is not None
    assert optimal >= 0.6 * feasible > 0


def test_each_change_is_lifted_anew():
    problem = random_tsp(7, 0)
    model = qm.build(problem)
    first = solve(model)
    assert_proved(first, problem)
    assert first.stats.items() >= {"side_rows": 0, "side_variables": 0}.items()
    banned, wanted = tuple(first.solution[:2]), (first.solution[4], first.solution[2])
    model.limit = pyo.Param(initialize=0, mutable=True)
    model.rule = pyo.Constraint(expr=model.x[banned] <= model.limit)
    model.x[wanted].fix(1)
    second = solve(model, start=first.solution)
    assert_proved(second, problem.with_route(forbidden=[banned], required=[wanted]))
    assert "not used" in second.stats["start"] and second.stats["side_rows"] == 0
    model.limit = 1
    model.x[wanted].unfix()
    for copy in model, model.clone(), pickle.loads(pickle.dumps(model)):
        assert_optimum(copy, first.objective, start=second.solution)


def test_a_start_is_the_answer_when_there_is_no_time():
    problem = random_tsp(30, 0)
    model = qm.build(problem, "mtz")
    model.rule = pyo.Constraint(expr=sum(model.x[i, i + 2] for i in range(28)) <= 1)
    result = solve(model, start=range(30), time_limit=0, warm_start=False)
    assert result.objective <= problem.cost(range(30))
    assert_holds_a_solution(model, result.objective)


@pytest.mark.parametrize("formulation", ["dfj-full", "mtz", "dl", "scf-strong", "tcf", "mcf"])
@pytest.mark.parametrize("linearization", ["binary", "mccormick", "base10"])
def test_the_builders_own_variables_are_loaded(formulation, linearization):
    problem = random_qtsp(4, 1)
    model = qm.build(problem, formulation, "psd", linearization)
    assert_optimum(model, min(cost for _, cost in tour_costs(problem)))


def test_transformations_applied_afterwards_lift():
    problem = random_qtsp(5, 1)
    model = qm.build(problem)
    for name in "qtsp.rlt", "qtsp.compact":
        pyo.TransformationFactory(name).apply_to(model)
    result = assert_optimum(model, min(cost for _, cost in tour_costs(problem)))
    assert result.stats["side_rows"] == 0


@pytest.mark.parametrize("seed", range(4))
def test_rows_and_bounds_on_a_formulations_variables(seed):
    problem = random_tsp(6, seed)
    model = qm.build(problem, "mtz")
    u = model.subtours.u
    model.before = pyo.Constraint(expr=u[4] + 2 <= u[1])
    u[2].setub(2)
    kept = (c for t, c in tour_costs(problem) if t.index(4) + 2 <= t.index(1) and t.index(2) <= 2)
    assert_optimum(model, min(kept), warm_start=seed < 2)


def with_big_m_windows(problem, windows, big):
    model, d = qm.build(problem), problem.matrix
    model.t = pyo.Var(range(problem.n), bounds=lambda _, i: windows[i])
    model.time = pyo.Constraint(
        [arc for arc in model.arcs if arc[1]],
        rule=lambda m, i, j: m.t[j] >= m.t[i] + d[i, j] - big * (1 - m.x[i, j]),
    )
    return model


@pytest.mark.parametrize("seed", range(8))
def test_big_m_windows_equal_the_rule(seed):
    rng = np.random.default_rng(seed)
    problem = qm.TSP(rng.integers(1, 20, (7, 7)))
    windows = [(0, 0), *((int(a), int(a + 25)) for a in rng.integers(0, 50, 6))]
    ruled = problem.with_route(first=0, windows=dict(enumerate(windows[1:], start=1)))
    best = min((cost for _, cost in tour_costs(ruled)), default=None)
    assert_optimum(
        with_big_m_windows(problem, windows, 10 ** (2 + seed % 4)), best, warm_start=seed < 4
    )


def test_the_heuristic_finds_a_tour_through_tight_windows():
    rng = np.random.default_rng(0)
    points, order = rng.uniform(0, 50, (40, 2)), [0, *rng.permutation(range(1, 40))]
    problem = qm.TSP(np.rint(np.linalg.norm(points[:, None] - points, axis=2)) + 1)
    arrivals = dict(zip(order[1:], np.cumsum(problem.matrix[order[:-1], order[1:]]), strict=True))
    windows = [(0, 0), *((max(arrivals[i] - 30, 0), arrivals[i] + 30) for i in range(1, 40))]
    model = with_big_m_windows(problem, windows, 10**4)
    result = solve(model, "heuristic", threads=1, solver_options={"iterations": 1000})
    assert result.status == "feasible" and result.objective <= problem.cost(order)
    assert_holds_a_solution(model, result.objective)


@pytest.mark.parametrize("seed", range(4))
def test_products_in_rows_become_side_variables(seed):
    problem = random_tsp(6, seed)
    model = qm.build(problem)
    x = model.x
    model.level = pyo.Var(bounds=(2, 9))
    model.shortcuts = pyo.Constraint(
        expr=sum(x[i, j] * x[j, k] for i, j, k in permutations(range(6), 3) if i < j < k) <= 1
    )
    model.paid = pyo.Constraint(expr=model.level * (x[0, 1] + x[0, 2]) + 9 * x[0, 3] >= 4)
    model.objective.expr += model.level

    def values():
        for tour, cost in tour_costs(problem):
            turns = zip(tour, tour[1:] + tour[:1], tour[2:] + tour[:2], strict=True)
            if sum(i < j < k for i, j, k in turns) <= 1 and tour[1] <= 3:
                yield cost + (2 if tour[1] == 3 else 4)

    assert_optimum(model, min(values(), default=None), warm_start=seed < 2)


@pytest.mark.parametrize("seed", range(6))
def test_rules_and_side_rows_together(seed):
    plain = qm.TSP(np.random.default_rng(seed).integers(1, 20, (6, 6)), first=0)
    problem = plain.with_route(precedences=[(3, 1)], windows={2: (10, 35), 4: (0, 40)})
    model, tours = qm.build(problem), list(tour_costs(problem))
    untouched = assert_optimum(model, min(cost for _, cost in tours))
    assert untouched.stats["side_rows"] == 0
    model.few = pyo.Constraint(expr=sum(x for (i, j), x in model.x.items() if i < j) <= 2)
    kept = (cost for t, cost in tours if sum(i < j for i, j in arcs_of(problem, t)) <= 2)
    assert_optimum(model, min(kept, default=None), warm_start=seed % 2 == 0)


def own_model(costs, pairs):
    model = pyo.ConcreteModel()
    model.go = pyo.Var(list(pairs), within=pyo.Binary)
    model.cost = pyo.Objective(expr=sum(costs[arc] * x for arc, x in model.go.items()))
    return model


@pytest.mark.parametrize("pairs", [permutations, combinations, lambda n, _: product(n, n)])
def test_a_users_own_circuit(pairs):
    problem = random_tsp(6, 3, symmetric=True)
    model = own_model(np.nan_to_num(problem.matrix, posinf=-99), pairs(range(6), 2))
    model.tour = qm.Circuit(model.go, directed=pairs is not combinations)
    result = assert_optimum(model, min(cost for _, cost in tour_costs(problem)))
    assert result.solution == [x.value for x in model.go.values()]
    assert result.stats["side_rows"] == 0
    model.odd = pyo.Constraint(expr=sum(x for arc, x in model.go.items() if sum(arc) % 2) == 2)
    kept = (c for t, c in tour_costs(problem) if sum(sum(a) % 2 for a in arcs_of(problem, t)) == 2)
    assert_optimum(model, min(kept), start=result.solution)


@pytest.mark.parametrize("seed", range(6))
def test_a_users_own_circuit_with_optional_nodes(seed):
    rng = np.random.default_rng(seed)
    costs, prizes = rng.integers(1, 20, (6, 6)), rng.integers(0, 3 + 3 * seed, 6)
    model = own_model(costs, permutations(range(6), 2))
    model.visit = pyo.Var(range(6), within=pyo.Binary)
    model.visit[0].fix(1)
    model.tour = qm.Circuit(model.go, visit=model.visit)
    model.cost.expr -= sum(prizes[i] * model.visit[i] for i in range(6))
    tours = ([0, *rest] for size in range(1, 6) for rest in permutations(range(1, 6), size))
    best = min(costs[tour, np.roll(tour, -1)].sum() - prizes[tour].sum() for tour in tours)
    result = solve(model)
    assert (result.status, result.objective) == ("optimal", best)
    assert_holds_a_solution(model, best)


@pytest.mark.parametrize("linearization", [None, "none", "standard"])
def test_a_partition_with_fixed_vertices(linearization):
    problem = qm.generate("random", 10, seed=1)
    model = qm.build(problem, linearization=linearization)
    sides = list(combinations(problem.labels, 5))
    assert_optimum(model, min(map(problem.cost, sides)))
    a, b, c = problem.labels[:3]
    model.x[a].fix(1)
    model.x[b].fix(1)
    model.out = pyo.Constraint(expr=model.x[c] == 0)
    kept = [side for side in sides if a in side and b in side and c not in side]
    assert assert_optimum(model, min(map(problem.cost, kept)), "cqb").solver == "cqb"
    for vertex in problem.labels[3:7]:
        model.x[vertex].fix(1)
    assert_optimum(model, None)


@pytest.mark.parametrize("linearization", [None, "glover"])
def test_a_binary_problem_with_changes(linearization):
    rng = np.random.default_rng(0)
    problem = qm.BinaryQuadratic(rng.integers(-9, 9, (7, 7)), maximize=True)
    model = qm.build(problem, linearization=linearization)
    points = list(product((0, 1), repeat=7))
    assert_optimum(model, max(map(problem.cost, points)))
    model.few = pyo.Constraint(expr=sum(model.x.values()) <= 3)
    model.x[2].fix(1)
    model.objective.expr += 5 * model.x[0] - 1
    best = max(problem.cost(x) + 5 * x[0] - 1 for x in points if sum(x) <= 3 and x[2])
    assert_optimum(model, best)


def loosen(model):
    model.subtours.deactivate()


def relax(model):
    model.x[0, 1].domain = pyo.UnitInterval


def square(model):
    model.s = pyo.Var()
    model.objective.expr += model.s**2


def separate(model):
    model.cuts = qm.LazyConstraint(lambda _: [])


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (loosen, "subtours was deactivated"),
        (relax, r"x\[0,1\] is no longer a whole number"),
        (square, "It multiplies s"),
        (separate, "LazyConstraint"),
    ],
)
def test_what_does_not_lift_says_why_and_is_solved_as_written(change, reason):
    model = qm.build(random_tsp(5, 0))
    change(model)
    result = solve(model)
    assert result.objective == pytest.approx(solve(model, "scip").objective, abs=1e-5)
    assert result.stats["method"] == result.solver in ("highs", "scip")
    with pytest.raises(qm.InputError, match=f"would miss the changes.*{reason}") as refusal:
        solve(model, "heuristic")
    assert result.stats["not_lifted"] in str(refusal.value)


def test_contradictory_rows_are_named():
    model = qm.build(random_tsp(5, 0))
    model.t = pyo.Var(bounds=(0, 3))
    model.late = pyo.Constraint(expr=model.t - model.x[0, 1] >= 4)
    result = solve(model)
    assert result.status == "infeasible" and result.stats["reason"].startswith("late cannot hold")


@pytest.mark.parametrize(
    ("target", "options", "solver", "method"),
    [
        ("problem", {"solver": "bnc"}, "bnc", "bnc-edges"),
        ("problem", {"solver": "highs"}, "highs", "bnc-edges"),
        ("problem", {"solver": "highs", "formulation": "dfj"}, "highs", "highs"),
        ("problem", {"solver": "heuristic"}, "heuristic", "heuristic"),
        ("model", {"solver": "bnc"}, "bnc", "bnc-edges"),
        ("model", {"solver": "highs"}, "highs", "highs"),
        ("model", {"solver": "scip"}, "scip", "scip"),
        ("model", {"presolve": False}, "highs", "highs"),
    ],
)
def test_the_method_is_recorded(target, options, solver, method):
    problem = random_tsp(8, 0)
    result = solve(problem if target == "problem" else qm.build(problem), **options)
    assert (result.solver, result.stats["method"]) == (solver, method)
