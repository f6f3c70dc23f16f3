"""Replace a program's products by new columns, where that is exact.

For a binary a and l ≤ b ≤ u, the product y = a·b is the only y with (McCormick)

    l a ≤ y ≤ u a,    b − u (1 − a) ≤ y ≤ b − l (1 − a).
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from qtsp_models.core.program import Program


def inexact_factor(program: Program) -> int | None:
    """A column in a product that `without_products` cannot replace, if there is one."""
    a, b = _products(program)[2:]
    is_bounded = np.isfinite(program.lower) & np.isfinite(program.upper)
    culprits = b[~_is_binary(program)[a] | ~is_bounded[b]]
    return int(culprits[0]) if len(culprits) else None


def without_products(program: Program) -> Program:
    """The same program with one more column, and four more rows, for each product."""
    if program.is_linear:
        return program
    (owners, weights, a, b), width = _products(program), len(program.c)
    pairs, numbers = np.unique(a * width + b, return_inverse=True)
    (a, b), count = np.divmod(pairs, width), len(pairs)
    uses = sp.csr_array((weights, (owners, numbers)), (len(program.row_lower) + 1, count))
    low, high, every = program.lower[b], program.upper[b], np.arange(count)

    def rows(on_a: Floats, on_b: float) -> Sparse:
        entries = np.r_[np.ones(count), -on_a, np.full(count, -on_b)]
        places = np.tile(every, 3), np.r_[width + every, a, b]
        return sp.csr_array((entries, places), shape=(count, width + count))

    envelopes = rows(low, 0), rows(high, 1), rows(high, 0), rows(low, 1)
    A = sp.csr_array(sp.vstack([sp.hstack([program.A, uses[:-1]]), *envelopes], format="csr"))
    A.eliminate_zeros()
    endless = np.full(2 * count, np.inf)
    return replace(
        program,
        c=np.append(program.c, uses[[-1]].toarray()),
        A=A,
        row_lower=np.r_[program.row_lower, np.zeros(count), -high, -endless],
        row_upper=np.r_[program.row_upper, endless, np.zeros(count), -low],
        lower=np.append(program.lower, np.minimum(low, 0.0)),
        upper=np.append(program.upper, np.maximum(high, 0.0)),
        integer=np.append(program.integer, np.zeros(count, np.bool_)),
        Q=None,
        quadratic_rows={},
    )


def _is_binary(program: Program) -> Bools:
    return np.asarray(program.integer & (program.lower >= 0) & (program.upper <= 1))


def _products(program: Program) -> tuple[Ints, Floats, Ints, Ints]:
    """Each product's row, with the objective last; its weight; and its factors, a binary first."""
    parts = dict(program.quadratic_rows)
    if program.Q is not None:
        parts[len(program.row_lower)] = program.Q
    listed = [np.empty((4, 0))]
    for row, Q in parts.items():
        entries = Q.tocoo()
        listed.append(np.array([np.full(Q.nnz, row), entries.row, entries.col, entries.data]))
    table = np.hstack(listed)
    rows, first, second = table[:3].astype(np.int64)
    a, b = np.where(_is_binary(program)[first], [first, second], [second, first])
    return rows, table[3], a, b
