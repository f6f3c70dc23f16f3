"""What is left of a model once all that stands for its problem is taken away."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from qtsp_models.coefficients import Columns, Rows
from qtsp_models.core.aliases import Model
from qtsp_models.core.origin import Origin
from qtsp_models.core.program import Program
from qtsp_models.flatten import Flat, flatten
from qtsp_models.models.objective import built_objective


class NotLiftable(Exception):
    """The model is more than a problem with side rows. The message says why."""


@dataclass(frozen=True)
class Remainder:
    """A model's objective is ``share`` times its problem's cost, plus the program's objective.

    Attributes:
        program: all of the model's rows and columns, with what is left of the objective.
        implied_rows: the builder's rows that the problem makes needless.
        implied_columns: their own variables, which follow from a solution.
        implied_costs: the model's costs to minimise, which decide those variables' values.
        parts: the rows and columns of each of the builder's blocks; "" is the model's own level.
    """

    flat: Flat
    program: Program
    share: float
    implied_rows: Bools
    implied_columns: Bools
    implied_costs: Floats
    parts: dict[str, tuple[Ints, Ints]]

    def own_program(self) -> Program:
        """The user's rows, with what they added to the objective."""
        program, rows = self.program, np.flatnonzero(~self.implied_rows)
        products = program.quadratic_rows.items()
        return replace(
            program,
            A=program.A[rows],
            row_lower=program.row_lower[rows],
            row_upper=program.row_upper[rows],
            quadratic_rows={int(np.searchsorted(rows, row)): R for row, R in products},
        )

    def keeping(self, part: str) -> "Remainder":
        """The same, with one of the builder's parts counted as the user's."""
        rows, columns = self.parts[part]
        implied_rows, implied_columns = self.implied_rows.copy(), self.implied_columns.copy()
        implied_rows[rows] = implied_columns[columns] = False
        return replace(self, implied_rows=implied_rows, implied_columns=implied_columns)


def remainder_of(model: Model, origin: Origin | None) -> Remainder:
    """Raises `NotLiftable` if the user has changed what the builder wrote."""
    if origin and origin.written.by_user:
        raise NotLiftable("It was built with a function of your own, which is taken as it is.")
    if origin and (loosening := origin.written.loosening(model)):
        raise NotLiftable(f"The builder's model was loosened: {loosening}")
    built = built_objective(model) if origin else None
    goals = list(model.component_data_objects(pyo.Objective, active=True))
    is_own = bool(built and len(goals) == 1 and built.stands_in(goals[0]))
    # The products are most of the model, and say nothing new.
    unread = goals if is_own and _has_products(model) else []
    flat = flatten(model, replaced=unread)
    program = replace(flat.program, maximize=any(not goal.is_minimizing() for goal in goals))
    implied_costs = -program.c if program.maximize else program.c
    share = float(is_own)
    if is_own:
        program = replace(program, c=np.zeros_like(program.c), Q=None, offset=0.0)
    elif built and origin:
        width = len(origin.x)
        costs = (_read(expression, flat) for expression in built.expressions)
        options = [*(_less_a_multiple(program, cost, width) for cost in costs), (0.0, program)]
        share, program = min(options, key=lambda option: _terms(option[1], width))
    masks = np.zeros(len(program.row_lower), np.bool_), np.zeros(len(program.c), np.bool_)
    parts, narrowed = _parts(model, origin, flat) if origin else ({}, masks[1].copy())
    for rows, columns in parts.values():
        masks[0][rows] = masks[1][columns] = True
    remainder = Remainder(flat, program, share, *masks, implied_costs, parts)
    touched = narrowed | remainder.own_program().used()
    for name, (_, columns) in parts.items():
        if touched[columns].any():
            if name.startswith("linearization") or not name:
                culprit = flat.variables[columns[touched[columns]][0]].name
                raise NotLiftable(f"Your rows, bounds or objective use the builder's {culprit}.")
            remainder = remainder.keeping(name)
    return remainder


def _has_products(model: Model) -> bool:
    built = built_objective(model)
    return bool(built and built.form.Q.nnz) and model.qtsp.options.get("linearization") == "none"


def _parts(model: Model, origin: Origin, flat: Flat) -> tuple[dict[str, tuple[Ints, Ints]], Bools]:
    """The builder's blocks, and for each column whether the user has narrowed its range."""
    names = {id(model): ""}
    for block in model.component_objects(pyo.Block, descend_into=False):
        for inner in (nested for data in block.values() for nested in data.block_data_objects()):
            names[id(inner)] = block.local_name
    rows, columns = defaultdict(list), defaultdict(list)
    written = {id(row) for row, _ in origin.written.rows}
    for number, row in enumerate(flat.constraints):
        if id(row) in written:
            rows[names[id(row.parent_block())]].append(number)
    known, narrowed = set(map(id, origin.x)), np.zeros(len(flat.variables), np.bool_)
    own = [entry for entry in origin.written.variables if id(entry[0]) not in known]
    numbers = {id(x): number for number, x in enumerate(flat.variables)} if own else {}
    for x, bounds, is_integer in own:
        if id(x) not in numbers or id(x.parent_block()) not in names:
            raise NotLiftable(f"The builder's variable {x.name} was deleted.")
        columns[names[id(x.parent_block())]].append(numbers[id(x)])
        narrowed[numbers[id(x)]] = x.fixed or x.bounds != bounds or x.is_integer() != is_integer
    return {
        name: (np.array(rows[name], np.int64), np.array(columns[name], np.int64))
        for name in sorted(rows.keys() | columns.keys())
    }, narrowed


def _read(expression: Any, flat: Flat) -> tuple[Floats, Sparse, float]:
    rows, width = Rows(Columns(flat.variables)), len(flat.variables)
    constant = rows.add(None, expression)
    c = rows.matrix().toarray()[0]
    if len(c) > width:
        raise NotLiftable("The builder's block linearization was deactivated or removed.")
    return c, rows.quadratic_parts().get(0, sp.csr_array((width, width))), constant


def _less_a_multiple(
    program: Program, cost: tuple[Floats, Sparse, float], width: int
) -> tuple[float, Program]:
    """The multiple of the problem's cost that most terms agree on, and what it leaves.

    Users add to the first ``width`` columns, which are x, so those count only if nothing else does.
    """
    c, Q, constant = cost
    whole = sp.csr_array(Q.shape) if program.Q is None else program.Q
    entries = Q.tocoo()
    in_products = whole[entries.row, entries.col] / entries.data if Q.nnz else []
    paid = np.flatnonzero(c)
    paid = paid[paid >= width] if Q.nnz or np.any(paid >= width) else paid
    ratios = np.sort(np.append(program.c[paid] / c[paid], in_products))
    share = float(f"{ratios[len(ratios) // 2]:.15g}") if len(ratios) else 1.0
    linear, products = program.c - share * c, sp.csr_array(whole - share * Q)
    linear[np.abs(linear) <= 1e-14 * np.abs(program.c)] = 0.0
    products = sp.csr_array(products.multiply(abs(products) > 1e-14 * abs(whole)))
    products.eliminate_zeros()
    # Pyomo reads a fixed variable as a constant in some expressions, and not in others.
    fixed = program.lower == program.upper
    offset = math.fsum([program.offset, -share * constant, *(linear[fixed] * program.lower[fixed])])
    linear[fixed] = 0.0
    return share, replace(program, c=linear, Q=products if products.nnz else None, offset=offset)


def _terms(program: Program, width: int) -> tuple[int, int]:
    """How many terms the objective has beyond its first columns, and how many on them."""
    beyond = int(np.count_nonzero(program.c[width:])) + (0 if program.Q is None else program.Q.nnz)
    return beyond, int(np.count_nonzero(program.c[:width]))
