"""The fast lazy path for the plain TSP: no Pyomo, and a proof that holds for the full graph.

The root is cut and priced on HiGHS's simplex method, and arcs are fixed by their reduced costs.
What is left goes to our own tree on that LP, or to SCIP. Raw HiGHS parameters are meant for
HiGHS's own branch and bound, so with any of them the rest goes there. Costs too far apart for a
MIP solver's tolerances always stay with our tree.
"""

from collections.abc import Callable
from contextlib import suppress

from qtsp_models.errors import TooLargeError
from qtsp_models.limits import require_memory
from qtsp_models.problems.tsp import TSP
from solvers.branchcut.edges.graph import Graph
from solvers.branchcut.edges.handover import solve_rest, suits_tolerances
from solvers.branchcut.edges.tree import Tree
from solvers.mip.request import MipSettings, check_parameters
from solvers.runtime.cancel import Cancelled
from solvers.runtime.run import Run

MOST_STOPS = 3000
_FIX = "Use solver='auto' or 'heuristic', which need no cost matrix."


def solve(problem: TSP, run: Run, solver: str) -> None:
    check_parameters(run, solver)
    if problem.n > MOST_STOPS:
        raise TooLargeError(
            f"{solver} takes a TSP of at most {MOST_STOPS:,} cities, not {problem.n:,}. {_FIX}"
        )
    require_memory(memory_needed(problem), f"A proof for {problem.n:,} cities", _FIX)
    run.use(solver)
    run.warm_start()
    prove(problem, run, solver)


def memory_needed(problem: TSP) -> int:
    return (70 if problem.symmetric else 130) * problem.size**2


def prove(
    problem: TSP, run: Run, solver: str, gives_up: Callable[[float], bool] = lambda work: False
) -> None:
    """Better the run's tour and bound until they meet, the run stops, or the work is spent."""
    settings = MipSettings.of(run)
    run.chosen |= {
        "formulation": "dfj-symmetric" if problem.symmetric else "dfj",
        "transform": "none",
        "shift": None,
        "linearization": "none",
        "relax": False,
        "solver_options": {"presolve": settings.presolve, **run.options.solver_options},
    }
    graph = Graph.of(problem, run)
    if graph is None:
        return
    if reason := graph.obstacle(problem):
        run.prove_exhausted(reason)
        return
    run.prove_bound(graph.true_bound(0.0))
    tree = Tree(problem, graph, run, gives_up)
    lp = tree.relaxation.lp
    try:
        with suppress(Cancelled):
            root = tree.solve_root()
            is_wanted = solver != "highs" or settings.parameters
            if root is not None and is_wanted and suits_tolerances(tree.relaxation):
                solve_rest(problem, tree.relaxation, run, solver)
                return
            if root is not None:
                tree.branch(root)
            run.prove_exhausted("No tour keeps to the usable arcs and the rules.")
    except FloatingPointError:
        run.halt("numerical")
    finally:
        run.stats |= lp.sizes() | {"iterations": lp.iterations}
