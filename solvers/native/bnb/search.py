"""Hand subtrees to threads or an executor, the lowest bound first, and report to the run."""

import heapq
import itertools
import math
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from fractions import Fraction
from typing import Any

from qtsp_models.errors import InputError, TooLargeError
from qtsp_models.lazy import load
from qtsp_models.limits import require_memory
from qtsp_models.problems.qtsp import QTSP
from qtsp_models.problems.tour import TourProblem
from solvers.native.bnb.fixed_point import FixedPoint
from solvers.native.bnb.instance import Instance, Subtree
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
        self.instance = Instance.of(problem, run.options.gap)
        self.incumbent = Incumbent()
        self.work = 0
        self._queue: list[tuple[Fraction | float, int, Subtree]] = []
        self._running: dict[Future[Outcome], Subtree] = {}
        self._sent: set[Future[Outcome]] = set()  # those that the user's executor has
        self._tickets = itertools.count(0, -1)  # Among equal bounds, the newest goes first.
        self._push(self.instance.root())
        run.stats["nodes"] = 0

    def advance(self, work: float = math.inf) -> None:
        """Search until the proof is complete, the run stops or about ``work`` more is done."""
        run, until = self.run, self.work + work
        self._read_incumbent()
        with ThreadPoolExecutor(run.options.threads) as local:
            try:
                while self._running or (self._queue and self.work < until):
                    if run.should_stop():
                        break
                    while self._queue and len(self._running) < self.places and self.work < until:
                        self._submit(self.remote or local, until)
                    wait(self._running, _POLL_SECONDS, FIRST_COMPLETED)
                    self._collect([future for future in self._running if future.done()])
            except BaseException:
                run.stop[0] = 1  # or the threads would hold up the error
                raise
            finally:
                for future in self._sent:
                    future.cancel()
        self._collect(list(self._running))

    def estimate(self, work: int) -> tuple[float, float]:
        """The nodes and the work of a proof from the start, sampled with about ``work``."""
        self._read_incumbent()
        root = self.instance.root()
        costs = FixedPoint.of(self.instance, root, self.incumbent.cutoff)
        task = Task(self.instance, root, costs, self.incumbent, self.run.stop)
        nodes, total = task.sample(work, self.run.options.seed)
        return (nodes / 2, total / 2) if root.mirrored else (nodes, total)

    def _push(self, subtree: Subtree) -> None:
        heapq.heappush(self._queue, (subtree.bound, next(self._tickets), subtree))

    def _submit(self, executor: Executor, until: float) -> None:
        subtree, cutoff = heapq.heappop(self._queue)[-1], self.incumbent.cutoff
        if cutoff is not None and subtree.bound >= cutoff:
            return
        # Short tasks at first, so that every worker soon has one. The very first only bounds.
        work = min(max(self.work // (2 * self.places), _SHORTEST_TASK), _LONGEST_TASK)
        work = int(min(work, until - self.work)) if self.run.stats["nodes"] else 0
        task = self.instance, subtree, self.incumbent, work, self.run.stop
        future: Future[Outcome]
        try:
            future = executor.submit(search_subtree, *task)
        except Exception as error:  # A broken or closed executor.
            future = Future()
            future.set_exception(error)
        self._running[future] = subtree
        if self.remote:
            self._sent.add(future)

    def _collect(self, futures: list[Future[Outcome]]) -> None:
        for future in futures:
            subtree = self._running.pop(future)
            outcome = self._receive(future, subtree) if future in self._sent else future.result()
            for tour in outcome.tours:
                self.incumbent.offer(tour)
            for part in outcome.left:
                self._push(part)
            self.work += outcome.work
            self.run.stats["nodes"] += outcome.nodes
        self._report()

    def _receive(self, future: Future[Outcome], subtree: Subtree) -> Outcome:
        """What the executor found. If it has no answer, all of its subtree is left."""
        run = self.run
        self._sent.remove(future)
        if future.done() and not _failed(future):
            return future.result()
        if self.remote and not run.stop[0]:
            run.say(f"The executor failed ({_failed(future)}). The search goes on in this process.")
            self.remote, self.places = None, run.options.threads
        return Outcome([subtree])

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
            run.prove_exhausted("No tour keeps to the arcs that exist and the route's rules.")
        elif bound > -math.inf:
            rounded = self._rounded(min(bound, tour.cutoff) if tour else bound)
            run.stats.setdefault("root_bound", rounded)
            run.prove_bound(rounded)

    def _rounded(self, bound: Fraction | float) -> float:
        """Up to a whole number if all costs are whole, and then down to a float."""
        if self.instance.grain == 1:
            bound = math.ceil(bound)
        return float(bound) if float(bound) <= bound else math.nextafter(bound, -math.inf)


def _failed(future: Future[Outcome]) -> str:
    """Why a finished task has no outcome; empty if it has one."""
    if future.cancelled():
        return "a task was cancelled"
    return repr(future.exception()) if future.exception() else ""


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
