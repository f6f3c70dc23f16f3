"""The memory of one depth-first search: a stack of nodes, their matrices, and scratch space.

A node is a QTSP on m cities in whole units of cost. A tour costs at least

    constant + Σ linear_a + Σ_{a<b} R_ab

over its arcs. An arc is known by its *slot*, tail × width + head, where the width is m rounded
up to whole vectors. R is symmetric, 16-bit, and stored in *panels* of 16 slots: R_ab is at
``matrix + (a // 16) * panel + 16 * b + a % 16``. A dead arc b has high entries.
A *group* is the arcs with one tail (side 0) or with one head (side 1).
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from solvers.native.bnb.lanes import WIDTH

MAX_WIDTH = 64
MAX_SLOTS = MAX_WIDTH**2
HIGHEST = 2**15 - 1  # Larger entries of R are lowered to this, which keeps bounds valid.
HIGHEST_LINEAR = 2**20  # The same for the linear costs of a root.
FAR = 2**27  # More than any tour then costs.
DEAD = 4 * FAR  # The cost of an arc that is ruled out.

Shorts: TypeAlias = NDArray[np.int16]
Flag: TypeAlias = NDArray[np.uint8]
Node: TypeAlias = Any
Scratch: TypeAlias = Any


def _record(*fields: tuple[Any, ...]) -> np.dtype[Any]:
    """A record of whole cache lines."""
    return np.dtype([*fields, ("padding", np.uint8, 64 - np.dtype(list(fields)).itemsize % 64)])


NODE = _record(
    ("linear", np.int32, MAX_SLOTS),
    ("penalty", np.int32, MAX_SLOTS),  # a tour with the arc costs this above the constant
    ("alive", np.int16, MAX_SLOTS),
    # Each city is a path. It is left from stops[0, tail] and entered at stops[1, head].
    ("stops", np.int64, (2, MAX_WIDTH)),
    ("own_head", np.int64, MAX_WIDTH),  # the head at which a tail's path begins
    ("cities", np.int64),
    ("width", np.int64),
    ("constant", np.int64),
    ("matrix", np.int64),
    ("panel", np.int64),
    ("side", np.int64),  # the group to branch on; side −1 until the node is bounded
    ("group", np.int64),
    ("taken", np.int64),  # the slot that the current child fixes
    ("weight", np.float64),  # the number of nodes that this one stands for in a sample
)
SCRATCH = _record(
    # A vector for each panel and group, at 16 × (panel × width + group).
    ("shares", np.int16, (2, MAX_WIDTH * MAX_SLOTS)),
    ("least", np.int16, MAX_WIDTH * MAX_SLOTS + 512),  # by tails, before the tail's own share
    ("mirrored", np.int16, MAX_WIDTH * MAX_SLOTS + 512),  # shares[1], with the heads in the lanes
    # Within the current panel.
    ("entries", np.int16, MAX_SLOTS * WIDTH),
    ("minima", np.int16, MAX_WIDTH * WIDTH),
    # A value for each slot.
    ("totals", np.int32, MAX_SLOTS),  # the sum of shares[0]
    ("collected", np.int32, MAX_SLOTS),  # the linear cost that the last sweep proved
    ("outlook", np.int32, MAX_SLOTS),  # a guess at what fixing the arc adds to the bound
    ("short_linear", np.int16, MAX_SLOTS),
    # The assignment problem.
    ("duals", np.int32, (2, MAX_WIDTH)),
    ("partner", np.int64, (2, MAX_WIDTH)),
    ("labels", np.int64, MAX_WIDTH),
    ("scanned", np.int64, MAX_WIDTH),
    ("queue", np.int64, MAX_WIDTH),
    # The search.
    ("current", np.int64),  # the number of cities of the deepest open node
    ("nodes", np.int64),
    ("work", np.int64),  # vectors of R passed over
    ("dives", np.int64),
    ("weighted_nodes", np.float64),
    ("weighted_work", np.float64),
    ("random", np.int64),
)


class Stack(NamedTuple):
    nodes: NDArray[Any]
    scratch: NDArray[Any]  # one record
    matrices: Shorts


def new_stack(stops: int) -> Stack:
    """Room for the nodes with ``stops`` cities down to 2. A node with m is at ``nodes[m]``."""
    nodes = _aligned(stops + 1, NODE)
    cities = nodes["cities"] = np.arange(stops + 1)
    width = nodes["width"] = -(-cities // WIDTH) * WIDTH
    nodes["panel"] = WIDTH * (cities * width + 2)  # The spare rows keep panels off one cache set.
    sizes = nodes["panel"] * cities * width // WIDTH
    nodes["matrix"] = sizes.cumsum() - sizes
    return Stack(nodes, _aligned(1, SCRATCH), _aligned(sizes.sum(), np.dtype(np.int16)))


def _aligned(count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Zeros that begin at a cache line."""
    raw = np.zeros(count * dtype.itemsize + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][: count * dtype.itemsize].view(dtype)
