"""What the search kernels share: rows of a matrix, and one flip.

A kernel holds a point as ``step`` = 1 − 2x, the change that a flip would make to each variable,
and ``field``, the gradient. Flipping i then costs step[i]·field[i].
"""

from typing import NamedTuple, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from qtsp_models.arrays import Floats, Ints, Matrix
from solvers.kernels.jit import inline_kernel

Stop = NDArray[np.uint8]


class Lines(NamedTuple):
    """The rows of a matrix as in CSR. A dense matrix has no ``indices``."""

    starts: Ints
    indices: NDArray[np.uint32]
    entries: Floats

    @classmethod
    def of(cls, matrix: Matrix) -> Self:
        if sp.issparse(matrix):
            starts, indices, entries = matrix.indptr, matrix.indices, matrix.data
        else:
            starts, indices = np.arange(len(matrix) + 1) * matrix.shape[1], np.zeros(0)
            entries = matrix.ravel()
        return cls(starts.astype(np.int64), indices.astype(np.uint32), entries)


@inline_kernel
def add_line(lines: Lines, line: int, factor: float, target: Floats) -> int:
    """Add a multiple of one row to ``target``, and return the work that it took."""
    first, last = np.uint64(lines.starts[line]), np.uint64(lines.starts[line + 1])
    if len(lines.indices):
        for place in range(first, last):
            target[lines.indices[place]] += factor * lines.entries[place]
        return np.int64(last - first)  # type: ignore[return-value]
    for column in range(last - first):
        target[column] += factor * lines.entries[first + column]
    return np.int64(last - first) // 3  # type: ignore[return-value]


@inline_kernel
def copy_into(target: Floats, source: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]
