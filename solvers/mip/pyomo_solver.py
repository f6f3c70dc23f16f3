"""`solvers.solve` behind Pyomo's two solver interfaces.

``solve(model, ...)`` takes the options of `solvers.solve`, as keywords or in ``options``, and
Pyomo's usual names for them. Other entries of ``options`` go to the MIP solver. The solution is
loaded into the model, and the full `Result` is kept as ``result``.
"""

import inspect
import math
from importlib.metadata import version
from typing import Any, Self

import numpy as np
from pyomo.contrib.solver.common import results as new
from pyomo.contrib.solver.common.base import Availability
from pyomo.core import Objective, Var
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from qtsp_models.core.aliases import Model
from qtsp_models.core.origin import origin_of
from qtsp_models.errors import InputError, InvalidSolutionError
from solvers.dispatch import solve
from solvers.result import Result

_COMMON = set(inspect.signature(solve).parameters) - {"target", "solver", "solver_options"}
_SYNONYMS = {"timelimit": "time_limit", "rel_gap": "gap", "mipgap": "gap", "mip_rel_gap": "gap"}
# These steer the files and processes of Pyomo's other solvers.
_WITHOUT_EFFECT = {
    "keepfiles",
    "report_timing",
    "symbolic_solver_labels",
    "raise_exception_on_nonoptimal_result",
}
_DISTRIBUTIONS = {"highs": "highspy", "scip": "pyscipopt"}


class _Interface:
    def __init__(self, solver: str, options: dict[str, Any] | None = None, **more: Any) -> None:
        self.name = f"qtsp_{solver}"
        self.options: dict[str, Any] = {**(options or {}), **more}
        self.result: Result | None = None
        self._solver = solver

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def version(self) -> tuple[int, ...]:
        parts = version(_DISTRIBUTIONS[self._solver]).split(".")
        return tuple(int(part) for part in parts if part.isdigit())

    def _solve(self, model: Model, keywords: dict[str, Any]) -> Result:
        given = self.options | dict(keywords.pop("options", None) or {}) | keywords
        if not given.pop("load_solutions", True):
            raise InputError(f"{self.name} always loads its solution. Solve model.clone() instead.")
        own = dict(given.pop("solver_options", None) or {})
        if given.pop("tee", False):
            own |= {"output_flag": True} if self._solver == "highs" else {"display/verblevel": 4}
        if given.pop("warmstart", False):
            given.setdefault("start", _current_solution(model))
        given = {_SYNONYMS.get(name, name): value for name, value in given.items()}
        common = {name: given.pop(name) for name in _COMMON & set(given)}
        own |= {name: value for name, value in given.items() if name not in _WITHOUT_EFFECT}
        self.result = solve(model, self._solver, solver_options=own, **common)
        return self.result


class LegacySolver(_Interface):
    """What ``pyomo.environ.SolverFactory`` returns."""

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def solve(self, model: Model, **keywords: Any) -> Any:
        result = self._solve(model, keywords)
        condition = {
            "solved": TerminationCondition.optimal,
            "infeasible": TerminationCondition.infeasible,
            "time_limit": TerminationCondition.maxTimeLimit,
            "interrupted": TerminationCondition.userInterrupt,
            "gap": TerminationCondition.feasible,
        }.get(_ending(result), TerminationCondition.other)
        results = SolverResults()
        results.solver.name = self.name
        results.solver.termination_condition = condition
        results.solver.status = TerminationCondition.to_solver_status(condition)
        if result.stopped == "gap":
            results.solver.status = SolverStatus.ok
        results.solver.wallclock_time = result.seconds
        lower, upper = result.bound, result.objective
        if _maximizes(model):
            lower, upper = upper, lower
        results.problem.lower_bound = -math.inf if lower is None else lower
        results.problem.upper_bound = math.inf if upper is None else upper
        return results


class Solver(_Interface):
    """What ``pyomo.contrib.solver``'s factory returns."""

    def available(self) -> Any:
        return Availability.FullLicense

    def is_persistent(self) -> bool:
        return False

    def solve(self, model: Model, **keywords: Any) -> Any:
        result = self._solve(model, keywords)
        ending = _ending(result)
        results = new.Results()
        results.solver_name, results.solver_version = self.name, self.version()
        results.termination_condition = {
            "solved": new.TerminationCondition.convergenceCriteriaSatisfied,
            "gap": new.TerminationCondition.convergenceCriteriaSatisfied,
            "infeasible": new.TerminationCondition.provenInfeasible,
            "time_limit": new.TerminationCondition.maxTimeLimit,
            "interrupted": new.TerminationCondition.interrupted,
        }.get(ending, new.TerminationCondition.unknown)
        if ending == "solved":
            results.solution_status = new.SolutionStatus.optimal
        elif result.solution is not None:
            results.solution_status = new.SolutionStatus.feasible
        results.incumbent_objective, results.objective_bound = result.objective, result.bound
        results.timing_info.wall_time = result.seconds
        return results


def _ending(result: Result) -> str:
    if result.status == "infeasible":
        return "infeasible"
    return "solved" if result.stopped == "finished" else result.stopped


def _maximizes(model: Model) -> bool:
    goals = model.component_data_objects(Objective, active=True)
    return any(not goal.is_minimizing() for goal in goals)


def _current_solution(model: Model) -> list[Any] | None:
    """The solution that the variables hold now, if they hold one."""
    origin = origin_of(model)
    variables = origin.x if origin else model.component_data_objects(Var)
    values = [x.value for x in variables]
    if origin is None:
        return None if None in values else values
    try:
        solution = origin.solution(np.array([value or 0.0 for value in values]))
        origin.problem.cost(solution)
    except InvalidSolutionError:
        return None
    return solution
