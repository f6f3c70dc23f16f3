"""Rounds of growing length on each thread, around one shared best point."""

import math
import threading

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.problems.binary import BinaryQuadratic
from solvers.kernels.threads import fan_out
from solvers.native.heuristic.binary.moves import Lines
from solvers.native.heuristic.binary.walkers import ConstrainedWalker, FreeWalker, Outcome
from solvers.native.pair_form import PairForm
from solvers.runtime.run import Run

_FIRST_SWEEPS = 24
_ROUND_OVERHEAD = 300_000
# A search that has time left ends once this many rounds have found its best value again.
_CONFIRMATIONS = 60
_LEAST_WORK_FOR_THREADS = 5e7


class FlipSearch:
    """Starts from the run's best solution, and offers each better one."""

    def __init__(self, problem: BinaryQuadratic, form: PairForm, run: Run) -> None:
        self._problem, self._form, self._run = problem, form, run
        self._pairs = Lines.of(form.W)
        self._lock = threading.Lock()
        self._confirmations = 0
        if run.solution is None:
            self._best = np.rint(np.random.default_rng(run.options.seed).random(form.n))
            self._value = math.inf
        else:
            self._best = np.array(run.solution, dtype=np.float64)
            self._value = form.value(self._best)

    @property
    def sweep_work(self) -> float:
        """The work of trying each variable once."""
        rows = self._problem.constraints
        return float(len(self._pairs.entries) + 20 * self._form.n + 200 * rows.A.nnz)

    @property
    def usual_work(self) -> float:
        """About a second from 1,000 variables on, and more only to allow a few hundred sweeps."""
        return max(min(6000 * self.sweep_work, 8e8), 100 * self.sweep_work)

    def spend(self, work: float, *, use_time: bool) -> None:
        """Do ``work`` on each thread. With ``use_time``, go on while a time limit allows."""
        threads = self._run.options.threads if work >= _LEAST_WORK_FOR_THREADS or use_time else 1
        use_time &= self._run.remaining() < math.inf
        rngs = np.random.default_rng(self._run.options.seed).spawn(threads)
        fan_out(lambda rng: self._rounds(rng, work, use_time), rngs)

    def _rounds(self, rng: np.random.Generator, work: float, use_time: bool) -> None:
        run, rows = self._run, self._problem.constraints
        walker: FreeWalker | ConstrainedWalker = (
            ConstrainedWalker(self._form, self._pairs, rows, rng, run.stop)
            if rows
            else FreeWalker(self._form, self._pairs, rng, run.stop)
        )
        sweeps = _FIRST_SWEEPS
        self._consider(walker.polish(self._best, sweeps), walker)
        while not run.should_stop():
            began = run.elapsed()
            # A round that is far too short for the size cannot catch up from a random point.
            short = 20 * sweeps < self._form.n
            outcome = walker.explore(self._best, sweeps, afresh=not short)
            repeated = self._consider(outcome, walker)
            growth = 3.0 if short else 1.0 if repeated else 1.5
            work -= outcome.work + _ROUND_OVERHEAD
            if work <= 0 and (not use_time or self._confirmations >= _CONFIRMATIONS):
                return
            # How many such rounds are left. An anneal that is cut short is worth nothing.
            room = (
                0.85 * run.remaining() / max(run.elapsed() - began, 1e-6)
                if use_time
                else work / outcome.work
            )
            sweeps = max(int(sweeps * (room if room < 2 * growth else growth)), _FIRST_SWEEPS)

    def _consider(self, outcome: Outcome, walker: FreeWalker | ConstrainedWalker) -> bool:
        """Keep what is better. Returns whether the round only found the best value again."""
        with self._lock:
            stats = self._run.stats
            stats["rounds"] = stats.get("rounds", 0) + 1
            stats["iterations"] = stats.get("iterations", 0) + outcome.moves
            if outcome.x is None:
                return False
            x, value = outcome.x, self._form.value(outcome.x)
            if math.isclose(value, self._value, rel_tol=1e-13):
                self._confirmations += 1
                return True
            better, worse = (x, self._best) if value < self._value else (self._best, x)
            self._keep(walker.merge(better, worse))
            return False

    def _keep(self, x: Floats) -> None:
        if (value := self._form.value(x)) < self._value:
            self._best, self._value, self._confirmations = x, value, 0
            self._run.offer(x.astype(np.int64))
