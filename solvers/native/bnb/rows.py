"""A side's rows in the form that `propagation` and `pricing` take: each as "at most"."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse, entry_rows
from qtsp_models.core.completion import TOLERANCE
from qtsp_models.core.side import Side

# The share of its terms by which a row may be missed: all that `complete` forgives, and rounding.
LENIENCE = 2 * TOLERANCE


@dataclass(frozen=True)
class Inequalities:
    """A_x x + A_z z ≤ limits, for the x and z of a `Side` on so many stops."""

    size: int
    A_x: Sparse
    A_z: Sparse
    limits: Floats

    @classmethod
    def of(cls, side: Side) -> Self:
        """The side's rows, with limits that no tour which `complete` accepts goes beyond."""
        limits = np.concatenate([side.row_upper, -side.row_lower])
        finite = np.flatnonzero(limits < np.inf)
        A_x, A_z = (sp.vstack([A, -A], format="csr")[finite] for A in (side.A_x, side.A_z))
        for A in A_x, A_z:
            A.eliminate_zeros()
        limits = limits[finite].clip(min=-1e300)
        limits += LENIENCE * (largest_activity(A_x, side.size) + np.abs(limits))
        divisors = _divisors(sp.hstack([A_x, A_z], format="csr"))
        whole = (divisors > 0) & (abs(A_z) @ ~side.z_integer == 0)
        limits[whole] -= limits[whole] % divisors[whole]
        return cls(side.size, A_x, A_z, limits)

    def joined(self, other: "Inequalities") -> "Inequalities":
        """These rows, and then the others."""
        return Inequalities(
            self.size,
            sp.vstack([self.A_x, other.A_x], format="csr"),
            sp.vstack([self.A_z, other.A_z], format="csr"),
            np.concatenate([self.limits, other.limits]),
        )


def largest_activity(A_x: Sparse, size: int) -> Floats:
    """For each row, a number that the sizes of its terms on one tour do not add up beyond."""
    sizes = abs(A_x)
    return np.minimum(sizes.sum(axis=1), size * sizes.max(axis=1).toarray().ravel())  # type: ignore[no-any-return]


def least_sum(factors: Floats, side: Side) -> float:
    """A lower bound on factorsᵀz from the bounds on z alone."""
    terms = factors * np.where(factors > 0, side.z_lower, np.where(factors < 0, side.z_upper, 0.0))
    return float(terms.sum() - 1e-13 * np.abs(terms).sum())


def _divisors(A: Sparse) -> Floats:
    """Each row's greatest common divisor, or 0 unless it has small whole numbers only."""
    rows = entry_rows(A)
    whole = (A.data == np.rint(A.data)) & (np.abs(A.data) < 2**40)
    divisors = np.zeros(A.shape[0], np.int64)
    np.gcd.at(divisors, rows[whole], A.data[whole].astype(np.int64))
    divisors[rows[~whole]] = 0
    return divisors.astype(np.float64)


class Rows(NamedTuple):
    """Inequalities for the kernels. The last `COST_ROWS` of them also get what the gap leaves.

    A tour has one arc of each group: the arcs with one tail, or with one head. A row's terms in x
    come in *runs*, each within one group. A row on several arcs is there twice, once in runs by
    tails and once by heads.

    Attributes:
        runs, z_starts: where each row's runs and its terms in z begin.
        groups, x_starts: for each run, its tail, or size + its head; and where its terms begin.
        widest: the most that the choice of one arc adds to the row.
    """

    limits: Floats
    widest: Floats
    runs: Ints
    groups: Ints
    x_starts: Ints
    arcs: Ints
    x_values: Floats
    z_starts: Ints
    z_columns: Ints
    z_values: Floats
    z_integer: Bools


COST_ROWS = 2


def rows_of(plain: Inequalities, costs: Inequalities, z_integer: Bools) -> Rows:
    """The kernels' form of the ``plain`` rows, followed by the two on the ``costs``."""
    size, every = plain.size, plain.joined(costs)
    twice = np.flatnonzero(np.diff(plain.A_x.indptr) > 1)
    chosen = np.concatenate([twice, np.arange(len(every.limits))])
    x, z = every.A_x[chosen].tocoo(), every.A_z[chosen]
    groups = np.where(x.row < len(twice), size + x.col % size, x.col // size)
    keys = x.row.astype(np.int64) * 2 * size + groups
    order = np.argsort(keys, kind="stable")
    run_keys, starts = np.unique(keys[order], return_index=True)
    return Rows(
        limits=every.limits[chosen],
        widest=(x.maximum(0).max(axis=1).toarray() - x.minimum(0).min(axis=1).toarray()).ravel(),
        runs=np.searchsorted(run_keys, np.arange(len(chosen) + 1) * 2 * size),
        groups=run_keys % (2 * size),
        x_starts=np.append(starts, len(keys)),
        arcs=x.col[order].astype(np.int64),
        x_values=x.data[order],
        z_starts=z.indptr.astype(np.int64),
        z_columns=z.indices.astype(np.int64),
        z_values=z.data,
        z_integer=z_integer.copy(),
    )
