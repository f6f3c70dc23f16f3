"""A weighted graph in the form that the partitioning kernels take."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Floats, Ints, Sparse

# For each vertex: 1 in S, 0 outside it, or FREE while a search has not placed it.
Sides: TypeAlias = NDArray[np.int8]
Flag: TypeAlias = NDArray[np.uint8]


class Adjacency(NamedTuple):
    """The arcs of vertex v are those from ``starts[v]`` to before ``starts[v + 1]``."""

    starts: Ints
    heads: Ints
    weights: Floats


def adjacency_of(matrix: Sparse) -> Adjacency:
    return Adjacency(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data.copy()
    )
