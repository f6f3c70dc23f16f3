"""The time windows and precedences that hand-written big-M rows amount to.

Rows z_j ≥ z_i + d_ij − M (1 − x_ij) make z a clock, whether it counts time, load or position. Its
bounds are then windows, d the travel times, and a row z_b > z_a a precedence. The search and the
proofs for those rules are far stronger than anything that reads the rows one by one.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from qtsp_models.arrays import Floats, Ints, Sparse, is_integral
from qtsp_models.problems.closed import closed_twin
from qtsp_models.problems.tour import TourProblem
from solvers.sided.schedule import Arrangement


class Implied(NamedTuple):
    """A problem on the same stops, and whether every tour that keeps the rows keeps its rules."""

    problem: TourProblem
    is_relaxation: bool


class _Differences(NamedTuple):
    """For each row: z[later] − z[earlier] ≥ (b − its arcs' terms) / unit.

    A variable −1 stands for 0. Both are −1 for a row of another form.
    """

    later: Ints
    earlier: Ints
    unit: Floats


def implied_rules(problem: TourProblem, arranged: Arrangement) -> Implied | None:
    """None if no clock runs through most of the stops."""
    rows, owner, floors, _ = arranged
    size, root = problem.size, rows.root
    Z = sp.csr_array((rows.weights, rows.columns, rows.starts), (len(rows.b), len(owner)))
    by_arc = sp.csr_array(
        (rows.arc_weights, rows.arc_rows, rows.arc_starts), (size**2, len(rows.b))
    )
    differences, entries = _differences(Z), by_arc.tocoo()
    is_switch = (entries.data < 0) & (by_arc.maximum(0).sum(axis=0) == 0)[entries.col]
    arcs, row = entries.row[is_switch].astype(np.int64), entries.col[is_switch]
    (tails, heads), (later, earlier, unit) = np.divmod(arcs, size), (x[row] for x in differences)
    lags, stop_of = (rows.b[row] - entries.data[is_switch]) / unit, np.append(owner, -1)
    steps = (stop_of[later] == heads) & (stop_of[earlier] == tails) & (heads != root)
    clock = _clock(later[steps], earlier[steps], owner, size, root)
    timed = clock >= 0
    if 2 * timed.sum() < size or np.isinf(floors[clock[timed]]).any():
        return None

    zero = rows.least[clock[timed]].min()
    opens = np.where(timed, rows.least[clock] - zero, 0.0)
    closes = np.where(timed, rows.most[clock] - zero, np.inf)
    # A row that is not there says no more than the windows do.
    travel = opens - closes[:, None]
    travel[root] = opens
    steps &= timed[tails] & (later == clock[heads]) & (earlier == clock[tails])
    np.maximum.at(travel, (tails[steps], heads[steps]), lags[steps])
    leaves = (tails == root) & timed[heads] & (later == clock[heads])
    starts = lags[leaves] + np.append(floors, 0.0)[earlier[leaves]] - zero
    np.maximum.at(travel[root], heads[leaves], starts)
    # A deadline for the return is a row z_i + d ≤ H, or the same with a variable for H.
    returns = (heads == root) & timed[tails] & (earlier == clock[tails])
    latest = np.append(rows.most, 0.0)[later[returns]] - lags[returns] - zero
    closes[root] = closes[timed].max()
    travel[:, root] = 0.0
    if closes[root] < np.inf:
        np.maximum.at(travel[:, root], tails[returns], closes[root] - latest)

    usable = np.isfinite(problem.arc_costs())
    # The clock need not run through a stop that must be the first or the last.
    for stops in usable[root], usable[:, root]:
        if stops.sum() == 1 and not timed[stops.argmax()]:
            travel[stops.argmax()] = travel[:, stops.argmax()] = 0.0
    is_relaxation = not np.any(usable & (travel < 0))
    # The search is guided by how late a tour is, also on an arc that it must not take.
    usual = float(np.median(lags[steps]))
    travel = np.maximum(np.where(usable, travel, np.maximum(travel, usual)), 0.0)
    if not is_integral(lags):  # Taking M off again leaves its rounding in each of them.
        closes += 4 * size * np.spacing(np.abs(rows.b[row] / unit).max())
    timed_stops = [root, *np.flatnonzero(timed).tolist()]
    ruled = closed_twin(problem, np.zeros((size, size))).with_route(
        first=root,
        windows={stop: (opens[stop], closes[stop]) for stop in timed_stops},
        travel_time=travel,
        precedences=_precedences(differences, rows.b, by_arc, clock, owner),
    )
    return Implied(ruled, is_relaxation)


def _differences(Z: Sparse) -> _Differences:
    """Rows of the form g z_later − g z_earlier with g > 0, or with either term alone."""
    rising, falling = sp.csr_array(Z.maximum(0)), sp.csr_array((-Z).maximum(0))
    later, earlier = np.full((2, Z.shape[0]), -1)
    for part, variables in (rising, later), (falling, earlier):
        part.eliminate_zeros()
        single = np.diff(part.indptr) == 1
        variables[single] = part.indices[part.indptr[:-1][single]]
    up, down = rising.sum(axis=1), falling.sum(axis=1)
    fits = (
        ((later >= 0) | (up == 0))
        & ((earlier >= 0) | (down == 0))
        & ((up == down) | (up * down == 0))
    )
    later[~fits] = earlier[~fits] = -1
    unit = np.maximum(up, down)
    return _Differences(later, earlier, np.where(unit > 0, unit, 1.0))


def _clock(later: Ints, earlier: Ints, owner: Ints, size: int, root: int) -> Ints:
    """Each stop's variable, or −1, in the family of variables that the most rows link."""
    clock = np.full(size, -1)
    if len(later):
        links = sp.coo_array((np.ones(len(later)), (later, earlier)), (len(owner),) * 2)
        family = connected_components(links, directed=False)[1]
        members = np.flatnonzero(family == np.bincount(family[later]).argmax())
        clock[owner[members]] = members
    clock[root] = -1
    return clock


def _precedences(
    differences: _Differences, b: Floats, by_arc: Sparse, clock: Ints, owner: Ints
) -> list[tuple[int, int]]:
    later, earlier, _ = differences
    holds_always = np.bincount(by_arc.indices, minlength=len(b)) == 0
    is_clock = np.isin(np.arange(len(owner) + 1), clock[clock >= 0])
    chosen = holds_always & (b > 0) & is_clock[later] & is_clock[earlier]
    return list(zip(owner[earlier[chosen]].tolist(), owner[later[chosen]].tolist(), strict=True))
