"""The link between a Pyomo model, its program and the run."""

from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.staleflag import StaleFlagManager

from qtsp_models.arrays import Floats, float_array
from qtsp_models.core.aliases import Model
from qtsp_models.core.origin import origin_of
from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.flatten import Flat, flatten
from qtsp_models.models.objective import built_objective
from qtsp_models.models.rewrite import linearize
from solvers.mip import choice
from solvers.runtime import clock
from solvers.runtime.cancel import until_stopped
from solvers.runtime.run import Run


class Session:
    """One solve of one model."""

    def __init__(
        self, model: Model, run: Run, solver: str, linearization: str | None, relax: bool
    ) -> None:
        self.run = run
        self.best: Floats | None = None
        self.origin = origin_of(model)
        run.chosen |= (self.origin.options if self.origin else {}) | {"relax": relax}
        self.flat, goal = until_stopped(run, lambda: self._flatten(model, solver, linearization))
        program = self.flat.program
        if self.origin and not program.integer[: len(self.origin.x)].all():
            self.origin = None  # The user has relaxed x, so a solution is no longer a tour.

        built = built_objective(model)
        self.own_cost = bool(self.origin and built and goal is not None and built.stands_in(goal))
        integral = bool(self.own_cost and built and built.integral)
        if self.origin:
            self.shown = np.arange(len(self.origin.x))
        else:
            number = {id(x): column for column, x in enumerate(self.flat.variables)}
            own = (id(x) for x in model.component_data_objects(pyo.Var))
            self.shown = np.array([number[x] for x in own], dtype=np.int64)
        self.decisions = self.shown[program.integer[self.shown]]

        run.maximize = program.maximize
        if self.own_cost and built and not relax:
            run.prove_bound(built.simple_bound())
        rows, columns = program.A.shape
        run.stats |= {"variables": columns, "constraints": rows, "nonzeros": program.A.nnz}
        if solver == "auto":
            solver = choice.solver_for(program)
            run.use(solver)
            run.say(f"Using {solver}.")
        with clock.paused():  # Imported late, with Numba, so that a refusal is quick.
            from solvers.mip.engine import Engine
        self.engine = Engine(program, run, solver, self._keep, self.decisions, integral)

    def _flatten(self, model: Model, solver: str, linearization: str | None) -> tuple[Flat, Any]:
        """The program, and the model's own objective."""
        block = None
        replaced: list[Any] = []
        if linearization is None and solver == "auto" and not self.run.chosen["relax"]:
            with suppress(InputError):  # What cannot be linearized stays quadratic, for SCIP.
                linearization = choice.linearization_for_model(model)
                block, replaced = linearize(model, linearization)
        elif linearization not in (None, "none"):
            block, replaced = linearize(model, str(linearization))
        if replaced:
            self.run.chosen["linearization"] = linearization
        goal = next(model.component_data_objects(pyo.Objective, active=True), None)
        return flatten(model, block, replaced), goal

    def start_from(self, solution: list[Any]) -> bool:
        """Hand a solution to the solver. False if the model rules it out."""
        try:
            if self.origin:
                self.origin.problem.cost(solution)
                solution = self.origin.values(solution)
            values = float_array(solution, "start")
            if values.shape != self.shown.shape:
                raise InvalidSolutionError(
                    f"Give one number for each of {len(self.shown)} variables."
                )
        except InvalidSolutionError as error:
            raise InvalidSolutionError(f"start is not a solution. {error}") from None
        return self.engine.start_from(values[self.flat.program.integer[self.shown]])

    def _keep(self, x: Floats) -> None:
        objective = self.flat.program.value(x)
        solution = x[self.shown].tolist()
        if self.origin:
            try:
                solution = self.origin.solution(x[self.shown])
                cost = self.origin.problem.cost(solution)
            except InvalidSolutionError as error:
                raise InputError(
                    f"The model admits a point that is no solution of its problem. {error} "
                    "Restore the constraints that were removed, or build from a changed problem."
                ) from None
            objective = cost if self.own_cost else objective
        if self.run.record(solution, objective):
            self.best = x

    def load(self, x: Floats | None) -> None:
        if x is not None:
            StaleFlagManager.mark_all_as_stale()
            for variable, value in zip(self.flat.variables, x.tolist(), strict=True):
                if not variable.fixed:
                    variable.set_value(value, skip_validation=True)
            StaleFlagManager.mark_all_as_stale(delayed=True)
