"""A side's rows, arranged so that one walk along a tour estimates its variables.

Users' variables are mostly times, positions, loads and overtime: each starts at one of its bounds,
and rows push it towards the other. So flip the variables that fall along a tour, write every row
as ≥, and give each row the one variable that can rise to mend it. A variable belongs to the stop
whose arcs it appears with, and is settled when the walk gets there. What a row still lacks after
that is the tour's violation. This is only a guide: `Task` judges each tour that is offered.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from qtsp_models.core.side import Side
from qtsp_models.core.task import Task
from qtsp_models.core.tightening import AtLeast

# A row with up to this many arcs is a big-M row, if it holds while none of them is used.
_FEW_ARCS = 2


class Schedule(NamedTuple):
    """Rows Σ a x + Σ g z ≥ b, whose matrices are in CSR form.

    Attributes:
        arc_starts, arc_rows, arc_weights: the rows that each arc is in.
        starts, columns, weights: the variables in each row.
        pushed, push: the variable that a row may raise, or −1, and its coefficient.
        price: the cost of a row's violation, relative to the other rows'.
        turn: the stop at which a big-M row is due, or −1 for the end of the walk; −2 for the rest.
        due_starts, due: the other rows that are due at each stop, and last at the end.
        least, most, costs: each variable's start, far bound and cost.
        root: the stop that the walk starts from.
    """

    arc_starts: Ints
    arc_rows: Ints
    arc_weights: Floats
    starts: Ints
    columns: Ints
    weights: Floats
    b: Floats
    pushed: Ints
    push: Floats
    price: Floats
    turn: Ints
    due_starts: Ints
    due: Ints
    least: Floats
    most: Floats
    costs: Floats
    root: int


class Arrangement(NamedTuple):
    """A schedule, and what was learnt in making it.

    Attributes:
        owner: each variable's stop, or −1.
        floors: each variable's lower bound, which unlike its start may be −inf.
        likely: the order that the variables' bounds suggest, if there is one.
    """

    schedule: Schedule
    owner: Ints
    floors: Floats
    likely: list[Ints]


def arrange(task: Task) -> Arrangement:
    side, size = task.side, task.problem.size
    assert side is not None
    rows = AtLeast.of(sp.hstack([side.A_x, side.A_z], format="csr"), side.row_lower, side.row_upper)
    X, Z = rows.G[:, : size * size], rows.G[:, size * size :]
    is_local = np.diff(X.indptr) <= _FEW_ARCS
    entering, leaving = (_switched_on(X, is_local, end, size) for end in (1, 0))
    owner = _owners(Z, entering + leaving)
    sign = _directions(side, Z, entering, leaving, owner)
    Z = sp.csr_array(Z @ sp.diags_array(sign, shape=(len(sign),) * 2))
    floors, most = np.sort([sign * side.z_lower, sign * side.z_upper], axis=0)
    far = 1e3 * max(np.abs(rows.b).max(initial=1.0), 1.0)
    least = np.where(np.isfinite(floors), floors, np.minimum(most, 0.0) - far)

    # A row that several variables could mend is beyond a walk, and is left out.
    rising = sp.csr_array(Z.multiply(Z > 0).multiply(least < most))
    rising.eliminate_zeros()
    kept = np.diff(rising.indptr) <= 1
    X, Z, rising, b = sp.csr_array(X[kept]), sp.csr_array(Z[kept]), rising[kept], rows.b[kept]
    pushed = np.full(len(b), -1)
    pushed[np.diff(rising.indptr) == 1] = rising.indices
    stop = np.append(owner, -1)[pushed]
    is_big_m = is_local[kept] & (np.diff(X.indptr) > 0) & (X.maximum(0).sum(axis=1) == 0)
    is_big_m &= Z @ least >= b
    others = np.flatnonzero(~is_big_m)
    when = np.where(stop[others] < 0, size, stop[others])
    by_arc = sp.csr_array(X.T)

    # Variables that rows push on entering their stop, and read on leaving it, run along the tour.
    runs = _own(rising.T @ entering[kept], owner) * _own(abs(Z.minimum(0)).T @ leaving[kept], owner)
    keys = np.full(size, np.nan)
    ranges = np.minimum(most, least + far)
    keys[owner[runs > 0]] = (least + 2 * ranges)[runs > 0]
    root = _root(task, np.isnan(keys), owner)
    for variable in np.flatnonzero((owner >= 0) & np.isnan(keys[owner])):
        keys[owner[variable]] = least[variable] + 2 * ranges[variable]
    schedule = Schedule(
        *_parts(by_arc),
        *_parts(Z),
        b,
        pushed,
        rising.sum(axis=1).astype(np.float64),
        1 / _units(X, Z, is_big_m, is_local[kept]),
        np.where(is_big_m, stop, -2),
        np.searchsorted(np.sort(when), np.arange(size + 2)),
        others[np.argsort(when, kind="stable")],
        least,
        most,
        sign * side.c_z,
        root,
    )
    keys[root] = np.nan
    likely = np.lexsort((np.nan_to_num(keys, nan=-np.inf), np.arange(size) != root))
    return Arrangement(schedule, owner, floors, [] if np.isnan(keys).all() else [likely])


def _parts(matrix: Sparse) -> tuple[Ints, Ints, Floats]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data.copy()


def _switched_on(X: Sparse, is_local: Bools, end: int, size: int) -> Sparse:
    """For each row with few arcs, the tail (0) or head (1) of the arc that tightens it most."""
    entries = X.tocoo()
    strongest = X.min(axis=1).toarray()[entries.row] if X.shape[0] else entries.data
    chosen = is_local[entries.row] & (entries.data < 0) & (entries.data == strongest)
    stops = np.divmod(entries.col[chosen], size)[end]
    return sp.csr_array((np.ones(len(stops)), (entries.row[chosen], stops)), (X.shape[0], size))


def _owners(Z: Sparse, stops: Sparse) -> Ints:
    """The stop that is at every arc which a variable appears with, or −1."""
    if not Z.shape[1]:
        return np.empty(0, np.int64)
    pattern = sp.csr_array(Z != 0, dtype=np.float64)
    counts = sp.csr_array(pattern.T @ stops)
    rows = pattern.T @ (stops.sum(axis=1) > 0)
    is_owned = (rows > 0) & (counts.max(axis=1).toarray() >= 0.9 * rows)
    return np.where(is_owned, counts.argmax(axis=1), -1)


def _own(table: Sparse, owner: Ints) -> Floats:
    """Each variable's entry at its own stop."""
    entries = sp.coo_array(table)
    own = entries.data * (entries.col == owner[entries.row])
    return np.bincount(entries.row, own, len(owner)).astype(np.float64)


def _directions(side: Side, Z: Sparse, entering: Sparse, leaving: Sparse, owner: Ints) -> Floats:
    """−1 for a variable that falls along a tour, like a battery's charge, or is better high."""
    rises = _own(Z.sign().T @ (entering - leaving), owner)
    only_capped = np.isinf(side.z_lower) & (Z.maximum(0).sum(axis=0) == 0)
    return np.where((rises < 0) | ((rises == 0) & ((side.c_z < 0) | only_capped)), -1.0, 1.0)


def _root(task: Task, is_break: Bools, owner: Ints) -> int:
    """A stop that nothing runs through: the route's own start if that is one."""
    problem = task.problem
    usual = problem.n if problem.route.path else problem.route.first or 0
    if is_break[usual] or not is_break.any():
        return usual
    return int(np.argmin(np.bincount(owner + 1, minlength=problem.size + 1)[1:] - 1e9 * is_break))


def _units(X: Sparse, Z: Sparse, is_big_m: Bools, is_local: Bools) -> Floats:
    """About how much one changed arc changes each row's violation."""
    per_arc = abs(X).sum(axis=1) / np.maximum(np.diff(X.indptr), 1)
    per_z = abs(Z).max(axis=1).toarray() if min(Z.shape) else np.zeros(Z.shape[0])
    units = np.where(is_local & (per_z > 0), per_z, per_arc)
    return np.where(units > 0, units, 1.0)
