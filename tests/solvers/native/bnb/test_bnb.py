import math
import os
from itertools import combinations

import numpy as np
import pytest

import qtsp_models as qm
from solvers import solve
from solvers.native.bnb import search, task
from solvers.native.bnb.instance import Instance
from solvers.runtime.options import Options
from solvers.runtime.run import Run
from tests.brute_force import best_tour_cost
from tests.random_qtsp import COSTS, RULES, enumerated_optimum, random_qtsp

# Each seed gives 105 instances.
SEEDS = int(os.environ.get("QTSP_BNB_SEEDS", 14))


def assert_proves(result, optimum, tolerance=0.0):
    if optimum is None:
        assert (result.status, result.solution) == ("infeasible", None)
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, rel=tolerance, abs=0)


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("costs", COSTS)
def test_equals_enumeration(costs, rules):
    for seed in range(SEEDS):
        n = min(3 + seed % 7, 8 if rules in ("path", "ends") else 9)
        problem = random_qtsp(n, [seed, RULES.index(rules)], costs, rules)
        optimum, news = enumerated_optimum(problem), []
        options = {"threads": 1 + seed % 2, "warm_start": seed % 3 == 0, "progress": news.append}
        # Sums of tenths that tie in decimal may differ in the last bit.
        assert_proves(solve(problem, "bnb", **options), optimum, 1e-15 * (costs == "tenths"))
        if optimum is not None:
            bounds = {step.bound for step in news if step.bound != step.objective} - {None}
            assert all(bound <= optimum for bound in bounds)


@pytest.mark.parametrize("rules", RULES)
def test_the_quick_enumeration_equals_the_plain_one(rules):
    for costs in "all scales", "ties":
        problem = random_qtsp(5, 0, costs, rules)
        assert enumerated_optimum(problem) == best_tour_cost(problem)


@pytest.mark.parametrize("costs", ["integer", "real", "symmetric", "one huge gain"])
def test_a_search_cut_into_the_smallest_pieces_loses_no_tour(costs, monkeypatch):
    monkeypatch.setattr(search, "_LONGEST_TASK", 5000)
    for seed in range(4):
        problem = random_qtsp(9, seed, costs, "missing" if seed else "none")
        result = solve(problem, "bnb", threads=2, warm_start=False)
        assert_proves(result, enumerated_optimum(problem))


@pytest.mark.parametrize("costs", COSTS)
def test_awkward_costs_do_not_blow_up_the_tree(costs):
    result = solve(random_qtsp(12, 1, costs), "bnb", threads=1, time_limit=60)
    assert result.status == "optimal"
    assert result.stats["nodes"] < 5000


def test_equal_irrational_costs_are_not_enumerated():
    problem = qm.QTSP(np.full((132, 132), math.pi), np.full((12, 12), math.e / 1000))
    result = solve(problem, "bnb", threads=1, time_limit=60)
    assert result.status == "optimal"
    assert result.stats["nodes"] < 100


def test_proves_every_published_optimum(data, optima):
    for (file, kind), optimum in optima.items():
        if kind == "qtsp":
            assert_proves(solve(qm.read(data / file), "bnb", threads=1), optimum)


@pytest.mark.parametrize("file", ["burma14.tsp", "gr17.tsp", "gr24.tsp"])
def test_proves_small_tsps_from_no_tour(file, data, optima):
    result = solve(qm.read(data / "tsplib" / file), "bnb", threads=1, warm_start=False)
    assert_proves(result, optima[f"tsplib/{file}", "tsp"])


@pytest.mark.parametrize("route", [{}, {"path": True}, {"first": 2, "last": 4}])
@pytest.mark.parametrize("kind", ["angle", "angle-distance", "tsp", "atsp"])
def test_takes_turn_costs_and_plain_tsps(kind, route):
    problem = qm.generate(kind, 6).with_route(**route)
    assert_proves(solve(problem, "bnb", warm_start=False), best_tour_cost(problem), 1e-15)


def test_searches_one_direction_where_that_is_enough(monkeypatch):
    assert Instance.of(qm.generate("angle", 6)).root().mirrored
    assert not Instance.of(random_qtsp(6, 0, "integer")).root().mirrored
    problem = random_qtsp(14, 0, "symmetric")
    one_way = solve(problem, "bnb", threads=1)
    monkeypatch.setattr(Instance, "_is_reversible", lambda _: False)
    both_ways = solve(problem, "bnb", threads=1)
    assert one_way.objective == both_ways.objective
    assert one_way.stats["nodes"] < 0.75 * both_ways.stats["nodes"]


def test_proves_that_two_cliques_joined_by_a_bridge_have_no_tour():
    c = np.full((10, 10), np.inf)
    for i, j in [*combinations(range(5), 2), *combinations(range(5, 10), 2), (4, 5)]:
        c[i, j] = c[j, i] = 1
    assert_proves(solve(qm.QTSP(np.ones((90, 90)), c), "bnb"), None)


def test_a_gap_shortens_the_search_and_keeps_the_bound_valid():
    problem = random_qtsp(13, 0, "real")
    exact, rough = (solve(problem, "bnb", threads=1, gap=gap) for gap in (0, 0.2))
    assert (rough.status, rough.stopped) == ("feasible", "gap")
    assert rough.gap <= 0.2
    assert rough.bound <= exact.objective
    assert rough.stats["nodes"] < exact.stats["nodes"] / 2


def test_an_interrupted_search_keeps_its_tour_and_bound():
    interrupts = [KeyboardInterrupt]

    def interrupt_once(step):
        if step.bound is not None and interrupts:
            raise interrupts.pop()

    result = solve(random_qtsp(22, 0, "integer"), "bnb", progress=interrupt_once)
    assert (result.status, result.stopped) == ("feasible", "interrupted")
    assert result.bound < result.objective


def test_the_same_seed_gives_the_same_search():
    problem = random_qtsp(13, 2, "ties")
    first, second = (solve(problem, "bnb", threads=1, seed=5) for _ in range(2))
    assert (first.solution, first.stats) == (second.solution, second.stats)


def test_sampling_estimates_the_tree():
    problem = random_qtsp(14, 0, "integer")
    best = solve(problem, "bnb", threads=1)
    run = Run(problem, "bnb", Options(threads=1))
    run.offer(best.solution)
    nodes, _ = search.TreeSearch(problem, run).estimate(10**7)
    assert 0.5 < nodes / best.stats["nodes"] < 2


def test_an_error_in_a_thread_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(task, "new_stack", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(random_qtsp(8, 0, "real"), "bnb")


def test_refuses_too_many_cities_and_names_what_works():
    with pytest.raises(qm.TooLargeError, match=r"at most 52 cities.*'heuristic'"):
        solve(qm.generate("tsp", 53), "bnb")
