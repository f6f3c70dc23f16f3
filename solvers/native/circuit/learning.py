"""Search with clause learning and restarts, as in a SAT solver, for graphs of any shape."""

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Ints
from solvers.kernels.heap import take
from solvers.kernels.inner import inner
from solvers.kernels.jit import lean_kernel
from solvers.native.circuit.activity import Activity, decay, enqueue, first_activity
from solvers.native.circuit.clauses import (
    HEADER,
    Clauses,
    add_clause,
    best_clauses,
    follow_clauses,
    no_clauses,
)
from solvers.native.circuit.graph import Edges
from solvers.native.circuit.lesson import Lesson, empty_lesson, learn, rank
from solvers.native.circuit.paths import (
    CLAUSE,
    DECIDED,
    EXHAUSTED,
    FOLLOWED,
    FOUND,
    LEVEL,
    OPEN,
    WORK,
    Paths,
    as_int64,
    choose,
    decide,
    follow_next,
    no_paths,
    undo_last,
    use_needed_edges,
)

_CLASHES_PER_RESTART = 64
_FIRST_ROOM, _MOST_ROOM = 2**17, 2**23


class Learning:
    """A search that can be continued."""

    def __init__(self, graph: Edges, random: np.random.Generator) -> None:
        edges = len(graph.ends)
        self.paths = no_paths(graph)
        self._clauses = no_clauses(edges, _FIRST_ROOM + 8 * edges)
        # Edges at vertices of low degree come first, as these have the least choice.
        degrees = self.paths.left[graph.ends].sum(axis=1)
        self._activity = first_activity(1 / (degrees + random.random(edges)))
        self._lesson = empty_lesson(edges)
        self._wishes = 2 * np.arange(edges)
        self._restarts = 0
        self._state = OPEN if use_needed_edges(self.paths) else EXHAUSTED

    def advance(self, work: int, stop: NDArray[np.uint8]) -> int:
        """Follow about ``work`` more literals, and return OPEN, FOUND or EXHAUSTED."""
        paths = self.paths
        goal = paths.counts[WORK] + work
        while self._state == OPEN and paths.counts[WORK] < goal and not stop[0]:
            if _is_full(self._clauses):
                room = len(self._clauses.store)
                self._clauses = best_clauses(self._clauses, room + (room < _MOST_ROOM) * room // 16)
            self._restarts += 1
            # 1, 2, 1, 4, 1, 2, 1, 8, ...: mostly short runs, and now and then a long one.
            clashes = _CLASHES_PER_RESTART * min(self._restarts & -self._restarts, 64)
            self._state = _descend(
                paths, self._clauses, self._activity, self._lesson, self._wishes, clashes, stop
            )
        return self._state


@lean_kernel
def _descend(
    paths: Paths,
    clauses: Clauses,
    activity: Activity,
    lesson: Lesson,
    wishes: Ints,
    clashes: int,
    stop: NDArray[np.uint8],
) -> int:
    """Search from level 0 and, if the state is OPEN after so many ``clashes``, return there."""
    counts = paths.counts
    while clashes > 0 and not stop[0] and not _is_full(clauses):
        if not _propagate(paths, clauses):
            if counts[LEVEL] == 0:
                return EXHAUSTED
            length = learn(paths, clauses, activity, lesson)
            level, spread = rank(paths, lesson, length)
            _retreat(paths, activity, wishes, level)
            # A single literal holds at level 0, where no reason is ever asked for.
            address = add_clause(clauses, lesson.literals[:length], spread) if length > 1 else 0
            decide(paths, as_int64(lesson.literals[0]), 4 * address + CLAUSE)
            decay(activity)
            clashes -= 1
        elif counts[DECIDED] == len(paths.trail):
            return FOUND
        else:
            edge = take(activity.heap)
            while paths.truth[2 * edge] != 0:
                edge = take(activity.heap)
            counts[LEVEL] += 1
            choose(paths, wishes[edge])
    _retreat(paths, activity, wishes, as_int64(0))
    return OPEN


@inner
def _propagate(paths: Paths, clauses: Clauses) -> bool:
    while paths.counts[FOLLOWED] < paths.counts[DECIDED]:
        literal = paths.trail[paths.counts[FOLLOWED]]
        if not (follow_next(paths) and follow_clauses(clauses, paths, literal ^ 1)):
            return False
    return True


@inner
def _retreat(paths: Paths, activity: Activity, wishes: Ints, level: int) -> None:
    """Undo the levels above ``level``. When an edge is next chosen, it gets the same state."""
    counts = paths.counts
    while counts[DECIDED] > 0 and paths.level[paths.trail[counts[DECIDED] - 1] >> 1] > level:
        literal = undo_last(paths)
        wishes[literal >> 1] = literal
        enqueue(activity, literal >> 1)
    counts[LEVEL] = level


@lean_kernel
def _is_full(clauses: Clauses) -> bool:
    """Whether the longest possible clause might not fit."""
    return bool(clauses.end[0] + HEADER + len(clauses.watches) // 2 > len(clauses.store))
