"""``auto`` for a tour with side rows: a short try at a proof, a better tour, and then the proof."""

import math

import numpy as np

from qtsp_models.core.side import Side
from qtsp_models.lazy import load
from qtsp_models.limits import free_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.tour import TourProblem
from qtsp_models.problems.tsp import TSP
from solvers.auto.small import try_plain_methods
from solvers.runtime import clock
from solvers.runtime.run import Run

# The branch and cut's work in its first try: a few seconds.
_FIRST_TRY = 3e8
_TINY = 10
_MOST_SECONDS_ON_RULES = 20


def solve(problem: TourProblem, run: Run) -> None:
    side = run.side
    assert side is not None
    if problem.size > _TINY and run.options.warm_start:
        with run.phase(run.remaining() / 2):
            _try_implied_rules(problem, side, run)
    if run.should_stop() and run.solution is not None:
        return
    if not isinstance(problem, TSP | AdjacentQTSP):
        load("solvers.auto.qtsp:solve")(problem, run)
        return
    if try_plain_methods(problem, run):
        return
    with clock.paused():
        from solvers.branchcut.solver import memory_needed, prove
        from solvers.sided.search import improve
    run.say("Proving the best tour that keeps the side rows, by branch and cut.")
    run.use("bnc")
    run.warm_start()
    if memory_needed(problem, side) > free_memory():
        run.say("A proof would not fit in memory. Searching for a good tour.")
        run.use("heuristic")
        improve(problem, run)
        run.halt("out_of_reach")
        return
    if run.options.warm_start and not run.should_stop():
        # A large side's LPs are slow, and its proof is SCIP's.
        first_try = _FIRST_TRY / max(len(side.row_lower) / 10, 1)
        with run.phase(run.remaining() / 4):
            prove(problem, run, gives_up=lambda work: work > first_try)
        with run.phase(run.remaining() / 4):
            if not run.should_stop():
                improve(problem, run, timed=False)
    if not run.should_stop():
        prove(problem, run)


def _try_implied_rules(problem: TourProblem, side: Side, run: Run) -> None:
    """If the rows say at least what some windows and precedences do, those give a bound."""
    with clock.paused():
        from solvers.sided.implied import implied_rules
        from solvers.sided.schedule import arrange
    implied = implied_rules(problem, arrange(run.task))
    if implied is None or not implied.is_relaxation:
        return
    with clock.paused():
        solve_rules = load("solvers.auto.rules:solve")
    ruled, paid = implied.problem, side.c_z != 0
    least = math.fsum(side.c_z[paid] * np.where(side.c_z > 0, side.z_lower, side.z_upper)[paid])

    def keep(inner: Run) -> None:
        run.offer_order(ruled.order(inner.solution or ()))

    with run.phase(_MOST_SECONDS_ON_RULES), run.through(ruled, None, keep, offset=least) as inner:
        solve_rules(ruled, inner)
    if run.infeasible:
        run.stats["reason"] = "No tour keeps the times or the order that the model's rows set."
