"""One solve in progress: its limits, its best solution and bound, and its record."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.core.side import Side
from qtsp_models.core.task import Task
from qtsp_models.errors import InvalidSolutionError
from qtsp_models.lazy import load
from qtsp_models.problems.base import Problem
from qtsp_models.problems.tour import TourProblem
from solvers.catalog import FIRST_SOLUTIONS, family_of
from solvers.result import Progress, Result, Status, relative_gap
from solvers.runtime import clock
from solvers.runtime.options import Options, Settings, parse_settings


class _Link(NamedTuple):
    """How an inner run reports to the run that it works for. See `Run.through`."""

    run: "Run"
    keep: Callable[["Run"], object]
    factor: float
    offset: float


class Run:
    """What a solver reads its limits from and reports to. Any thread may call it.

    Attributes:
        side: the user's rows and variables beside a tour problem, which every offer must keep.
        z: the values of those variables in the best solution.
        solver: the name that the result will show. See `use`.
        stop: one byte that turns 1 when the solver should return, for kernels to poll.
        chosen: options that were chosen for the user.
        stats: counts for the result. ``nodes`` also shows in the progress.
    """

    def __init__(
        self, problem: Problem | None, solver: str, options: Options, side: Side | None = None
    ) -> None:
        self.problem, self.side = problem, side
        self.z: Floats = np.empty(0)
        self.solver = solver
        self.options = options
        self.maximize = problem is not None and problem.maximize
        self.stop = np.zeros(1, dtype=np.uint8)
        self.chosen: dict[str, Any] = {}
        self.stats: dict[str, Any] = {}
        self.solution: list[Any] | None = None
        self.objective: float | None = None
        self.bound: float | None = None
        self.infeasible = False
        self.stopped: str | None = None
        self.news: deque[Progress] = deque(maxlen=1000)
        self._lock = threading.RLock()
        self._began = clock.now()
        self._limit = math.inf if options.time_limit is None else options.time_limit
        self._phase_limit = self._limit
        self._inner: list[Run] = []
        self._outer: _Link | None = None

    @property
    def task(self) -> Task:
        assert isinstance(self.problem, TourProblem)
        return Task(self.problem, self.side)

    def use(self, solver: str, method: str | None = None) -> None:
        """Record the solver that takes over, and which of its methods if it has several."""
        self.solver, self.stats["method"] = solver, method or solver
        if self._outer:
            self._outer.run.use(solver, method)

    def settings(self, kind: type[Settings]) -> Settings:
        """The user's ``solver_options`` as the solver's own dataclass, checked and recorded."""
        settings = parse_settings(kind, self.options.solver_options, self.solver)
        self.chosen["solver_options"] = asdict(settings)  # type: ignore[call-overload]
        return settings

    # Time.

    def elapsed(self) -> float:
        return clock.now() - self._began

    def remaining(self) -> float:
        """Seconds until the time limit or the end of the current phase; inf if there is none."""
        return max(self._phase_limit - self.elapsed(), 0.0)

    def should_stop(self) -> bool:
        """Whether to return now: time is up, the user asks, or nothing is left to find."""
        with self._lock:
            elapsed = self.elapsed()
            if elapsed >= self._limit:
                self.halt("time_limit")
            if elapsed >= self._phase_limit:
                self.stop[0] = 1
            for inner in self._inner:
                if not inner.should_stop() and self.stop[0]:
                    inner.halt("interrupted")
            return bool(self.stop[0])

    def halt(self, reason: str) -> None:
        """End the whole run. The first reason stands."""
        with self._lock:
            self.stopped = self.stopped or reason
            self.stop[0] = 1
            for inner in self._inner:
                inner.halt("interrupted")

    @contextmanager
    def phase(self, seconds: float) -> Iterator[None]:
        """Give the enclosed work at most ``seconds``; the run goes on afterwards."""
        outer = self._phase_limit
        self._phase_limit = min(outer, self.elapsed() + seconds)
        try:
            yield
        finally:
            with self._lock:
                self._phase_limit = outer
                self.stop[0] = self.stopped is not None

    @contextmanager
    def aside(
        self, problem: Problem | None, side: Side | None = None, **changes: Any
    ) -> Iterator["Run"]:
        """A run that stops when this one does, but keeps its solutions and proofs to itself.

        ``changes`` are to its options, such as ``threads=1``.
        """
        left = None if self.remaining() == math.inf else self.remaining()
        options = replace(replace(self.options, time_limit=left, gap=0.0, abs_gap=0.0), **changes)
        inner = Run(problem, self.solver, options, side)
        inner._lock = self._lock
        with self._lock:
            self._inner.append(inner)
            if self.stop[0]:
                inner.halt("interrupted")
        try:
            yield inner
        finally:
            with self._lock:
                self._inner.remove(inner)

    @contextmanager
    def through(
        self,
        problem: Problem,
        side: Side | None,
        keep: Callable[["Run"], object],
        factor: float = 1.0,
        offset: float = 0.0,
        **changes: Any,
    ) -> Iterator["Run"]:
        """A run on an equivalent problem, whose bounds, proofs, counts and news are this run's.

        Its objective times ``factor``, plus ``offset``, is this run's. ``keep`` is called with it
        at each better solution, and must offer that solution's counterpart to this run. A
        relaxation will do too: its optimum is this run's only if the counterpart costs as much.
        """
        with self.aside(problem, side, **changes) as inner:
            inner._outer = _Link(self, keep, factor, offset)
            inner.stats, inner.chosen = self.stats, self.chosen
            yield inner

    # Solutions and proofs.

    def warm_start(self, share: float = 0.25) -> None:
        """Get a first solution from the heuristic, unless the user declined."""
        family = self.problem and family_of(self.problem, self.side)
        if self.options.warm_start and family in FIRST_SOLUTIONS:
            with clock.paused():
                first_solution = load(FIRST_SOLUTIONS[family])
            with self.phase(share * self.remaining()):
                first_solution(self.problem, self)

    def reject_start(self) -> None:
        self.stats["start"] = "not used: it breaks a constraint of the model"
        self.say("The start breaks a constraint of the model, and is not used.")

    def offer(self, solution: Iterable[Any]) -> bool:
        """Check and cost a solution in the user's labels; keep it if it is the best so far.

        One that breaks the problem's rules raises; one that breaks a side row is just not kept.
        """
        assert self.problem is not None
        listed = solution.tolist() if isinstance(solution, np.ndarray) else list(solution)
        cost = self.problem.cost(listed)
        if self.side is None:
            return self.record(listed, cost)
        if not self.side.c_z.any() and self.objective is not None and cost >= self.objective:
            return False
        task = self.task
        found = task.with_side(task.problem.order(listed), cost)
        return found is not None and self.record(listed, *found)

    def offer_order(self, order: Ints) -> bool:
        """`offer` a closed order of stops that may break rules, both ways round if that matters."""
        task, is_kept = self.task, False
        for either in (order, order[::-1])[: 1 + (task.problem.symmetric and not task.symmetric)]:
            with suppress(InvalidSolutionError):
                is_kept |= self.offer(task.problem.solution(either))
        return is_kept

    def record(self, solution: list[Any], objective: float, z: Floats | None = None) -> bool:
        """Keep a solution that the caller has checked and costed, if it is the best so far."""
        with self._lock:
            if self.objective is not None and not self.is_better(objective, self.objective):
                return False
            self.solution, self.objective = solution, float(objective)
            self.z = self.z if z is None else z
            if self._outer:
                self._outer.keep(self)
            self._changed()
            return True

    def prove_bound(self, bound: float) -> None:
        """No solution is better than ``bound``. A bound that meets the objective ends the run."""
        with self._lock:
            if math.isfinite(bound) and (self.bound is None or self.is_better(self.bound, bound)):
                self.bound = float(bound)
                self._changed()

    def prove_exhausted(self, reason: str = "") -> None:
        """No solution beats the best one offered: it is optimal or, if none, there is none."""
        with self._lock:
            if self.objective is not None:
                self.prove_bound(self.objective)
                return
            self.infeasible = True
            if reason:
                self.stats["reason"] = reason
            self.halt("finished")
            if self._outer:
                self._outer.run.prove_exhausted(reason)

    def is_better(self, value: float, other: float) -> bool:
        return value > other if self.maximize else value < other

    def _changed(self) -> None:
        if self.objective is not None and self.bound is not None:
            is_near = abs(self.objective - self.bound) <= self.options.abs_gap
            if not self.is_better(self.bound, self.objective):
                self.bound = self.objective
                self.halt("finished")
            elif is_near or (self.gap or 0.0) <= self.options.gap:
                self.halt("gap")
        if self._outer and self.bound is not None and math.isfinite(self._outer.offset):
            self._pass_bound(self._outer, self.bound)
        self.say("")

    def _pass_bound(self, link: _Link, own: float) -> None:
        outer, bound = link.run, link.factor * own + link.offset
        size = abs(link.factor * own) + abs(link.offset)
        is_met = outer.objective is not None and abs(outer.objective - bound) <= 1e-11 * size
        if self.status == "optimal" and is_met:
            outer.prove_exhausted()
        elif Fraction(link.factor) * Fraction(own) + Fraction(link.offset) == bound:
            outer.prove_bound(bound)
        else:
            outer.prove_bound(bound + (1e-14 if outer.maximize else -1e-14) * size)

    # Reports.

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def status(self) -> Status:
        if self.objective is None:
            return "infeasible" if self.infeasible else "unknown"
        return "optimal" if self.bound == self.objective else "feasible"

    def say(self, message: str) -> None:
        """Pass the current state, with a message for a person, to the ``progress`` callback."""
        if self._outer:
            self._outer.run.say(message)
            return
        with self._lock:
            state = self.objective, self.bound, self.gap, self.stats.get("nodes")
            self.news.append(Progress(self.elapsed(), *state, self.solver, message))

    def result(self) -> Result:
        options = self.options
        proved = self.status in ("optimal", "infeasible")
        return Result(
            status=self.status,
            stopped="finished" if proved else self.stopped or "finished",
            objective=self.objective,
            bound=None if self.infeasible else self.bound,
            gap=self.gap,
            solution=self.solution,
            seconds=self.elapsed(),
            problem=self.problem.kind if self.problem else "model",
            solver=self.solver,
            options={
                "time_limit": options.time_limit,
                "gap": options.gap,
                "threads": options.threads,
                "seed": options.seed,
                "warm_start": options.warm_start,
                "solver_options": dict(options.solver_options),
            }
            | ({"abs_gap": options.abs_gap} if options.abs_gap else {})
            | self.chosen,
            stats={"method": self.solver} | self.stats,
        ).with_details(self.problem)
