"""A Pyomo model as a problem with side rows, or the reason why it is none.

Take away what the builder wrote, tighten the bounds with the user's rows, and drop the rows that
then always hold. Bounds on arcs become rules of the route, costs on arcs become the problem's,
and the rest is the side.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints
from qtsp_models.coefficients import Columns
from qtsp_models.components.circuit import Circuit
from qtsp_models.core.aliases import Model
from qtsp_models.core.completion import Unknowns, cheapest
from qtsp_models.core.origin import Origin, origin_of
from qtsp_models.core.products import inexact_factor, without_products
from qtsp_models.core.program import Program
from qtsp_models.core.side import Side
from qtsp_models.core.tightening import Contradiction, tighten
from qtsp_models.errors import InputError
from qtsp_models.flatten import lazy_tour
from qtsp_models.models import lift_tour
from qtsp_models.models.remainder import NotLiftable, Remainder, remainder_of
from qtsp_models.models.tour import TourOrigin
from qtsp_models.problems.base import Problem
from qtsp_models.problems.binary import BinaryQuadratic
from qtsp_models.problems.partition import GraphPartition
from qtsp_models.problems.rows import Rows
from qtsp_models.problems.tour import TourProblem

_MOST_PRODUCTS = 20_000


class Infeasible(Exception):
    """The model's rows and bounds contradict each other. The message says where."""


@dataclass(frozen=True)
class Lift:
    """The model's objective is ``factor`` times that of the problem and side, plus ``offset``.

    Attributes:
        origin: the model's own problem, and the variables that hold its solutions.
        x, z: the columns of those variables, and of the side's.
        rest: a value for each other column.
        checked: the user's rows, with what they added to the objective.
    """

    problem: Problem
    side: Side | None
    factor: float
    offset: float
    origin: Origin
    remainder: Remainder
    x: Ints
    z: Ints
    rest: Floats
    checked: Program

    def lifted(self, solution: Iterable[Any]) -> list[Any]:
        """A solution of the origin's problem, as one of the lifted problem."""
        return _carried(self.origin.problem, self.problem, solution)

    def point(self, solution: list[Any], z: Floats) -> tuple[Floats, list[Any], float] | None:
        """The model's columns, solution and objective; None if it rules the solution out."""
        own, point = self.origin.problem, self.rest.copy()
        solution = _carried(self.problem, own, solution)
        try:
            cost = own.cost(solution) if self.remainder.share else 0.0
        except InputError:
            return None
        point[self.x], point[self.z] = self.origin.values(solution), z
        point = point[: len(self.checked.c)]
        if not self.checked.is_feasible(point):
            return None
        return point, solution, self.remainder.share * cost + self.checked.value(point)

    def completed(self, point: Floats) -> Floats:
        """A `point` with values for the builder's own variables too."""
        remainder, program = self.remainder, self.remainder.program
        rows, unknown = remainder.implied_rows, remainder.implied_columns
        if not unknown.any():
            return point
        A, known = program.A[rows], np.where(unknown, 0.0, point)
        ranges = remainder.implied_costs, program.lower, program.upper
        sides = program.row_lower[rows] - A @ known, program.row_upper[rows] - A @ known
        c, least, most = (part[unknown] for part in ranges)
        unknowns = Unknowns(c, least, most, program.integer[unknown])
        values = cheapest(unknowns, A[:, unknown], *sides, 1e-9 * (abs(A) @ np.abs(known)))
        if values is None:
            raise FloatingPointError("The builder's variables have no values within tolerance.")
        known[unknown] = values
        return known


class _Tight(NamedTuple):
    """A linear program to minimise, with only needed rows; and the columns that they leave open."""

    program: Program
    z: Ints
    rest: Floats


def lift(model: Model) -> Lift:
    """Raises `NotLiftable`, or `Infeasible` if that shows on the way."""
    origin = origin_of(model)
    remainder = remainder_of(model, origin)
    program, circuits = remainder.program, remainder.flat.circuits
    if program.separators or program.ordered_sets:
        raise NotLiftable("It has a LazyConstraint or an SOS constraint.")
    if isinstance(origin, TourOrigin):
        if any(circuit.graph is not origin.graph for circuit in circuits):
            raise NotLiftable("It has a circuit beside the builder's.")
        return _of_tour(remainder, origin)
    if len(circuits) == 1 and origin is None:
        return _of_tour(remainder, lift_tour.origin_for(circuits[0].graph))
    if circuits:
        raise NotLiftable("It has several circuits, or one beside a problem of another kind.")
    if origin is not None and isinstance(origin.problem, GraphPartition):
        return _of_partition(remainder, origin, origin.problem)
    return _of_binaries(remainder, origin)


def _of_tour(remainder: Remainder, origin: TourOrigin, lacks_rules: bool = False) -> Lift:
    columns, is_built = Columns(remainder.flat.variables), bool(remainder.parts)
    x, tour = columns.numbers(origin.x), lazy_tour(origin.graph, columns)
    program = _to_minimise(remainder, x)
    if not is_built:
        program = program.with_fixed(np.array([*tour.stay.values()], np.int64), np.zeros(1))
    needless = remainder.implied_rows | [isinstance(c, Circuit) for c in remainder.flat.constraints]
    if not needless.all():
        needless |= lift_tour.degree_equations(program, tour)
    program, pairs = lift_tour.split_products(program, origin, tour.columns)
    tight = _tightened(remainder, program, needless, x)
    reader = lift_tour.TourReader(tight.program, origin, x)
    side, share = reader.side(tight.z), _sign(remainder) * remainder.share
    if is_built and origin.problem.rules and (side is not None or reader.needs_twin(share, pairs)):
        return _with_rules_as_rows(remainder, origin)  # No method takes both rules and a side.
    problem, skipped = reader.problem(share, pairs, lacks_rules)
    return _lift(problem, side, origin, remainder, x, tight, skipped)


def _with_rules_as_rows(remainder: Remainder, origin: TourOrigin) -> Lift:
    if origin.arcs.optional:
        raise NotLiftable("It has optional stops, and changed costs, ends or visits.")
    for part in remainder.parts.keys() & {rule.name for rule in origin.problem.rules}:
        remainder = remainder.keeping(part)
    plain = replace(origin, problem=origin.problem.without_rules())
    return replace(_of_tour(remainder, plain, lacks_rules=True), origin=origin)


def _of_partition(remainder: Remainder, origin: Origin, problem: GraphPartition) -> Lift:
    x = Columns(remainder.flat.variables).numbers(origin.x)
    program = _to_minimise(remainder, x)
    tight = _tightened(remainder, program, remainder.implied_rows, x)
    program = tight.program
    is_own = _sign(remainder) * remainder.share == 1 and not program.c[x].any()
    if len(program.row_lower) or not is_own:
        raise NotLiftable(
            "A partition lifts with fixed vertices, but not with other rows or costs."
        )
    inside, outside = (
        [problem.labels[vertex] for vertex in np.flatnonzero(is_so[x])]
        for is_so in (program.lower == 1, program.upper == 0)
    )
    try:
        problem = problem.with_fixed(inside, outside)
    except InputError:
        raise Infeasible("The fixed vertices leave no side of an allowed size.") from None
    return _lift(problem, None, origin, remainder, x, tight)


def _of_binaries(remainder: Remainder, origin: Origin | None) -> Lift:
    """A binary quadratic problem with changed rows or costs, or a user's own without rows."""
    program, variables = remainder.program, remainder.flat.variables
    if origin is None:
        if program.Q is None or len(program.row_lower):
            raise NotLiftable("It has no Circuit, and is no QUBO.")
        blank = BinaryQuadratic(sp.csr_array(program.Q.shape))
        origin = Origin(blank, variables)
    own, x = origin.problem, Columns(variables).numbers(origin.x)
    assert isinstance(own, BinaryQuadratic)
    program, sign = _to_minimise(remainder, x), _sign(remainder)
    Q = sp.csr_array((len(x),) * 2) if program.Q is None else program.Q[x][:, x]
    others = np.setdiff1d(np.flatnonzero(remainder.own_program().used()), x)
    if len(others) or program.quadratic_rows:
        raise NotLiftable("A binary problem lifts with linear rows on its own variables only.")
    tight = _tightened(remainder, replace(program, Q=None), remainder.implied_rows, x)
    program, share = tight.program, sign * remainder.share
    fixed = x[program.lower[x] == program.upper[x]]
    A = sp.vstack([program.A, sp.eye_array(len(program.c), format="csr")[fixed]], format="csr")
    sides = (
        np.append(side, program.lower[fixed]) for side in (program.row_lower, program.row_upper)
    )
    problem = BinaryQuadratic(
        share * own.Q + Q,
        share * own.c + program.c[x],
        constant=share * own.constant,
        constraints=[own.constraints, Rows(A[:, x], *sides)],
    )
    return _lift(problem, None, origin, remainder, x, tight)


def _sign(remainder: Remainder) -> float:
    return -1.0 if remainder.program.maximize else 1.0


def _to_minimise(remainder: Remainder, x: Ints) -> Program:
    """Also round the bounds of whole numbers, and require x to be binary."""
    program, sign, variables = remainder.program, _sign(remainder), remainder.flat.variables
    if x.max(initial=0) >= len(variables):
        raise NotLiftable("The problem's variables were deactivated or removed.")
    lower = np.where(program.integer, np.ceil(program.lower - 1e-9), program.lower)
    upper = np.where(program.integer, np.floor(program.upper + 1e-9), program.upper)
    for column in x[~program.integer[x] | (lower[x] < 0) | (upper[x] > 1)]:
        raise NotLiftable(f"{variables[column].name} is not binary.")
    Q = None if program.Q is None else sign * program.Q
    program = replace(program, c=sign * program.c, Q=Q, offset=sign * program.offset)
    return replace(program, lower=lower, upper=upper, maximize=False)


def _tightened(remainder: Remainder, program: Program, needless: Bools, x: Ints) -> _Tight:
    flat = remainder.flat
    for column in np.flatnonzero(program.lower > program.upper):
        raise Infeasible(f"{flat.variables[column].name} has no value within its bounds.")
    if (culprit := inexact_factor(program)) is not None:
        name = flat.variables[culprit].name
        raise NotLiftable(
            f"It multiplies {name}, and only a binary times a bounded variable lifts."
        )
    program = without_products(program)
    if len(program.c) > len(flat.variables) + _MOST_PRODUCTS:
        raise NotLiftable(f"Your rows and objective have over {_MOST_PRODUCTS:,} products.")
    rows = np.flatnonzero(np.append(~needless, np.ones(program.A.shape[0] - len(needless), bool)))
    A, sides = program.A[rows], (program.row_lower[rows], program.row_upper[rows])
    try:
        bounds = program.lower, program.upper
        lower, upper, needed = tighten(A, sides, bounds, program.c, program.integer)
    except Contradiction as clash:
        row = rows[clash.row]
        name = flat.constraints[row].name if row < len(flat.constraints) else "A product"
        raise Infeasible(f"{name} cannot hold beside the other constraints and bounds.") from None
    c, A = program.c, A[needed]
    is_open = np.isin(np.arange(len(c)), A.indices)
    is_open[x] = False
    rest = np.where(c > 0, lower, np.where(c < 0, upper, np.clip(0.0, lower, upper)))
    rest[is_open] = rest[x] = 0.0
    if not np.isfinite(rest).all():
        raise NotLiftable("Its objective has no bound, unless it is infeasible.")
    row_lower, row_upper = (side[needed] for side in sides)
    offset = math.fsum([program.offset, *(c * rest)[c != 0]])
    tight = Program(c, A, row_lower, row_upper, lower, upper, program.integer, offset)
    return _Tight(tight, np.flatnonzero(is_open), rest + 0.0)


def _lift(
    problem: Problem,
    side: Side | None,
    origin: Origin,
    remainder: Remainder,
    x: Ints,
    tight: _Tight,
    offset: float = 0.0,
) -> Lift:
    sign, checked = _sign(remainder), remainder.own_program()
    offset = sign * (tight.program.offset + offset)
    return Lift(problem, side, sign, offset, origin, remainder, x, tight.z, tight.rest, checked)


def _carried(source: Problem, target: Problem, solution: Iterable[Any]) -> list[Any]:
    if isinstance(source, TourProblem) and isinstance(target, TourProblem):
        return target.solution(source.order(solution))
    return list(solution)
