"""``auto`` for a tour with side rows: a short try at a proof, a better tour, and then the proof."""

import math

from qtsp_models.lazy import load
from qtsp_models.limits import free_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.tour import TourProblem
from qtsp_models.problems.tsp import TSP
from solvers.runtime import clock
from solvers.runtime.run import Run

# In the branch and cut's work: its first try, and all that it gets if there is no time limit.
_FIRST_TRY, _BUDGET = 1e9, 4e10


def solve(problem: TourProblem, run: Run) -> None:
    if not isinstance(problem, TSP | AdjacentQTSP):
        load("solvers.auto.qtsp:solve")(problem, run)
        return
    with clock.paused():
        from solvers.branchcut.solver import memory_needed, prove
        from solvers.sided.search import improve
    run.say("Proving the best tour that keeps the side rows, by branch and cut.")
    run.use("bnc")
    run.warm_start()
    fits = memory_needed(problem) < free_memory()
    if fits and run.options.warm_start and not run.should_stop():
        with run.phase(run.remaining() / 4):
            prove(problem, run, gives_up=lambda work: work > _FIRST_TRY)
        if not run.should_stop():
            with run.phase(run.remaining() / 4):
                improve(problem, run, timed=False)
    if fits and not run.should_stop():
        is_timed = run.remaining() < math.inf
        prove(
            problem,
            run,
            gives_up=lambda work: not is_timed and work > _BUDGET and bool(run.solution),
        )
    if not run.should_stop():
        run.say("The proof is out of reach. Give a time limit, or solver='bnc', to try longer.")
        run.use("heuristic")
        improve(problem, run)
    if not run.should_stop():
        run.halt("out_of_reach")
