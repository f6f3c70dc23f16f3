"""What ``auto`` tries first on a small TSP or turn costs, so that few kernels are ever compiled.

Size alone decides, so that a result does not depend on what is cached.
"""

from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.tsp import TSP
from solvers.branchcut.solver import prove
from solvers.native import enumeration
from solvers.runtime.run import Run

_MOST_STOPS, _MOST_STOPS_WITH_TURNS = 64, 20
# The tree has no tour to show until it is nearly done, and no more work than this to get there.
_LEAST_SECONDS, _WORK = 2.0, 1.5e6


def try_plain_methods(problem: TSP | AdjacentQTSP, run: Run) -> bool:
    """Enumerate; or branch for a moment, with no heuristic and no cuts but those on subtours.

    Return whether the run is over: it has a proof, or it has a tour and must stop.
    """
    is_tsp = isinstance(problem, TSP)
    forbids_turns = isinstance(problem, AdjacentQTSP) and problem.forbids_turns
    if problem.size <= enumeration.MOST_STOPS and not forbids_turns:
        run.use("enumeration")
        run.say("Using enumeration.")
        enumeration.solve(problem, run)
    is_small = problem.size <= (_MOST_STOPS if is_tsp else _MOST_STOPS_WITH_TURNS)
    if is_small and run.remaining() > _LEAST_SECONDS and not run.should_stop():
        run.use("bnc")
        run.say("Searching by branch and cut.")
        prove(problem, run, gives_up=lambda work: work > _WORK, is_plain=True)
    return run.status in ("optimal", "infeasible") or bool(run.solution and run.should_stop())
