"""The heuristic for the plain TSP: a greedy tour, Lin–Kernighan search and crossover."""

import math

import numpy as np

from qtsp_models.limits import require_memory
from qtsp_models.problems.tsp import TSP
from solvers.native.heuristic.settings import Settings
from solvers.native.heuristic.tsp.evolution import Evolution
from solvers.native.heuristic.tsp.neighbours import Edges
from solvers.native.heuristic.tsp.search import LinKernighan
from solvers.runtime.run import Run

# Checking and costing the last tour must fit in the time limit too.
_SECONDS_TO_OFFER_A_STOP = 4e-6
# Below this, kicks find the optimum before the crossover's kernels would be compiled.
_FEWEST_FOR_CROSSOVER = 100


def solve(problem: TSP, run: Run) -> None:
    if not find_tour(problem, run, run.settings(Settings).iterations):
        run.halt("time_limit")
    run.stats["iterations"] = run.stats.get("kicks", 0)


def first_solution(problem: TSP, run: Run) -> None:
    find_tour(problem, run, min(2 * problem.size, 20_000))


def find_tour(problem: TSP, run: Run, kicks: float | None = None, members: int = 0) -> bool:
    """Offer ever better tours, from the run's own on if it has one. False if cut short.

    The work suits the time left, unless ``kicks`` fixes it. Then a population of so many
    ``members`` follows the kicks.
    """
    require_memory(900 * problem.size, f"A search among {problem.n:,} cities", "Use fewer cities.")
    seconds = run.remaining()
    with run.phase(max(seconds - _SECONDS_TO_OFFER_A_STOP * problem.size, seconds / 2)):
        guides = [] if run.solution is None else [problem.order(run.solution)]
        # If only the rules are directed, a search that may reverse segments is far stronger.
        may_relax = not problem.symmetric and has_symmetric_costs(problem)
        if may_relax:
            with run.phase(0.7 * run.remaining()):
                relaxed = LinKernighan(problem, run, False, guides)
                relaxed.use_short_edges(restart=True)
                _improve(relaxed, run, kicks, members)
            guides += [relaxed.order, relaxed.order[::-1]]
        search = LinKernighan(problem, run, not problem.symmetric, guides)
        search.use_short_edges(restart=not may_relax)
        _improve(search, run, kicks, members)
        return not run.should_stop()


def _improve(search: LinKernighan, run: Run, kicks: float | None, members: int) -> None:
    size = len(search.order)
    if kicks is not None:
        search.improve(kicks)
        if members and size >= _FEWEST_FOR_CROSSOVER:
            Evolution(search, run).breed(members, wide=True)
        return
    kicks = min(100 * size, 200_000) if run.remaining() == math.inf else math.inf
    if size >= _FEWEST_FOR_CROSSOVER:
        search.improve(0)
        if Evolution(search, run).use_the_time() and kicks < math.inf:
            kicks = size
    search.improve(kicks, patience=2 * size)


def follow_edges(problem: TSP, run: Run, edges: Edges) -> None:
    """Search afresh among edges that an LP favours, best first, between the nodes of `costs`."""
    search = LinKernighan(problem, run, not problem.symmetric)
    search.use_edges(edges)
    search.improve(2 * problem.size)


def has_symmetric_costs(problem: TSP) -> bool:
    return problem.matrix is None or np.array_equal(problem.matrix, problem.matrix.T)
