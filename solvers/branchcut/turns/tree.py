"""Branch, cut and price. Each thread dives from the best open node, on an LP of its own."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Ints
from solvers.branchcut.turns.branching import Brancher, Edge, open_edges, ruled_out
from solvers.branchcut.turns.incumbent import Incumbent
from solvers.branchcut.turns.lp import Snapshot
from solvers.branchcut.turns.relaxation import NODE_TAIL, ROOT_TAIL, Point, Relaxation
from solvers.branchcut.turns.turns import Turns
from solvers.kernels.threads import fan_out
from solvers.runtime.cancel import Cancelled
from solvers.runtime.run import Run

_MOST_THREADS = 4  # A third of the time is spent in Python, under its global lock.
_OPEN_NODES_TIMES_PAIRS = 10**7  # Past this, about 1 GB, the search goes depth first.


class Node(NamedTuple):
    """A decision on an edge, with the bound, turns and LP of the node that it was made at."""

    bound: float
    number: int
    edge: Edge
    used: bool
    alive: Ints
    snapshot: Snapshot


class Tree:
    """Raises `Cancelled` when the run stops, or ``is_hopeless`` says so of the work so far."""

    def __init__(self, turns: Turns, run: Run, is_hopeless: Callable[[int], bool]) -> None:
        self._turns, self._run, self._is_hopeless = turns, run, is_hopeless
        self._incumbent = Incumbent(turns, run)
        self._relaxations = [
            Relaxation(turns, self._incumbent, run, thread)
            for thread in range(min(run.options.threads, _MOST_THREADS))
        ]
        self.lp = self._relaxations[0].lp
        self._brancher = Brancher(turns)
        self._numbers = itertools.count()
        self._open: list[Node] = []
        self._active: dict[Relaxation, float] = {}
        self._changed = threading.Condition()
        self._is_abandoned = False
        run.stats.update(nodes=1, cuts=0)

    def solve_root(self) -> Point | None:
        """None if no better tour is left."""

        def report(bound: float) -> None:
            self._run.stats |= self.lp.sizes() | {"root_bound": self._turns.true_bound(bound)}
            self._report(bound)

        relaxation = self._relaxations[0]
        root = relaxation.solve(relaxation.start(), 0.0, ROOT_TAIL, report)
        if root is None:
            self._count()
            self._run.stats |= self.lp.sizes() | {"root_bound": self._run.objective}
        return root

    def branch(self, root: Point) -> None:
        """Search everything below the root."""
        self._open = sorted(self._children(self._relaxations[0], root))
        fan_out(self._work, self._relaxations)
        self._count()

    def _work(self, relaxation: Relaxation) -> None:
        try:
            while node := self._take(relaxation):
                relaxation.lp.load(node.snapshot)
                self._dive(relaxation, node)
        finally:
            with self._changed:
                self._is_abandoned |= relaxation in self._active
                self._changed.notify_all()

    def _take(self, relaxation: Relaxation) -> Node | None:
        """Wait for a node. None if there will be no more."""
        with self._changed:
            self._active.pop(relaxation, None)
            while not self._is_abandoned and (self._open or self._active):
                if not self._open:
                    self._changed.wait()
                elif (node := self._pop()).bound <= self._incumbent.cutoff:
                    self._active[relaxation] = node.bound
                    return node
            return None

    def _pop(self) -> Node:
        if len(self._open) * self._turns.size**2 < _OPEN_NODES_TIMES_PAIRS:
            return heapq.heappop(self._open)
        newest = max(self._open, key=lambda node: node.number)
        self._open = sorted(node for node in self._open if node is not newest)
        return newest

    def _dive(self, relaxation: Relaxation, node: Node) -> None:
        while True:
            with self._changed:
                self._run.stats["nodes"] += 1
                self._active[relaxation] = node.bound
                bound = min([*self._active.values(), *(best.bound for best in self._open[:1])])
            self._report(bound)
            stops = self._turns.stops.take(node.alive, axis=1)
            alive = node.alive[~ruled_out(stops, node.edge, node.used)]
            point = relaxation.solve(alive, node.bound, NODE_TAIL, lambda _: None)
            children = [] if point is None else self._children(relaxation, point)
            if not children:
                return
            node, other = children
            with self._changed:
                heapq.heappush(self._open, other)
                self._changed.notify()

    def _children(self, relaxation: Relaxation, point: Point) -> list[Node]:
        """The more promising first. There are none if every edge is decided."""
        lp = relaxation.lp
        choice = self._brancher.choose(lp, point.value, point.x)
        if choice is None:  # Rounding keeps the bound from meeting the cost of a whole solution.
            possible, undecided = open_edges(self._turns, point.alive)
            if not undecided.any():
                self._incumbent.offer(possible)
                return []
            a, b = divmod(int(np.where(undecided, point.x, -math.inf).argmax()), self._turns.size)
            choice = (a, b), False
        (edge, first), snapshot = choice, lp.snapshot()
        return [
            Node(point.bound, next(self._numbers), edge, used, point.alive, snapshot)
            for used in (first, not first)
        ]

    def _count(self) -> int:
        """Record the counts, and return the work so far."""
        programs = [relaxation.lp for relaxation in self._relaxations]
        self._run.stats["cuts"] = sum(lp.cuts_added for lp in programs)
        self._run.stats["iterations"] = sum(lp.iterations for lp in programs)
        return sum(lp.work for lp in programs)

    def _report(self, bound: float) -> None:
        """No better tour costs less than ``bound``."""
        if bound <= self._incumbent.cutoff:
            self._run.prove_bound(self._turns.true_bound(bound))
        work = self._count()
        if self._is_abandoned or self._is_hopeless(work):
            raise Cancelled
        self._incumbent.improve(work)
