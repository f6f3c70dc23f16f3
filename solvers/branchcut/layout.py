"""An LP and its solution as plain data, which outlive the solver's own state."""

from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from solvers.branchcut.rows import Entries, Rows

Family = TypeVar("Family", bound=Rows)


class Layout(NamedTuple):
    """The rows of an LP.

    Attributes:
        families: the rows of each kind.
        kinds: each row's position in ``families``, in the LP's order.
        patience, idle: for how many calls of `shed` in a row each may be, and has been, slack.
    """

    families: tuple[Rows, ...]
    kinds: Ints
    patience: Floats
    idle: Floats

    def kind(self, family: type[Rows]) -> int:
        """The position of a family."""
        return [type(rows) for rows in self.families].index(family)

    def family(self, family: type[Family]) -> Family:
        """The rows of one kind."""
        return cast(Family, self.families[self.kind(family)])

    def bounds(self) -> tuple[Floats, Floats]:
        """The rows' lower and upper bounds."""
        lower, upper = np.empty((2, len(self.kinds)))
        for kind, rows in enumerate(self.families):
            lower[self.kinds == kind], upper[self.kinds == kind] = rows.lower, rows.upper
        return lower, upper

    def matrix(self, columns: Ints, z_count: int = 0) -> Sparse:
        """The coefficients of so many side variables and then of the columns, each as a row."""
        parts: list[Entries] = []
        for kind, rows in enumerate(self.families):
            if len(rows) or not parts:
                own, places, values = rows.with_variables(columns, z_count)
                parts.append(Entries(np.flatnonzero(self.kinds == kind)[own], places, values))
        at, places, values = Entries.joined(parts)
        return sp.csr_array((values, (places, at)), (z_count + len(columns), len(self.kinds)))

    def with_rows(self, rows: Rows, patience: float) -> "Layout":
        """With more rows at the end."""
        kind, families = self.kind(type(rows)), list(self.families)
        families[kind] = families[kind].join(rows)
        ends = (self.kinds, kind), (self.patience, patience), (self.idle, 0.0)
        kinds, waits, idle = (np.append(old, np.full(len(rows), new)) for old, new in ends)
        return Layout(tuple(families), kinds, waits, idle)

    def only(self, kept: Bools) -> "Layout":
        """With only these rows."""
        own = [kept[self.kinds == kind] for kind in range(len(self.families))]
        families = tuple(
            rows if mask.all() else rows.take(np.flatnonzero(mask))
            for rows, mask in zip(self.families, own, strict=True)
        )
        return Layout(families, self.kinds[kept], self.patience[kept], self.idle[kept])


class Snapshot(NamedTuple):
    """An LP to return to."""

    columns: Ints
    layout: Layout
    basis: Any = None


class Solution(NamedTuple):
    """Where the simplex method ended. If ``value`` is inf, ``duals`` is the ray that shows it.

    Attributes:
        is_optimal: if not, ``values`` mean nothing, but ``duals`` may still close the node.
        values: of the ``columns``.
        duals: of the rows of ``layout``, with any wrong signs removed.
    """

    value: float
    is_optimal: bool
    columns: Ints
    values: Floats
    z: Floats
    layout: Layout
    duals: Floats

    def of(self, family: type[Family]) -> tuple[Family, Floats]:
        """The rows of a family, and their duals."""
        layout = self.layout
        return layout.family(family), self.duals[layout.kinds == layout.kind(family)]
