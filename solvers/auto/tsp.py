"""``auto`` for the plain TSP: a proof if one is in reach, else the best tour and a bound."""

import math

from qtsp_models.limits import free_memory
from qtsp_models.problems.tsp import TSP
from solvers.auto.small import try_plain_methods
from solvers.branchcut.solver import MOST_STOPS, memory_needed, prove, warm_start
from solvers.native.heuristic.tsp.bounds import prove_held_karp_bound, prove_neighbour_bound
from solvers.native.heuristic.tsp.solver import find_tour, has_symmetric_costs
from solvers.runtime.run import Run

_USUALLY_PROVED, _OFTEN_PROVED = 600, 1100
_MOST_FOR_HELD_KARP = 40_000
# In `LinearProgram.work`: what a proof may take if there is no time limit.
_BUDGET = 1e10


def solve(problem: TSP, run: Run) -> None:
    if try_plain_methods(problem, run):
        return
    if _is_in_reach(problem, run) or (_fits(problem) and not _has_quick_tour(run)):
        _try_to_prove(problem, run)
    else:
        _search_and_bound(problem, run)
    if not run.should_stop():
        run.halt("out_of_reach")


def _fits(problem: TSP) -> bool:
    return problem.n <= MOST_STOPS and memory_needed(problem) < free_memory()


def _is_in_reach(problem: TSP, run: Run) -> bool:
    """Asymmetric costs have tight LPs, and no other good bound. Ample time widens the reach."""
    if problem.size <= _USUALLY_PROVED:
        return True
    thousands = problem.size / 1000
    if has_symmetric_costs(problem) and problem.size <= _OFTEN_PROVED:
        return run.remaining() > 10 * thousands**2 and _fits(problem)
    if has_symmetric_costs(problem):
        return 60 * thousands**3 < run.remaining() < math.inf and _fits(problem)
    return run.remaining() > 2 * thousands**2 and _fits(problem)


def _has_quick_tour(run: Run) -> bool:
    """Without one, there may be none, and only a proof can say so."""
    run.warm_start()
    return run.solution is not None


def _try_to_prove(problem: TSP, run: Run) -> None:
    run.use("bnc")
    run.say("Proving the best tour by branch and cut.")
    warm_start(problem, run, share=0.5)
    if run.status != "optimal":
        prove_neighbour_bound(problem, run)
    prove(problem, run, gives_up=lambda work: run.remaining() == math.inf and work > _BUDGET)
    if not run.should_stop():
        run.say("The proof is out of reach. Give a time limit, or solver='bnc', to try longer.")
        if run.options.warm_start and not find_tour(problem, run):
            run.halt("time_limit")


def _search_and_bound(problem: TSP, run: Run) -> None:
    run.use("heuristic")
    run.say(f"A proof for {problem.n:,} cities is out of reach. Searching for a tour and a bound.")
    with run.phase(0.1 * run.remaining()):
        prove_neighbour_bound(problem, run)
    if problem.size <= _MOST_FOR_HELD_KARP and has_symmetric_costs(problem):
        find_tour(problem, run, kicks=0)
        with run.phase(0.2 * run.remaining()):
            prove_held_karp_bound(problem, run)
    if (run.solution is None or not run.should_stop()) and not find_tour(problem, run):
        run.halt("time_limit")
