"""The search tree. Each thread dives from the best open node, on a relaxation of its own."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from functools import partial

from qtsp_models.limits import free_memory
from solvers.branchcut.branching import Brancher
from solvers.branchcut.incumbent import Incumbent
from solvers.branchcut.nodes import Node, Point, Relaxation
from solvers.kernels.threads import fan_out
from solvers.runtime.cancel import Cancelled
from solvers.runtime.run import Run

_MOST_THREADS = 4  # A third of the time is spent in Python, under its global lock.
_MOST_MEMORY = 1e9  # For the open nodes. Past it the search goes depth first.
_DIVE_SHARE = 0.3  # Of the gap.
_DIVES_PER_FULL_ONE = 64


class Tree:
    """Raises `Cancelled` when the run stops, or ``gives_up`` says so of the LPs' work so far.

    Args:
        relax: makes the relaxation for the thread with a given number.
    """

    def __init__(
        self,
        relax: Callable[[int], Relaxation],
        incumbent: Incumbent,
        run: Run,
        gives_up: Callable[[float], bool],
    ) -> None:
        self._relax, self._incumbent, self._run, self._gives_up = relax, incumbent, run, gives_up
        self.relaxations = [relax(0)]
        self._brancher = Brancher()
        self._numbers = itertools.count(1)
        self._dives = itertools.count(1)
        self._open: list[Node] = []
        self._deep: list[Node] = []
        self._room = _MOST_MEMORY
        self._active: dict[Relaxation, float] = {}
        self._changed = threading.Condition()
        self._is_abandoned = False
        self._pause_at, self._root_bound = math.inf, -math.inf
        run.stats.update(nodes=1, cuts=0)

    def solve_root(self) -> Point | None:
        """None if no better tour is left."""
        relaxation, stats = self.relaxations[0], self._run.stats

        def note(bound: float | None) -> None:
            counts = relaxation.counts()
            stats.update({name: counts[name] for name in ("variables", "constraints", "nonzeros")})
            if bound is not None and math.isfinite(bound):
                stats["root_bound"] = float(bound)

        def report(bound: float) -> None:
            note(self._incumbent.true_bound(bound))
            self._report(bound)

        root = relaxation.solve(Node(-math.inf, 0), report)
        if root is None:
            note(self._run.objective)
            self._count()
        else:
            report(root.bound)
        return root

    def branch(self, root: Point, most_work: float = math.inf) -> bool:
        """Search below the root. False if nodes are left after so much more work."""
        self._room, self._pause_at = min(_MOST_MEMORY, free_memory() / 2), self._count() + most_work
        self._root_bound = root.bound
        for node in self._children(self.relaxations[0], root):
            self._keep(node)
        self.relaxations += map(
            self._relax, range(1, min(self._run.options.threads, _MOST_THREADS))
        )
        fan_out(self._work, self.relaxations)
        self._count()
        return not self._open and not self._deep

    def _work(self, relaxation: Relaxation) -> None:
        try:
            while node := self._take(relaxation):
                self._dive(relaxation, node)
        finally:
            with self._changed:
                self._is_abandoned |= relaxation in self._active
                self._changed.notify_all()

    def _take(self, relaxation: Relaxation) -> Node | None:
        """Wait for a node. None if there will be no more."""
        with self._changed:
            self._active.pop(relaxation, None)
            while not self._is_abandoned and self._count() <= self._pause_at:
                if self._open or self._deep:
                    node = self._deep.pop() if self._deep else heapq.heappop(self._open)
                    self._room += node.parent.memory if node.parent else 0
                    if node.bound <= self._incumbent.cutoff:
                        self._active[relaxation] = node.bound
                        return node
                elif self._active:
                    self._changed.wait()
                else:
                    break
            return None

    def _keep(self, node: Node) -> None:
        with self._changed:
            self._room -= node.parent.memory if node.parent else 0
            if self._room < 0:
                self._deep.append(node)
            else:
                heapq.heappush(self._open, node)
            self._changed.notify()

    def _dive(self, relaxation: Relaxation, node: Node) -> None:
        """Go down for as long as that stays near the best bound; now and then, to the very end."""
        number = next(self._dives)
        is_full = number.bit_count() == 1 or number % _DIVES_PER_FULL_ONE == 0
        while True:
            with self._changed:
                self._run.stats["nodes"] += 1
                self._active[relaxation] = node.bound
                waiting = (other.bound for other in (*self._open[:1], *self._deep))
                least = min([*self._active.values(), *waiting])
            point = relaxation.solve(node, partial(self._report, least))
            children = [] if point is None else self._children(relaxation, point)
            if not children:
                return
            # Using edges reaches a tour far sooner than ruling them out.
            is_reversed = is_full and children[1].decision and children[1].decision.is_up
            node, other = children[::-1] if is_reversed else children
            self._keep(other)
            # A poor tour, or none, overstates the gap.
            gap = min(self._incumbent.cutoff - least, least - self._root_bound)
            if not is_full and node.bound - least > _DIVE_SHARE * gap:
                self._keep(node)
                return

    def _children(self, relaxation: Relaxation, point: Point) -> list[Node]:
        decisions = self._brancher.choose(relaxation, point, self._incumbent.cutoff)
        return [Node(point.bound, next(self._numbers), point, decision) for decision in decisions]

    def _count(self) -> int:
        """Record the counts, and return the work so far."""
        counts = [relaxation.counts() for relaxation in self.relaxations]
        for name in "cuts", "iterations":
            self._run.stats[name] = sum(count[name] for count in counts)
        return sum(count["work"] for count in counts)

    def _report(self, bound: float, _at_node: float = math.inf) -> None:
        """No better tour costs less than ``bound``, whatever one node has come to prove."""
        if bound <= self._incumbent.cutoff:
            self._run.prove_bound(self._incumbent.true_bound(bound))
        if self._is_abandoned or self._gives_up(self._count()):
            raise Cancelled
