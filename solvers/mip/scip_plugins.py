"""The plugins through which SCIP cuts subtours and reports its progress."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT

from qtsp_models.arrays import Floats
from solvers.mip.request import Cut, Request

Verdict = dict[str, Any]


def add_subtour_handler(scip: Any, x: Sequence[Any], search: Request) -> None:
    handler = _Subtours(x, search)
    scip.includeConshdlr(
        handler, "subtours", "rules out subtours",
        sepapriority=1000, sepafreq=1,
        # After the linear constraints, so that the degree equations hold.
        enfopriority=-2_000_000, chckpriority=-2_000_000,
    )  # fmt: skip
    # A real constraint tells SCIP that the rows are not the whole model, nor their symmetries.
    scip.addPyCons(scip.createCons(handler, "one_tour", initial=False, propagate=False))
    scip.setParam("misc/usesymmetry", 0)


class _Subtours(pyscipopt.Conshdlr):  # type: ignore[misc]
    def __init__(self, x: Sequence[Any], search: Request) -> None:
        self.x, self.search = x, search
        self.columns = np.concatenate([tour.columns for tour in search.program.tours])
        self.arcs = [x[column] for column in self.columns]

    def _cuts(self, solution: Any) -> list[Cut]:
        point = np.zeros(len(self.x))
        value = self.model.getSolVal
        point[self.columns] = [value(solution, arc) for arc in self.arcs]
        return self.search.subtour_cuts(point)

    def _enforce(self, solution: Any) -> Verdict:
        with self.search.callback():
            cuts = self._cuts(solution)
            for columns, side in cuts:
                self.model.addCons(pyscipopt.quicksum(self.x[c] for c in columns) <= side)
            self.search.stats["cuts"] += len(cuts)
            return {"result": SCIP_RESULT.CONSADDED if cuts else SCIP_RESULT.FEASIBLE}
        self.model.interruptSolve()
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> Verdict:
        with self.search.callback():
            if not self._cuts(solution):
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
            for columns, side in self._cuts(None):
                if self._add_cut(columns, side):
                    return {"result": SCIP_RESULT.CUTOFF}
                result = SCIP_RESULT.SEPARATED
        return {"result": result}

    def _add_cut(self, columns: Any, side: int) -> bool:
        """Return whether the cut leaves nothing of the node."""
        scip = self.model
        row = scip.createEmptyRowUnspec("subtour", lhs=None, rhs=side, local=False)
        scip.cacheRowExtensions(row)
        for column in columns:
            scip.addVarToRow(row, scip.getTransformedVar(self.x[column]), 1.0)
        scip.flushRowExtensions(row)
        infeasible = scip.addCut(row, forcecut=True)
        scip.addPoolCut(row)
        scip.releaseRow(row)
        self.search.stats["cuts"] += 1
        return bool(infeasible)

    def conslock(self, constraint: Any, locktype: int, up: int, down: int) -> None:
        for arc in self.arcs:
            x = arc if constraint.isOriginal() else self.model.getTransformedVar(arc)
            self.model.addVarLocksType(x, locktype, up + down, up + down)

    def constrans(self, source: Any) -> Verdict:
        # Without a constraint of its own, the transformed problem frees the original's.
        return {"targetcons": self.model.createCons(self, "one_tour", initial=False)}


def add_watcher(scip: Any, point: Callable[[Any], Floats], search: Request) -> None:
    scip.includeEventhdlr(_Watcher(point, search), "watcher", "reports solutions and bounds")


class _Watcher(pyscipopt.Eventhdlr):  # type: ignore[misc]
    def __init__(self, point: Callable[[Any], Floats], search: Request) -> None:
        self.point, self.search = point, search
        self.earlier_nodes = search.stats["nodes"]

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)
        self.model.catchEvent(SCIP_EVENTTYPE.DUALBOUNDIMPROVED, self)

    def eventexec(self, event: Any) -> None:
        scip, search = self.model, self.search
        with search.callback():
            if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
                search.on_solution(self.point(scip.getBestSol()))
            elif scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
                search.stats["nodes"] = self.earlier_nodes + scip.getNTotalNodes()
                if not scip.isInfinity(abs(bound := scip.getDualbound())):
                    search.on_bound(bound)
                    if scip.getNNodes() <= 1:
                        search.on_root_bound(bound)
            if search.stopping and scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
                scip.interruptSolve()
