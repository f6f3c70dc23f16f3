"""``auto`` for turn costs: a proof if one is in reach, else the best tour and a bound."""

import math
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from qtsp_models.limits import free_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from solvers.auto.relaxed import bound_by
from solvers.auto.small import try_plain_methods
from solvers.branchcut.solver import memory_needed, prove
from solvers.native.heuristic.adjacent.costs import turns_at
from solvers.native.heuristic.adjacent.shifting import Shifting
from solvers.native.heuristic.adjacent.solver import Settings, offer_plain_order, search
from solvers.runtime.run import Run

_QUICKLY_PROVED, _USUALLY_PROVED, _MOST_FOR_LP = 40, 65, 200
# In `LinearProgram.work`: what a proof may take with no time limit, about ten minutes; and for
# each second of a limit, about ten times what fits into one.
_BUDGET, _BUDGET_PER_SECOND = 4e10, 8e8
_GRACE = 1 / 16
_MOST_FOR_SURCHARGES, _SHARE_FOR_BOUNDS = 3000, 0.25


def solve(problem: AdjacentQTSP, run: Run) -> None:
    if try_plain_methods(problem, run):
        return
    run.prove_bound(simple_bound(problem))
    is_worth_an_lp = _is_worth_an_lp(problem, run)
    if problem.size > _QUICKLY_PROVED or not is_worth_an_lp:
        _bound_by_arcs(problem, run)
    if is_worth_an_lp and not run.should_stop():
        _try_to_prove(problem, run)
        if run.should_stop():
            return
        run.say("The proof is out of reach. Use solver='bnc' to go on regardless.")
    else:
        run.say(f"A proof for {problem.n:,} cities is out of reach. Searching for a good tour.")
    run.use("heuristic")
    is_timed, may_prove = run.remaining() < math.inf, _fits_an_lp(problem)
    search(problem, run, Settings(), patient=is_timed and not may_prove)
    if is_timed and may_prove and not run.should_stop():
        run.use("bnc")
        run.say("The search has settled. The time that is left goes to the bound.")
        prove(problem, run)
    if not run.should_stop():
        run.halt("out_of_reach")


def _bound_by_arcs(problem: AdjacentQTSP, run: Run) -> None:
    """The plain TSP's bound, and then a better one with surcharges for the turns."""
    if problem.triples is None and not problem.distance_weight:
        return
    offer_plain_order(problem, run)
    with run.phase(_SHARE_FOR_BOUNDS * run.remaining()):
        if run.should_stop():
            return
        shifting = Shifting(problem)
        with run.phase(run.remaining() / 3):
            bound_by(*shifting.without_turns(), run)
        fits = problem.size <= _MOST_FOR_SURCHARGES and 100 * problem.size**2 < free_memory()
        if problem.size > _USUALLY_PROVED and fits and not run.should_stop():
            with run.phase(run.remaining() / 2):
                relaxed = shifting.with_surcharges(run)
            bound_by(*relaxed, run)


def _fits_an_lp(problem: AdjacentQTSP) -> bool:
    return problem.size <= _MOST_FOR_LP and memory_needed(problem) < free_memory()


def _is_worth_an_lp(problem: AdjacentQTSP, run: Run) -> bool:
    has_time = problem.size <= _USUALLY_PROVED or run.remaining() > 3 * (problem.size / 100) ** 4
    return has_time and _fits_an_lp(problem)


def _try_to_prove(problem: AdjacentQTSP, run: Run) -> None:
    run.use("bnc")
    run.say("Proving the best tour by branch and cut.")
    if problem.size <= _QUICKLY_PROVED:
        run.warm_start()
    elif run.options.warm_start:
        with run.phase(run.remaining() / 2):
            search(problem, run, Settings(rounds=1 + (problem.size > _USUALLY_PROVED)))
    budget = _BUDGET if run.remaining() == math.inf else _BUDGET_PER_SECOND * run.remaining()
    if problem.size <= _USUALLY_PROVED:
        budget = max(budget, _BUDGET)
    prove(problem, run, gives_up=partial(_is_hopeless, run, budget))


def _is_hopeless(run: Run, budget: float, work: float) -> bool:
    """The bound rises about with the logarithm of the work. Will it be too late at that pace?"""
    if work <= _GRACE * budget:
        return False
    if run.objective is None or run.bound is None:
        return work > budget
    root = run.stats["root_bound"]
    closed = 1 - math.log(work / max(budget, 1.0), _GRACE)
    return bool(run.bound - root < closed * (run.objective - root))


def simple_bound(problem: AdjacentQTSP) -> float:
    """Each city costs at least its cheapest turn, or its two nearest neighbours' distances.

    A closed tour of distinct points also turns through at least 2π (Fenchel's theorem).
    """
    if problem.n < 3:
        return -math.inf
    turning = 0.0
    if problem.triples is not None:
        lows = np.array([turns_at(problem.triples, j, problem.n).min() for j in range(problem.n)])
        saved_at_end = np.maximum(lows, 0.0)
    elif problem.matrix is not None:
        lows = problem.matrix.min(axis=1)
        saved_at_end = np.maximum(lows, 0.0)
    else:
        assert problem.points is not None
        distinct = np.unique(problem.points, axis=0)
        if len(distinct) == problem.n and not problem.route.path:
            turning = 2 * math.pi * problem.angle_weight
        if len(distinct) < 3 or not problem.distance_weight:
            return turning * (1 - 1e-12)
        # Leaving out repeated points makes no tour longer.
        halves = problem.distance_weight / 2 * KDTree(distinct).query(distinct, [2, 3])[0]
        lows, saved_at_end = halves.sum(axis=1), halves[:, 1]
    saved = np.sort(saved_at_end)[-2:] if problem.route.path else np.empty(0)
    terms = np.concatenate([[turning], lows, -saved])
    if not np.isfinite(terms).all():
        return -math.inf
    return math.fsum(terms.tolist()) - 1e-12 * float(np.abs(terms).sum())
