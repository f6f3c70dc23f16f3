"""``auto`` for a quadratic objective: GSA, a search from its point, and then a proof.

The proof is by ``cqb`` or, with constraints or few products, by SCIP. Where it stands little
chance, the search comes first and may take all the time.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from qtsp_models.core.choices import Choices
from qtsp_models.lazy import load
from qtsp_models.problems.binary import BinaryQuadratic
from solvers.auto.binary.bounds import quick_bound
from solvers.auto.binary.feasibility import ensure_solution
from solvers.auto.partition import finish
from solvers.native.cqb import binary as cqb
from solvers.native.cqb.search import CutSearch
from solvers.native.cqb.selection import LARGEST_DENSE, SECOND
from solvers.native.cqb.solver import Settings as CutSettings
from solvers.native.cut_form import CutForm
from solvers.native.gsa.objective import Objective
from solvers.native.gsa.schedule import Settings
from solvers.native.gsa.solver import smooth
from solvers.native.heuristic.binary.search import FlipSearch
from solvers.native.pair_form import PairForm
from solvers.runtime import clock
from solvers.runtime.run import Run

# The search goes on from GSA's point, so a rough trajectory will do.
_QUICK = Settings(mu_ratio=0.45, gamma_ratio=2.5, iterations=4, rounding="nearest")
# A proof stands a chance with at most so many variables for cqb, and products for SCIP.
_CQB_VARIABLES = 300
_SCIP_PRODUCTS, _SCIP_PRODUCTS_PER_VARIABLE = 5000, 1.5
_MOST_MODEL_PRODUCTS = 100_000
# SCIP forecasts nothing, so without a time limit it gets this long.
_SCIP_SECONDS = 30
# With less time than this, it all goes to the search.
_SECONDS_FOR_A_BOUND = 1.5
_CQB_SECONDS = 4  # and this much more, at 1,000 variables, for the bound of cqb


def solve(problem: BinaryQuadratic, run: Run) -> None:
    run.use("heuristic")
    run.say("Using gsa, and then a search from its point.")
    form = PairForm.of(problem)
    _begin(problem, form, run)
    if run.should_stop():
        return
    search = FlipSearch(problem, form, run)
    products = (form.W.nnz if sp.issparse(form.W) else np.count_nonzero(form.W)) // 2
    suits_scip = products <= _SCIP_PRODUCTS and (
        problem.constraints or products <= _SCIP_PRODUCTS_PER_VARIABLE * problem.n
    )
    if not problem.constraints and problem.n <= _CQB_VARIABLES:
        with run.phase(run.remaining() / 2):
            search.spend(search.usual_work * problem.n / _CQB_VARIABLES, use_time=False)
        _by_cqb(problem, form, run)
    elif suits_scip and run.remaining() > _SECONDS_FOR_A_BOUND:
        _bound(problem, form, run, by_cqb=False)
        with run.phase(run.remaining() / 2):
            search.spend(search.usual_work, use_time=False)
        _by_scip(problem, run)
    else:
        fits_cqb = not problem.constraints and problem.n < LARGEST_DENSE
        _bound(problem, form, run, by_cqb=fits_cqb)
        _search(search, search.usual_work, run)
        if run.remaining() < math.inf and fits_cqb:
            _by_cqb(problem, form, run)
        elif run.remaining() < math.inf and products <= _MOST_MODEL_PRODUCTS:
            _by_scip(problem, run)
    if run.remaining() < math.inf:
        _search(search, math.inf, run)


def _search(search: FlipSearch, work: float, run: Run) -> None:
    if not run.should_stop():
        run.use("heuristic")
        search.spend(work, use_time=True)


def _bound(problem: BinaryQuadratic, form: PairForm, run: Run, *, by_cqb: bool) -> None:
    """The first nodes of cqb or else an eigenvalue, if that leaves the search most of the time."""
    if by_cqb and run.remaining() > _SECONDS_FOR_A_BOUND + _CQB_SECONDS * (problem.n / 1000) ** 3:
        with run.phase(run.remaining() / 4):
            _by_cqb(problem, form, run, lambda _, tree, __: tree.advance(SECOND / 5))
    elif run.remaining() > _SECONDS_FOR_A_BOUND:
        run.prove_bound(quick_bound(problem, form, spectral=True))


def _begin(problem: BinaryQuadratic, form: PairForm, run: Run) -> None:
    """Get a solution and a quick bound."""
    settings = replace(_QUICK, rounding="threshold") if problem.constraints else _QUICK
    with run.phase(0.15 * run.remaining()):
        smooth(problem, Objective.quadratic(form), settings, run)
    run.stats["gsa_objective"] = run.objective
    if run.should_stop():
        return
    run.prove_bound(quick_bound(problem, form, spectral=False))
    if problem.constraints and run.solution is None:
        with run.phase(0.2 * run.remaining()):
            search = FlipSearch(problem, form, run)
            search.spend(search.usual_work / 4, use_time=False)
        ensure_solution(problem, run)


def _by_cqb(
    problem: BinaryQuadratic,
    form: PairForm,
    run: Run,
    go_on: Callable[[Run, CutSearch, bool], None] = finish,
) -> None:
    if not run.should_stop():
        run.use("cqb")
        run.say("Using cqb on the problem as a cut.")
        cqb.search_cuts(CutForm.of(problem, form), run, CutSettings(), go_on)


def _by_scip(problem: BinaryQuadratic, run: Run) -> None:
    if run.should_stop():
        return
    run.say("Using scip, for a proof.")
    with clock.paused():
        solve_problem = load("solvers.mip.models:solve_problem")
    seconds = _SCIP_SECONDS if run.remaining() == math.inf else run.remaining()

    def keep(inner: Run) -> None:
        run.offer(inner.solution or [])

    with run.through(problem, None, keep, time_limit=seconds, warm_start=False) as inner:
        if run.solution is not None:
            inner.offer(run.solution)
        solve_problem(problem, inner, "scip", Choices())
