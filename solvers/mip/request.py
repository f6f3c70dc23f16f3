"""What a MIP back end is given, and how it reports."""

import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from qtsp_models.arrays import Floats
from qtsp_models.core.program import Program, Row
from qtsp_models.errors import InputError, UnboundedError
from qtsp_models.lazy import load
from solvers.mip.separation import broken_rows, signature
from solvers.runtime import clock
from solvers.runtime.cancel import Cancelled
from solvers.runtime.run import Run


@dataclass(frozen=True)
class MipSettings:
    """``solver_options`` for either MIP solver.

    Attributes:
        presolve: let the solver simplify the model.
        rewrite_products: let SCIP replace products and squares of binaries in its own way.
        parameters: all other keys, which go to the solver under its own names.
    """

    presolve: bool = True
    rewrite_products: bool = True
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def time_limit(self) -> float:
        """The seconds given under either solver's own name, which checks them."""
        given = (self.parameters.get(name) for name in ("time_limit", "limits/time"))
        return min((max(float(t), 0.0) for t in given if isinstance(t, Real)), default=math.inf)

    @classmethod
    def of(cls, run: Run) -> "MipSettings":
        """By default products are kept if rewriting would hide a transform or defy presolve."""
        parameters = dict(run.options.solver_options)
        presolve = _switch(parameters, "presolve", True)
        untransformed = run.chosen.get("transform", "none") == "none"
        rewrite = _switch(parameters, "rewrite_products", presolve and untransformed)
        return cls(presolve, rewrite, parameters)


def check_parameters(run: Run, solver: str) -> None:
    """Refuse a bad parameter now: a route that ends at its root never reaches the solver."""
    with clock.paused():
        configured = load(f"solvers.mip.{solver}:configured")
    configured(run, MipSettings.of(run))


def _switch(parameters: dict[str, Any], name: str, default: bool) -> bool:
    value = parameters.pop(name, default)
    if value not in (True, False, "on", "off"):
        raise InputError(f"The option {name} must be true or false, but it is {value!r}.")
    return value in (True, "on")


@dataclass(frozen=True)
class Outcome:
    """How a back end ended.

    Attributes:
        finished: whether it searched everything.
        x: if finished, the optimum; None if nothing is feasible and under the cutoff.
        prices: the duals and reduced costs at x, if the back end has them.
    """

    finished: bool
    x: Floats | None = None
    prices: tuple[Floats, Floats] | None = None


@dataclass
class Request:
    """One call of a back end, on a program that is to be minimised.

    Attributes:
        on_solution: takes each solution that breaks no lazy constraint.
        on_bound: takes each lower bound.
        start: a feasible point.
        cutoff: solutions worse than this are of no interest.
    """

    program: Program
    run: Run
    settings: MipSettings
    on_solution: Callable[[Floats], None] = lambda x: None
    on_bound: Callable[[float], None] = lambda bound: None
    on_root_bound: Callable[[float], None] = lambda bound: None
    start: Floats | None = None
    cutoff: float = math.inf
    stats: dict[str, Any] = field(default_factory=lambda: {"nodes": 0, "cuts": 0})
    failure: BaseException | None = None
    closed: bool = False
    _separating: threading.Lock = field(default_factory=threading.Lock)
    _added: set[Any] = field(default_factory=set)

    @property
    def stopping(self) -> bool:
        return self.closed or self.failure is not None or bool(self.run.stop[0])

    @contextmanager
    def callback(self) -> Iterator[None]:
        """Keep an exception for after the solve: neither solver lets one through."""
        try:
            yield
        except BaseException as error:
            self.failure = self.failure or error

    def cuts(self, x: Floats) -> list[Row]:
        """Lazy constraints that x breaks.

        Those that the solver has, and keeps only within its tolerance, would come back for ever.
        They are left to the engine's check.
        """
        with self._separating:
            if self.closed:
                raise Cancelled
            rows = broken_rows(self.program, x)
        return [row for row in rows if signature(row) not in self._added]

    def aimless(self) -> "Request":
        """The search for any point at all, which tells unbounded from infeasible."""
        program = replace(self.program, c=0 * self.program.c, Q=None, separators=())
        return Request(program, self.run, self.settings)

    def unbounded(self) -> InputError:
        """The error for a program that has a point, and no optimum."""
        if not self.program.separators:
            return UnboundedError()
        return UnboundedError(
            "The model is unbounded without its lazy constraints, so there is no candidate to "
            "show to their routine. Give its variables bounds."
        )

    def close(self) -> None:
        """End the call. A user's routine has values in the model, so it is waited for."""
        self.closed = True
        with self._separating if self.program.separators else nullcontext():
            pass

    def added(self, rows: list[Row]) -> None:
        """Note the rows that have become constraints of the solver's model."""
        self._added.update(map(signature, rows))
        self.stats["cuts"] += len(rows)
