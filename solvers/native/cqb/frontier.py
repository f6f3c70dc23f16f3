"""One thread's part of the search tree, as Python sees it."""

import math
from typing import Any, NamedTuple, get_args

import numpy as np

from qtsp_models.problems.partition import FREE
from solvers.kernels.heap import Heap, put, take
from solvers.native.adjacency import Flag, Sides
from solvers.native.cqb.convex import heaviest_first
from solvers.native.cqb.descent import descend
from solvers.native.cqb.instance import Instance, Singles
from solvers.native.cqb.subproblem import new_space
from solvers.native.cqb.tree import (
    NODES,
    STACKED,
    Relaxation,
    Tree,
    claim,
    cut_of,
    explore,
    release,
)

# The stack has a slot for each level of the tree, as far as this many bytes go.
_STACK_BYTES = 2**26


class Node(NamedTuple):
    """An open node outside any tree. Its children will place the vertex ``branch``."""

    sides: Sides
    warm: Singles
    bound: float
    branch: int

    @property
    def nbytes(self) -> int:
        return self.sides.nbytes + self.warm.nbytes + 48


def root_node(instance: Instance, warm: Singles) -> Node:
    branch = heaviest_first(instance)[np.count_nonzero(instance.fixed != FREE)]
    return Node(instance.fixed, warm, -math.inf, int(branch))


def stack_depth(root: Node) -> int:
    return min(len(root.sides), max(_STACK_BYTES // root.nbytes, 8)) + 3


class Frontier:
    """Open nodes: up to ``room`` in best-first order, and beyond that a depth-first stack."""

    def __init__(
        self, instance: Instance, relaxation: Relaxation, root: Node, room: int, stop: Flag
    ) -> None:
        self._instance, self._stop = instance, stop
        self._bounds: list[Any] = [
            relaxation if isinstance(relaxation, kind) else None for kind in get_args(Relaxation)
        ]
        self._space = new_space(instance), np.empty(len(root.sides))
        n, slots = len(root.sides), room + stack_depth(root)
        self._tree = Tree(
            sides=np.empty((slots, n), np.int8),
            warm=np.empty((slots, len(root.warm)), np.float32),
            bounds=np.empty(slots),
            branches=np.empty(slots, np.int64),
            # NumPy's zeros take no memory until they are written to, unlike those of new_heap.
            heap=Heap(
                np.empty(slots + 1), np.zeros(slots + 1, np.int64), np.zeros(slots, np.int64)
            ),
            stack=np.empty(slots - room, np.int64),
            spare=np.empty(slots, np.int64),
            counts=np.zeros(4, np.int64),
            best_cut=np.empty(1),
            best_sides=np.empty(n, np.int8),
            point=np.full(n, 0.5),
        )
        self.room = room

    def __len__(self) -> int:
        return self.queued + int(self._tree.counts[STACKED])

    @property
    def queued(self) -> int:
        """The open nodes that are in best-first order."""
        return int(self._tree.heap.items[0])

    @property
    def nodes(self) -> int:
        return int(self._tree.counts[NODES])

    @property
    def is_full(self) -> bool:
        return bool(self._tree.counts[STACKED] + 3 > len(self._tree.stack))

    def least_bound(self) -> float:
        stacked = self._tree.stack[: self._tree.counts[STACKED]]
        first = self._tree.heap.keys[1] if self.queued else math.inf
        return float(self._tree.bounds[stacked].min(initial=first))

    def explore(self, best_cut: float, budget: float) -> tuple[float, float, Sides]:
        """Return the work done, the best cut, and its sides if it beats ``best_cut``."""
        tree = self._tree
        tree.best_cut[0] = best_cut
        work = explore(self._instance, tree, *self._space, float(budget), self._stop, *self._bounds)
        return work, float(tree.best_cut[0]), tree.best_sides

    def descend(self) -> tuple[float, Sides]:
        """A cut near the latest fractional solution."""
        # Weights too small for single precision leave the semidefinite bound without a point.
        point = np.nan_to_num(self._tree.point).clip(0, 1)
        sides = descend(self._instance, point, self._stop)
        return cut_of(self._instance, sides), sides

    def add(self, node: Node) -> None:
        assert self.queued < self.room
        sides, warm, bounds, branches = self._tree[:4]
        slot = claim(self._tree.spare, self._tree.counts)
        sides[slot], warm[slot], bounds[slot], branches[slot] = node
        put(self._tree.heap, slot, node.bound)

    def remove(self) -> Node:
        """Take out the queued node with the least bound."""
        sides, warm, bounds, branches = self._tree[:4]
        slot = take(self._tree.heap)
        release(self._tree.spare, self._tree.counts, slot)
        return Node(sides[slot].copy(), warm[slot].copy(), bounds[slot], branches[slot])
