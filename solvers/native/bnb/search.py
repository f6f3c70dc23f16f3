"""Hand subtrees to threads or an executor, the lowest bound first, and report to the run."""

import heapq
import itertools
import math
import threading
from concurrent.futures import Executor, wait
from fractions import Fraction
from typing import Any

from qtsp_models.errors import InputError, TooLargeError
from qtsp_models.lazy import load
from qtsp_models.limits import require_memory
from qtsp_models.problems.qtsp import QTSP
from qtsp_models.problems.tour import TourProblem
from solvers.kernels.threads import fan_out
from solvers.native.bnb.fixed_point import FixedPoint
from solvers.native.bnb.instance import Instance, Subtree
from solvers.native.bnb.prices import NO_FLOOR
from solvers.native.bnb.pricing import priced
from solvers.native.bnb.task import Incumbent, Outcome, Task, search_subtree
from solvers.runtime.run import Run

MOST_STOPS = 52
# Work counts vectors of pair costs passed over, so that a search is repeatable.
WORK_PER_SECOND = 5 * 10**8
_SHORTEST_TASK, _LONGEST_TASK = WORK_PER_SECOND // 30, 2 * WORK_PER_SECOND
_SLOW_ROOT = 30  # With more stops, a short time limit may end before the root has a bound.
_POLL_SECONDS = 0.05


def memory_needed(stops: int, threads: int) -> float:
    """Bytes for the instance, and for each thread's fixed-point copies and stack."""
    return stops**4 * (40 + threads * (48 + stops))


class TreeSearch:
    """A branch and bound that can be paused. Between calls, all that is open is in the queue."""

    def __init__(self, problem: TourProblem, run: Run) -> None:
        fix = "Use solver='auto' or 'heuristic'."
        if problem.size > MOST_STOPS:
            most = MOST_STOPS - problem.route.path
            raise TooLargeError(
                f"bnb takes at most {most} cities, but there are {problem.n:,}. {fix}"
            )
        threads = run.options.threads
        require_memory(
            memory_needed(problem.size, threads),
            f"bnb on {problem.n} cities and {threads} threads",
            f"Use fewer threads. Or: {fix}",
        )
        if isinstance(problem, QTSP) and problem.size > _SLOW_ROOT:
            load("solvers.native.bnb.gilmore_lawler:prove_bound")(problem, run)
        self.problem, self.run = problem, run
        self.remote, self.places = _remote(run.options.executor, threads)
        self.instance = Instance.of(problem, run.options.gap, run.side)
        self.incumbent = Incumbent()
        self.work = 0
        self._queue: list[tuple[Fraction | float, int, Subtree]] = []
        self._running: dict[int, Subtree] = {}  # by their tickets
        self._changed = threading.Condition()
        self._tickets = itertools.count(0, -1)  # Among equal bounds, the newest goes first.
        self._started = False
        run.stats["nodes"] = 0

    def advance(self, work: float = math.inf) -> None:
        """Search until the proof is complete, the run stops or about ``work`` more is done."""
        self._prepare()
        workers = max(self.places, self.run.options.threads)
        fan_out(self._serve, [self.work + work] * workers)
        self._report()

    def estimate(self, work: int) -> tuple[float, float]:
        """The nodes and the work of a proof from the start, sampled with about ``work``."""
        self._prepare()
        if not self._queue:
            return 0.0, 0.0
        root = self.instance.root()
        costs = FixedPoint.of(self.instance, root, self.incumbent.cutoff)
        task = Task(self.instance, root, costs, self.incumbent, self.run.stop)
        nodes, total = task.sample(work, self.run.options.seed)
        return (nodes / 2, total / 2) if root.mirrored else (nodes, total)

    def _prepare(self) -> None:
        """Take the run's tour. The first time, price the side against it, and queue the root."""
        self._read_incumbent()
        if not self._started:
            self._started, instance = True, self.instance
            if ready := priced(instance, self.incumbent, self.run) if instance.side else instance:
                self.instance = ready
                self._push(ready.root())

    def _push(self, subtree: Subtree) -> None:
        heapq.heappush(self._queue, (subtree.bound, next(self._tickets), subtree))

    def _serve(self, until: float) -> None:
        """One thread's loop: search a subtree, or wait while the executor does."""
        try:
            while job := self._next_job(until):
                ticket, subtree, work = job
                task = self.instance, subtree, self.incumbent, work, self.run.stop
                remote = self.remote
                outcome = self._send(remote, task) if remote else search_subtree(*task)
                self._collect(ticket, outcome or Outcome([subtree]))
        except BaseException:
            self.run.stop[0] = 1  # or the other threads would hold up the error
            raise

    def _next_job(self, until: float) -> tuple[int, Subtree, int] | None:
        """A subtree's ticket, the subtree, and the work to spend on it; None at the end."""
        with self._changed:
            while (self._queue or self._running) and self.work < until:
                if self.run.should_stop():
                    break
                if not self._queue or len(self._running) >= self.places:
                    self._changed.wait(_POLL_SECONDS)
                    continue
                bound, ticket, subtree = heapq.heappop(self._queue)
                if (cutoff := self.incumbent.cutoff) is not None and bound >= cutoff:
                    continue
                # Short tasks at first, so that every worker soon has one. The first only bounds.
                work = min(max(self.work // (2 * self.places), _SHORTEST_TASK), _LONGEST_TASK)
                work = int(min(work, until - self.work)) if self.run.stats["nodes"] else 0
                self._running[ticket] = subtree
                return ticket, subtree, work
            self._changed.notify_all()
            return None

    def _send(self, executor: Executor, task: tuple[Any, ...]) -> Outcome | None:
        """What the executor finds; None if it fails, or if the run stops first."""
        try:
            future = executor.submit(search_subtree, *task)
            while not wait([future], _POLL_SECONDS).done and not future.cancelled():
                if self.run.should_stop():
                    future.cancel()
                    return None
            return future.result()
        except Exception as error:  # A broken or closed executor, or a task that was cancelled.
            with self._changed:
                if self.remote and not self.run.stop[0]:
                    self.run.say(
                        f"The executor failed ({error!r}). The search goes on in this process."
                    )
                    self.remote, self.places = None, self.run.options.threads
            return None

    def _collect(self, ticket: int, outcome: Outcome) -> None:
        with self._changed:
            del self._running[ticket]
            for tour in outcome.tours:
                self.incumbent.offer(tour)
            for part in outcome.left:
                self._push(part)
            self.work += outcome.work
            self.run.stats["nodes"] += outcome.nodes
            self._report()
            self._changed.notify_all()

    def _read_incumbent(self) -> None:
        if self.run.solution is not None:
            order = self.problem.order(self.run.solution).tolist()
            self.incumbent.offer(self.instance.tour(tuple(itertools.pairwise([*order, order[0]]))))
        self._reported = self.incumbent.tour

    def _report(self) -> None:
        run, tour = self.run, self.incumbent.tour
        if tour and tour is not self._reported:
            self._reported = tour
            run.offer(self.problem.solution(tour.order))
        bounds = [subtree.bound for subtree in self._running.values()]
        bound = min(bounds + [entry[0] for entry in self._queue[:1]], default=math.inf)
        finished = bound >= (tour.cutoff if tour else math.inf)
        if finished and (tour is None or tour.is_strict):
            run.stats.setdefault("root_bound", run.objective)
            run.prove_exhausted(self.instance.why_no_tour)
        elif bound > NO_FLOOR / 2:
            rounded = self._rounded(min(bound, tour.cutoff) if tour else bound)
            run.stats.setdefault("root_bound", rounded)
            run.prove_bound(rounded)

    def _rounded(self, bound: Fraction | float) -> float:
        """Up to a whole number if all costs are whole, and then down to a float."""
        if self.instance.grain == 1:
            bound = math.ceil(bound)
        return float(bound) if float(bound) <= bound else math.nextafter(bound, -math.inf)


def _remote(executor: Any, threads: int) -> tuple[Executor | None, int]:
    """The user's executor, and the number of tasks to keep running."""
    if executor is None:
        return None, threads
    if hasattr(executor, "get_executor"):  # a Dask client
        return executor.get_executor(pure=False), max(sum(executor.nthreads().values()), 1) + 1
    if not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a Dask client or a concurrent.futures.Executor, not {executor!r}."
        )
    return executor, getattr(executor, "_max_workers", threads) + 1
