"""``auto`` for a tour with side rows: a short try at a proof, a better tour, and then the proof."""


from qtsp_models.lazy import load
from qtsp_models.limits import free_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.tour import TourProblem
from qtsp_models.problems.tsp import TSP
from solvers.runtime import clock
from solvers.runtime.run import Run

# The branch and cut's work in its first try: a few seconds.
_FIRST_TRY = 3e8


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
    if memory_needed(problem, run.side) > free_memory():
        run.say("A proof would not fit in memory. Searching for a good tour.")
        run.use("heuristic")
        improve(problem, run)
        run.halt("out_of_reach")
        return
    if run.options.warm_start and not run.should_stop():
        with run.phase(run.remaining() / 4):
            prove(problem, run, gives_up=lambda work: work > _FIRST_TRY)
        with run.phase(run.remaining() / 4):
            if not run.should_stop():
                improve(problem, run, timed=False)
    if not run.should_stop():
        prove(problem, run)
