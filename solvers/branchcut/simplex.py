"""HiGHS's simplex method, for our own trees: one LP that is changed and solved again and again."""

import math
from collections.abc import Mapping
from typing import Any

import highspy

from solvers.mip.highs import configured
from solvers.mip.request import MipSettings
from solvers.runtime.cancel import Cancelled
from solvers.runtime.run import Run

_Status = highspy.HighsModelStatus
_OPTIONS = {
    "threads": 1,
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "dual_feasibility_tolerance": 1e-9,
}
# Iterations between looks at the stop flag. Slices of time would make runs differ.
_SLICE = 1000


class Simplex:
    """A subclass fills ``_highs``, with its costs multiplied by ``_scale``.

    Attributes:
        work: simplex iterations so far, each weighted by the number of nonzeros.
    """

    def __init__(self, run: Run, options: Mapping[str, Any]) -> None:
        self._run = run
        self._highs = configured(run, MipSettings(False, parameters={**_OPTIONS, **options}))
        self._scale = 1.0
        self.iterations = self.work = 0

    def optimise(self, iterations: float = math.inf) -> float:
        """Return the value, which is inf if there is no solution. It proves nothing by itself.

        Raises `Cancelled` if the run stops, and `FloatingPointError` if HiGHS fails twice.
        """
        highs, last, has_failed = self._highs, self.iterations + iterations, False
        while not self._run.should_stop():
            status = self._iterate(int(min(last - self.iterations, _SLICE)))
            if status == _Status.kInfeasible:
                return math.inf
            if status == _Status.kOptimal or self.iterations >= last:
                return float(highs.getObjectiveValue()) / self._scale
            if status not in (_Status.kIterationLimit, _Status.kTimeLimit):
                if has_failed:
                    raise FloatingPointError(f"HiGHS: {highs.modelStatusToString(status)}.")
                has_failed = True
                highs.clearSolver()
        raise Cancelled

    def _iterate(self, most: int) -> Any:
        highs = self._highs
        highs.setOptionValue("simplex_iteration_limit", most)
        # HiGHS's clock adds up all runs.
        highs.setOptionValue("time_limit", highs.getRunTime() + self._run.remaining())
        highs.run()
        count = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        self.iterations += count
        self.work += (count + 10) * highs.getNumNz()
        return highs.getModelStatus()

    def sizes(self) -> dict[str, int]:
        counts = self._highs.getNumCol(), self._highs.getNumRow(), self._highs.getNumNz()
        return dict(zip(("variables", "constraints", "nonzeros"), counts, strict=True))


def check(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a change to the linear program.")


def scale_to(target: float, cost: float) -> float:
    """The power of two that brings ``cost`` to just under ``target``, itself a power of two."""
    return math.ldexp(target, -max(math.frexp(cost)[1], -900))
