"""The link between a Pyomo model, its program and the run."""

from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.environ as pyo

from qtsp_models.arrays import Floats
from qtsp_models.core.aliases import Method, Model, name_of
from qtsp_models.core.origin import origin_of
from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.flatten import Flat, flatten
from qtsp_models.models.objective import built_objective
from qtsp_models.models.rewrite import linearize
from solvers.mip import choice
from solvers.mip.engine import REJECTED, Engine
from solvers.mip.readout import Readout
from solvers.mip.values import Prices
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
        self.readout = readout = Readout(model, self.flat, self.origin)
        self.is_decision = np.r_[program.integer & ~readout.unused, False][readout.shown]

        run.maximize = program.maximize
        if self.own_cost and built and not relax:
            run.prove_bound(built.simple_bound())
        rows, columns = program.A.shape
        run.stats |= {"variables": columns, "constraints": rows, "nonzeros": program.A.nnz}
        if solver == "auto":
            solver = choice.solver_for(program)
            run.use(solver)
            run.say(f"Using {solver}.")
        decisions = readout.shown[self.is_decision]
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
        return self.engine.start_from(self.readout.values(solution)[self.is_decision])

    def _keep(self, x: Floats) -> object:
        objective, solution = self.flat.program.value(x), None
        if self.origin:
            try:
                solution = self.origin.solution(x[self.readout.shown])
                cost = self.origin.problem.cost(solution)
                objective = cost if self.own_cost else objective
            except InvalidSolutionError as error:
                if self.intact and solution is None:
                    raise InputError(
                        f"The formulation {self.origin.options['formulation']} admits a point "
                        f"that is no solution. {error} Try solvers.comparison.check."
                    ) from None
                if self.intact:
                    return REJECTED
                solution = None
        if self.run.record(self.readout.listed(x) if solution is None else solution, objective):
            self.best = x
            self.run.problem = self.origin.problem if self.origin and solution is not None else None
        return None

    def load(self, x: Floats | None) -> None:
        """Deliver a point to the model."""
        if x is not None:
            self.readout.load(x, self._prices)

    def _prices(self) -> Prices | None:
        if (prices := self.engine.prices()) is None:
            return None
        rows = zip(self.flat.constraints, prices[0].tolist(), strict=True)
        columns = zip(self.flat.variables, prices[1].tolist(), self.readout.unused, strict=True)
        return (
            [(row, dual) for row, dual in rows if row.ctype is pyo.Constraint],
            [(x, cost) for x, cost, is_unused in columns if not is_unused],
        )
