"""Branch, cut and price for the TSP and for turn costs, without Pyomo."""

from collections.abc import Callable

from qtsp_models.errors import TooLargeError
from qtsp_models.limits import require_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.tsp import TSP
from solvers.branchcut.edges import solver as edges
from solvers.branchcut.turns import solver as turns
from solvers.mip.request import check_parameters
from solvers.runtime.run import Run

MOST_STOPS = 3000
_FIX = "Use solver='auto' or 'heuristic'."


def solve(problem: TSP | AdjacentQTSP, run: Run, finisher: str | None = None) -> None:
    """Get a first tour from the heuristic, and then `prove`."""
    check_parameters(run, finisher or "highs")
    if isinstance(problem, TSP) and problem.n > MOST_STOPS:
        raise TooLargeError(
            f"{run.solver} takes a TSP of at most {MOST_STOPS:,} cities, not {problem.n:,}. {_FIX}"
        )
    require_memory(memory_needed(problem), f"A proof for {problem.n:,} cities", _FIX)
    run.use(run.solver, _method(problem))
    run.warm_start()
    prove(problem, run, finisher)


def memory_needed(problem: TSP | AdjacentQTSP) -> int:
    """Bytes for the root."""
    return (
        edges.memory_needed(problem) if isinstance(problem, TSP) else turns.memory_needed(problem)
    )


def prove(
    problem: TSP | AdjacentQTSP,
    run: Run,
    finisher: str | None = None,
    gives_up: Callable[[float], bool] = lambda work: False,
) -> None:
    """Better the run's tour and bound until they meet, the run stops, or ``gives_up`` says so."""
    run.use("bnc" if run.solver == "auto" else run.solver, _method(problem))
    (edges if isinstance(problem, TSP) else turns).prove(
        problem, run, finisher or "highs", gives_up
    )


def _method(problem: TSP | AdjacentQTSP) -> str:
    return "bnc-edges" if isinstance(problem, TSP) else "bnc-turns"
