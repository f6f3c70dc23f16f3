"""Node-n removal."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Sparse
from qtsp_models.core.arcs import Arcs
from qtsp_models.errors import InputError
from qtsp_models.limits import require_memory
from qtsp_models.transforms.base import Transformed, checked, plus_diagonal


def node_removal(Q: Any, c: Any = None, *, arcs: Arcs | None = None) -> Transformed:
    """Make Q zero on its diagonal and for every arc at the last city, n (§3.5).

    The degree equations give x_in = 1 − Σ_j x_ij and x_nj = 1 − Σ_i x_ij over the other cities;
    in short, x = e + Tx. Hence

        xᵀQx = xᵀ(TᵀQT)x + (Qe + TᵀQᵀe)ᵀx,

    and the diagonal of TᵀQT moves into c because x_a² = x_a. Written out, this is the thesis's
    formula, with q_{nk,nj} as the last term of c′ where it prints q_{nk,in} twice.
    For edges, x_in = 2 − Σ_j x_ij.

    Args:
        Q: the costs of pairs of arcs, dense or sparse.
        c: the arcs' own costs.
        arcs: the arcs that Q and a vector c cover, if not all.
    """
    Q, c, arcs = checked(Q, c, arcs)
    if arcs.optional:
        raise InputError(
            "node-removal needs one arc out of and into every city, and here cities may be "
            "skipped. Choose another transform."
        )
    at_last = (arcs.tails == arcs.n - 1) | (arcs.heads == arcs.n - 1)
    e = at_last * (1.0 if arcs.directed else 2.0)
    T = _substitution(arcs, at_last)
    if sp.issparse(Q):
        spread = np.diff(T.indptr).astype(float)
        filled = min(spread @ ((Q != 0) @ spread), len(e) ** 2)
        require_memory(48 * filled, "Node removal, which fills in Q,", "Choose another transform.")
    reduced = T.T @ Q @ T
    moved = Q @ e + T.T @ (Q.T @ e) + reduced.diagonal()
    c[(arcs.tails, arcs.heads) if c.ndim == 2 else ...] += moved
    return Transformed(plus_diagonal(reduced, -reduced.diagonal()), c, 0.0)


def _substitution(arcs: Arcs, at_last: Bools) -> Sparse:
    """T: 1 for an inner arc itself, and −1 for the two arcs at the last city that it replaces."""
    last = arcs.n - 1
    inner = np.flatnonzero(~at_last)
    to_last, from_last = np.full((2, arcs.n), -1)
    to_last[arcs.tails[arcs.heads == last]] = np.flatnonzero(arcs.heads == last)
    from_last[arcs.heads[arcs.tails == last]] = np.flatnonzero(arcs.tails == last)
    by_head = from_last if arcs.directed else to_last
    rows = np.concatenate([inner, to_last[arcs.tails[inner]], by_head[arcs.heads[inner]]])
    signs = np.repeat([1.0, -1.0, -1.0], len(inner))
    exists = rows >= 0
    entries = signs[exists], (rows[exists], np.tile(inner, 3)[exists])
    return sp.csr_array(entries, shape=(len(at_last),) * 2)
