"""Two exact searches in turns, each with twice the work of its last turn."""

from functools import cached_property

import numpy as np

from qtsp_models.limits import require_memory
from qtsp_models.problems.cycle import HamiltonianCycle
from solvers.native.circuit.graph import tour_digraph, tour_solution, undirected
from solvers.native.circuit.learning import Learning
from solvers.native.circuit.paths import EXHAUSTED, FOUND, NODES, closed_cycle
from solvers.native.circuit.sweep import Sweep
from solvers.runtime.run import Run

_FIRST_WORK = 2**15
_FIRST_TURNS = 4
# A literal takes about this many times longer to follow where there are clauses to watch.
_LEARNING_COST = 4


class CircuitSearch:
    """Finds a cycle or proves that there is none, if it is given enough turns."""

    def __init__(self, problem: HamiltonianCycle, run: Run) -> None:
        self._problem, self._run = problem, run
        self._graph = undirected(tour_digraph(problem), problem.symmetric)
        edges = len(self._graph.ends)
        require_memory(500 * edges, f"The search of {edges:,} edges", "Free some memory.")
        self._random = np.random.default_rng(run.options.seed)
        self._sweep = Sweep(self._graph, self._random)
        self._work = _FIRST_WORK + 16 * edges
        self._nodes = 0

    @cached_property
    def _learning(self) -> Learning:
        """Made on first use, so that a graph that the sweep settles at once never compiles it."""
        return Learning(self._graph, self._random)

    def take_turns(self, turns: int) -> None:
        for _ in range(turns):
            if not self._run.should_stop():
                self._advance(self._sweep, self._work)
            if not self._run.should_stop():
                self._advance(self._learning, self._work // _LEARNING_COST)
            self._work *= 2

    def _advance(self, search: Sweep | Learning, work: int) -> None:
        run, counts = self._run, search.paths.counts
        self._nodes -= int(counts[NODES])
        state = search.advance(work, run.stop)
        self._nodes += int(counts[NODES])
        run.stats["nodes"] = self._nodes
        if state == FOUND:
            run.offer(tour_solution(self._problem, closed_cycle(search.paths)))
            run.prove_exhausted()
        elif state == EXHAUSTED:
            run.prove_exhausted("An exhaustive search found no Hamiltonian cycle.")


def first_solution(problem: HamiltonianCycle, run: Run) -> None:
    """A short search. Any proof that there is no cycle is left to the solver that was asked."""
    with run.aside(problem) as side:
        CircuitSearch(problem, side).take_turns(_FIRST_TURNS)
    if side.solution is not None:
        run.offer(side.solution)
