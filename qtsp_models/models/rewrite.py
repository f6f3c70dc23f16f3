"""Apply a linearization to the products of a model that is already built."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from pyomo.repn import generate_standard_repn

from qtsp_models.arrays import Sparse
from qtsp_models.core.aliases import Block, Expression, Method, Model, Variable, name_of
from qtsp_models.core.origin import origin_of
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.errors import InputError
from qtsp_models.models.objective import built_objective, linearized


def linearize(model: Model, method: Method) -> tuple[Block, list[Any]]:
    """Return a new block, and the quadratic objective and constraints that it stands in for.

    The model itself is left as it is. Products of fixed variables are linearized too, so that
    they can be freed later; the values of mutable parameters in products are taken as they are.
    """
    block = pyo.Block(concrete=True)
    with _binaries_freed(model):
        replaced = quadratic_components(model)
        for number, component in enumerate(replaced, start=1):
            if component.ctype is pyo.Objective:
                expression = _linear_twin(model, component, component.expr, block, method)
                block.objective = pyo.Objective(expr=expression, sense=component.sense)
            else:
                part = pyo.Block()
                block.add_component(f"constraint{number}", part)
                body = _linear_twin(model, component, component.body, part, method)
                part.rule = pyo.Constraint(expr=(component.lower, body, component.upper))
    return block, replaced


def quadratic_components(model: Model) -> list[Any]:
    """The active objectives and constraints that are not linear."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise InputError("The model has more than one active objective. Deactivate all but one.")
    constraints = model.component_data_objects(pyo.Constraint, active=True)
    return [
        *(goal for goal in objectives if goal.polynomial_degree() not in (0, 1)),
        *(row for row in constraints if row.body.polynomial_degree() not in (0, 1)),
    ]


def _linear_twin(
    model: Model, owner: Any, expression: Expression, block: Block, method: Method
) -> Expression:
    built, name = built_objective(model), name_of(method)
    if built and not all(map(_is_binary, built.form.x)):
        built = None
    if built and owner.ctype is pyo.Objective and built.stands_in(owner):
        return built.linear_part() + linearized(block, _as_it_holds(built.form, model), method)
    parts = generate_standard_repn(expression, quadratic=True, compute_values=False)
    if parts.nonlinear_expr is not None:
        raise InputError(f"{owner.name} is not quadratic, so {name} cannot linearize it.")
    factors = {id(x): x for pair in parts.quadratic_vars for x in pair}
    for x in factors.values():
        if not _is_binary(x):
            raise InputError(
                f"{name} needs products of binary variables, but {owner.name} multiplies "
                f"{x.name}, which is not binary. Keep the model quadratic, for solver='scip'."
            )
    if built and factors.keys() <= {id(x) for x in built.form.x}:
        form = _as_it_holds(built.form, model)
        Q = _triangle(parts, form.x)
        if (Q + Q.T != form.Q + form.Q.T).nnz:
            form = replace(form, Q=Q, dense=False, whole=False)
    else:
        own = {id(x): x for x in model.component_data_objects(pyo.Var) if id(x) in factors}
        variables = list((own | factors).values())
        names = [x.name for x in variables]
        Q = _triangle(parts, variables)
        form = QuadraticForm(variables, names, Q, np.zeros(len(names)), scope=model)
    linear = sum(c * x for c, x in zip(parts.linear_coefs, parts.linear_vars, strict=True))
    return parts.constant + linear + linearized(block, form, method)


def _as_it_holds(form: QuadraticForm, model: Model) -> QuadraticForm:
    """What is known of tours may be used only while the model admits nothing else."""
    origin = origin_of(model)
    is_tour = origin is not None and not origin.written.loosening(model)
    return replace(form, arcs=form.arcs if is_tour else None, scope=model)


def _triangle(parts: Any, variables: Sequence[Variable]) -> Sparse:
    position = {id(x): number for number, x in enumerate(variables)}
    pairs = [sorted((position[id(a)], position[id(b)])) for a, b in parts.quadratic_vars]
    weights = [float(pyo.value(weight)) for weight in parts.quadratic_coefs]
    first, second = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return sp.csr_array((weights, (first, second)), shape=(len(variables),) * 2)


def _is_binary(x: Variable) -> bool:
    lower, upper = x.bounds
    return x.is_integer() and None not in (lower, upper) and lower >= 0 and upper <= 1


@contextmanager
def _binaries_freed(model: Model) -> Iterator[None]:
    fixed = [x for x in model.model().component_data_objects(pyo.Var) if x.fixed and _is_binary(x)]
    try:
        for x in fixed:
            x.fixed = False
        yield
    finally:
        for x in fixed:
            x.fixed = True
