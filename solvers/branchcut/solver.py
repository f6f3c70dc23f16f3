"""Branch, cut and price for the TSP and for turn costs, with any side rows, and without Pyomo.

The root is cut and priced on HiGHS's simplex method, and columns are ruled out by their reduced
costs. What is left goes to our own tree on that LP, or to a MIP solver's. Costs too far apart for a
MIP solver's tolerances always stay with our tree.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qtsp_models.core.side import Side
from qtsp_models.core.tightening import Contradiction
from qtsp_models.errors import TooLargeError, UnboundedError
from qtsp_models.limits import require_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.tsp import TSP
from solvers.branchcut.columns import Columns
from solvers.branchcut.edges.graph import list_edges
from solvers.branchcut.edges.relaxation import EdgeRelaxation
from solvers.branchcut.handover import hand_over, suits_tolerances
from solvers.branchcut.incumbent import Incumbent
from solvers.branchcut.nodes import Point, Relaxation
from solvers.branchcut.side import ScaledSide
from solvers.branchcut.tree import Tree
from solvers.branchcut.turns.relaxation import TurnRelaxation
from solvers.branchcut.turns.turns import list_turns
from solvers.mip.request import MipSettings, check_parameters
from solvers.native.heuristic.tsp.solver import find_tour, has_symmetric_costs
from solvers.runtime.cancel import Cancelled, until_stopped
from solvers.runtime.run import Run

MOST_STOPS = 3000

_FIX = "Use solver='auto' or 'heuristic'."
_FEWEST_FOR_CROSSOVER, _MEMBERS = 350, 80
_NO_TOUR = "No tour keeps to the usable arcs, the allowed turns and the rules."
_NO_SOLUTION = "No tour keeps the model's constraints."
# With more rows or integer variables than this, SCIP takes over once our tree has had its work.
_SMALL_SIDE, _WORK_BEFORE_SCIP = 30, 5e5


def solve(problem: TSP | AdjacentQTSP, run: Run, finisher: str | None = None) -> None:
    """Get a first tour from the heuristic, and then `prove`."""
    check_parameters(run, finisher or "highs")
    if isinstance(problem, TSP) and problem.n > MOST_STOPS:
        raise TooLargeError(
            f"{run.solver} takes a TSP of at most {MOST_STOPS:,} cities, not {problem.n:,}. {_FIX}"
        )
    require_memory(memory_needed(problem, run.side), f"A proof for {problem.n:,} cities", _FIX)
    _record(problem, run)
    warm_start(problem, run)
    prove(problem, run, finisher)


def warm_start(problem: TSP | AdjacentQTSP, run: Run, share: float = 0.25) -> None:
    """`Run.warm_start`; and for a large TSP the crossover, whose tour rules out most edges."""
    run.warm_start(share)
    if not isinstance(problem, TSP) or run.side is not None or not run.options.warm_start:
        return
    # Kicks do far worse where a rule has a direction.
    is_large = problem.size >= _FEWEST_FOR_CROSSOVER / (1 if problem.symmetric else 2)
    if is_large and has_symmetric_costs(problem) and not run.should_stop():
        with run.phase(share * run.remaining()):
            find_tour(problem, run, kicks=0, members=_MEMBERS)


def memory_needed(problem: TSP | AdjacentQTSP, side: Side | None = None) -> int:
    """The bytes that the root takes."""
    directions = 1 if problem.symmetric and (side is None or side.symmetric) else 2
    own = 70 * problem.size**2 if isinstance(problem, TSP) else 50 * problem.size**3
    return directions * own + (0 if side is None else own + 100 * int(side.A_x.nnz + side.A_z.nnz))


def prove(
    problem: TSP | AdjacentQTSP,
    run: Run,
    finisher: str | None = None,
    gives_up: Callable[[float], bool] | None = None,
    is_plain: bool = False,
) -> None:
    """Better the run's solution and bound until they meet, the run stops, or it is given up.

    Args:
        finisher: "highs" or "scip", to take over after the root.
        gives_up: is asked again and again, with the LPs' work so far. Without it and without a
            finisher, SCIP takes over a large side that our tree does not soon finish.
        is_plain: whether to do without the heuristic and all cuts but those on subtours.
    """
    _record(problem, run)
    try:
        with suppress(Cancelled):
            _search(problem, run, finisher, gives_up, is_plain)
    except Contradiction:
        run.prove_exhausted(_NO_SOLUTION)
    except FloatingPointError:
        run.say("The LP is numerically too hard to prove more.")
        if gives_up is None:  # Otherwise the caller has a way to go on.
            run.halt("numerical")
    except UnboundedError:
        _settle_unbounded(problem, run, gives_up)


def _settle_unbounded(
    problem: TSP | AdjacentQTSP, run: Run, gives_up: Callable[[float], bool] | None
) -> None:
    """An unbounded LP means an unbounded model, which any offer shows, or no solution at all."""
    if run.side is not None and run.side.c_z.any():
        with run.aside(problem, replace(run.side, c_z=0 * run.side.c_z), gap=1e9) as inner:
            prove(problem, inner, None, gives_up)
        if inner.infeasible:
            run.prove_exhausted(_NO_SOLUTION)
        if inner.solution is None:
            return
        run.offer(inner.solution)
    run.halt("numerical")


def _record(problem: TSP | AdjacentQTSP, run: Run) -> None:
    is_tsp = isinstance(problem, TSP)
    run.use("bnc" if run.solver == "auto" else run.solver, "bnc-edges" if is_tsp else "bnc-turns")
    run.chosen |= {
        "formulation": "dfj-symmetric" if run.task.symmetric else "dfj",
        "transform": "none",
        "shift": None,
        "linearization": "none" if is_tsp else "triple",
        "relax": False,
        "solver_options": {"presolve": MipSettings.of(run).presolve, **run.options.solver_options},
    }


def _search(
    problem: TSP | AdjacentQTSP,
    run: Run,
    finisher: str | None,
    gives_up: Callable[[float], bool] | None,
    is_plain: bool,
) -> None:
    may_call_scip = gives_up is None and run.side is not None and _is_large(run.side)
    columns: Columns | None
    if isinstance(problem, TSP):
        columns = list_edges(problem, run, may_orient=not finisher and not may_call_scip)
    else:
        columns = list_turns(problem, run)
    if columns is None:
        return
    side, incumbent = ScaledSide.of(run.side, columns), Incumbent(columns, run)

    def relax(stream: int) -> Relaxation:
        kind = EdgeRelaxation if isinstance(problem, TSP) else TurnRelaxation
        relaxation = kind(side, incumbent, run, stream)
        relaxation.is_plain = is_plain
        return relaxation

    tree = Tree(relax, incumbent, run, gives_up or (lambda _: False))

    def own_search() -> Point | None:
        root = tree.solve_root()
        if root is None:
            return None
        most_work = math.inf
        if suits_tolerances(side, root.state.domain):
            if finisher:
                return root
            if may_call_scip and _is_large(side.side):
                most_work = _WORK_BEFORE_SCIP
        return None if tree.branch(root, most_work) else root

    if rest := until_stopped(run, own_search, interrupt=lambda: None):
        hand_over(tree.relaxations[0].to_program(rest), incumbent, run, finisher or "scip")
    else:
        run.prove_exhausted(_NO_TOUR if run.side is None else _NO_SOLUTION)


def _is_large(side: Side) -> bool:
    return max(len(side.row_lower), int(np.count_nonzero(side.z_integer))) > _SMALL_SIDE
