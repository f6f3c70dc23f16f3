"""Transforms that move cost between q_ab and q_ba."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from qtsp_models.core.arcs import Arcs
from qtsp_models.transforms.base import Transformed, checked


def symmetric(Q: Any, c: Any = None, *, arcs: Arcs | None = None) -> Transformed:
    """Q′ = (Q + Qᵀ)/2 (§3.1).

    Args:
        Q: the costs of pairs of arcs, dense or sparse.
        c: the arcs' own costs.
        arcs: the arcs that Q and a vector c cover, if not all.
    """
    Q, c, _ = checked(Q, c, arcs)
    return Transformed((Q + Q.T) / 2, c, 0.0)


def upper(Q: Any, c: Any = None, *, arcs: Arcs | None = None) -> Transformed:
    """q′_ab = q_ab + q_ba above the diagonal, q_aa on it, and 0 below it (§3.2).

    Args:
        Q: the costs of pairs of arcs, dense or sparse.
        c: the arcs' own costs.
        arcs: the arcs that Q and a vector c cover, if not all.
    """
    Q, c, _ = checked(Q, c, arcs)
    if sp.issparse(Q):
        return Transformed(sp.csr_array(sp.triu(Q) + sp.triu(Q.T, 1)), c, 0.0)
    return Transformed(np.triu(Q) + np.triu(Q.T, 1), c, 0.0)
