"""A bound, and a first tour, from a plain TSP whose tours cost no more."""

import math
from contextlib import suppress

from qtsp_models.errors import InvalidSolutionError
from qtsp_models.limits import free_memory
from qtsp_models.problems.tsp import TSP
from solvers.branchcut.solver import MOST_STOPS, memory_needed, prove
from solvers.native.heuristic.tsp.bounds import prove_held_karp_bound, prove_neighbour_bound
from solvers.native.heuristic.tsp.solver import find_tour, has_symmetric_costs
from solvers.runtime.run import Run

_QUICKLY_PROVED, _CLOSE_ENOUGH = 40, 0.001
_MOST_FOR_LP, _MOST_FOR_HELD_KARP = 1000, 40_000
_BUDGET = 2e8  # In the work of the LPs: a few seconds.
_ROUNDING = 1e-12


def bound_by(tsp: TSP, factor: float, offset: float, run: Run) -> None:
    """Tell the run that each tour costs at least ``factor`` times as much, plus ``offset``.

    Each tour of the run's problem must yield one of the TSP, whose best tour is tried in turn.
    """
    gap = 0.0 if tsp.size <= _QUICKLY_PROVED else _CLOSE_ENOUGH
    with run.aside(tsp, gap=gap, solver_options={}) as inner:
        _bound(tsp, inner)
    if inner.solution is not None and run.options.warm_start:
        with suppress(InvalidSolutionError):  # It may break a rule that the TSP lacks.
            run.offer(inner.solution)
    if inner.infeasible:
        run.prove_exhausted(inner.stats.get("reason", ""))
    elif inner.bound is not None:
        bound = factor * inner.bound + offset
        if (factor, offset) != (1, 0):
            bound -= _ROUNDING * (abs(bound) + abs(offset))
        run.prove_bound(math.ceil(bound) if getattr(run.problem, "integral", False) else bound)


def _bound(tsp: TSP, run: Run) -> None:
    is_symmetric = has_symmetric_costs(tsp)
    with run.phase(run.remaining() / 4):
        prove_neighbour_bound(tsp, run)
        find_tour(tsp, run, kicks=min(tsp.size, _MOST_FOR_LP))
    if is_symmetric and tsp.size <= _MOST_FOR_HELD_KARP and not run.should_stop():
        prove_held_karp_bound(tsp, run)
    is_small = tsp.size <= (_MOST_FOR_LP if is_symmetric else MOST_STOPS)
    if is_small and memory_needed(tsp) < free_memory() and not run.should_stop():
        prove(tsp, run, gives_up=lambda work: work > _BUDGET)
