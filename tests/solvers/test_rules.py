"""Every method under every combination of rules. QTSP_SWEEP=N multiplies the seeds."""

import os

import numpy as np
import pytest

import qtsp_models as qm
from solvers import solve
from solvers.auto import rules_search
from solvers.native.routes.programme import Programme
from solvers.runtime.options import Options
from solvers.runtime.run import Run
from tests.rule_cases import (
    COMBINATIONS,
    KINDS,
    plain_optimum,
    problem_of,
    random_case,
    random_problem,
    scattered,
)

SEEDS = int(os.environ.get("QTSP_SWEEP", 1))
ORDERING = [rules for rules in COMBINATIONS if {"precedences", "windows"} >= set(rules)]


def cases(kind, seeds, combinations=COMBINATIONS, n=6):
    for rules in combinations:
        for seed in range(seeds * SEEDS):
            costs, route = random_case(kind, rules, seed, n)
            yield problem_of(kind, costs, route), plain_optimum(kind, costs, route)


def assert_optimum(result, best):
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.objective == (None if best is None else pytest.approx(best))


def by_programme(problem, labels=1e6):
    run = Run(problem, "auto", Options())
    Programme(problem, run).attempt(labels)
    return run


@pytest.mark.parametrize("kind", KINDS)
def test_auto_and_the_dynamic_programme_equal_brute_force(kind):
    for problem, best in cases(kind, 3):
        assert_optimum(solve(problem), best)
        if not problem.obstruction():
            assert_optimum(by_programme(problem), best)


@pytest.mark.parametrize("kind", KINDS)
def test_the_pyomo_model_equals_brute_force(kind):
    for problem, best in cases(kind, 1, n=5):
        assert_optimum(solve(problem, "highs", formulation="dfj", warm_start=False), best)


@pytest.mark.parametrize(
    ("solver", "kind", "combinations", "seeds"),
    [
        ("bnc", "tsp", COMBINATIONS, 4),
        ("bnc", "adjacent", ORDERING, 2),
        *(("bnb", kind, ORDERING, 2) for kind in KINDS),
    ],
)
def test_the_trees_equal_brute_force_without_the_heuristic(solver, kind, combinations, seeds):
    for problem, best in cases(kind, seeds, combinations):
        assert_optimum(solve(problem, solver, warm_start=False, threads=1), best)


@pytest.mark.parametrize("rules", COMBINATIONS, ids="+".join)
def test_the_cuts_and_their_prices_lose_no_optimum(rules, monkeypatch):
    monkeypatch.setattr(rules_search, "_FIRST_LABELS", 1)
    for seed in range(SEEDS):
        problem = scattered(15, rules, seed)
        best = by_programme(problem).objective
        assert_optimum(solve(problem, "bnc", warm_start=False, threads=1), best)
        assert_optimum(solve(problem, warm_start=False, threads=1), best)


@pytest.mark.parametrize("kind", ["adjacent", "qtsp"])
def test_quadratic_costs_are_proved_beyond_the_first_programme(kind, monkeypatch):
    monkeypatch.setattr(rules_search, "_FIRST_LABELS", 1)
    for rules in COMBINATIONS[:: 1 if SEEDS > 1 else 3]:
        for seed in range(SEEDS):
            problem = random_problem(kind, rules, seed, n=9)
            best = None if problem.obstruction() else by_programme(problem).objective
            assert_optimum(solve(problem, warm_start=False, threads=1), best)


def test_a_programme_that_runs_out_of_room_proves_only_a_bound():
    problem = scattered(14, ("precedences", "optional"), seed=0)
    short, full = by_programme(problem, 2000), by_programme(problem)
    assert short.status != "optimal" == full.status
    assert 0 < short.bound < full.objective


@pytest.mark.parametrize("kind", KINDS)
def test_the_search_finds_the_optimum_of_small_problems(kind):
    for problem, best in cases(kind, 2):
        result = solve(problem, "heuristic", threads=1)
        assert result.objective == (None if best is None else pytest.approx(best))
        assert result.status != "infeasible" or problem.obstruction()


def test_the_search_repeats_itself_and_keeps_its_start():
    problem = scattered(60, COMBINATIONS[-1], seed=1)
    options = {"solver_options": {"iterations": 500}, "threads": 1}
    first, again = (solve(problem, "heuristic", **options) for _ in range(2))
    assert first.solution == again.solution is not None and first.stats["iterations"] == 500
    onward = solve(problem, "heuristic", start=first.solution, solver_options={"iterations": 1})
    assert onward.objective <= first.objective


def test_a_short_limit_gives_a_tour_and_a_bound():
    result = solve(scattered(150, ("precedences",), seed=0), time_limit=1)
    assert result.stopped == "time_limit" and 0 < result.bound < result.objective


@pytest.mark.parametrize("solver", ["auto", "heuristic", "bnc", "bnb", "highs", "scip"])
def test_every_solver_names_a_plain_contradiction(solver):
    result = solve(qm.TSP(np.ones((5, 5)), precedences=[(1, 2), (2, 1)]), solver)
    assert result.status == "infeasible" and "cycle: 1 before 2 before 1" in result.stats["reason"]


@pytest.mark.parametrize(
    ("solver", "kind"), [("bnb", "tsp"), ("bnc", "adjacent"), ("bnc", "qtsp"), ("dipa", "tsp")]
)
def test_a_solver_refuses_a_rule_that_it_cannot_keep(solver, kind):
    with pytest.raises(qm.InputError, match=f"{solver} cannot solve"):
        solve(problem_of(kind, random_case(kind, (), 0)[0], {"optional": {1: 2}}), solver)


@pytest.mark.parametrize("solver", ["auto", "heuristic", "bnc"])
def test_one_or_two_cities(solver):
    assert solve(qm.TSP([[0]], optional={0: 5}), solver).solution == [0]
    for penalty, solution in (3, [0]), (9, [0, 1]):
        assert solve(qm.TSP([[0, 2], [3, 0]], optional={1: penalty}), solver).solution == solution


@pytest.mark.parametrize(
    ("file", "solver", "value"),
    [
        ("tsptw/n100w40.001.txt", "auto", 770),
        ("tsptw/n60w140.001.txt", "auto", 423),
        ("tsptw/rbg041a.tw", "auto", 2598),
        ("sop/rbg150a.sop", "auto", 1750),
        ("sop/ESC25.sop", "bnc", 1681),
        ("tsptw/n40w40.001.txt", "bnc", 465),
    ],
)
def test_public_optima_are_proved(data, file, solver, value):
    assert_optimum(solve(qm.read(data / file), solver, threads=1), value)


@pytest.mark.parametrize(
    ("file", "value"),
    [("gtsp/39rat195.gtsp", 854), ("sop/kro124p.1.sop", 39420), ("tsptw/n100w40.001.txt", 770)],
)
def test_the_search_comes_close_to_public_optima(data, file, value):
    result = solve(qm.read(data / file), "heuristic", threads=1)
    assert value <= result.objective <= 1.005 * value


def test_a_shift_too_short_for_all_stops_is_proved_so():
    plain = scattered(30, (), seed=0)
    shortest = solve(plain.with_route(windows={0: (0, None)})).objective
    assert solve(plain.with_route(windows={0: (0, 0.9 * shortest)}), "bnc").status == "infeasible"
    assert_optimum(solve(plain.with_route(windows={0: (0, shortest)}), "bnc"), shortest)
