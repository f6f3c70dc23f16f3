from itertools import permutations

import highspy
import networkx as nx
import numpy as np
import pytest

import qtsp_models as qm
from solvers import solve
from solvers.branchcut import tree
from solvers.branchcut.edges import cuts, graph
from solvers.branchcut.edges.blossoms import shrunk_blossoms
from solvers.branchcut.edges.separation import Separator
from solvers.branchcut.edges.tighten import tighten
from solvers.branchcut.simplex import Simplex
from solvers.branchcut.solver import prove
from solvers.runtime.options import Options
from solvers.runtime.run import Run
from tests.brute_force import best_tour_cost
from tests.tsp_instances import COSTS, random_tsp

# Two triangles at ½, joined by three paths at 1: the least point that needs a comb.
PRISM = (
    np.array([0, 1, 2, 3, 4, 5, 0, 1, 2, 6]),
    np.array([1, 2, 0, 4, 5, 3, 3, 4, 6, 5]),
    np.array([0.5] * 6 + [1.0] * 4),
)


@pytest.mark.parametrize("costs", COSTS)
def test_every_route_equals_brute_force(costs):
    for seed in range(12):
        problem = random_tsp([seed, len(costs)], 3 + seed % 4, costs)
        best = best_tour_cost(problem)
        for solver, warm_start in ("highs", True), ("bnc", False), ("scip", seed % 2 == 0):
            result = solve(problem, solver, warm_start=warm_start, threads=1 + seed % 2)
            assert result.status == ("infeasible" if best is None else "optimal")
            assert best is None or result.objective == pytest.approx(best, rel=1e-14, abs=1e-15)


@pytest.mark.parametrize("costs", COSTS)
def test_our_tree_and_scip_agree_beyond_brute_force(costs):
    problem = random_tsp(2, 24, costs)
    ours, theirs = (solve(problem, solver, warm_start=False) for solver in ("highs", "scip"))
    assert ours.status == theirs.status == "optimal"
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-14)
    assert ours.objective <= solve(problem, "heuristic").objective * (
        1 + np.sign(ours.bound) * 1e-14
    )


@pytest.mark.parametrize(
    ("name", "warm_start"),
    [
        ("gr96.tsp", False), ("kroA100.tsp", False), ("si175.tsp", True),
        ("br17.atsp", True), ("ftv70.atsp", False), ("rbg323.atsp", True),
    ],
)  # fmt: skip
def test_published_optima_are_proved(name, warm_start, data, optima):
    result = solve(qm.read(data / "tsplib" / name), "bnc", threads=1, warm_start=warm_start)
    assert (result.solver, result.stats["method"]) == ("bnc", "bnc-edges")
    assert (result.status, result.objective) == ("optimal", optima[f"tsplib/{name}", "tsp"])
    assert result.options["formulation"] == ("dfj" if "atsp" in name else "dfj-symmetric")


@pytest.mark.parametrize(
    ("solver", "options", "warm_start"),
    [
        ("highs", {}, True),
        ("highs", {}, False),
        ("highs", {"mip_detect_symmetry": False}, False),
        ("scip", {}, True),
    ],
)
def test_each_way_of_branching_finds_the_optimum(solver, options, warm_start, data, optima):
    problem = qm.read(data / "tsplib/ry48p.atsp")
    result = solve(problem, solver, solver_options=options, warm_start=warm_start, threads=1)
    assert (result.status, result.solver) == ("optimal", solver)
    is_handed_over = solver == "scip" or options
    assert result.stats["method"] == (f"bnc-edges+{solver}" if is_handed_over else "bnc-edges")
    assert result.stats["root_bound"] < result.objective == optima["tsplib/ry48p.atsp", "tsp"]


@pytest.mark.parametrize("factor", [1e-6, 1e9 + 0.5])
def test_the_size_of_the_costs_does_not_change_the_answer(factor, data, optima):
    problem = qm.TSP(factor * qm.read(data / "tsplib/gr96.tsp").arc_costs())
    result = solve(problem, "highs", threads=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(factor * optima["tsplib/gr96.tsp", "tsp"], rel=1e-12)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("directed", [True, False])
def test_a_graph_without_a_tour_is_proved_infeasible(solver, directed):
    petersen = nx.generalized_petersen_graph(11, 2)
    problem = qm.TSP.from_graph(
        petersen, weight=None, **({"required": [(0, 1), (3, 4)]} if directed else {})
    )
    assert solve(problem, solver).status == "infeasible"


@pytest.mark.parametrize("seed", range(8))
def test_one_way_edges_give_the_same_optimum_as_the_doubled_graph(seed, monkeypatch):
    free, random = qm.generate("tsp", 20, seed=seed), np.random.default_rng(seed)
    tour = solve(free, "bnc").solution
    arcs = [(tour[i - 1], tour[i])[:: random.choice([-1, 1])] for i in range(0, 20, 3)]
    problem = free.with_route(required=arcs[: seed % 4], forbidden=arcs[seed % 4 :])
    run = Run(problem, "bnc", Options())
    assert len(graph.list_edges(problem, run, may_orient=True).one_way) == len(arcs)
    undirected = solve(problem, "bnc", warm_start=seed % 2)
    monkeypatch.setattr(graph, "_MOST_ONE_WAY", 0)
    doubled = solve(problem, "bnc", warm_start=False)
    assert undirected.status == doubled.status == "optimal"
    assert undirected.objective == doubled.objective


@pytest.mark.parametrize("threads", [1, 2])
def test_a_tree_without_room_goes_depth_first_to_the_optimum(threads, data, optima, monkeypatch):
    monkeypatch.setattr(tree, "_MOST_MEMORY", 0)
    problem = qm.read(data / "tsplib/att48.tsp")
    run = Run(problem, "bnc", Options(threads=threads))
    prove(problem, run, is_plain=True)
    assert (run.status, run.objective) == ("optimal", optima["tsplib/att48.tsp", "tsp"])
    assert run.stats["nodes"] > 4


@pytest.mark.parametrize(("stalls", "stopped"), [(3, "finished"), (4, "numerical")])
def test_a_stalled_lp_is_tried_again_a_few_times(stalls, stopped, monkeypatch):
    iterate, left = Simplex._iterate, [highspy.HighsModelStatus.kUnknown] * stalls
    monkeypatch.setattr(Simplex, "_iterate", lambda *lp: left.pop() if left else iterate(*lp))
    assert solve(qm.generate("tsp", 15), "bnc", warm_start=False).stopped == stopped


def test_a_city_without_arcs_is_named():
    problem = qm.TSP.from_graph(nx.Graph(["ab", "bc", "ca", "cd"]), weight=None)
    assert "'d'" in solve(problem, "highs").stats["reason"]


def test_a_stop_at_a_gap_leaves_a_valid_bound(data, optima):
    result = solve(qm.read(data / "tsplib/pr76.tsp"), "highs", gap=0.02, threads=1)
    assert (result.status, result.stopped) == ("feasible", "gap")
    assert 0.98 * result.objective <= result.bound <= optima["tsplib/pr76.tsp", "tsp"]


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_what_cannot_work_is_refused(solver):
    with pytest.raises(qm.InputError, match="no_such"):
        solve(qm.generate("tsp", 5), solver, solver_options={"no_such": 1})
    with pytest.raises(qm.InputError, match="heuristic"):
        solve(qm.generate("tsp", 6000), solver)


def test_the_cut_kernels_count_the_sets_that_an_edge_leaves():
    random = np.random.default_rng(0)
    labels = random.integers(8, size=(12, 9)).astype(np.int16)
    tails, heads = np.triu_indices(12, 1)
    sets = [labels & 1, *(labels >> 1 == tooth for tooth in (1, 2, 3))]
    table = sum(inside[tails] != inside[heads] for inside in sets)
    x, y, go = random.random(len(tails)), random.random(9), np.zeros(1, np.uint8)
    assert np.array_equal(cuts.coefficients(labels, tails, heads), table)
    assert np.allclose(cuts.left_sides(labels, 9, tails, heads, x), x @ table)
    assert np.allclose(cuts.charges(labels, y, tails, heads, go), table @ y)


def test_the_prism_is_cut_off():
    found = Separator(7, np.random.default_rng(0)).violated(*PRISM, np.empty((7, 0), np.int16), 1)
    assert cuts.left_sides(found, 1, *PRISM)[0] == pytest.approx(9)
    assert cuts.right_sides(found)[0] == 10


def test_every_comb_holds_for_every_tour():
    random = np.random.default_rng(0)
    tours = np.array([(0, *rest) for rest in permutations(range(1, 7))])
    tails, heads = tours.ravel(), np.roll(tours, -1, axis=1).ravel()
    checked = 0
    for seed in range(100):
        point = np.zeros((7, 7))
        point[PRISM[:2]] = 0.7 * PRISM[2]
        other = random.permutation(7)
        point[other, np.roll(other, -1)] += 0.3
        point = np.triu(point + point.T)
        support = *np.array(np.nonzero(point)), point[point > 0]
        combs = shrunk_blossoms(np.arange(7), *support, 2, 1.0, 0.9, seed)
        tightened = combs.copy()
        tighten(tightened, *support, seed)
        labels = np.vstack([combs, tightened]).T.copy()
        before, after = np.split(cuts.left_sides(labels, labels.shape[1], *support), 2)
        assert np.all(after <= before + 1e-9)
        left = cuts.coefficients(labels, tails, heads).reshape(len(tours), 7, -1).sum(axis=1)
        assert np.all(left >= cuts.right_sides(labels))
        checked += len(combs)
    assert checked > 50
