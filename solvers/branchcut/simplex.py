"""HiGHS's simplex method, for our own tree: one LP that is changed and solved again and again."""

import math
from collections.abc import Mapping
from typing import Any

import highspy

from qtsp_models.errors import UnboundedError
from solvers.mip.highs import configured
from solvers.mip.request import MipSettings
from solvers.runtime.cancel import Cancelled
from solvers.runtime.run import Run

_DUAL_TOLERANCE = 1e-9
_MOST_FAILURES = 3
_Status = highspy.HighsModelStatus
_OPTIONS = {
    "threads": 1,
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "dual_feasibility_tolerance": _DUAL_TOLERANCE,
}
# Iterations between looks at the stop flag. Slices of time would make runs differ.
_SLICE = 1000
_DEVEX = 1
_SIZES = "variables", "constraints", "nonzeros"


class Simplex:
    """A subclass fills ``_highs``, with its costs multiplied by ``scale``.

    Args:
        options: HiGHS's own, by name.

    Attributes:
        tolerance: how negative a scaled reduced cost may be at an optimum.
        work: simplex iterations so far, each weighted by the number of nonzeros.
        sizes: of the LP last solved. Other threads may read these, but must not ask HiGHS.
    """

    def __init__(self, run: Run, options: Mapping[str, Any]) -> None:
        self._run = run
        self._highs = configured(run, MipSettings(False, parameters={**_OPTIONS, **options}))
        self._pricing = options.get("simplex_dual_edge_weight_strategy", _DEVEX)
        self.scale, self.tolerance, self.is_optimal = 1.0, _DUAL_TOLERANCE, False
        self.iterations = self.work = 0
        self.sizes = dict.fromkeys(_SIZES, 0)

    def optimise(self, cutoff: float, iterations: float = math.inf) -> float:
        """Return the value, which is inf if there is no solution. It proves nothing by itself.

        The dual simplex method may stop early, at a value above the cutoff or after ``iterations``.
        Raises `Cancelled` if the run stops, `UnboundedError` if the side's variables can lower
        the cost without end, and `FloatingPointError` if HiGHS keeps failing.
        """
        highs, last, failures = self._highs, self.iterations + iterations, 0
        highs.setOptionValue("objective_bound", cutoff * self.scale)
        # Steepest-edge weights take longer to set up than a few iterations take.
        rule = self._pricing if iterations == math.inf else _DEVEX
        highs.setOptionValue("simplex_dual_edge_weight_strategy", rule)
        while not self._run.should_stop():
            status = self._iterate(int(min(last - self.iterations, _SLICE)))
            self.is_optimal = status == _Status.kOptimal
            if status == _Status.kInfeasible:
                return math.inf
            if self.is_optimal or status == _Status.kObjectiveBound or self.iterations >= last:
                return float(highs.getObjectiveValue()) / self.scale
            if status not in (_Status.kIterationLimit, _Status.kTimeLimit):
                failures += 1
                self._recover(status, failures)
        raise Cancelled

    def _recover(self, status: Any, failures: int) -> None:
        """Among near ties HiGHS may stall at its dual tolerance, on which no bound rests."""
        is_unbounded = status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible)
        if is_unbounded and failures > 1:
            raise UnboundedError
        if failures > _MOST_FAILURES:
            raise FloatingPointError(f"HiGHS: {self._highs.modelStatusToString(status)}.")
        if not is_unbounded:
            self.tolerance = max(self.tolerance, _DUAL_TOLERANCE * 100.0**failures)
            self._highs.setOptionValue("dual_feasibility_tolerance", self.tolerance)
        if is_unbounded or failures > 1 or not self._highs.getBasis().valid:
            self._highs.clearSolver()
        else:
            check(self._highs.setBasis(self._highs.getBasis()))

    def _iterate(self, most: int) -> Any:
        highs = self._highs
        highs.setOptionValue("simplex_iteration_limit", most)
        # HiGHS's clock adds up all runs.
        highs.setOptionValue("time_limit", highs.getRunTime() + self._run.remaining())
        highs.run()
        count = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        self.iterations += count
        sizes = highs.getNumCol(), highs.getNumRow(), highs.getNumNz()
        self.sizes = dict(zip(_SIZES, sizes, strict=True))
        self.work += (count + 10) * sizes[2]
        return highs.getModelStatus()


def check(status: Any) -> None:
    """Raise if HiGHS answered with an error."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a change to the linear program.")
