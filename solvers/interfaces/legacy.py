"""The solvers that ``pyomo.environ.SolverFactory`` returns."""

import math
from collections.abc import Sequence
from typing import Any

from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.contrib.solver.common.results import TerminationCondition as NewCondition
from pyomo.opt import TerminationCondition

from qtsp_models.core.aliases import Model
from qtsp_models.errors import InputError
from solvers.interfaces.solver import Interface


class Legacy(LegacySolverWrapper, Interface):  # type: ignore[misc]
    """Pyomo's wrapper, with all of our options, of which those of a call last for that call."""

    def __init__(self, **keywords: Any) -> None:
        # The wrapper's constructor would make ``options`` a ConfigDict, which is no dict.
        Interface.__init__(self, **keywords)

    def warm_start_capable(self) -> bool:
        return True

    def has_capability(self, name: str) -> bool:
        return self.solver != "highs" or name in ("linear", "integer", "quadratic_objective")

    def solve(self, model: Model, suffixes: Sequence[str] | None = None, **keywords: Any) -> Any:
        """Solve a model or a block, and return Pyomo's ``SolverResults``."""
        if not set(suffixes or ()) <= {"dual", "rc"}:
            raise InputError(f"{self.name} has the suffixes dual and rc, not {suffixes}.")
        new = Interface.solve(self, model, **keywords)
        results, solution = self._map_results(model, new)
        if not new.solver_config.load_solutions:
            results = self._solution_handler(False, model, new, results, solution)
        solver, problem = results.solver, results.problem
        if new.termination_condition == NewCondition.interrupted:
            solver.termination_condition = TerminationCondition.userInterrupt
        solver.status = TerminationCondition.to_solver_status(solver.termination_condition)
        solver.name, solver.wallclock_time = self.name, new.timing_info.wall_time
        for side, missing in ("lower_bound", -math.inf), ("upper_bound", math.inf):
            if getattr(problem, side) is None:
                setattr(problem, side, missing)
        return results
