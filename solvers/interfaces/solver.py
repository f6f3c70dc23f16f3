"""The solvers that ``pyomo.contrib.solver``'s factory returns."""

import io
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.common.tee import TeeStream, capture_output
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import (
    IncompatibleModelError,
    NoFeasibleSolutionError,
    NoOptimalSolutionError,
)
from pyomo.core import Objective, Var
from pyomo.core.staleflag import StaleFlagManager

from qtsp_models.core.aliases import Model
from qtsp_models.core.unsupported import UnsupportedError
from qtsp_models.errors import InputError, InvalidSolutionError, UnboundedError
from qtsp_models.lazy import load
from solvers.interfaces.config import RAISES, Config, OptionDict, apply, solve_arguments
from solvers.interfaces.loader import Loader
from solvers.mip.values import intercepted

if TYPE_CHECKING:
    from solvers.result import Progress, Result

_SOLVED = TerminationCondition.convergenceCriteriaSatisfied
_ENDINGS = {
    "gap": _SOLVED,
    "time_limit": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.interrupted,
    "solver_limit": TerminationCondition.iterationLimit,
    "out_of_reach": TerminationCondition.iterationLimit,
}


class _IncompatibleError(UnsupportedError, IncompatibleModelError):  # type: ignore[misc]
    """Our error and Pyomo's for the same thing, so that either can be caught."""


class Interface(SolverBase):  # type: ignore[misc]
    """One of our solvers as one of Pyomo's.

    The constructor, `solve`, ``options`` and ``config`` all take Pyomo's options and those of
    `solvers.solve`. Any other name is an option of the MIP solver.

    A solve that finds no optimum returns. Once ``raise_exception_on_nonoptimal_result`` has been
    set in ``config``, it raises where Pyomo's own solvers do.

    Attributes:
        result: the full `Result` of the last solve.
    """

    CONFIG = Config()
    solver: str
    distribution: str
    verbose: tuple[tuple[str, Any], ...] = ()

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**({"name": keywords.pop("name")} if "name" in keywords else {}))
        self.result: Result | None = None
        if keywords.pop(RAISES, False):
            self.config[RAISES] = True
        self.options = OptionDict(keywords.pop("options", None) or {})
        apply(self.config, keywords)

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in version(self.distribution).split(".") if part.isdigit())

    def solve(self, model: Model, **keywords: Any) -> Any:
        """Solve a model or a block, and return Pyomo's ``Results``."""
        began, timestamp = time.perf_counter(), datetime.now(UTC)
        is_strict = any(option is self.config.get(RAISES) for option in self.config.user_values())
        config = self.config(preserve_implicit=True)
        config.solver_options.reset()
        for given in {"options": self.config.solver_options.value()}, self.options, keywords:
            apply(config, given)

        results = Results()
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.timing_info.start_timestamp = config, timestamp
        StaleFlagManager.mark_all_as_stale()
        self.result = None
        with intercepted(model) as found, _logged(config, results), _timed(config, results):
            try:
                self.result = self._run(model, config)
                _describe(self.result, model, results)
            except UnsupportedError as error:
                raise _IncompatibleError(*error.args) from None
            except UnboundedError:
                if config.load_solutions and not (is_strict or config[RAISES]):
                    raise
                results.termination_condition = TerminationCondition.unbounded
                found.clear()
        results.solution_loader = Loader(model, found[-1] if found else None)
        if config[RAISES] and results.termination_condition != _SOLVED:
            raise NoOptimalSolutionError
        if config.load_solutions and found:
            found[-1].load()
            results.solution_loader.load_import_suffixes()
        elif config.load_solutions and is_strict:
            raise NoFeasibleSolutionError
        results.timing_info.wall_time = time.perf_counter() - began
        return results

    def _run(self, model: Model, config: Config) -> "Result":
        arguments = solve_arguments(config)
        if config.warmstart:
            arguments.setdefault("start", _current_solution(model))
        if config.tee or config.logfile:
            arguments["solver_options"] = dict(self.verbose) | arguments["solver_options"]
            if not self.verbose:
                arguments["progress"] = _printing(config.progress)
        result: Result = load("solvers.dispatch:solve")(model, self.solver, **arguments)
        return result


class Highs(Interface):
    """``qtsp_highs``: the model as it is written, on HiGHS."""

    solver, distribution, verbose = "highs", "highspy", (("output_flag", True),)


class Scip(Interface):
    """``qtsp_scip``: the model as it is written, on SCIP."""

    solver, distribution, verbose = "scip", "pyscipopt", (("display/verblevel", 4),)


class Auto(Interface):
    """``qtsp_auto``: the best method for the model."""

    solver, distribution = "auto", "qtsp"


def _describe(result: "Result", model: Model, results: Any) -> None:
    if result.status == "infeasible":
        condition = TerminationCondition.provenInfeasible
    elif result.status == "optimal" or (
        result.options.get("relax") and result.stopped == "finished"
    ):
        condition = _SOLVED
    else:
        condition = _ENDINGS.get(result.stopped, TerminationCondition.unknown)
    results.termination_condition = condition
    if condition == _SOLVED:
        results.solution_status = SolutionStatus.optimal
    elif result.solution is not None:
        results.solution_status = SolutionStatus.feasible
    if next(model.component_data_objects(Objective, active=True), None) is not None:
        results.incumbent_objective, results.objective_bound = result.objective, result.bound


@contextmanager
def _logged(config: Config, results: Any) -> Iterator[None]:
    """Send what is printed meanwhile to ``tee``, to ``logfile`` and to the results."""
    log = io.StringIO()
    with ExitStack() as stack:
        streams = list(config.tee)
        if config.logfile:
            try:
                streams.append(stack.enter_context(open(config.logfile, "w", encoding="utf-8")))
            except OSError as error:
                raise InputError(f"{config.logfile}: {error.strerror}. Choose another.") from None
        if streams:
            tee = stack.enter_context(TeeStream(log, *streams))
            stack.enter_context(capture_output(tee.STDOUT, capture_fd=True))
        yield
    results.solver_log = log.getvalue()


@contextmanager
def _timed(config: Config, results: Any) -> Iterator[None]:
    results.timing_info.timer = timer = config.timer or HierarchicalTimer()
    timer.start("solve")
    try:
        yield
    finally:
        timer.stop("solve")


def _printing(then: Callable[["Progress"], object] | None) -> Callable[["Progress"], None]:
    """Our own methods have no log but their progress."""

    def show(now: "Progress") -> None:
        state = f"{now.solver}: objective {now.objective}, bound {now.bound}"
        sys.stdout.write(f"{now.seconds:8.2f} s  {now.message or state}\n")
        if then:
            then(now)

    return show


def _current_solution(model: Model) -> list[Any] | None:
    """The solution that the variables hold now, if they hold one."""
    origin = load("qtsp_models.core.origin:origin_of")(model)
    variables = list(origin.x if origin else model.component_data_objects(Var))
    if all(x.value is None or x.fixed for x in variables):
        return None
    if origin is None or not all(x.is_integer() for x in variables):
        return [x.value or 0.0 for x in model.component_data_objects(Var)]
    with suppress(InvalidSolutionError):
        solution: list[Any] = origin.solution(np.array([x.value or 0.0 for x in variables]))
        origin.problem.cost(solution)
        return solution
    return None
