"""Solve a `Program` on either back end, and believe only what survives a check.

A MIP solver's "optimal" holds within its tolerances, which a large coefficient can magnify. So
each solution is rounded, checked and costed again, and the proof stands only if the best true
cost meets the solver's value. Otherwise that choice is cut off and the search repeated.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Ints
from qtsp_models.core.program import Program
from qtsp_models.errors import InputError
from qtsp_models.lazy import load
from solvers.mip.request import MipSettings, Outcome, Request
from solvers.mip.scaling import TOLERANCE, scaled
from solvers.mip.separation import broken_rows
from solvers.runtime import clock
from solvers.runtime.cancel import Cancelled
from solvers.runtime.options import Options
from solvers.runtime.run import Run

BACK_ENDS = {"highs": "solvers.mip.highs:minimize", "scip": "solvers.mip.scip:minimize"}

# What ``keep`` returns for a point that only a tolerance let through.
REJECTED = object()

_COMPLETION_SECONDS = 0.3
_MOST_EXCLUSIONS = 100


class Engine:
    """Searches a program, and reports its bounds, proofs and counts to the run.

    The run's best objective is the cutoff. So a program from which only worse solutions were
    removed, as by reduced-cost fixing, still proves the whole problem.

    Args:
        keep: takes each feasible point, with whole numbers rounded, and offers it to the run. It
            may return `REJECTED`.
        decisions: binary columns that identify a solution; all integer columns by default.
        integral: whether every solution's objective is a whole number.
    """

    def __init__(
        self,
        program: Program,
        run: Run,
        solver: str,
        keep: Callable[[Floats], object] = lambda x: None,
        decisions: Ints | None = None,
        integral: bool = False,
    ) -> None:
        self._run, self._keep, self._integral = run, keep, integral
        self._decisions = np.flatnonzero(program.integer) if decisions is None else decisions
        self._settings = MipSettings.of(run)
        with clock.paused():
            self._back_end = load(BACK_ENDS[solver])
        ready = scaled(program)
        self._program, self._scale, self._blur = ready.program, ready.factor, ready.blur
        self._rows, self._units = ready.rows, ready.units
        self._start: Floats | None = None
        self._optimum: tuple[Program, Outcome] | None = None
        run.use(solver)
        run.chosen["solver_options"] = {"presolve": self._settings.presolve} | dict(
            run.options.solver_options
        )
        if not program.is_linear:
            run.chosen["solver_options"]["rewrite_products"] = self._settings.rewrite_products
        for count in "nodes", "cuts":
            run.stats.setdefault(count, 0)

    def start_from(self, values: Floats) -> bool:
        """Complete values of the decisions to a start. False if the program rules them out."""
        outcome = self._completed(values)
        if outcome.x is not None:
            self._on_solution(outcome.x)
        return outcome.x is not None or not outcome.finished

    def solve(self) -> None:
        """Search until the run has a proof or stops."""
        with self._own_time_limit():
            outcome = self._solve()
        is_continuous = not (self._program.integer.any() or self._program.ordered_sets)
        if is_continuous and self._run.status == "optimal":
            self._optimum = self._program, outcome

    def _solve(self) -> Outcome:
        run, program, outcome = self._run, self._program, Outcome(False)
        most_rows = len(program.row_lower) + _MOST_EXCLUSIONS
        while not run.should_stop():
            outcome = self._search(program, self._on_solution, self._on_bound)
            if not outcome.finished:
                break
            if run.objective is not None and self._blur > 1e-9 * abs(run.objective * self._scale):
                run.say("The costs are too far apart for a MIP solver to prove anything.")
                run.halt("numerical")
            elif outcome.x is None or self._is_met(program.value(outcome.x)):
                run.prove_exhausted()
            elif self._can_exclude() and len(program.row_lower) < most_rows:
                chosen = np.rint(outcome.x[self._decisions])
                self.start_from(chosen)
                program, self._start = self._excluded(program, chosen), None
            else:
                run.halt("numerical")
        if not run.should_stop():
            run.halt("solver_limit")
        return outcome

    def relax(self) -> Floats | None:
        """Solve the continuous relaxation, report its value as the bound, and return its point."""
        run = self._run
        self._integral = False
        program = self._program.relaxed()
        with self._own_time_limit():
            outcome = self._search(program, lambda x: None, self._on_bound)
        if outcome.finished and outcome.x is None:
            run.prove_exhausted("Even the relaxation has no solution.")
        elif outcome.finished and outcome.x is not None:
            self._on_bound(self._program.value(outcome.x))
            run.stats["root_bound"] = run.bound
            run.stopped, self._optimum = "finished", (program, outcome)
        elif not run.should_stop():
            run.halt("solver_limit")
        return None if outcome.x is None else outcome.x * self._units

    def prices(self) -> tuple[Floats, Floats] | None:
        """The duals and reduced costs, if the search ended at the optimum of an LP or convex QP.

        SCIP's presolve loses them, so HiGHS supplies them: any optimal duals suit any optimum.
        """
        if self._optimum is None:
            return None
        program, outcome = self._optimum
        if outcome.prices is None:
            again = Request(program, Run(None, "highs", Options(threads=1)), MipSettings())
            with suppress(InputError):  # It is not convex.
                outcome = load(BACK_ENDS["highs"])(again)
        if outcome.prices is None:
            return None
        duals, reduced = outcome.prices
        duals = duals[: len(self._rows)] * self._rows
        return duals / self._scale + 0.0, reduced / self._units / self._scale + 0.0

    @contextmanager
    def _own_time_limit(self) -> Iterator[None]:
        """The back ends set a solver's limit from the run's clock, so the user's goes there."""
        run, seconds = self._run, self._settings.time_limit
        ends = run.elapsed() + seconds
        with run.phase(seconds):
            yield
        if run.elapsed() >= ends:
            run.halt("time_limit")

    def _search(
        self,
        program: Program,
        on_solution: Callable[[Floats], None],
        on_bound: Callable[[float], None],
    ) -> Outcome:
        # A back end that was left to end in the background must change nothing any more.
        def while_open(report: Callable[..., None]) -> Callable[..., None]:
            return lambda value: None if search.closed else report(value)

        reports = while_open(on_solution), while_open(on_bound), while_open(self._on_root_bound)
        cutoff = math.inf if self._run.objective is None else self._run.objective * self._scale
        search = Request(program, self._run, self._settings, *reports)
        search.cutoff, search.stats = cutoff + _tolerance(cutoff), self._run.stats
        if self._start is not None and program.value(self._start) <= search.cutoff:
            search.start = self._start
        return self._call(search)

    def _call(self, search: Request) -> Outcome:
        program, outcome = search.program, Outcome(False)
        if np.any(program.lower > program.upper) or np.any(program.row_lower > program.row_upper):
            return Outcome(True)
        if not len(program.c):
            if not _admits(program, program.c):
                return Outcome(True)
            search.on_solution(program.c)
            return Outcome(True, program.c)
        try:
            with suppress(Cancelled):
                outcome = self._back_end(search)
        finally:
            search.close()
        if search.failure:
            raise search.failure
        return outcome

    def _completed(self, values: Floats) -> Outcome:
        """The best point with these values of the decisions."""
        program = self._program.with_fixed(self._decisions, values)
        if len(self._decisions) == len(program.c):
            x = np.empty(len(values))
            x[self._decisions] = values
            return Outcome(True, x if _admits(program, x) else None)
        if not self._run.should_stop():
            with self._run.aside(None) as side_run:
                return self._call(Request(program, side_run, MipSettings()))
        # A user's start is checked even when no time is left.
        brief = Run(None, self._run.solver, Options(time_limit=_COMPLETION_SECONDS, threads=1))
        return self._call(Request(program, brief, MipSettings()))

    def _on_solution(self, raw: Floats) -> None:
        program = self._program
        x = np.where(program.integer, np.rint(raw), raw) + 0.0
        is_kept = _admits(program, x) and self._keep(x * self._units) is not REJECTED
        if is_kept and (self._start is None or program.value(x) < program.value(self._start)):
            self._start = x

    def _on_bound(self, value: float) -> None:
        if math.isfinite(value):
            bound = (value - self._blur) / abs(self._scale)
            if self._integral:
                bound = math.ceil(bound - min(1e-4 + 1e-9 * abs(bound), 0.5))
            self._run.prove_bound(bound * math.copysign(1, self._scale) + 0.0)

    def _on_root_bound(self, value: float) -> None:
        known = self._run.stats.get("root_bound")
        at_root = known is None or self._run.stats["nodes"] <= 1
        if math.isfinite(value) and at_root and (known is None or value > known * self._scale):
            self._run.stats["root_bound"] = value / self._scale

    def _is_met(self, value: float) -> bool:
        """Whether the best checked solution is as good as the solver's optimum."""
        best = self._run.objective
        return self._run.status == "optimal" or (
            best is not None and best * self._scale <= value + _tolerance(value)
        )

    def _can_exclude(self) -> bool:
        lower, upper = self._program.lower[self._decisions], self._program.upper[self._decisions]
        return bool(len(lower) and lower.min() >= 0 and upper.max() <= 1)

    def _excluded(self, program: Program, chosen: Floats) -> Program:
        """Σ_{chosen} x − Σ_{others} x ≤ |chosen| − 1."""
        entries = 2 * chosen - 1, self._decisions, [0, len(chosen)]
        row = sp.csr_array(entries, shape=(1, len(program.c)))
        return program.with_rows(row, np.array([-np.inf]), np.array([chosen.sum() - 1]))


def _admits(program: Program, x: Floats) -> bool:
    return program.is_feasible(x) and not broken_rows(program, x)


def _tolerance(value: float) -> float:
    return TOLERANCE + 1e-11 * abs(value)
