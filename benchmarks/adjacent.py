"""Turn costs: proofs against the plain triple model, larger proofs, and the heuristic.

Run ``python -m benchmarks.adjacent [peer] [large] [reach] [scip] [heuristic] [thousand]``.
"""

import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import highspy
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

import qtsp_models as qm
from benchmarks.common import DATA, optima, peak_megabytes, print_header, print_row, timed
from qtsp_models.problems.adjacent import consecutive_arcs
from solvers import Result, solve

PEER_LIMIT, REACH_LIMIT = 20.0, 600.0
REACH = (55, 0), (55, 1), (55, 2), (60, 0), (60, 1), (60, 2), (60, 3)
KINDS = "angle", "angle-distance"
LARGE = ("angular/PointSet_50_6.tsp", "angle"), ("angular/PointSet_100_1.tsp", "angle-distance")


def read(file: str, kind: str) -> qm.AdjacentQTSP:
    problem = qm.read(DATA / file, kind)
    assert isinstance(problem, qm.AdjacentQTSP)
    return problem


def instances(fewest: int, most: int) -> list[tuple[str, qm.AdjacentQTSP, float]]:
    """The name, problem and best known value of the angular instances in a range of sizes."""
    known = [(read(*key), key[0], value) for key, value in optima().items() if key[1] in KINDS]
    return [(short(file), p, value) for p, file, value in known if fewest <= p.n <= most]


def short(file: str) -> str:
    return file.removeprefix("angular/PointSet_").removesuffix(".tsp")


def plain_model(problem: qm.AdjacentQTSP) -> highspy.Highs:
    """The undirected triple model without subtour constraints: binary x, then continuous y."""
    n, (tails, heads) = problem.n, problem.arcs(directed=False)
    into, out, turns = consecutive_arcs(tails, heads, n, directed=False)
    m, count = len(tails), len(into)
    edges = np.r_[into, out]
    ends = edges + m * (heads[edges] == np.tile(turns[1], 2))
    sums = sp.csr_array((np.ones(2 * count), (ends, np.tile(np.arange(count), 2))))
    degrees = sp.csr_array((np.ones(2 * m), (np.r_[tails, heads], np.tile(np.arange(m), 2))))
    A = sp.block_array([[degrees, None], [-sp.vstack([sp.eye_array(m)] * 2), sums]], format="csr")
    costs = np.r_[problem.arc_cost(tails, heads), problem.turn_cost(*turns)]
    sides, columns = np.r_[np.full(n, 2.0), np.zeros(2 * m)], np.arange(m + count)
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "threads": 1}.items():
        highs.setOptionValue(name, value)
    highs.addVars(m + count, np.zeros(m + count), np.ones(m + count))
    highs.changeColsCost(m + count, columns, costs)
    highs.changeColsIntegrality(m, columns[:m], np.ones(m, np.uint8))
    highs.addRows(len(sides), sides, sides, A.nnz, A.indptr, A.indices, A.data)
    return highs


def re_solved(problem: qm.AdjacentQTSP) -> float | None:
    """Solve, cut the subtours, and solve again. The optimum, or None at the time limit."""
    deadline = time.perf_counter() + PEER_LIMIT
    highs, (tails, heads) = plain_model(problem), problem.arcs(directed=False)
    while True:
        highs.setOptionValue("time_limit", max(deadline - time.perf_counter(), 0.0))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        used = np.array(highs.getSolution().col_value[: len(tails)]) > 0.5
        graph = sp.coo_array((used[used], (tails[used], heads[used])), shape=(problem.n,) * 2)
        count, cycle = connected_components(graph, directed=False)
        if count == 1:
            return float(highs.getObjectiveValue())
        for inside in (cycle == number for number in range(count)):
            edges = np.flatnonzero(inside[tails] & inside[heads])
            highs.addRow(-np.inf, inside.sum() - 1, len(edges), edges, np.ones(len(edges)))


def proved(problem: qm.AdjacentQTSP, solver: str, optimum: float) -> tuple[Result, float]:
    result, seconds = timed(partial(solve, problem, solver, threads=1))
    assert result.status == "optimal" and result.objective is not None
    assert abs(result.objective - optimum) < 0.01
    return result, seconds


def peer() -> None:
    print_header("Points", "Problem", "Nodes", "`highs` (s)", "Plain model (s)", "Ratio")
    totals, ratios = np.zeros(2), []
    for name, problem, optimum in instances(0, 40):
        result, ours = proved(problem, "highs", optimum)
        value, theirs = timed(partial(re_solved, problem))
        assert value is None or abs(value - optimum) < 0.01
        theirs, over = (PEER_LIMIT, "> ") if value is None else (theirs, "")
        totals += ours, theirs
        ratios.append(theirs / ours)
        times = f"{ours:.2f}", f"{over}{theirs:.2f}", f"{over}{theirs / ours:.1f}"
        print_row([name, problem.kind, result.stats["nodes"], *times])
    summary = f"≥ {statistics.geometric_mean(ratios):.1f} ({min(ratios):.1f})"
    print_row(["Total; geometric mean (least)", "", "", *totals.round(1), summary])


def large() -> None:
    print_header("Points", "Problem", "Status", "Cost", "Root gap", "Nodes", "Seconds")
    for file, kind in LARGE:
        result = solve(read(file, kind), time_limit=1800)
        assert result.objective is not None
        gap = 1 - result.stats["root_bound"] / result.objective
        counts = f"{gap:.1%}", result.stats["nodes"], f"{result.seconds:.0f}"
        print_row([short(file), kind, result.status, f"{result.objective:.2f}", *counts])


def reach() -> None:
    """`angle` on one thread. Another version can run this file, to compare."""
    print_header("Points", "Status", "Cost", "Root gap", "Gap", "Nodes", "Seconds")
    cases = [(f"{n}, seed {seed}", qm.generate("angle", n, seed=seed)) for n, seed in REACH]
    public = "60_1", "65_1", "75_1", "75_4"
    cases += [(name, read(f"angular/PointSet_{name}.tsp", "angle")) for name in public]
    for name, problem in cases:
        result = solve(problem, threads=1, time_limit=REACH_LIMIT)
        assert result.objective is not None
        gaps = f"{1 - result.stats['root_bound'] / result.objective:.1%}", f"{result.gap:.1%}"
        counts = result.stats["nodes"], f"{result.seconds:.1f}"
        print_row([name, result.status, f"{result.objective:.2f}", *gaps, *counts])


def scip() -> None:
    print_header("Points", "Problem", "`scip` (s)")
    for name, problem, optimum in instances(15, 20):
        print_row([name, problem.kind, f"{proved(problem, 'scip', optimum)[1]:.2f}"])


def heuristic() -> None:
    print_header("Points", "Problem", "Above the best known", "Seconds")
    for name, problem, best in instances(0, 75):
        result = solve(problem, "heuristic", time_limit=10)
        assert result.objective is not None
        excess = round(result.objective / best - 1, 5) + 0.0
        print_row([name, problem.kind, f"{excess:.3%}", f"{result.seconds:.1f}"])


def thousand() -> None:
    print_header("1000 points", "Limit (s)", "Cost", "Seconds", "Peak memory (MB)")
    for limit in 6, 60:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            print_row(["angle", limit, *fresh.submit(_thousand_points, limit).result()])


def _thousand_points(limit: float) -> list[str]:
    result = solve(qm.generate("angle", 1000), "heuristic", time_limit=limit)
    return [f"{result.objective:.0f}", f"{result.seconds:.1f}", f"{peak_megabytes():.0f}"]


SECTIONS = {
    section.__name__: section for section in (peer, large, reach, scip, heuristic, thousand)
}

if __name__ == "__main__":
    for solver in "highs", "scip":  # Load the kernels and the solvers.
        solve(qm.generate("angle", 15), solver, warm_start=solver == "highs")
    for chosen in sys.argv[1:] or SECTIONS:
        SECTIONS[chosen]()
