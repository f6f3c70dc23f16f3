"""A binary quadratic objective as a cut with sides of any size.

As x_i·x_j = (x_i + x_j − |x_i − x_j|)/2,

    lᵀx + ½·xᵀWx = Σ_i (l_i + ½ Σ_j W_ij) x_i − ½ Σ_{i<j} W_ij |x_i − x_j|.

The first sum is the cut towards one more vertex, the *anchor*, whose side stands for x = 0.
A max-cut has no such terms, and needs no anchor.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Ints, Sparse
from qtsp_models.problems.binary import BinaryQuadratic
from solvers.native.pair_form import PairForm
from solvers.native.units import EPSILON, common_unit
from solvers.runtime.run import Run


@dataclass(frozen=True, eq=False)
class CutForm:
    """A problem's objective is no better than ``factor`` × the cut + ``offset``.

    Attributes:
        weights: symmetric, with the anchor last if there is one.
        error: by how much rounding may make the two differ; the offset allows for it.
        finest: the least size of a coefficient.
    """

    weights: Sparse
    n: int
    factor: float
    offset: float
    error: float
    finest: float

    @classmethod
    def of(cls, problem: BinaryQuadratic, form: PairForm) -> Self:
        """The cut form of a problem's objective, given its pair form."""
        W, linear = sp.csr_array(form.W, copy=True), form.linear
        W.eliminate_zeros()
        entries = np.concatenate([W.data, linear[linear != 0]])
        unit = common_unit(entries)
        if unit is not None and np.abs(entries).sum() > 2.0**49 * unit:
            unit = None  # The pulls would not be exact.
        if unit is not None:
            W.data, linear = np.rint(W.data / unit), np.rint(linear / unit)
        pulls, sizes = 2 * linear + W.sum(axis=1), abs(W).sum(axis=1)
        noise = 0 * sizes if unit else (np.diff(W.indptr) + 4) * EPSILON * (sizes + 2 * abs(linear))
        weights = -W
        if (np.abs(pulls) > noise).any():
            column = sp.csr_array(pulls[:, None])
            weights = sp.block_array([[weights, column], [column.T, None]], format="csr")
        if unit is None:
            error = float(noise.sum())
        else:
            error = 0.0 if unit.is_integer() else 4 * EPSILON * float(np.abs(entries).sum())
        sign = -1.0 if problem.maximize else 1.0
        factor, offset = sign * (unit or 1.0) / 2, problem.constant - sign * error
        return cls(weights, form.n, factor, offset, error, np.abs(entries).min(initial=np.inf))

    def vector(self, inside: Bools) -> Ints:
        """The 0/1 vector of a cut."""
        return (inside[: self.n] ^ inside[self.n :].any()).astype(np.int64)

    def conclude(self, run: Run) -> None:
        """The run holds a least cut. That is a proof, unless rounding could hide a better one."""
        assert run.objective is not None
        if self.error <= max(1e-9 * abs(run.objective), 1e-6 * self.finest):
            run.prove_exhausted()
        else:
            run.prove_bound(run.objective + 4 * self.error * (1 if run.maximize else -1))
