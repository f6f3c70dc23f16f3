"""The plugins through which SCIP adds lazy constraints and reports its progress."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT

from qtsp_models.arrays import Floats
from qtsp_models.core.program import Row
from solvers.mip.request import Request

Verdict = dict[str, Any]


def side(value: float) -> float | None:
    """A bound as PySCIPOpt takes it."""
    return value if math.isfinite(value) else None


def add_lazy_handler(scip: Any, x: Sequence[Any], search: Request) -> None:
    handler = _Lazy(x, search)
    scip.includeConshdlr(
        handler, "lazy", "subtours and the user's lazy constraints",
        sepapriority=1000, sepafreq=1 if search.program.tours else -1,
        # After all others, so that the degree equations hold and a routine sees only candidates.
        enfopriority=-5_000_000, chckpriority=-5_000_000,
    )  # fmt: skip
    # A real constraint tells SCIP that the rows are not the whole model, nor their symmetries.
    scip.addPyCons(scip.createCons(handler, "lazy", initial=False, propagate=False))
    scip.setParam("misc/usesymmetry", 0)


class _Lazy(pyscipopt.Conshdlr):  # type: ignore[misc]
    def __init__(self, x: Sequence[Any], search: Request) -> None:
        self.x, self.search = x, search
        program = search.program
        read = [c for tour in program.tours for c in (*tour.columns, *tour.visit.values())]
        self.columns = np.arange(len(x)) if program.separators else np.unique(read)
        self.watched = [x[column] for column in self.columns.tolist()]

    def _cuts(self, solution: Any) -> list[Row]:
        point = np.zeros(len(self.x))
        value = self.model.getSolVal
        point[self.columns] = [value(solution, x) for x in self.watched]
        return self.search.cuts(point)

    def _enforce(self, solution: Any) -> Verdict:
        with self.search.callback():
            cuts = self._cuts(solution)
            for row in cuts:
                terms = zip(row.weights.tolist(), row.columns, strict=True)
                body = pyscipopt.quicksum(weight * self.x[column] for weight, column in terms)
                self.model.addCons(pyscipopt.ExprCons(body, side(row.lower), side(row.upper)))
            self.search.added(cuts)
            return {"result": SCIP_RESULT.CONSADDED if cuts else SCIP_RESULT.FEASIBLE}
        self.model.interruptSolve()
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> Verdict:
        with self.search.callback():
            if not (self.search.failure or self._cuts(solution)):
                return {"result": SCIP_RESULT.FEASIBLE}
        return {"result": SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *_: Any) -> Verdict:
        return self._enforce(None)

    def consenfops(self, *_: Any) -> Verdict:
        return self._enforce(None)

    def consenforelax(self, solution: Any, *_: Any) -> Verdict:
        return self._enforce(solution)

    def conssepalp(self, *_: Any) -> Verdict:
        result = SCIP_RESULT.DIDNOTFIND
        with self.search.callback():
            for row in self._cuts(None):
                if self._add_cut(row):
                    return {"result": SCIP_RESULT.CUTOFF}
                result = SCIP_RESULT.SEPARATED
        return {"result": result}

    def _add_cut(self, cut: Row) -> bool:
        """Return whether the cut leaves nothing of the node."""
        scip = self.model
        row = scip.createEmptyRowUnspec("lazy", side(cut.lower), side(cut.upper), local=False)
        scip.cacheRowExtensions(row)
        for column, weight in zip(cut.columns, cut.weights.tolist(), strict=True):
            scip.addVarToRow(row, scip.getTransformedVar(self.x[column]), weight)
        scip.flushRowExtensions(row)
        infeasible = scip.addCut(row, forcecut=True)
        scip.addPoolCut(row)
        scip.releaseRow(row)
        self.search.stats["cuts"] += 1
        return bool(infeasible)

    def conslock(self, constraint: Any, locktype: int, up: int, down: int) -> None:
        for own in self.watched:
            x = own if constraint.isOriginal() else self.model.getTransformedVar(own)
            self.model.addVarLocksType(x, locktype, up + down, up + down)

    def constrans(self, source: Any) -> Verdict:
        # Without a constraint of its own, the transformed problem frees the original's.
        return {"targetcons": self.model.createCons(self, "lazy", initial=False)}


def add_watcher(scip: Any, report: Callable[[Any], Floats], search: Request) -> None:
    scip.includeEventhdlr(_Watcher(report, search), "watcher", "reports solutions and bounds")


class _Watcher(pyscipopt.Eventhdlr):  # type: ignore[misc]
    def __init__(self, report: Callable[[Any], Floats], search: Request) -> None:
        self.report, self.search = report, search
        self.earlier_nodes = search.stats["nodes"]

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)
        self.model.catchEvent(SCIP_EVENTTYPE.DUALBOUNDIMPROVED, self)

    def eventexec(self, event: Any) -> None:
        scip, search = self.model, self.search
        with search.callback():
            if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
                self.report(scip.getBestSol())
            elif scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
                search.stats["nodes"] = self.earlier_nodes + scip.getNTotalNodes()
                if not scip.isInfinity(abs(bound := scip.getDualbound())):
                    search.on_bound(bound)
                    if scip.getNNodes() <= 1:
                        search.on_root_bound(bound)
            if search.stopping and scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
                scip.interruptSolve()
