"""Rules for ``auto``: the cheapest proof that works, else the best tour and a bound.

A small dynamic programme comes first, as it settles tight windows and few stops at once. Then the
search finds a tour, the root LP a bound, and its prices prune a larger programme. Last, a tree.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from qtsp_models.core.choices import Choices
from qtsp_models.errors import InputError
from qtsp_models.lazy import load
from qtsp_models.limits import free_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.qtsp import QTSP
from qtsp_models.problems.tour import TourProblem
from solvers.auto.rule_rows import solve_by_rows, takes_rows
from solvers.auto.selections import count_selections, solve_each
from solvers.catalog import NATIVE_SOLVERS
from solvers.native.routes import enumeration
from solvers.native.routes.floors import Prices
from solvers.native.routes.programme import Programme
from solvers.native.routes.solver import Annealer
from solvers.runtime import clock
from solvers.runtime.run import Run

# With no time limit, a proof that takes longer is out of reach.
PATIENCE_SECONDS = 120
_FIRST_LABELS = 1_000_000
_USUALLY_SOLVED_BY_SEARCH, _MOST_STOPS_FOR_LP = 200, 1500
_WIDEST_GAP_IN_ARCS = 6
_MOST_FOR_BNB, _MOST_FOR_TURN_LP, _MOST_FOR_MODEL = 22, 75, 35
_MOST_SELECTIONS = 4096


def solve(problem: TourProblem, run: Run) -> None:
    """Prove the optimum if that is in reach."""
    run.use("dynamic-programme")
    programme = Programme(problem, run)
    with run.phase(run.remaining() / 5):
        programme.attempt(_FIRST_LABELS)
    if run.status in ("optimal", "infeasible"):
        return
    annealer = Annealer(problem, run)
    if run.options.warm_start:
        run.use("heuristic")
        with run.phase(0.3 * run.remaining()):
            annealer.search(annealer.usual_steps / 2)
        if run.solution is None and not run.should_stop():
            with run.phase(0.6 * run.remaining()):
                annealer.search(annealer.usual_steps)
    if not run.should_stop():
        _try_to_prove(problem, programme, run)
    if not run.should_stop():
        run.use("heuristic")
        run.say("The proof is out of reach. Give more time, or solver='bnc', to try longer.")
        annealer.search(math.inf if run.remaining() < math.inf else 2 * annealer.usual_steps)
    if not run.should_stop():
        run.halt("out_of_reach")


def _try_to_prove(problem: TourProblem, programme: Programme, run: Run) -> None:
    with clock.paused():
        from solvers.branchcut.routes.solver import memory_needed, prove

    def after_the_root(prices: Prices) -> bool:
        """The LP knows quadratic costs only by their floors, so its tree would merely count."""
        if not isinstance(problem, QTSP) or quadratic_method is None:
            run.use("dynamic-programme")
            with run.phase(min(run.remaining() / 3, PATIENCE_SECONDS)):
                programme.attempt(math.inf, prices)
        if run.should_stop():
            return False
        run.use("bnc", "bnc-rules")
        if run.solution is None:
            return quadratic_method is None
        return problem.family == "tsp" and _has_narrow_gap(problem, run)

    quadratic_method = _quadratic_method(problem)
    if problem.size <= _MOST_STOPS_FOR_LP and memory_needed(problem) < free_memory():
        run.use("bnc", "bnc-rules")
        share = 0.7 if problem.size <= _USUALLY_SOLVED_BY_SEARCH else 0.4
        review = run.elapsed() + min(share * run.remaining(), PATIENCE_SECONDS)
        prove(problem, run, partial(_is_hopeless, run, review), after_the_root)
    if quadratic_method and not run.should_stop():
        with run.phase(min(0.8 * run.remaining(), 2 * PATIENCE_SECONDS)):
            quadratic_method(run)


def _has_narrow_gap(problem: TourProblem, run: Run) -> bool:
    """Whether the gap is worth only a few arcs."""
    return (run.gap or 0.0) * problem.size <= _WIDEST_GAP_IN_ARCS


def _is_hopeless(run: Run, review: float, _: float) -> bool:
    """By the time of the review, most of the root's gap must be closed."""
    if run.elapsed() < review:
        return False
    if run.remaining() == math.inf:
        return run.objective is not None or run.elapsed() > 5 * review
    if run.objective is None or run.bound is None:
        return True
    root = run.stats.get("root_bound", run.bound)
    return bool(run.bound - root < 0.8 * (run.objective - root))


def _quadratic_method(problem: TourProblem) -> Callable[[Run], None] | None:
    """An exact method that bounds the quadratic costs, if one is in reach."""
    if isinstance(problem, AdjacentQTSP):
        if takes_rows(problem) and problem.size <= _MOST_FOR_TURN_LP:
            return partial(solve_by_rows, problem, solver="bnc")
        if 3 <= problem.size <= _MOST_FOR_MODEL:
            return partial(_solve_the_model, problem)
    elif isinstance(problem, QTSP):
        if takes_rows(problem) and problem.size <= _MOST_FOR_BNB:
            return partial(solve_by_rows, problem, solver="bnb")
        if problem.fewest_stops <= _MOST_FOR_BNB and count_selections(problem) <= _MOST_SELECTIONS:
            return partial(_solve_the_selections, problem)
    return None


def _solve_the_model(problem: AdjacentQTSP, run: Run) -> None:
    with suppress(InputError):  # A model cannot hold forbidden turns.
        load("solvers.mip.models:solve_problem")(problem, run, "auto", Choices())


def _solve_the_selections(problem: QTSP, run: Run) -> None:
    def method(part: QTSP, inner: Run) -> None:
        if part.size <= enumeration.MOST_STOPS:
            enumeration.solve(part, inner)
        elif part.obstruction():
            inner.prove_exhausted()
        else:
            (solve if part.rules else load(NATIVE_SOLVERS["auto"]["qtsp"]))(part, inner)

    run.use("bnb", "selections")
    solve_each(problem, run, method)
