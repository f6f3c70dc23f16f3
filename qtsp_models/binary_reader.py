"""Read a user's binary quadratic Pyomo model into arrays."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from scipy.optimize import LinearConstraint

from qtsp_models.core.aliases import Model, Variable
from qtsp_models.errors import InputError
from qtsp_models.flatten import Flat, flatten

_USE_MIP = "Use solver='highs' or 'scip'."


def read_model(model: Model) -> dict[str, Any]:
    """The arguments of `BinaryQuadratic` for the active parts of ``model``."""
    if not hasattr(model, "component_data_objects"):
        raise InputError(f"from_pyomo takes a Pyomo model, not a {type(model).__name__}.")
    flat = flatten(model)
    program, variables = flat.program, free_binaries(model, flat)
    column_of = {id(variable): column for column, variable in enumerate(flat.variables)}
    free = np.array([column_of[id(variable)] for variable in variables], dtype=np.int64)
    Q = sp.csr_array((len(program.c),) * 2) if program.Q is None else program.Q
    fixed = np.where(program.lower == program.upper, program.lower, 0.0)
    fixed[free] = 0.0
    _require_binary_quadratic(flat, set(free.tolist()), abs(Q))

    # A bound that rules out a 0 or a 1 becomes a row.
    bounded = free[(program.lower[free] > 0) | (program.upper[free] < 1)]
    bounds = sp.eye_array(len(fixed), format="csr")[bounded][:, free]
    taken = program.A @ fixed
    return {
        "Q": Q[free][:, free],
        "c": (program.c + Q @ fixed + fixed @ Q)[free],
        "constant": program.value(fixed),
        "maximize": program.maximize,
        "constraints": [
            LinearConstraint(
                program.A[:, free], program.row_lower - taken, program.row_upper - taken
            ),
            LinearConstraint(bounds, program.lower[bounded], program.upper[bounded]),
        ],
        "labels": [variable.name for variable in variables],
        "name": model.name,
    }


def free_binaries(model: Model, flat: Flat | None = None) -> list[Variable]:
    """The variables behind the labels, in order: those that are not fixed, and are 0 or 1."""
    used = {id(variable) for variable in (flat or flatten(model)).variables}
    variables = {id(x): x for x in model.component_data_objects(pyo.Var) if id(x) in used}
    return [variable for variable in variables.values() if _is_free_binary(variable)]


def _is_free_binary(variable: Variable) -> bool:
    lower, upper = variable.bounds
    if variable.fixed or not variable.is_integer() or lower is None or upper is None:
        return False
    return bool(lower > -1 and upper < 2)


def _require_binary_quadratic(flat: Flat, free: set[int], sizes: Any) -> None:
    """``sizes`` is |Q|. Variables that appear nowhere may be of any kind."""
    program = flat.program
    if program.ordered_sets:
        raise InputError("The model has SOS constraints. Use solver='scip'.")
    if program.is_lazy:
        raise InputError(f"Some of the model's constraints are lazy. {_USE_MIP}")
    for row in program.quadratic_rows:
        raise InputError(
            f"The constraint {flat.constraints[row].name} is not linear. Use solver='scip'."
        )
    uses = abs(program.c) + abs(program.A).sum(axis=0) + sizes.sum(axis=0) + sizes.sum(axis=1)
    for column in np.flatnonzero(uses).tolist():
        variable = flat.variables[column]
        is_constant = variable.fixed and program.lower[column] == program.upper[column]
        if column not in free and not is_constant:
            fault = "fixed outside its bounds" if variable.fixed else "not binary"
            raise InputError(f"The variable {variable.name} is {fault}. {_USE_MIP}")
