"""From a clash to a clause that rules its cause out (the first unique implication point)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Bools, Ints
from solvers.kernels.inner import inner
from solvers.native.circuit.activity import Activity, reward
from solvers.native.circuit.clauses import HEADER, LENGTH, Clauses
from solvers.native.circuit.paths import (
    CHOSEN,
    CLASH,
    CLASH_REASON,
    DECIDED,
    EARLY,
    FULL,
    LEVEL,
    NEEDED,
    Paths,
    across,
    as_int64,
    onward,
)


class Lesson(NamedTuple):
    """Room to work in. The flags are all False between calls."""

    literals: NDArray[np.int32]  # the learnt clause
    causes: Ints
    seen: Bools  # for each edge
    level_seen: Bools


def empty_lesson(edges: int) -> Lesson:
    seen, level_seen = np.zeros((2, edges + 1), np.bool_)
    return Lesson(np.empty(edges + 1, np.int32), np.empty(edges + 1, np.int64), seen, level_seen)


@inner
def _explain(paths: Paths, clauses: Clauses, edge: int, reason: int, lesson: Lesson) -> int:
    """Write the edges whose states decided ``edge`` into ``causes``, and return their number."""
    index, kind, count = reason >> 2, reason & 3, 0
    causes = lesson.causes
    if kind == FULL:
        causes[0], causes[1], count = paths.links[index, 0], paths.links[index, 1], 2
    elif kind == NEEDED:
        for place in range(paths.first[index], paths.first[index + 1]):
            if paths.truth[2 * paths.incident[place]] < 0:
                causes[count] = paths.incident[place]
                count += 1
    elif kind == EARLY:
        vertex, goal, link = index, across(paths, edge, index), paths.links[index, 0]
        while vertex != goal:
            causes[count] = link
            count += 1
            vertex = across(paths, link, vertex)
            link = onward(paths, link, vertex)
    else:
        for place in range(index + HEADER, index + HEADER + clauses.store[index + LENGTH]):
            causes[count] = clauses.store[place] >> 1
            count += 1
    return count


@inner
def learn(paths: Paths, clauses: Clauses, activity: Activity, lesson: Lesson) -> int:
    """Write a clause of false literals, only the first from this level. Return its length."""
    literals, causes, seen = lesson.literals, lesson.causes, lesson.seen
    edge = paths.counts[CLASH] >> 1
    count = _explain(paths, clauses, edge, paths.counts[CLASH_REASON], lesson)
    causes[count] = edge
    count += 1
    length, pending, place, resolved = 1, 0, paths.counts[DECIDED], -1
    while True:
        for cause in causes[:count]:
            if cause != resolved and not seen[cause] and paths.level[cause] > 0:
                seen[cause] = True
                reward(activity, cause)
                if paths.level[cause] == paths.counts[LEVEL]:
                    pending += 1
                else:
                    literals[length] = 2 * cause + (paths.truth[2 * cause] > 0)
                    length += 1
        place -= 1
        while not seen[paths.trail[place] >> 1]:
            place -= 1
        resolved = paths.trail[place] >> 1
        seen[resolved] = False
        pending -= 1
        if pending == 0:
            literals[0] = paths.trail[place] ^ 1
            return _shorten(paths, clauses, lesson, length)
        count = _explain(paths, clauses, resolved, paths.reason[resolved], lesson)


@inner
def _shorten(paths: Paths, clauses: Clauses, lesson: Lesson, length: int) -> int:
    """Leave out each literal that the others imply, and clear ``seen``."""
    literals, kept = lesson.literals, 1
    for place in range(1, length):
        edge = as_int64(literals[place] >> 1)
        # A whole path is seldom implied, and slow to walk.
        needed = paths.reason[edge] == CHOSEN or paths.reason[edge] & 3 == EARLY
        if not needed:
            count = _explain(paths, clauses, edge, paths.reason[edge], lesson)
            for cause in lesson.causes[:count]:
                needed |= not lesson.seen[cause] and paths.level[cause] > 0
        if needed:
            literals[kept], literals[place] = literals[place], literals[kept]
            kept += 1
    for place in range(1, length):
        lesson.seen[literals[place] >> 1] = False
    return kept


@inner
def rank(paths: Paths, lesson: Lesson, length: int) -> tuple[int, int]:
    """Put the newest of the other literals second. Return its level, and the number of levels."""
    literals, newest, spread = lesson.literals, 0, 1
    for place in range(1, length):
        level = paths.level[literals[place] >> 1]
        spread += not lesson.level_seen[level]
        lesson.level_seen[level] = True
        if level > newest:
            newest = level
            literals[1], literals[place] = literals[place], literals[1]
    for place in range(1, length):
        lesson.level_seen[paths.level[literals[place] >> 1]] = False
    return newest, spread
