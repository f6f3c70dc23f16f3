"""HiGHS, with lazy constraints added between runs.

HiGHS takes no row during a run. So fractional subtours are first cut from the LP. Then each MIP
run collects what all the solutions that it meets break, and the next run starts with those
cuts and the best tour. Every run solves a relaxation, so its bound is valid.
"""

import math
from contextlib import closing
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats
from qtsp_models.core.program import Program, Row
from qtsp_models.core.unsupported import UnsupportedError
from qtsp_models.errors import InputError
from solvers.mip.convex import minimize_convex
from solvers.mip.request import MipSettings, Outcome, Request
from solvers.mip.separation import signature, stacked
from solvers.runtime.cancel import until_stopped
from solvers.runtime.run import Run

Status = highspy.HighsModelStatus

# Linearized LPs are so degenerate that, cold, the simplex method is up to 50 times slower.
_MOST_SIMPLEX_ROWS = 500

_INFEASIBLE = Status.kInfeasible, Status.kObjectiveBound
_UNBOUNDED = Status.kUnbounded, Status.kUnboundedOrInfeasible


def minimize(search: Request) -> Outcome:
    if search.program.ordered_sets:
        raise UnsupportedError("HiGHS takes no SOS constraints. Use solver='scip'.")

    def quietly(program: Program, settings: MipSettings) -> Outcome:
        with closing(Request(program, search.run, settings, stats=search.stats)) as inner:
            return _run(inner)

    return _run(search) if search.program.is_linear else minimize_convex(search, quietly)


def _run(search: Request) -> Outcome:
    return until_stopped(search.run, _Runs(search).solve, interrupt=lambda: None)


def configured(run: Run, settings: MipSettings) -> Any:
    """A silent HiGHS with the common options and the user's own."""
    highspy.Highs.resetGlobalScheduler(False)  # Otherwise the first thread count stays.
    highs = highspy.Highs()
    options = {
        "output_flag": False,
        # The default of 10⁻⁴ calls a wrong tour optimal beside a large constant.
        "mip_rel_gap": 0.0,
        "threads": run.options.threads,
        "random_seed": run.options.seed,
        "presolve": "choose" if settings.presolve else "off",
    }
    for name, value in (options | dict(settings.parameters)).items():
        if not _set_option(highs, name, value):
            raise InputError(
                f"HiGHS has no option {name!r}, or refuses {value!r} for it. "
                "See HiGHS's list of options."
            )
    return highs


def _set_option(highs: Any, name: str, value: Any) -> bool:
    try:
        return bool(highs.setOptionValue(name, value) != highspy.HighsStatus.kError)
    except TypeError:
        return False


def load(highs: Any, program: Program) -> None:
    """Pass the program to HiGHS, to be minimised, with every column continuous."""
    A = program.A
    # HiGHS wants the lower triangle of the Hessian by columns: our upper one by rows.
    Q = sp.csr_array((0, 0)) if program.Q is None else program.Q
    hessian = sp.csr_array(Q + sp.diags_array(Q.diagonal(), shape=Q.shape))
    status = highs.passModel(
        A.shape[1], A.shape[0], A.nnz, hessian.nnz,
        int(highspy.MatrixFormat.kRowwise), int(highspy.HessianFormat.kTriangular),
        int(highspy.ObjSense.kMinimize), program.offset, program.c,
        program.lower, program.upper, program.row_lower, program.row_upper,
        A.indptr, A.indices, A.data, hessian.indptr, hessian.indices, hessian.data,
        np.zeros(A.shape[1], dtype=np.int32),
    )  # fmt: skip
    _checked(status, "load the model")


def _checked(status: Any, step: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise InputError(
            f"HiGHS could not {step}. Its numbers may be too far apart: "
            "rescale the data, or use solver='scip'."
        )


class _Runs:
    def __init__(self, search: Request) -> None:
        self.search, self.program = search, search.program
        self.best = search.start
        self.pending: dict[Any, Row] = {}
        self.earlier_nodes = search.stats["nodes"]
        self.is_mip = False

    def solve(self) -> Outcome:
        # HiGHS keeps its thread pool with the thread that creates it.
        self.highs = configured(self.search.run, self.search.settings)
        load(self.highs, self.program)
        degree_rows = sum(2 * tour.arcs.n for tour in self.program.tours)
        if self.program.is_linear and self.program.A.shape[0] > degree_rows + _MOST_SIMPLEX_ROWS:
            self._prefer("mip_lp_solver", "ipm")
            self._prefer("solver", "ipm")
        if self.program.is_lazy or not self.program.integer.any():
            relaxed = self._solve_relaxation()
            if relaxed.x is None:
                return relaxed
            if not self.program.integer.any():
                self.search.on_solution(relaxed.x)
                return relaxed
            self._fix_by_reduced_cost()
        return self._solve_integer()

    def _prefer(self, name: str, value: Any) -> None:
        if name not in self.search.settings.parameters:
            self.highs.setOptionValue(name, value)

    def _run(self) -> Any:
        """Run once. HiGHS's clock goes on while a kernel compiles, so its time-out is checked."""
        run = self.search.run
        while not self.search.stopping and not run.should_stop():
            # An LP's limit counts all runs so far, and a MIP's only its own.
            spent = 0.0 if self.is_mip else self.highs.getRunTime()
            self.highs.setOptionValue("time_limit", spent + run.remaining())
            if self.highs.run() == highspy.HighsStatus.kError:
                # The interior-point method fails on some LPs that the simplex method solves.
                self._prefer("solver", "choose")
                self._prefer("mip_lp_solver", "choose")
                _checked(self.highs.run(), "solve the model")
            status = self.highs.getModelStatus()
            if status in _UNBOUNDED:
                return self._infeasible_or_unbounded()
            if status != Status.kTimeLimit:
                return status
        return Status.kInterrupt

    def _infeasible_or_unbounded(self) -> Any:
        outcome = _Runs(self.search.aimless()).solve()
        if outcome.x is not None:
            raise self.search.unbounded()
        return Status.kInfeasible if outcome.finished else Status.kInterrupt

    def _solve_relaxation(self) -> Outcome:
        self.highs.cbSimplexInterrupt.subscribe(self._poll)
        self.highs.cbIpmInterrupt.subscribe(self._poll)
        while (status := self._run()) == Status.kOptimal:
            self._prefer("solver", "choose")
            solution = self.highs.getSolution()
            x = np.array(solution.col_value)
            self.search.on_bound(self.program.value(x))
            self.search.on_root_bound(self.program.value(x))
            if not self._collect(x):
                self.highs.cbSimplexInterrupt.clear()
                self.highs.cbIpmInterrupt.clear()
                prices = np.array(solution.row_dual), np.array(solution.col_dual)
                return Outcome(True, x, prices if solution.dual_valid else None)
            self._add_pending()
        return Outcome(status in _INFEASIBLE)

    def _fix_by_reduced_cost(self) -> None:
        """An integer column whose first step off its bound costs more than the gap stays there."""
        solution = self.highs.getSolution()
        x, reduced = np.array(solution.col_value), np.array(solution.col_dual)
        value = self.program.value(x)
        room = self.search.cutoff - value + 1e-4 + 1e-9 * abs(value)
        fixed = np.flatnonzero(self.program.integer & (abs(reduced) > room) & (x == np.rint(x)))
        _checked(self.highs.changeColsBounds(len(fixed), fixed, x[fixed], x[fixed]), "fix arcs")

    def _solve_integer(self) -> Outcome:
        highs, search = self.highs, self.search
        columns = np.flatnonzero(self.program.integer)
        kinds = np.ones(len(columns), dtype=np.uint8)
        _checked(highs.changeColsIntegrality(len(columns), columns, kinds), "mark integers")
        highs.cbMipSolution.subscribe(self._on_solution)
        highs.cbMipInterrupt.subscribe(self._on_progress)
        self._prefer("solver", "choose")
        self.is_mip = True
        while True:
            self._warm()
            status = self._run()
            self.earlier_nodes += max(highs.getInfo().mip_node_count, 0)
            search.stats["nodes"] = self.earlier_nodes
            if status != Status.kOptimal:
                return Outcome(status in _INFEASIBLE)
            x = np.array(highs.getSolution().col_value)
            bound = min(highs.getInfo().mip_dual_bound, search.cutoff)
            search.on_bound(bound)
            if highs.getInfo().mip_node_count <= 1:
                search.on_root_bound(bound)
            if not self._collect(x):
                search.on_solution(x)
                # The user's own gap or tolerance can end a run as "optimal".
                closed = highs.getInfo().mip_gap <= 1e-9 or self.program.value(x) <= bound + 2e-6
                return Outcome(closed or bound >= search.cutoff, x)
            self._add_pending()

    def _warm(self) -> None:
        self.highs.clearSolver()  # A fractional solution would be taken for a start.
        if self.best is not None:
            solution = highspy.HighsSolution()
            solution.col_value = self.best
            _checked(self.highs.setSolution(solution), "take the start")
        elif math.isfinite(self.search.cutoff):
            self.highs.setOptionValue("objective_bound", self.search.cutoff)

    def _collect(self, x: Floats) -> bool:
        cuts = self.search.cuts(x)
        self.pending.update((signature(row), row) for row in cuts)
        return bool(cuts)

    def _add_pending(self) -> None:
        rows = list(self.pending.values())
        A, lower, upper = stacked(rows, len(self.program.c))
        status = self.highs.addRows(len(rows), lower, upper, A.nnz, A.indptr, A.indices, A.data)
        _checked(status, "add cuts")
        self.search.added(rows)
        self.pending.clear()

    def _poll(self, event: Any) -> None:
        # Always written, because the flag lasts into the next run.
        event.interrupt(self.search.stopping)

    def _on_progress(self, event: Any) -> None:
        with self.search.callback():
            state = event.data_out
            self.search.stats["nodes"] = self.earlier_nodes + max(state.mip_node_count, 0)
            self.search.on_bound(min(state.mip_dual_bound, self.search.cutoff))
            if state.mip_node_count == 0:
                self.search.on_root_bound(min(state.mip_dual_bound, self.search.cutoff))
        self._poll(event)

    def _on_solution(self, event: Any) -> None:
        with self.search.callback():
            x = np.array(event.data_out.mip_solution)
            if not self._collect(x):
                if self.best is None or self.program.value(x) < self.program.value(self.best):
                    self.best = x
                self.search.on_solution(x)
