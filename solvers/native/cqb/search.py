"""A branch and bound on all threads, which can be advanced a little at a time.

It runs in rounds. In each, every thread expands its own nodes for the same amount of work; then
the best cut and the bound are reported, and threads without nodes get some. Work is counted,
in about nanoseconds, and never timed.
"""

import math

import numpy as np

from qtsp_models.limits import free_memory, require_memory
from qtsp_models.problems.partition import GraphPartition
from solvers.kernels.threads import fan_out
from solvers.native.adjacency import Sides
from solvers.native.cqb.frontier import Frontier, root_node, stack_depth
from solvers.native.cqb.instance import Instance, Singles
from solvers.native.cqb.tree import Relaxation, cut_of, pruning_bound
from solvers.runtime.run import Run

# A search that ends within this much work needs no heuristic, and so compiles none.
FIRST_TRY = 1e6
_SHORTEST_ROUND = 1e6
_LONGEST_ROUND = 1e8
_MOST_SHARED = 32
_USUAL_DEPTH = 30


class CutSearch:
    """``memory`` is the bytes for open nodes, past which the search goes depth first."""

    def __init__(
        self,
        problem: GraphPartition,
        run: Run,
        instance: Instance,
        name: str,
        bound: tuple[Relaxation, Singles],
        memory: float,
    ) -> None:
        self._problem, self._run, self._instance = problem, run, instance
        self._name = name
        self._relaxation, self._root = bound[0], root_node(instance, bound[1])
        threads, size = run.options.threads, self._root.nbytes
        require_memory(
            threads * size * (stack_depth(self._root) + 20),
            f"An exact search on {problem.n:,} vertices",
            "Use fewer threads, or solver='heuristic'.",
        )
        if problem.n > 16:
            memory = min(memory, free_memory() / 4)
        self._room = max(int(min(memory / threads / size, 2 ** min(problem.n, 40))), 1)
        self._frontiers = [self._new_frontier(self._room)]
        self._frontiers[0].add(self._root)
        self._best_cut, self._work = math.inf, 0.0
        self._rounds = 0
        self.bound = -math.inf

    def advance(self, work: float) -> None:
        """Search until the run is over or ``work`` more is done."""
        run, goal = self._run, self._work + work
        self._adopt_solution()
        while self._work < goal and not run.should_stop():
            self._share()
            busy = [frontier for frontier in self._frontiers if len(frontier)]
            budget = min(max(self._work / 16, _SHORTEST_ROUND), _LONGEST_ROUND)
            self._round(busy, budget if self._rounds else 1.0)
            self._report()
            if any(frontier.is_full for frontier in busy):
                run.halt("memory_limit")

    def forecast(self, most: float, spend: float) -> float:
        """Estimate the work of the whole search; inf if above ``most``, or ``spend`` won't tell.

        Knuth's estimate with a beam: follow a sample of each level of the tree, spread evenly over
        its bounds, in which each node stands for as many as were left out in its favour.
        """
        self._adopt_solution()
        rng, probe = np.random.default_rng(self._rounds), self._new_frontier(2)
        level, weight, total, spent, expanded = [self._root], 1.0, 0.0, 0.0, 0
        while level:
            children = []
            for node in level:
                if total > most or spent > spend or self._run.should_stop():
                    return math.inf
                probe.add(node)
                work, cut, sides = probe.explore(self._best_cut, 1.0)
                self._offer(cut, sides)
                children += [probe.remove() for _ in range(probe.queued)]
                total, spent, expanded = total + weight * work, spent + work, expanded + 1
            width = np.clip(spend * expanded / (_USUAL_DEPTH * spent + 1), 2, 8 + spend / 1e8)
            stride = max(len(children) / width, 1)
            children.sort(key=lambda node: node.bound)
            picks = np.arange(stride * rng.random(), len(children), stride)
            level, weight = [children[int(pick)] for pick in picks], weight * stride
        return total

    def _new_frontier(self, room: int) -> Frontier:
        return Frontier(self._instance, self._relaxation, self._root, room, self._run.stop)

    def _round(self, busy: list[Frontier], budget: float) -> None:
        before = sum(frontier.nodes for frontier in busy)
        outcomes = fan_out(lambda frontier: frontier.explore(self._best_cut, budget), busy)
        for work, cut, sides in outcomes:
            self._work += work
            self._offer(cut, sides)
        stats = self._run.stats
        stats["method"] = self._name
        stats["nodes"] += sum(frontier.nodes for frontier in busy) - before
        self._rounds += 1
        # On a large graph a descent outlasts a round, so only some rounds have one.
        period = 1 + int(2000 * len(self._instance.weights) / max(budget, _SHORTEST_ROUND))
        is_due = self._rounds % period == 0 and self._work > 2 * FIRST_TRY
        if is_due or self._best_cut == math.inf:
            self._offer(*busy[self._rounds % len(busy)].descend())

    def _share(self) -> None:
        """Give each idle thread every other one of the best nodes of the busiest."""
        for index in range(self._run.options.threads):
            if index < len(self._frontiers) and len(self._frontiers[index]):
                continue
            giver = max(self._frontiers, key=lambda frontier: frontier.queued)
            if len(giver) < 2 or not giver.queued:
                return
            if index == len(self._frontiers):
                self._frontiers.append(self._new_frontier(self._room))
            nodes = [giver.remove() for _ in range(min(giver.queued, _MOST_SHARED))]
            for place, node in enumerate(nodes):
                (giver if place % 2 else self._frontiers[index]).add(node)

    def _adopt_solution(self) -> None:
        if self._run.solution is not None:
            sides = self._problem.members(self._run.solution).astype(np.int8)
            self._best_cut = min(self._best_cut, cut_of(self._instance, sides))

    def _offer(self, cut: float, sides: Sides) -> None:
        if cut < self._best_cut:
            self._best_cut = cut
            self._run.offer(self._problem.solution(sides))

    def _report(self) -> None:
        instance, run = self._instance, self._run
        least = min(frontier.least_bound() for frontier in self._frontiers)
        exhausted = least >= pruning_bound(instance.integral, self._best_cut)
        self.bound = self._best_cut * instance.unit if exhausted else instance.for_user(least)
        if self._rounds == 1 and self.bound > run.stats.get("root_bound", -math.inf):
            run.stats["root_bound"] = self.bound
        if exhausted:
            run.prove_exhausted()
        else:
            run.prove_bound(self.bound)
