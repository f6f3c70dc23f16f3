"""Solve a Pyomo model: as the problem and side rows that it amounts to, or else as written."""

from contextlib import suppress

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.binary_reader import free_binaries
from qtsp_models.components.circuit import Circuit
from qtsp_models.core.aliases import Model
from qtsp_models.core.choices import Choices
from qtsp_models.core.origin import origin_of
from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.models.lift import Infeasible, Lift, lift
from qtsp_models.models.remainder import NotLiftable
from qtsp_models.problems.binary import BinaryQuadratic
from solvers import plan
from solvers.catalog import MIP_SOLVERS
from solvers.mip.models import solve_model
from solvers.mip.readout import Readout
from solvers.mip.values import ModelValues, deliver
from solvers.runtime import clock
from solvers.runtime.cancel import Cancelled, until_stopped
from solvers.runtime.run import Run

_NAMED = "relax, linearization, presolve and solver_options are for a MIP solver."


def solve(model: Model, run: Run, solver: str, choices: Choices, relax: bool) -> None:
    """Solve the model as it stands now, and load the best solution into it."""
    origin = origin_of(model)
    run.problem = origin.problem if origin else None
    is_binary = (
        origin.problem.family == "bqp" if origin else not any(model.component_objects(Circuit))
    )
    way = plan.for_model(solver, run.options, choices, relax, is_binary)
    if way == "binary":
        _solve_binary(model, run, solver)
        return
    reason = _NAMED if way == "as written" else _solve_lifted(model, run, solver)
    if reason and solver not in ("auto", *MIP_SOLVERS):
        raise InputError(
            f"{solver} takes a problem with side rows, and would miss the changes in this model. "
            f"{reason} Use solver='auto', 'highs' or 'scip'."
        )
    if reason:
        if solver == "auto":
            run.stats["not_lifted"] = reason
        solve_model(model, run, solver, choices.linearization, relax)


def _solve_binary(model: Model, run: Run, solver: str) -> None:
    """A native solver takes a binary quadratic model as a problem, constraints and all."""
    problem = run.problem = BinaryQuadratic.from_pyomo(model)
    run.maximize = problem.maximize
    plan.for_problem(problem, solver, run.options)(problem, run)
    if run.solution is not None:
        deliver(model, ModelValues(free_binaries(model), run.solution))


def _solve_lifted(model: Model, run: Run, solver: str) -> str:
    """Returns the reason, if the model must be solved as written after all."""
    try:
        return _Lifted(model, until_stopped(run, lambda: lift(model)), run).solve(solver)
    except NotLiftable as obstacle:
        return str(obstacle)
    except Infeasible as clash:
        run.use("inspection" if solver == "auto" else solver, "inspection")
        run.prove_exhausted(str(clash))
    except Cancelled:
        pass
    return ""


class _Lifted:
    def __init__(self, model: Model, lifted: Lift, run: Run) -> None:
        self._lift, self._run, self._origin = lifted, run, origin_of(model)
        self._readout = Readout(model, lifted.remainder.flat, self._origin)
        self._best: Floats | None = None

    def solve(self, solver: str) -> str:
        """Load the best solution. Returns a reason if the model must still be solved as written."""
        run, lifted, side = self._run, self._lift, self._lift.side
        run.maximize = lifted.factor < 0
        rows, variables = (0, 0) if side is None else side.A_z.shape
        run.stats |= {"side_rows": rows, "side_variables": variables}
        with clock.paused():
            method = plan.for_problem(lifted.problem, solver, run.options, side=side)
        with run.through(
            lifted.problem, side, self._keep, lifted.factor, lifted.offset, start=None
        ) as inner:
            try:
                if run.options.start is not None:
                    self._start(inner)
                method(lifted.problem, inner)
            except FloatingPointError:
                inner.halt("numerical")
        if self._best is not None:
            self._readout.load(lifted.completed(self._best))
        if run.should_stop():
            return ""
        if solver == "auto" and (inner.status == "optimal" or inner.stopped == "numerical"):
            return "The lifted problem's answer did not hold up in the model."
        if inner.stopped:
            run.halt(inner.stopped)
        return ""

    def _start(self, inner: Run) -> None:
        run, readout, origin = self._run, self._readout, self._lift.origin
        point = np.zeros(len(self._lift.checked.c) + 1)
        point[readout.shown] = readout.values(run.options.start)
        with suppress(InvalidSolutionError):
            inner.offer(self._lift.lifted(origin.solution(point[self._lift.x])))
        if self._best is None:
            run.reject_start()

    def _keep(self, inner: Run) -> None:
        assert inner.solution is not None
        if found := self._lift.point(inner.solution, inner.z):
            point, solution, objective = found
            if self._run.record(
                solution if self._origin else self._readout.listed(point), objective
            ):
                self._best = point
