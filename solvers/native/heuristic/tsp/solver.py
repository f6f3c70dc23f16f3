"""The heuristic for the plain TSP: a greedy tour, then iterated Lin–Kernighan search."""

import math

import numpy as np

from qtsp_models.limits import require_memory
from qtsp_models.problems.tsp import TSP
from solvers.native.heuristic.settings import Settings
from solvers.native.heuristic.tsp.neighbours import Edges
from solvers.native.heuristic.tsp.search import LinKernighan
from solvers.runtime.run import Run

# Checking and costing the last tour must fit in the time limit too.
_SECONDS_TO_OFFER_A_STOP = 4e-6


def solve(problem: TSP, run: Run) -> None:
    if not find_tour(problem, run, run.settings(Settings).iterations):
        run.halt("time_limit")
    run.stats["iterations"] = run.stats.get("kicks", 0)


def first_solution(problem: TSP, run: Run) -> None:
    find_tour(problem, run, min(2 * problem.size, 20_000))


def find_tour(problem: TSP, run: Run, kicks: float | None = None) -> bool:
    """Offer ever better tours, from the run's own on if it has one. False if cut short."""
    require_memory(900 * problem.size, f"A search among {problem.n:,} cities", "Use fewer cities.")
    patience = math.inf
    if kicks is None:
        patience = 2 * problem.size
        kicks = min(100 * problem.size, 200_000) if run.remaining() == math.inf else math.inf
    seconds = run.remaining()
    with run.phase(max(seconds - _SECONDS_TO_OFFER_A_STOP * problem.size, seconds / 2)):
        guides = [] if run.solution is None else [problem.order(run.solution)]
        # If only the rules are directed, a search that may reverse segments is far stronger.
        may_relax = not problem.symmetric and has_symmetric_costs(problem)
        if may_relax:
            with run.phase(0.7 * run.remaining()):
                relaxed = LinKernighan(problem, run, False, guides)
                relaxed.use_short_edges(restart=True)
                relaxed.improve(kicks, patience)
            guides += [relaxed.order, relaxed.order[::-1]]
        search = LinKernighan(problem, run, not problem.symmetric, guides)
        search.use_short_edges(restart=not may_relax)
        search.improve(kicks, patience)
        return not run.should_stop()


def follow_edges(problem: TSP, run: Run, edges: Edges) -> None:
    """Search afresh among edges that an LP favours, best first, between the nodes of `costs`."""
    search = LinKernighan(problem, run, not problem.symmetric)
    search.use_edges(edges)
    search.improve(2 * problem.size)


def has_symmetric_costs(problem: TSP) -> bool:
    return problem.matrix is None or np.array_equal(problem.matrix, problem.matrix.T)
