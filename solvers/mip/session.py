"""The link between a Pyomo model, its program and the run."""

from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.environ as pyo

from qtsp_models.arrays import Floats, float_array
from qtsp_models.core.aliases import Method, Model, name_of
from qtsp_models.core.origin import origin_of
from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.flatten import Flat, flatten
from qtsp_models.models.objective import built_objective
from qtsp_models.models.rewrite import linearize
from solvers.mip import choice
from solvers.mip.engine import REJECTED, Engine
from solvers.mip.values import ModelValues, Prices, deliver
from solvers.runtime.cancel import until_stopped
from solvers.runtime.run import Run


class Session:
    """One solve of one model.

    A solution is one of the problem that the model was built from. For a user's own model, and
    for a point that only the user's loosening admits, it is the values of all variables.
    """

    def __init__(
        self, model: Model, run: Run, solver: str, linearization: Method | None, relax: bool
    ) -> None:
        self.model, self.run = model, run
        self.best: Floats | None = None
        self.origin = origin_of(model)
        run.chosen |= (self.origin.options if self.origin else {}) | {"relax": relax}
        self.flat, goal = until_stopped(run, lambda: self._flatten(solver, linearization))
        program = self.flat.program
        if self.origin and not program.integer[: len(self.origin.x)].all():
            self.origin = None  # The user has relaxed x, so a solution is no longer a tour.

        built = built_objective(model)
        self.own_cost = bool(self.intact and built and goal is not None and built.stands_in(goal))
        integral = bool(self.own_cost and built and built.integral)
        # Each of the model's variables has its column here, or −1 if it has none.
        number = {id(x): column for column, x in enumerate(self.flat.variables)}
        self.variables = list(model.component_data_objects(pyo.Var))
        self.columns = np.array([number.get(id(x), -1) for x in self.variables], dtype=np.int64)
        self.unused = ~program.used()
        if self.origin:
            self.unused[: len(self.origin.x)] = False
        self.shown = np.arange(len(self.origin.x)) if self.origin else self.columns
        self.is_decision = np.r_[program.integer & ~self.unused, False][self.shown]

        run.maximize = program.maximize
        if self.own_cost and built and not relax:
            run.prove_bound(built.simple_bound())
        rows, columns = program.A.shape
        run.stats |= {"variables": columns, "constraints": rows, "nonzeros": program.A.nnz}
        if solver == "auto":
            solver = choice.solver_for(program)
            run.use(solver)
            run.say(f"Using {solver}.")
        decisions = self.shown[self.is_decision]
        self.engine = Engine(program, run, solver, self._keep, decisions, integral)

    def _flatten(self, solver: str, linearization: Method | None) -> tuple[Flat, Any]:
        """The program, and the model's own objective."""
        model, block = self.model, None
        self.intact = self.origin is not None and not self.origin.written.loosening(model)
        replaced: list[Any] = []
        if linearization is None and solver == "auto" and not self.run.chosen["relax"]:
            with suppress(InputError):  # What cannot be linearized stays quadratic, for SCIP.
                linearization = choice.linearization_for_model(model)
                block, replaced = linearize(model, linearization)
        elif linearization is not None and linearization != "none":
            block, replaced = linearize(model, linearization)
        if replaced and linearization:
            self.run.chosen["linearization"] = name_of(linearization)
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
        return self.engine.start_from(values[self.is_decision])

    def _keep(self, x: Floats) -> object:
        objective, solution = self.flat.program.value(x), None
        if self.origin:
            try:
                solution = self.origin.solution(x[self.shown])
                cost = self.origin.problem.cost(solution)
                objective = cost if self.own_cost else objective
            except InvalidSolutionError as error:
                if self.intact and solution is None:
                    raise InputError(
                        f"The formulation {self.origin.options['formulation']} admits a point "
                        f"that is no solution. {error} See qtsp_models.check."
                    ) from None
                if self.intact:
                    return REJECTED
                solution = None
        if self.run.record(self._listed(x) if solution is None else solution, objective):
            self.best = x
        return None

    def _listed(self, x: Floats) -> list[float]:
        values = self._with_kept_values(x).tolist()
        pairs = zip(self.variables, self.columns.tolist(), strict=True)
        return [values[column] if column >= 0 else v.value or 0.0 for v, column in pairs]

    def _with_kept_values(self, x: Floats) -> Floats:
        """A variable that nothing uses keeps its value, if that is one that it may take."""
        program, x = self.flat.program, x.copy()
        for column in np.flatnonzero(self.unused).tolist():
            value = self.flat.variables[column].value
            if value is not None and program.lower[column] <= value <= program.upper[column]:
                x[column] = round(value) if program.integer[column] else value
        return x

    def load(self, x: Floats | None) -> None:
        """Deliver a point to the model."""
        if x is None:
            return
        variables, values = self.flat.variables, self._with_kept_values(x)
        used = np.flatnonzero(~self.unused).tolist()
        unused = [(variables[c], float(values[c])) for c in np.flatnonzero(self.unused)]
        found = [variables[column] for column in used], values[used].tolist()
        deliver(self.model, ModelValues(*found, unused, self._prices))

    def _prices(self) -> Prices | None:
        if (prices := self.engine.prices()) is None:
            return None
        rows = zip(self.flat.constraints, prices[0].tolist(), strict=True)
        columns = zip(self.flat.variables, prices[1].tolist(), self.unused, strict=True)
        return (
            [(row, dual) for row, dual in rows if row.ctype is pyo.Constraint],
            [(x, cost) for x, cost, is_unused in columns if not is_unused],
        )
