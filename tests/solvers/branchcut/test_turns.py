from itertools import permutations

import numpy as np
import pytest

import qtsp_models as qm
from qtsp_models.generators import angular
from solvers import solve
from solvers.branchcut.turns import cuts, relaxation
from solvers.branchcut.turns.parity import Weighted
from solvers.branchcut.turns.pricing import Duals, prove
from solvers.branchcut.turns.turns import list_turns
from solvers.runtime.options import Options
from solvers.runtime.run import Run
from tests.brute_force import best_tour_cost
from tests.turn_problems import turn_problem


def assert_proved(result, best):
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.objective == (best and pytest.approx(best, rel=1e-9))


@pytest.mark.parametrize("seed", range(70))
def test_every_variant_equals_brute_force(seed):
    problem = turn_problem(seed, 3 + seed % 4)
    best = best_tour_cost(problem)
    for solver, warm_start in ("bnc", False), ("scip", seed % 2 == 0), ("auto", True):
        assert_proved(solve(problem, solver, threads=1, warm_start=warm_start), best)


def by_dynamic_programming(problem):
    """Held and Karp's recursion, over (second stop, set, last two stops)."""
    n, stops = problem.size, np.arange(problem.size)
    arcs = problem.arc_costs()
    cost = problem.turn_cost(stops[:, None, None], stops[:, None], stops) + arcs
    for a, b in problem.fixed_edges:
        for at, other in (a, b), (b, a):
            cost[:, at][np.ix_(stops != other, stops != other)] = np.inf
    best = np.full((2**n, n, n, n), np.inf)
    best[1 + 2 ** stops[1:], stops[1:], 0, stops[1:]] = 0
    for visited in range(3, 2**n, 2):
        onward = (best[visited][..., None] + cost).min(axis=1)
        for stop in stops[visited >> stops & 1 == 0]:
            best[visited | 1 << stop, :, :, stop] = onward[:, :, stop]
    least = (best[-1] + cost[:, :, 0] + cost[:, 0].T[:, None, :]).min()
    return None if least == np.inf else least


@pytest.mark.parametrize("seed", range(14))
def test_the_tree_and_the_handover_equal_dynamic_programming(seed, monkeypatch):
    problem = turn_problem(seed, 9)
    best = by_dynamic_programming(problem)
    assert_proved(solve(problem, "highs", threads=1), best)
    kind = relaxation.TurnRelaxation  # No cuts, so that the root leaves work.
    monkeypatch.setattr(kind, "tuning", kind.tuning._replace(root_tail=(0, 1.0)))
    assert_proved(solve(problem, "highs", threads=2, warm_start=False), best)
    assert_proved(solve(problem, "scip", threads=1, warm_start=seed % 2), best)
    own_tree = {"mip_heuristic_effort": 0.0}
    assert_proved(solve(problem, "highs", warm_start=seed % 2 == 0, solver_options=own_tree), best)


def test_the_proof_needs_no_help_from_the_bounds(monkeypatch):
    def useless(turns, alive, costs, duals, free):
        proof, prices = prove(turns, alive, costs, duals, free)
        return proof._replace(bound=proof.bound - 1e9 * costs.any()), prices

    monkeypatch.setattr(relaxation, "prove", useless)
    problem = qm.AdjacentQTSP(np.random.default_rng(0).random((5, 5, 5)))
    assert_proved(solve(problem, "highs", threads=1, warm_start=False), best_tour_cost(problem))


def random_cuts(size, random):
    for _ in range(20):
        order = random.permutation(size)
        inside = order < random.integers(1, size - 1)
        yield cuts.subtour(inside, np.flatnonzero(~inside)[0])
        yield cuts.conflict(size, *order[:2], order[2 : random.integers(3, size)])
        edges = np.triu(random.random((size, size)) < 0.3, 1)
        yield cuts.parity(order < random.choice([1, 3, 5]), edges | edges.T)


@pytest.mark.parametrize("size", [5, 6])
def test_cuts_bounds_and_rises_hold_for_every_tour(size):
    random = np.random.default_rng(size)
    problem = qm.AdjacentQTSP(random.random((size,) * 3))
    turns = list_turns(problem, Run(problem, "highs", Options()))
    columns, chosen = np.arange(len(turns.costs)), list(random_cuts(size, random))
    labels, sides = cuts.stacked(chosen, size), cuts.sides(chosen)
    table = cuts.coefficients(labels, turns.stops, columns)
    prices = random.random(size), random.random((size, size)) / 9, random.random(len(sides)) / 99
    free = random.random((size, size)) < 0.5
    proof, on_arcs = prove(turns, columns, turns.costs, Duals(*prices, labels, sides), free)
    assert np.array_equal(on_arcs != prices[1], free & ~np.eye(size, dtype=bool))
    i, j, k = turns.stops
    charges = prices[0][j] + on_arcs[j, k] - on_arcs[i, j] + prices[2] @ table
    assert proof.reduced == pytest.approx(turns.costs - charges)
    for rest in permutations(range(1, size)):
        tour = turns.along(np.array([0, *rest]))
        assert (table[:, tour].sum(axis=1) >= sides).all()
        assert turns.costs[tour].sum() >= proof.bound + proof.rise[tour].max()


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("kind", ["angle", "angle-distance"])
@pytest.mark.parametrize("file", ["angular/PointSet_15_1.tsp", "angular/PointSet_20_1.tsp"])
def test_published_optima(data, optima, file, kind, solver):
    result = solve(qm.read(data / file, kind), solver, threads=1, warm_start="15" in file)
    assert (result.status, result.solver) == ("optimal", solver)
    assert result.objective == pytest.approx(optima[file, kind], abs=2e-3)
    assert result.options["linearization"] == "triple"


def test_an_early_stop_has_a_valid_bound(data, optima):
    file = "angular/PointSet_30_1.tsp"
    result = solve(qm.read(data / file, "angle"), "highs", gap=0.06, threads=1)
    assert result.stopped == "gap"
    assert result.bound < optima[file, "angle"] <= result.objective + 1e-3


def test_the_search_for_parity_cuts_weighs_them_truly_and_makes_them_no_heavier():
    random = np.random.default_rng(0)
    i, j, k = turns = np.array([random.permutation(9)[:3] for _ in range(60)]).T
    weighted = Weighted.of(9, turns, random.random(60))
    stops, marked = random.random((20, 9)) < 0.3, random.random((20, weighted.ends.shape[1])) < 0.5

    def weights():
        tables = weighted.tables(marked, np.zeros((20, 9, 9), bool))
        return (stops[:, j] ^ tables[:, j, i] ^ tables[:, j, k]) @ weighted.weights

    before = weights()
    assert weighted.improve(stops, marked, 4) == pytest.approx(weights())
    assert np.all(weights() < before)


def test_a_city_without_a_turn_is_named():
    cost = np.ones((5, 5, 5))
    cost[:, 2] = np.inf
    result = solve(qm.AdjacentQTSP(cost, labels="abcde"), "highs")
    assert result.status == "infeasible" and "'c'" in result.stats["reason"]


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_bad_options_and_huge_models_are_refused(solver):
    with pytest.raises(qm.InputError, match="no_such"):
        solve(angular.angle(5, 0), solver, solver_options={"no_such": 1})
    with pytest.raises(qm.InputError, match="'heuristic'"):
        solve(angular.angle(20_000, 0), solver)
