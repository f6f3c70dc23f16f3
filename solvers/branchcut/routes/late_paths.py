"""Cuts against paths that arrive late: Ascheuer, Fischetti and Grötschel's tournament constraints.

If the path p_0, …, p_k is late even when it leaves p_0 at the earliest, then

    Σ_{i < j} x(p_i, p_j) ≤ k − 1,

since k arcs that all run forwards among those stops are the path itself.
"""

from collections.abc import Iterator

import numpy as np

from qtsp_models.arrays import Floats, Ints
from solvers.branchcut.routes.columns import RouteColumns
from solvers.branchcut.routes.rows import NO_HEAD, NO_TAIL, Cuts

_LEAST_VIOLATION = 0.02
_MOST_STEPS_FOR_A_STOP = 3


def late_path_cuts(columns: RouteColumns, tails: Ints, heads: Ints, values: Floats) -> Cuts:
    """The constraints that these arcs' values break."""
    size = columns.problem.size
    onward: list[dict[int, float]] = [{} for _ in range(size)]
    inward: list[dict[int, float]] = [{} for _ in range(size)]
    for tail, head, value in zip(tails.tolist(), heads.tolist(), values.tolist(), strict=True):
        onward[tail][head] = inward[head][tail] = value
    paths = [path for stop in range(size) for path in _late_paths(columns, onward, inward, stop)]
    # A late path makes any longer one that ends with it late too, and its own cut is the stronger.
    known = set(paths)
    paths = [path for path in paths if known.isdisjoint(path[i:] for i in range(1, len(path)))]
    low, high = (np.full((len(paths), size), none, np.int16) for none in (NO_TAIL, NO_HEAD))
    for row, path in enumerate(paths):
        low[row, list(path[:-1])] = np.arange(len(path) - 1)
        high[row, list(path[1:])] = np.arange(1, len(path))
    upper = np.array([len(path) - 2.0 for path in paths])
    return Cuts(
        np.full(len(paths), -np.inf), upper, low, high, np.zeros(low.shape, np.bool_), columns
    )


def _late_paths(
    columns: RouteColumns,
    onward: list[dict[int, float]],
    inward: list[dict[int, float]],
    first: int,
) -> Iterator[tuple[int, ...]]:
    """Depth first, for as long as a path's arcs and their chords fall short by less than 1."""
    demands = columns.demands
    stack: list[tuple[tuple[int, ...], float, float]] = [((first,), demands.earliest[first], 0.0)]
    for _ in range(_MOST_STEPS_FOR_A_STOP * len(onward)):
        if not stack:
            return
        path, time, shortfall = stack.pop()
        for head in onward[path[-1]]:
            short = shortfall + 1 - sum(x for tail, x in inward[head].items() if tail in path)
            if short > 1 - _LEAST_VIOLATION or (head in path and head != demands.start):
                continue
            arrival = time + demands.duration[path[-1], head]
            if arrival > demands.latest[head]:
                yield *path, head
            elif head != demands.start and arrival > demands.earliest[head]:
                stack.append(((*path, head), arrival, short))  # After a wait, begin anew there.
