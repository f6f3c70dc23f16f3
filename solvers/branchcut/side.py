"""The user's rows and variables inside a relaxation: which rows it holds, and what they prove.

For multipliers μ of the rows, each arc is charged −A_xᵀμ on top of its cost, and z has the reduced
costs r = c_z − A_zᵀμ. A solution then costs at least its charged tour, plus bᵀμ + Σ min(r l, r u).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Ints
from qtsp_models.core.side import Side
from solvers.branchcut.columns import Columns, Domain, is_fractional
from solvers.branchcut.layout import Solution
from solvers.branchcut.nodes import Candidate, Decision
from solvers.branchcut.presolve import largest_in_rows, presolved
from solvers.branchcut.rows import Entries, Rows

_ROUNDING = 16 * np.finfo(float).eps
_LEAST_VIOLATION = 1e-6
_FEW_ROWS = 30
# A reduced cost that is zero but for rounding is paid for this many times its variable's size.
_REACH = 1e3
# After so many splits of one variable only arcs are left to branch on, so that the tree is finite.
_MOST_SPLITS = 6


@dataclass(frozen=True)
class Variable:
    """A quantity to branch on: the side's variable with this number."""

    number: int


@dataclass(frozen=True)
class SideRows(Rows):
    """The rows of ``side`` that have these ``numbers``."""

    numbers: Ints
    side: Side
    columns: Columns

    def entries(self, columns: Ints) -> Entries:
        arcs, position = self.columns.arcs(columns), np.full(len(self.side.row_lower), -1)
        position[self.numbers] = np.arange(len(self))
        table = self.side.by_arc[arcs.ravel()]
        places = np.repeat(np.tile(np.arange(len(columns)), len(arcs)), np.diff(table.indptr))
        rows = position[table.indices]
        return Entries(rows[rows >= 0], places[rows >= 0], table.data[rows >= 0] / len(arcs))

    def z_entries(self) -> Entries:
        table = self.side.A_z[self.numbers].tocoo()
        return Entries(table.row, table.col, table.data)


class Charges(NamedTuple):
    """What multipliers of the side's rows add to a proof.

    Attributes:
        bound: the part that does not depend on the tour.
        arcs: the charge on each of `Columns.arcs`; None if there is none.
        reduced: the variables' reduced costs, rounded towards zero.
    """

    bound: float
    arcs: Floats | None
    reduced: Floats


@dataclass(frozen=True)
class ScaledSide:
    """A side after `presolved`. That of a bare problem has no rows and no variables.

    Attributes:
        factors: each variable here is the user's times this.
        magnitudes: the most that a tour's terms in each row can add up to.
    """

    side: Side
    columns: Columns
    factors: Floats
    magnitudes: Floats

    @classmethod
    def of(cls, side: Side | None, columns: Columns) -> Self:
        """Raises `Contradiction` if a row is plainly out of reach."""
        size, none = columns.problem.size, np.empty(0)
        if side is None:
            return cls(
                Side.of_rows(size, sp.csr_array((0, size**2)), none, none), columns, none, none
            )
        usable = np.zeros(size**2, np.bool_)
        usable[columns.arcs(np.arange(len(columns.costs)))] = True
        usable[:: size + 1] = False
        side, factors = presolved(side, usable)
        counts = np.minimum(np.diff(side.A_x.indptr), size)
        return cls(side, columns, factors, counts * largest_in_rows(side.A_x))

    def rows(self, numbers: Ints) -> SideRows:
        """The rows with these numbers."""
        side = self.side
        return SideRows(
            side.row_lower[numbers], side.row_upper[numbers], numbers, side, self.columns
        )

    def lasting_rows(self) -> SideRows:
        """Those that the LP always holds: a few, or any that may be needed to keep it bounded."""
        side = self.side
        wanted = np.full(len(side.row_lower), len(side.row_lower) <= _FEW_ROWS)
        if self.floor(side.z_lower, side.z_upper) == -math.inf:
            wanted |= abs(side.A_z) @ np.isinf(side.z_upper - side.z_lower) > 0
        return self.rows(np.flatnonzero(wanted))

    def violated(self, solution: Solution) -> SideRows:
        """The rows, other than its own, that an LP's solution breaks most."""
        side, held = self.side, solution.layout.family(SideRows)
        columns, values, z = solution.columns, solution.values, solution.z
        if len(held) == len(side.row_lower):
            return self.rows(np.empty(0, np.int64))
        arcs = self.columns.arcs(columns[values > 0])
        x = np.tile(values[values > 0] / len(arcs), len(arcs))
        activity = x @ side.by_arc[arcs.ravel()] + side.A_z @ z
        excess = np.maximum(side.row_lower - activity, activity - side.row_upper)
        excess[held.numbers] = 0.0
        broken = np.flatnonzero(excess > _LEAST_VIOLATION)
        return self.rows(broken[np.argsort(-excess[broken], kind="stable")[: 4 * side.size]])

    # Bounds.

    def floor(self, z_lower: Floats, z_upper: Floats) -> float:
        """The least that the variables can cost."""
        c = self.side.c_z
        terms = c * np.where(c > 0, z_lower, np.where(c < 0, z_upper, 0.0))
        return float(terms.sum() - _ROUNDING * np.abs(terms).sum())

    def charges(
        self, rows: SideRows, duals: Floats, costs: Floats, z: Floats, domain: Domain, noise: float
    ) -> Charges:
        """For variables with these ``costs``, near ``z``. ``noise`` is the LP's dual tolerance."""
        side, arcs, sizes = self.side, None, np.abs(costs)
        if not len(costs) and not duals.any():
            return Charges(0.0, None, costs)
        multipliers = np.zeros(len(side.row_lower))
        multipliers[rows.numbers] = duals
        if duals.any():
            arcs = -(multipliers @ side.A_x)
        terms, reduced = [duals * rows.sides(duals)], costs
        if len(costs):
            reduced, sizes = (
                costs - multipliers @ side.A_z,
                sizes + abs(multipliers) @ abs(side.A_z),
            )
            reach = np.where(abs(reduced) <= noise + 1e-12 * sizes, _REACH * (1 + abs(z)), np.inf)
            z = z.clip(domain.z_lower, domain.z_upper)
            ends = np.maximum(domain.z_lower, z - reach), np.minimum(domain.z_upper, z + reach)
            errors = -_ROUNDING * sizes, _ROUNDING * sizes
            terms.append(np.min([(reduced + e) * end for e in errors for end in ends], axis=0))
            reduced = np.sign(reduced) * np.where(reach < np.inf, 0.0, abs(reduced) - errors[1])
        joined = np.concatenate(terms)
        magnitude = np.abs(joined).sum() + np.abs(multipliers) @ self.magnitudes
        return Charges(math.fsum(joined.tolist()) - _ROUNDING * magnitude, arcs, reduced)

    def narrowed(self, domain: Domain, reduced: Floats, gap: float) -> Domain:
        """No variable can leave its cheapest bound by more than the gap over its reduced cost."""
        if not reduced.any() or gap == math.inf:
            return domain
        lower, upper = domain.z_lower, domain.z_upper
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = (1 + 1e-9) * gap / np.abs(reduced) / self.factors
            width = self.factors * np.where(
                self.side.z_integer, np.floor(steps), steps + 1e-3 / self.factors
            )
            return domain._replace(
                z_lower=np.where(reduced < 0, np.maximum(lower, upper - width), lower),
                z_upper=np.where(reduced > 0, np.minimum(upper, lower + width), upper),
            )

    # Branching.

    def candidates(self, z: Floats, domain: Domain) -> list[Candidate]:
        """The integer variables that are not whole."""
        values = z.clip(domain.z_lower, domain.z_upper) / self.factors
        wanted = self.side.z_integer & is_fractional(values) & (domain.z_splits < _MOST_SPLITS)
        return [Candidate(Variable(k), values[k]) for k in np.flatnonzero(wanted).tolist()]

    def decided(self, domain: Domain, number: int, decision: Decision) -> Domain:
        """The domain after a decision on the variable with this number."""
        lower, upper, splits = domain.z_lower.copy(), domain.z_upper.copy(), domain.z_splits.copy()
        bounds, tighter = (lower, max) if decision.is_up else (upper, min)
        bounds[number] = tighter(bounds[number], decision.limit * self.factors[number])
        splits[number] += 1
        return domain._replace(z_lower=lower, z_upper=upper, z_splits=splits)
