"""A partial Hamiltonian cycle as disjoint paths, and what follows from each choice of an edge.

Three rules keep it extensible, and each decided edge remembers the rule and the vertex behind it:

- FULL: a vertex with two used edges drops its others;
- NEEDED: a vertex with only two edges left uses both;
- EARLY: the edge between the ends of a path is dropped, unless the path holds every vertex.

The literal 2·e says that edge e is used, and 2·e + 1 that it is dropped.
"""

from typing import Any, NamedTuple

import numpy as np

from qtsp_models.arrays import Ints
from solvers.kernels.inner import inner
from solvers.kernels.jit import kernel, lean_kernel
from solvers.native.circuit.graph import Edges

# A reason is 4·index + kind. The index is a vertex, or the address of a learnt clause.
FULL, NEEDED, EARLY, CLAUSE = range(4)
CHOSEN = -1
# The entries of Paths.counts.
DECIDED, FOLLOWED, USED, LEVEL, CLASH, CLASH_REASON = range(6)
# And two that only grow: the literals followed, and the edges chosen.
WORK, NODES = 6, 7
# The state of a search.
OPEN, FOUND, EXHAUSTED = range(3)

# Numba would compile a kernel again for a constant argument, or a narrower one.
as_int64: Any = np.int64


class Paths(NamedTuple):
    ends: Ints  # the two vertices of each edge
    first: Ints  # where each vertex's edges begin in incident
    incident: Ints
    truth: Ints  # of each literal: 1, −1, or 0 while its edge is undecided
    level: Ints  # the number of choices made when each edge was decided
    reason: Ints
    trail: Ints  # the true literals, oldest first
    left: Ints  # each vertex's number of edges that are not dropped
    degree: Ints  # and of those that are used,
    links: Ints  # which are these
    mate: Ints  # the other end of the path that ends at a vertex
    joined: Ints  # the ends of the path that each used edge made
    counts: Ints


def no_paths(graph: Edges) -> Paths:
    """The state in which no edge is decided."""
    n, m = graph.n, len(graph.ends)
    left = np.bincount(graph.ends.ravel(), minlength=n)
    return Paths(
        ends=graph.ends,
        first=np.concatenate([[0], left.cumsum()]),
        incident=graph.ends.ravel().argsort(kind="stable") // 2,
        truth=np.zeros(2 * m, np.int64),
        level=np.zeros(m, np.int64),
        reason=np.zeros(m, np.int64),
        trail=np.zeros(m, np.int64),
        left=left,
        degree=np.zeros(n, np.int64),
        links=np.zeros((n, 2), np.int64),
        mate=np.arange(n),
        joined=np.zeros((m, 2), np.int64),
        counts=np.zeros(8, np.int64),
    )


@lean_kernel
def use_needed_edges(paths: Paths) -> bool:
    """Apply NEEDED to the graph as it is given. Like all that follows, False means a clash."""
    for vertex in range(len(paths.left)):
        if paths.left[vertex] <= 2 and not _use_rest(paths, vertex):
            return False
    return True


@inner
def decide(paths: Paths, literal: int, reason: int) -> bool:
    """Make a literal true. `follow_next` draws the consequences later."""
    counts = paths.counts
    if paths.truth[literal] < 0:
        counts[CLASH], counts[CLASH_REASON] = literal, reason
        return False
    if paths.truth[literal] == 0:
        paths.truth[literal], paths.truth[literal ^ 1] = 1, -1
        paths.level[literal >> 1], paths.reason[literal >> 1] = counts[LEVEL], reason
        paths.trail[counts[DECIDED]] = literal
        counts[DECIDED] += 1
    return True


@inner
def choose(paths: Paths, literal: int) -> None:
    """Make a literal of an undecided edge true, for no reason."""
    paths.counts[NODES] += 1
    decide(paths, literal, as_int64(CHOSEN))


@inner
def follow_next(paths: Paths) -> bool:
    """Apply the rules to the oldest literal that they have not seen."""
    literal = paths.trail[paths.counts[FOLLOWED]]
    paths.counts[FOLLOWED] += 1
    paths.counts[WORK] += 1
    edge = literal >> 1
    u, v = paths.ends[edge, 0], paths.ends[edge, 1]
    if literal & 1:
        paths.left[u] -= 1
        paths.left[v] -= 1
        return (paths.left[u] > 2 or _use_rest(paths, u)) and (
            paths.left[v] > 2 or _use_rest(paths, v)
        )
    a, b = paths.mate[u], paths.mate[v]
    paths.joined[edge, 0], paths.joined[edge, 1] = a, b
    paths.mate[a], paths.mate[b] = b, a
    paths.counts[USED] += 1
    for vertex in (u, v):
        paths.links[vertex, paths.degree[vertex]] = edge
        paths.degree[vertex] += 1
    if not (_drop_rest(paths, u) and _drop_rest(paths, v)):
        return False
    if paths.counts[USED] < len(paths.mate) - 1:
        for place in range(paths.first[a], paths.first[a + 1]):
            closing = paths.incident[place]
            if closing != edge and across(paths, closing, a) == b:
                return decide(paths, 2 * closing + 1, 4 * a + EARLY)
    return True


@inner
def _use_rest(paths: Paths, vertex: int) -> bool:
    kept, dropped = 0, -1
    for place in range(paths.first[vertex], paths.first[vertex + 1]):
        literal = 2 * paths.incident[place]
        if paths.truth[literal] < 0:
            dropped = literal
        else:
            kept += 1
    if kept < 2:
        paths.counts[CLASH], paths.counts[CLASH_REASON] = dropped, 4 * vertex + NEEDED
        return False
    for place in range(paths.first[vertex], paths.first[vertex + 1]):
        if paths.truth[2 * paths.incident[place]] == 0:
            decide(paths, 2 * paths.incident[place], 4 * vertex + NEEDED)
    return True


@inner
def _drop_rest(paths: Paths, vertex: int) -> bool:
    if paths.degree[vertex] == 2:
        for place in range(paths.first[vertex], paths.first[vertex + 1]):
            edge = paths.incident[place]
            is_link = edge == paths.links[vertex, 0] or edge == paths.links[vertex, 1]
            if not is_link and not decide(paths, 2 * edge + 1, 4 * vertex + FULL):
                return False
    return True


@inner
def undo_last(paths: Paths) -> int:
    """Take back the newest literal, and return it."""
    counts = paths.counts
    counts[DECIDED] -= 1
    literal: int = paths.trail[counts[DECIDED]]
    paths.truth[literal] = paths.truth[literal ^ 1] = 0
    if counts[FOLLOWED] > counts[DECIDED]:
        counts[FOLLOWED] -= 1
        edge = literal >> 1
        for side in range(2):
            vertex = paths.ends[edge, side]
            if literal & 1:
                paths.left[vertex] += 1
            else:
                paths.degree[vertex] -= 1
                paths.mate[paths.joined[edge, side]] = vertex
        counts[USED] -= 1 - (literal & 1)
    return literal


@inner
def across(paths: Paths, edge: int, vertex: int) -> int:
    """The other end of an edge."""
    other: int = paths.ends[edge, 0] + paths.ends[edge, 1] - vertex
    return other


@inner
def onward(paths: Paths, edge: int, vertex: int) -> int:
    """The other used edge at a full vertex."""
    other: int = paths.links[vertex, 0] + paths.links[vertex, 1] - edge
    return other


@kernel
def closed_cycle(paths: Paths) -> Ints:
    """The vertices of a complete cycle, in the direction of the arcs if the graph has any."""
    cycle = np.empty(len(paths.mate), np.int64)
    # In a digraph vertex 0 is an exit, and the edges of arcs have the lowest numbers.
    vertex, edge = 0, min(paths.links[0, 0], paths.links[0, 1])
    for place in range(len(cycle)):
        cycle[place] = vertex
        vertex = across(paths, edge, vertex)
        edge = onward(paths, edge, vertex)
    return cycle
