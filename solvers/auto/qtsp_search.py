"""A general QTSP for ``auto``: a proof by ``bnb`` if one is in reach, else a tour and a bound."""

import math

from qtsp_models.lazy import load
from qtsp_models.limits import free_memory
from qtsp_models.problems.qtsp import QTSP
from solvers.catalog import FIRST_SOLUTIONS, family_of
from solvers.native.bnb.search import MOST_STOPS, WORK_PER_SECOND, TreeSearch, memory_needed
from solvers.native.heuristic.qtsp import solver as heuristic
from solvers.runtime.run import Run

# With no time limit, a proof that would take longer is out of reach.
PATIENCE_SECONDS = 1200
# How far an estimate of the search may be off, and how far a better tour may lower it.
_ERROR = 3
_HOPELESS = 1000
_MOST_IMPROVING_SECONDS = 10


def solve(problem: QTSP, run: Run) -> None:
    fits = memory_needed(problem.size, run.options.threads) < free_memory()
    if problem.size <= MOST_STOPS and fits:
        _search(problem, run)
    else:
        _give_up_the_proof(run, f"{problem.n} cities are too many for bnb")
        load(FIRST_SOLUTIONS[family_of(problem, run.side)])(problem, run)
        with run.phase(run.remaining() / 2):
            load("solvers.native.bnb.gilmore_lawler:prove_bound")(problem, run)
        _full_search(problem, run)
    if not run.should_stop():
        run.halt("out_of_reach")


def _search(problem: QTSP, run: Run) -> None:
    run.use("bnb")
    run.say("Using bnb, the exact search.")
    run.warm_start()
    search = TreeSearch(problem, run)
    with run.phase(run.remaining() / 2):
        search.advance(WORK_PER_SECOND / 2)
    if run.should_stop():
        return
    limited = math.isfinite(run.remaining())
    reach = _ERROR * run.remaining() if limited else PATIENCE_SECONDS
    seconds = _seconds_for_a_proof(search, run)
    if seconds < _HOPELESS * reach and not run.should_stop():
        _improve(problem, run, seconds)
        seconds = _seconds_for_a_proof(search, run)
    if run.should_stop():
        return
    if seconds <= reach or run.solution is None:
        if seconds > 10:
            run.say(f"A proof will take {_duration(seconds)}.")
        most = _ERROR * PATIENCE_SECONDS * WORK_PER_SECOND * run.options.threads
        search.advance(math.inf if limited else most)
    else:
        _give_up_the_proof(run, f"bnb would take {_duration(seconds)}")
        if limited:
            with run.phase(run.remaining() / 4):
                search.advance()
        _full_search(problem, run)
        if limited:  # The heuristic may leave time over.
            search.advance()


def _improve(problem: QTSP, run: Run, proof_seconds: float) -> None:
    """A long search repays a better tour."""
    if run.side is None:
        heuristic.improve(problem, run)
    else:
        with run.phase(min(run.remaining() / 4, proof_seconds / 4, _MOST_IMPROVING_SECONDS)):
            _full_search(problem, run)
        run.use("bnb")


def _full_search(problem: QTSP, run: Run) -> None:
    if run.side is None:
        heuristic.full_search(problem, run)
    else:
        load("solvers.sided.search:improve")(problem, run)


def _seconds_for_a_proof(search: TreeSearch, run: Run) -> float:
    with run.phase(run.remaining() / 8):
        nodes, work = search.estimate(WORK_PER_SECOND // 5)
        if nodes < 2 and run.should_stop():  # There was no time for one dive.
            return math.inf
    run.stats["estimated_nodes"] = float(f"{nodes:.2g}")
    return work / WORK_PER_SECOND / run.options.threads


def _give_up_the_proof(run: Run, reason: str) -> None:
    run.use("heuristic")
    run.say(f"A proof is out of reach: {reason}. Using heuristic for a good tour, with a bound.")


def _duration(seconds: float) -> str:
    year = 365 * 86_400
    if seconds > 1000 * year:
        return "far too long"
    for unit, length in ("years", year), ("days", 86_400), ("hours", 3600), ("minutes", 60):
        if seconds >= 2 * length:
            return f"about {seconds / length:.0f} {unit}"
    return f"about {seconds:.1f} seconds"
