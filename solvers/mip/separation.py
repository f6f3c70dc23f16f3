"""Find the lazy constraints that a point breaks: subtours, and the user's own."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from qtsp_models.arrays import Bools, Floats, Sparse
from qtsp_models.core.program import LazyTour, Program, Row
from qtsp_models.lazy import load
from solvers.runtime import clock

_SUPPORT = 1e-5
_VIOLATION = 2e-6
# SciPy's flows are whole numbers of 32 bits.
_FLOW_UNITS = 2**28


def broken_rows(program: Program, x: Floats) -> list[Row]:
    """Rows that cut x off. If there are none, x breaks no lazy constraint, or breaks another.

    The user's routines see only candidates: points that are whole and keep everything else.
    """
    rows = [row for tour in program.tours for row in _subtour_rows(tour, x)]
    if rows or not program.separators:
        return rows
    rounded = np.where(program.integer, np.rint(x), x) + 0.0
    if np.any(abs(rounded - x) > _SUPPORT) or not program.is_feasible(rounded):
        return []
    found = (_normalised(row) for separate in program.separators for row in separate(rounded))
    return [row for row in found if _breaks(row, rounded, program.integer)]


def signature(row: Row) -> tuple[Any, ...]:
    """What equal rows have in common."""
    return row.columns.tobytes(), row.weights.tobytes(), row.lower, row.upper


def stacked(rows: Sequence[Row], width: int) -> tuple[Sparse, Floats, Floats]:
    """A and the two sides of the rows."""
    columns, weights, lower, upper = zip(*rows, strict=True)
    entries = np.concatenate(weights), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
    return sp.csr_array(entries, shape=(len(rows), width)), np.array(lower), np.array(upper)


def _normalised(row: Row) -> Row:
    """Tiny coefficients would vanish in a solver's tolerance."""
    largest = np.abs(row.weights).max(initial=0.0)
    factor = 2.0 ** (1 - np.frexp(largest)[1]) if 0 < largest < 1 else 1.0
    return Row(row.columns, factor * row.weights, factor * row.lower, factor * row.upper)


def _breaks(row: Row, x: Floats, integer: Bools) -> bool:
    """Whole numbers leave no excuse but rounding; other values have a solver's tolerance."""
    values = x[row.columns]
    errors = np.where(integer[row.columns], 1e-11 * abs(values), 1e-6 * np.maximum(abs(values), 1))
    activity = row.weights @ values
    excess = max(row.lower - activity, activity - row.upper)
    return bool(excess > 1e-12 + abs(row.weights) @ errors)


def _subtour_rows(tour: LazyTour, x: Floats) -> Iterator[Row]:
    """Σ_{i,j ∈ S} x_ij ≤ Σ_{i ∈ S} v_i − v_k − v_l + 1, for the most visited k ∈ S and l ∉ S."""
    arcs, visits = tour.arcs, tour.visits(x)
    preferred = visits + arcs.mandatory * _SUPPORT
    for side in _light_sets(tour, x[tour.columns], visits):
        inside = side if 2 * side.sum() + side[0] <= arcs.n else ~side
        counted = inside.astype(np.float64)
        for part in inside, ~inside:
            counted[np.argmax(np.where(part, preferred, -1.0))] -= 1
        optional = [stop for stop in tour.visit if counted[stop]]
        within = tour.columns[inside[arcs.tails] & inside[arcs.heads]]
        listed = np.r_[within, [tour.visit[stop] for stop in optional]].astype(np.int64)
        # Several arcs or stops may share a variable.
        columns, places = np.unique(listed, return_inverse=True)
        weights = np.bincount(places, np.r_[np.ones(len(within)), -counted[optional]])
        most = float(counted[arcs.mandatory].sum() + 1)
        # A point from a solver's heuristic may break the degree equations instead.
        if weights @ x[columns] > most + _VIOLATION:
            yield Row(columns, weights.astype(np.float64), -np.inf, most)


def _light_sets(tour: LazyTour, values: Floats, visits: Floats) -> list[Bools]:
    """Sets of stops that too little enters and leaves; none only if there is no such set."""
    arcs, used = tour.arcs, values > _SUPPORT
    is_whole = values[used].min(initial=1.0) >= 1 - _SUPPORT / 2
    if not (is_whole or tour.visit):
        subsets = _minimum_cuts()(arcs.n, arcs.tails, arcs.heads, values, _SUPPORT)
        return [np.bincount(subset, minlength=arcs.n) > 0 for subset in subsets]
    entries = values[used], (arcs.tails[used], arcs.heads[used])
    support = sp.csr_array(entries, shape=(arcs.n, arcs.n))
    if not is_whole:
        return list(_light_flows(support + support.T, visits))
    component = connected_components(support, directed=False)[1]
    parts = [component == label for label in np.unique(component[visits > _SUPPORT])]
    return parts[len(parts) <= 2 :]  # Two parts make one cut.


@cache
def _minimum_cuts() -> Any:
    with clock.paused():  # It brings Numba, which most models never need.
        return load("solvers.kernels.mincut:violated_subsets")


def _light_flows(weights: Sparse, visits: Floats) -> Iterator[Bools]:
    """Each cut between stops k and l must weigh 2(v_k + v_l − 1).

    If one is too light, so is one with the most visited stop as l. So n flows find it.
    """
    capacity = sp.csr_array(weights.minimum(2.0) * _FLOW_UNITS).astype(np.int32)
    root = int(np.argmax(visits))
    needed = 2 * (visits + visits[root] - 1) - _SUPPORT
    needed[root] = 0.0
    for stop in np.argsort(-visits).tolist():
        if needed[stop] > 0:
            flow = maximum_flow(capacity, stop, root)
            if flow.flow_value < needed[stop] * _FLOW_UNITS:
                reached = breadth_first_order(capacity > flow.flow, stop, return_predecessors=False)
                needed[reached] = 0.0
                yield np.isin(np.arange(len(visits)), reached)
