"""A quadratic function of binary variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qtsp_models.arrays import Floats, Sparse
from qtsp_models.core.aliases import Block, Variable
from qtsp_models.core.arcs import Arcs


@dataclass(frozen=True)
class QuadraticForm:
    """xᵀQx + cᵀx + constant over binary variables. Q keeps q_ab and q_ba apart.

    Attributes:
        keys: an index for each variable, from which to name what is added for it.
        arcs: the tour structure of x, if it has one.
        dense: whether zeros of Q count as products, as in the thesis's Table 4.30.
        whole: whether Q was derived from whole numbers, so that any fractions are our own.
        scope: the block whose active constraints x keeps; by default its whole model.
    """

    x: Sequence[Variable]
    keys: Sequence[Any]
    Q: Sparse
    c: Floats
    constant: float = 0.0
    maximize: bool = False
    arcs: Arcs | None = None
    dense: bool = False
    whole: bool = False
    scope: Block | None = None
