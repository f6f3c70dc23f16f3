"""SCIP, built directly through PySCIPOpt. It takes quadratic terms, and cuts as it goes."""

import math
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from qtsp_models.arrays import Floats, Sparse
from qtsp_models.errors import InputError
from solvers.mip.polish import polished
from solvers.mip.request import MipSettings, Outcome, Request
from solvers.mip.scip_plugins import add_lazy_handler, add_watcher, side
from solvers.runtime.cancel import until_stopped
from solvers.runtime.run import Run

_NEAR_INFINITY, _FAR_DOWN = 1e19, 1e7


def minimize(search: Request) -> Outcome:
    run = search.run
    loaded = until_stopped(run, lambda: Loaded(search))
    scip = loaded.scip
    status = "timelimit"
    # SCIP's clock goes on while a kernel compiles, so its time-out is checked against ours.
    while status == "timelimit" and not search.stopping and not run.should_stop():
        scip.setParam("limits/time", min(scip.getSolvingTime() + run.remaining(), 1e20))
        until_stopped(run, loaded.optimize, loaded.interrupt)
        status = scip.getStatus()
    if status in ("unbounded", "inforunbd"):
        outcome = minimize(search.aimless())
        if outcome.x is not None:
            raise search.unbounded()
        return outcome
    if status != "optimal":
        return Outcome(status == "infeasible")
    return Outcome(True, loaded.report(scip.getBestSol()))


def configured(run: Run, settings: MipSettings) -> Any:
    """A silent SCIP with the common options and the user's own."""
    scip = pyscipopt.Model()
    scip.hideOutput("display/verblevel" not in settings.parameters)
    if not settings.presolve:
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    parameters = {
        "misc/catchctrlc": False,
        # Its NLP code numbers each thread that it meets, and crashes at the 65th of a process.
        "nlp/disable": True,
        "lp/threads": min(run.options.threads, 64),
        "randomization/randomseedshift": run.options.seed,
        "constraints/nonlinear/reformbinprods": settings.rewrite_products,
    }
    known = scip.getParams() if settings.parameters else parameters
    for name, value in (parameters | dict(settings.parameters)).items():
        if name not in known:
            raise InputError(f"SCIP has no parameter {name!r}. See SCIP's list of parameters.")
        try:
            scip.setParam(name, value)
        except (ValueError, TypeError, OverflowError):
            raise InputError(
                f"SCIP refuses {value!r} for {name}. Give a value like {known[name]!r}."
            ) from None
    return scip


class Loaded:
    """A program inside SCIP."""

    def __init__(self, search: Request) -> None:
        self.search, program = search, search.program
        self.scip = scip = configured(search.run, search.settings)
        columns = program.c, program.lower, program.upper, program.integer
        self.x = [
            scip.addVar(vtype=_kind(low, high, whole), lb=side(low), ub=side(high), obj=cost)
            for cost, low, high, whole in zip(*(part.tolist() for part in columns), strict=True)
        ]
        self.terms = [Term(x) for x in self.x]
        self.twins: dict[int, Any] = {}
        scip.addObjoffset(program.offset)
        self._add_rows()
        self.epigraph = None
        if program.Q is not None:
            self.epigraph = scip.addVar(lb=None, obj=1.0)
            excess = self._products(program.Q) | {Term(self.epigraph): -1.0}
            scip.addCons(ExprCons(Expr(excess), rhs=0.0))
        for level, members in program.ordered_sets:
            add = scip.addConsSOS1 if level == 1 else scip.addConsSOS2
            add([self.x[column] for column in members], list(range(1, len(members) + 1)))
        if program.is_lazy:
            add_lazy_handler(scip, self.x, search)
        add_watcher(scip, self.report, search)
        if search.start is not None:
            self._add_start(search.start)
        elif math.isfinite(search.cutoff):
            scip.setObjlimit(search.cutoff)

    def _add_rows(self) -> None:
        program, A = self.search.program, self.search.program.A
        terms = [self.terms[column] for column in A.indices.tolist()]
        weights, starts = A.data.tolist(), A.indptr.tolist()
        sides = zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
        for row, (low, high) in enumerate(sides):
            span = slice(starts[row], starts[row + 1])
            body = dict(zip(terms[span], weights[span], strict=True))
            if row in program.quadratic_rows:
                body |= self._products(program.quadratic_rows[row])
            if low > -math.inf or high < math.inf:
                self.scip.addCons(ExprCons(Expr(body), lhs=side(low), rhs=side(high)))

    def _products(self, Q: Sparse) -> dict[Any, float]:
        entries = Q.tocoo()
        triples = zip(
            entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True
        )
        return {Term(self._factor(a), self._factor(b)): weight for a, b, weight in triples}

    def _factor(self, column: int) -> Any:
        """Whatever its settings, SCIP turns a binary's x² into x, which undoes a shift of the
        diagonal. A continuous twin of x keeps the square."""
        x, program = self.x[column], self.search.program
        if self.search.settings.rewrite_products or not program.integer[column]:
            return x
        if column not in self.twins:
            low, high = side(program.lower[column]), side(program.upper[column])
            twin = self.twins[column] = self.scip.addVar(lb=low, ub=high)
            self.scip.markDoNotAggrVar(twin)
            self.scip.markDoNotMultaggrVar(twin)
            # Presolve would conclude from a plain equation that the twin is binary too.
            self.scip.addCons(twin - x == 0, modifiable=self.search.settings.presolve)
        return self.twins[column]

    def _add_start(self, start: Floats) -> None:
        solution = self.scip.createSol()
        for column, x in (*enumerate(self.x), *self.twins.items()):
            self.scip.setSolVal(solution, x, start[column])
        if (Q := self.search.program.Q) is not None:
            self.scip.setSolVal(solution, self.epigraph, start @ (Q @ start))
        self.scip.addSol(solution)

    def report(self, solution: Any) -> Floats:
        """Pass on one of SCIP's solutions, and return it as SCIP has it."""
        program = self.search.program
        x = np.array([self.scip.getSolVal(solution, x) for x in self.x])
        if program.is_linear:
            self.search.on_solution(x)
            return x
        # SCIP follows a quadratic out to its own infinity, and calls that point optimal.
        far = np.where(np.isinf(np.where(x > 0, program.upper, program.lower)), abs(x), 0.0)
        terms = (abs(x) @ (abs(Q) @ far) + far @ (abs(Q) @ abs(x)) for Q in program.squares)
        if max(far.max(), *terms) >= _NEAR_INFINITY and program.value(x) <= -_FAR_DOWN:
            raise self.search.unbounded()
        self.search.on_solution(polished(program, x))
        return x

    def optimize(self) -> None:
        scip, search = self.scip, self.search
        earlier_nodes = search.stats["nodes"] - (scip.getNTotalNodes() if scip.getStage() else 0)
        try:
            scip.optimizeNogil()
        except Exception as error:  # PySCIPOpt raises nothing more specific.
            raise InputError(
                f"SCIP could not solve the model ({error}). Its numbers may be too far apart: "
                "rescale the data, or use solver='highs' with a linearization."
            ) from None
        search.stats["nodes"] = earlier_nodes + scip.getNTotalNodes()
        if scip.getStatus() != "infeasible" and not scip.isInfinity(abs(scip.getDualbound())):
            search.on_bound(scip.getDualbound())
            if scip.getNNodes() <= 1:
                search.on_root_bound(scip.getDualbound())

    def interrupt(self) -> None:
        if self.scip.getStage() in (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING):
            self.scip.interruptSolve()


def _kind(low: float, high: float, whole: bool) -> str:
    return "C" if not whole else "B" if low >= 0 and high <= 1 else "I"
