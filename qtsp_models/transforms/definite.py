"""Transforms that shift the diagonal. A tour has n arcs, so xᵀ(M·I)x = M·n.

With optional stops the number of arcs is not known, and xᵀ(M·I)x = M·Σx is taken off c instead.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import eigsh

from qtsp_models.arrays import Matrix
from qtsp_models.catalog import SHIFTS, choose
from qtsp_models.core.arcs import Arcs
from qtsp_models.transforms.base import Transformed, checked, plus_diagonal

_LARGEST_DENSE_SPECTRUM = 1000


def psd(
    Q: Any, c: Any = None, shift: str | float = "gershgorin", *, arcs: Arcs | None = None
) -> Transformed:
    """Q′ = Q + M·I, with constant −M·n (§3.3). See `shift_size` for M.

    Args:
        Q: the costs of pairs of arcs, dense or sparse.
        c: the arcs' own costs.
        shift: M: ``gershgorin``, ``eigenvalue`` or a number.
        arcs: the arcs that Q and a vector c cover, if not all.
    """
    return _shifted(*checked(Q, c, arcs), shift, sign=1)


def nsd(
    Q: Any, c: Any = None, shift: str | float = "gershgorin", *, arcs: Arcs | None = None
) -> Transformed:
    """Q′ = Q − M·I, with constant M·n (§3.4). See `shift_size` for M.

    Args:
        Q: the costs of pairs of arcs, dense or sparse.
        c: the arcs' own costs.
        shift: M: ``gershgorin``, ``eigenvalue`` or a number.
        arcs: the arcs that Q and a vector c cover, if not all.
    """
    return _shifted(*checked(Q, c, arcs), shift, sign=-1)


def _shifted(Q: Matrix, c: Any, arcs: Arcs, shift: str | float, sign: int) -> Transformed:
    step = sign * shift_size(sign * Q, shift)
    shifted = plus_diagonal(Q, np.full(Q.shape[0], step))
    if arcs.optional:
        return Transformed(shifted, c - step, 0.0)
    return Transformed(shifted, c, -step * arcs.n)


def shift_size(Q: Matrix, shift: str | float) -> float:
    """An M that makes xᵀ(Q + M·I)x convex, computed from S = (Q + Qᵀ)/2 (§3.7.4).

    ``gershgorin`` is max_a Σ_b |s_ab|. ``eigenvalue`` is the least such M, −λ_min(S) or 0.
    A number is taken as it is.

    Args:
        Q: the costs of pairs of arcs, dense or sparse.
        shift: M: ``gershgorin``, ``eigenvalue`` or a number.
    """
    if not isinstance(shift, str):
        return float(shift)
    choose(shift, SHIFTS, "shift")
    S = (Q + Q.T) / 2
    radius = float(np.max(abs(S).sum(axis=1), initial=0.0))
    if shift == "gershgorin" or radius == 0:
        return radius
    if S.shape[0] <= _LARGEST_DENSE_SPECTRUM:
        least = np.linalg.eigvalsh(S.toarray() if sp.issparse(S) else S)[0]
    else:
        # Lanczos converges relative to the eigenvalue, so look for it far from zero.
        start = np.random.default_rng(0).standard_normal(S.shape[0])
        lowered = plus_diagonal(S, np.full(S.shape[0], -radius))
        least = eigsh(lowered, k=1, which="SA", v0=start)[0][0] + radius
    return max(-float(least) + 1e-12 * radius, 0.0)
