"""Branch, cut and price on the edges of a graph."""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.problems.tsp import TSP
from solvers.branchcut.edges.branching import Brancher
from solvers.branchcut.edges.cuts import left_sides, right_sides, subtour_cuts
from solvers.branchcut.edges.graph import Graph
from solvers.branchcut.edges.relaxation import Fixings, Proof, Relaxation
from solvers.branchcut.edges.separation import Separator
from solvers.native.heuristic.tsp.solver import follow_edges
from solvers.runtime.cancel import Cancelled
from solvers.runtime.run import Run


class Cutting(NamedTuple):
    """Combs are sought with ``effort`` until ``rounds`` close less than ``share`` of the gap."""

    effort: int
    rounds: int
    share: float


_AT_ROOT, _BELOW_ROOT = Cutting(2, 5, 0.03), Cutting(1, 2, 0.1)
_MOST_ROUNDS = 300


class Node(NamedTuple):
    """``estimate`` orders the search, and ``bound`` is proved."""

    estimate: float
    number: int
    bound: float
    fixings: Fixings


class Point(NamedTuple):
    """The last LP solution of a node that is still open."""

    value: float
    values: Floats
    bound: float


class Tree:
    """Dives into the more promising child, and then goes on from the best open node."""

    def __init__(
        self, problem: TSP, graph: Graph, run: Run, gives_up: Callable[[float], bool]
    ) -> None:
        """Raise `Cancelled` when the run stops, or the LP's work passes ``budget``."""
        self._gives_up = gives_up
        self._problem, self._graph, self._run = problem, graph, run
        self.relaxation = Relaxation(graph, run)
        self._lp = self.relaxation.lp
        self._separator = Separator(graph.size, run.options.seed)
        self._brancher = Brancher(self.relaxation)
        self._numbers = itertools.count()
        self._open: list[Node] = []
        self._root: Proof | None = None
        self._next_search = 0.0
        run.stats.update(nodes=0, cuts=0)

    def solve_root(self) -> Point | None:
        """Cut, price and fix. None if that leaves no better tour."""
        problem, run = self._problem, self._run
        tour = np.empty(0, np.int64)
        if run.solution is not None:
            tour = self._graph.edges_along(problem.order(run.solution))
            self._note_tour()
            self.relaxation.fix(Proof(0.0, self.relaxation.alive, self._graph.costs))
        self.relaxation.start(tour)
        if self._graph.doubled and problem.fixed_edges:
            # Two stops are neighbours exactly if a tour crosses the cut around them twice.
            pairs = [(2 * np.array(edge)[:, None] + [0, 1]).ravel() for edge in problem.fixed_edges]
            self._lp.add_cuts(subtour_cuts(self._graph.size, pairs), equations=True)
        root = self._solve(Node(0.0, 0, 0.0, ()))
        if root is None and run.objective is not None:
            run.stats["root_bound"] = run.objective
        return root

    def branch(self, root: Point) -> None:
        """Search below the root until no better tour is left."""
        node = self._split((), root)
        while node is not None or self._open:
            node = node or heapq.heappop(self._open)
            if self.relaxation.is_hopeless(node.bound):
                node = None
                continue
            self._report(min([node.bound, *(other.bound for other in self._open)]))
            point = self._solve(node)
            node = None if point is None else self._split(node.fixings, point)

    def _split(self, fixings: Fixings, point: Point) -> Node | None:
        """Open one child, and return the other."""
        choice = self._brancher.choose(point.value, point.values)
        if choice is None:
            return None
        edge, estimates = choice
        first, second = sorted(
            Node(estimates[int(used)], next(self._numbers), point.bound, (*fixings, (edge, used)))
            for used in (True, False)
        )
        heapq.heappush(self._open, second)
        return first

    def _solve(self, node: Node) -> Point | None:
        """Cut and price until neither pays. None if the node holds no better tour."""
        relaxation, lp = self.relaxation, self._lp
        self._run.stats["nodes"] += 1
        is_root = may_shed = not node.fixings
        bound, history = node.bound, []
        if not relaxation.restrict(node.fixings):
            return None
        while not relaxation.is_hopeless(bound):
            if self._gives_up(lp.work):
                raise Cancelled
            value = lp.optimise()
            proof = relaxation.prove(value)
            bound = max(bound, proof.bound)
            if relaxation.is_hopeless(bound):
                break
            if value == math.inf:
                if not relaxation.price(proof):
                    raise FloatingPointError("HiGHS found no solution, but gave no proof of that.")
                continue
            if is_root:
                self._learn_from_root(proof)
            values = lp.values()
            history.append(value)
            is_cut = self._cut(values, self._effort(history, is_root))
            if not is_cut:
                self._find_tours(values, proof)
            if relaxation.price(proof) or is_cut or relaxation.fit_scale():
                continue
            if may_shed:
                may_shed = False
                relaxation.shed(proof, 0.2 * (relaxation.cutoff - bound))
            elif not relaxation.is_hopeless(bound):
                return Point(value, values, bound)
        return None

    def _learn_from_root(self, proof: Proof) -> None:
        if self._root is None or proof.bound > self._root.bound:
            self._root = proof
            self.relaxation.fix(proof)
            self._run.stats["root_bound"] = self._graph.true_bound(proof.bound)
            self._report(proof.bound)

    def _effort(self, history: list[float], is_root: bool) -> int:
        """How hard to look for combs: not at all once the last rounds have gained little."""
        effort, rounds, share = _AT_ROOT if is_root else _BELOW_ROOT
        gap = min(self.relaxation.cutoff + self._graph.unit - history[-1], 0.01 * history[-1])
        is_flat = len(history) > rounds and abs(history[-1] - history[-1 - rounds]) <= share * gap
        return 0 if is_flat or len(history) > _MOST_ROUNDS else effort

    def _cut(self, values: Floats, effort: int) -> bool:
        lp = self._lp
        used = values > 1e-9
        point = self._graph.tails[lp.edges[used]], self._graph.heads[lp.edges[used]], values[used]
        cuts = self._separator.violated(*point, lp.labels, effort)
        if not cuts.size:
            return False
        slacks = left_sides(lp.labels, lp.labels.shape[1], *point) - right_sides(lp.labels)
        self._separator.pool.add(lp.remove_idle_cuts(slacks, patience=3))
        lp.add_cuts(cuts)
        self._run.stats["cuts"] += cuts.shape[1]
        return True

    def _find_tours(self, values: Floats, proof: Proof) -> None:
        """Take the LP's solution if it is a tour; else let it guide the heuristic now and then."""
        graph, lp, run = self._graph, self._lp, self._run
        if _is_whole(values):
            run.offer(self._problem.solution(graph.order(lp.edges[values > 0.5])))
        elif run.options.warm_start and lp.work >= self._next_search:
            used = np.flatnonzero(values > 1e-6)
            support = lp.edges[used[np.argsort(-values[used], kind="stable")]]
            cheap = np.argsort(proof.reduced, kind="stable")[: 4 * graph.size]
            edges = np.append(support, proof.edges[cheap])
            edges = edges[~graph.required[edges]]
            follow_edges(self._problem, run, (graph.tails[edges], graph.heads[edges]))
            self._next_search = 1.2 * lp.work + 40_000 * graph.size
        self._note_tour()

    def _note_tour(self) -> None:
        if self._run.solution is not None:
            cutoff = self._graph.cutoff(self._problem.order(self._run.solution))
            if cutoff < self.relaxation.cutoff:
                self.relaxation.cutoff = cutoff
                if self._root is not None:
                    self.relaxation.fix(self._root)

    def _report(self, bound: float) -> None:
        self._run.prove_bound(self._graph.true_bound(bound))


def _is_whole(values: Floats) -> bool:
    return bool(np.abs(values - 0.5).min() >= 0.5 - 1e-6)
