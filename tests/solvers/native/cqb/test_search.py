import networkx as nx
import pytest

import qtsp_models as qm
from solvers import solve
from tests.random_graphs import least_cut, random_partition, with_some_fixed

BOUNDS = ["flow", "sdp", "lb1", "lb2"]


def cqb(problem, bound="auto", memory=10, **options):
    options = {"threads": 1} | options
    return solve(problem, "cqb", solver_options={"bound": bound, "memory": memory}, **options)


@pytest.mark.parametrize("bound", BOUNDS)
def test_it_equals_brute_force(bound):
    """2,000 graphs in all. Most runs lack the heuristic, which would hide a bound that is wrong."""
    first = 500 * BOUNDS.index(bound)
    for seed in range(first, first + 500):
        problem = random_partition(seed)
        if seed % 11 < 4:
            problem = with_some_fixed(problem, seed)
        result = cqb(problem, bound, memory=seed % 3, warm_start=seed % 7 == 0)
        assert result.status == "optimal", seed
        assert result.objective == pytest.approx(least_cut(problem), rel=1e-14, abs=0), seed


@pytest.mark.parametrize(
    ("name", "kind"),
    [("karate", "graph"), ("dolphins", "graph"), ("polbooks", "graph"), ("lesmis", "graph"),
     ("chesapeake", "mtx")],
)  # fmt: skip
def test_public_bisections_are_proved(data, optima, name, kind):
    file = f"partition/{name}.{kind}"
    result = cqb(qm.read(data / file))
    assert (result.status, result.objective) == ("optimal", optima[file, "bisection"])


@pytest.mark.parametrize(("size", "cut"), [(32, 10), (64, 18), (128, 30)])
def test_de_bruijn_graphs(size, cut):
    result = cqb(qm.generate("de-bruijn", size))
    assert (result.status, result.objective) == ("optimal", cut)


@pytest.mark.parametrize("sizes", [(), (9, 9), (5, 12)])
def test_all_bounds_agree_beyond_brute_force(sizes):
    problem = qm.GraphPartition(qm.generate("random", 27, density=0.4).weights, *sizes)
    results = [cqb(problem, bound, warm_start=False) for bound in BOUNDS]
    assert {(result.status, result.objective) for result in results} == {
        ("optimal", results[0].objective)
    }


@pytest.mark.parametrize("memory", [0, 0.02, 10])
def test_threads_and_depth_first_search_lose_no_node(memory):
    problem = qm.generate("random", 44)
    alone = cqb(problem, "flow")
    options = {"start": alone.solution, "warm_start": False}
    nodes = cqb(problem, "flow", **options).stats["nodes"]
    result = cqb(problem, "flow", memory, threads=3, **options)
    assert (result.status, result.stats["nodes"]) == ("optimal", nodes)


@pytest.mark.parametrize("bound", BOUNDS)
def test_the_bound_is_valid_at_every_stop(bound):
    problem, reports = qm.generate("mixed", 36), []
    optimum = cqb(problem).objective
    result = cqb(problem, bound, gap=0.15, warm_start=False, progress=reports.append)
    assert result.gap <= 0.15
    assert all(report.bound <= optimum for report in reports if report.bound is not None)


def test_a_time_limit_leaves_a_cut_and_a_bound():
    result = cqb(qm.generate("random", 200), time_limit=0.3)
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert 0 <= result.bound < result.objective


def test_one_thread_repeats_itself():
    first, second = (cqb(qm.generate("random", 40, density=1)) for _ in range(2))
    assert (first.solution, first.stats) == (second.solution, second.stats)
    assert first.stats["method"] == "sdp"


def test_ties_among_fractional_weights_are_not_enumerated():
    result = cqb(qm.GraphPartition(nx.to_numpy_array(nx.complete_graph(40)) * 0.1))
    assert (result.status, result.objective) == ("optimal", pytest.approx(40))
    assert result.stats["root_bound"] == pytest.approx(40)


def test_components_that_do_not_fit_are_not_enumerated():
    result = cqb(qm.GraphPartition(nx.disjoint_union_all([nx.path_graph(2)] * 51)))
    assert (result.status, result.objective) == ("optimal", 1)


def test_a_prohibitive_weight_does_not_drown_the_others():
    graph = nx.grid_2d_graph(10, 10)
    graph.edges[(0, 0), (0, 1)]["weight"] = 1e30
    result = cqb(qm.GraphPartition(graph))
    assert (result.status, result.objective) == ("optimal", 10)


def test_bad_options_are_refused():
    with pytest.raises(qm.InputError, match="memory must be 0 or more"):
        cqb(qm.generate("planar", 9), memory=-1)
    with pytest.raises(qm.TooLargeError, match="Use the bound flow"):
        cqb(qm.generate("planar", 1600), "lb2")
