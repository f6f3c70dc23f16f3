"""Depth-first search along a sweep of the graph, which remembers the subproblems that failed.

What is left to solve depends only on the undecided edges and on how the ends of the paths are
paired. If the sweep's front is narrow there are few such states, and the search is a dynamic
program, linear in the size of the graph. A state is known by a random 128-bit fingerprint.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.heap import new_heap, put, take
from solvers.kernels.inner import inner
from solvers.kernels.jit import kernel, lean_kernel
from solvers.native.circuit.graph import Edges
from solvers.native.circuit.paths import (
    DECIDED,
    EXHAUSTED,
    FOLLOWED,
    FOUND,
    OPEN,
    WORK,
    Paths,
    across,
    choose,
    follow_next,
    no_paths,
    undo_last,
    use_needed_edges,
)

_MOST_STATES = 2**23


class Memory(NamedTuple):
    edge_keys: Ints  # two random words for each edge
    vertex_keys: Ints
    prints: Ints  # the fingerprint of the state at each length of the trail
    choices: Ints  # for each open choice: the length of the trail, and the place in the sweep
    failed: Ints  # a hash table of fingerprints, in which the newer replaces the older


class Sweep:
    """A search that can be continued."""

    def __init__(self, graph: Edges, random: np.random.Generator) -> None:
        self.paths, self._random = no_paths(graph), random
        edges = len(graph.ends)
        keys = random.integers(-(2**63), 2**63, size=(edges + graph.n, 2))
        prints, choices = np.zeros((2, edges + 1, 2), np.int64)
        prints[0] = 1  # 0 marks an empty slot
        self._memory = Memory(keys[:edges], keys[edges:], prints, choices, _table(0))
        self._state = OPEN if use_needed_edges(self.paths) else EXHAUSTED

    def advance(self, work: int, stop: NDArray[np.uint8]) -> int:
        """Follow about ``work`` literals on a new sweep, and return OPEN, FOUND or EXHAUSTED."""
        if self._state == OPEN:
            if len(self._memory.failed) < min(work // 8, _MOST_STATES):
                self._memory = self._memory._replace(failed=_table(work // 8))
            sweep = self._narrowest(work // (16 * len(self.paths.trail)), stop)
            goal = int(self.paths.counts[WORK]) + work
            self._state = _descend(self.paths, self._memory, sweep, goal, stop)
        return self._state

    def _narrowest(self, tries: int, stop: NDArray[np.uint8]) -> Ints:
        best, least = self.paths.trail, math.inf
        for _ in range(max(tries, 1)):
            sweep, states = narrow_sweep(self.paths, self._random.random(len(self.paths.mate)))
            if states < least:
                best, least = sweep, states
            if stop[0]:
                break
        return best


def _table(states: int) -> Ints:
    return np.zeros((min(2 ** states.bit_length(), _MOST_STATES), 2), np.int64)


@kernel
def narrow_sweep(paths: Paths, noise: Floats) -> tuple[Ints, float]:
    """Order the edges by always taking the vertex that widens the front least, the oldest first.

    Also return a measure of the number of states: ln Σ exp(edges in the front / 2).
    """
    n = len(noise)
    sweep, waiting = np.empty(len(paths.trail), np.int64), new_heap(n)
    growth, done = np.empty(n, np.int64), np.zeros(n, np.bool_)
    for vertex in range(n):
        growth[vertex] = paths.first[vertex + 1] - paths.first[vertex]
        put(waiting, vertex, n + noise[vertex])
    count, front, states = 0, 0, 0.0
    for step in range(n):
        vertex = take(waiting)
        done[vertex] = True
        front += growth[vertex]
        states = np.logaddexp(states, front / 2)
        for edge in paths.incident[paths.first[vertex] : paths.first[vertex + 1]]:
            other = across(paths, edge, vertex)
            if not done[other]:
                sweep[count] = edge
                count += 1
                growth[other] -= 2
                put(waiting, other, growth[other] + (step + noise[other]) / n)
    return sweep, states


@lean_kernel
def _descend(paths: Paths, memory: Memory, sweep: Ints, goal: int, stop: NDArray[np.uint8]) -> int:
    """Use, and failing that drop, each edge in turn. If the state stays OPEN, undo all choices."""
    counts, choices, prints = paths.counts, memory.choices, memory.prints
    depth = place = 0
    while True:
        if _propagate(paths, memory) and not _has_failed(memory, counts[DECIDED]):
            if counts[DECIDED] == len(sweep):
                return FOUND
            while paths.truth[2 * sweep[place]] != 0:
                place += 1
            choices[depth, 0], choices[depth, 1] = counts[DECIDED], place
            depth += 1
            choose(paths, 2 * sweep[place])
            continue
        while depth > 0 and paths.trail[choices[depth - 1, 0]] & 1:
            depth -= 1
            length = choices[depth, 0]
            slot = _slot(memory, length)
            memory.failed[slot, 0], memory.failed[slot, 1] = prints[length, 0], prints[length, 1]
        if depth == 0:
            return EXHAUSTED
        giving_up = counts[WORK] >= goal or stop[0] != 0
        while counts[DECIDED] > choices[0 if giving_up else depth - 1, 0]:
            undo_last(paths)
        if giving_up:
            return OPEN
        place = choices[depth - 1, 1]
        choose(paths, 2 * sweep[place] + 1)


@inner
def _propagate(paths: Paths, memory: Memory) -> bool:
    """Follow the new literals. A fingerprint is the XOR of the decided edges' and paths' keys."""
    while paths.counts[FOLLOWED] < paths.counts[DECIDED]:
        length = paths.counts[FOLLOWED]
        if not follow_next(paths):
            return False
        edge, dropped = divmod(paths.trail[length], 2)
        for word in range(2):
            change = memory.edge_keys[edge, word]
            if not dropped:
                a, b = paths.joined[edge, 0], paths.joined[edge, 1]
                change ^= _path_key(memory, a, b, word)
                change ^= _path_key(memory, a, paths.ends[edge, 0], word)
                change ^= _path_key(memory, b, paths.ends[edge, 1], word)
            memory.prints[length + 1, word] = memory.prints[length, word] ^ change
    return True


@inner
def _path_key(memory: Memory, a: int, b: int, word: int) -> int:
    """A random word for the path from a to b, by scrambling the sum of their own."""
    key: int = memory.vertex_keys[a, word] + memory.vertex_keys[b, word]
    for _ in range(3):
        key = (key ^ ((key >> 32) & 0xFFFFFFFF)) * 0x2545F4914F6CDD1D
    return 0 if a == b else key


@inner
def _slot(memory: Memory, length: int) -> int:
    slot: int = (memory.prints[length, 0] >> 32) & (len(memory.failed) - 1)
    return slot


@inner
def _has_failed(memory: Memory, length: int) -> bool:
    known, state = memory.failed[_slot(memory, length)], memory.prints[length]
    return bool(known[0] == state[0] and known[1] == state[1])
