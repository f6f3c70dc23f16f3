"""What a side's rows rule out at a node: arcs, values of z, or the whole node.

Each term of a row has a least value. What those leave below the row's limit is its *slack*, and
no term can exceed its least value by more. Fixing arcs thus moves the bounds on z along a path,
as in big-M time windows, and those bounds rule out further arcs.
"""

from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.kernels.inner import inlined, inner
from solvers.kernels.jit import kernel
from solvers.native.bnb.layout import DEAD, FAR, Stack
from solvers.native.bnb.rows import COST_ROWS, Rows

# A bound that moves by less than this share of its size is no reason for another pass.
_NOTABLE = 1e-4
# So much can be added to any tour's cost without reaching FAR.
_MOST_CHARGED = FAR // 4
# Places in Domains.scale.
UNIT, ROOM = range(2)


class Domains(NamedTuple):
    """The working memory of one search.

    Attributes:
        allowed: for each arc between stops, whether the current node may use it.
        degrees: the number of such arcs in each group.
        marked: all false between uses.
        ends: ``ends[m]`` holds the lower and upper bounds on z at the node with m cities.
        charged: what that node's constant includes for the side, beyond the prices.
        scale: the worth of one unit of the stack, and how far the cutoff is above its zero.
    """

    allowed: Bools
    degrees: Ints
    marked: Bools
    ends: Floats
    charged: Ints
    scale: Floats


def new_domains(allowed: Bools, cities: int, ends: Floats) -> Domains:
    """For a root with so many cities, whose arcs and bounds on z are given."""
    return Domains(
        allowed.flatten(),
        np.zeros(2 * len(allowed), np.int64),
        np.zeros(allowed.size, np.bool_),
        np.tile(ends, (cities + 2, 1, 1)),
        np.zeros(cities + 2, np.int64),
        np.array([1.0, np.inf]),
    )


@inner
def keep_rows(stack: Stack, rows: Rows, domains: Domains, gap: int) -> bool:
    """Apply the rows to the current node, which is bounded. False if they leave it no tour."""
    nodes, scratch, allowed = stack.nodes, stack.scratch[0], domains.allowed
    cities, size = scratch.current, len(domains.degrees) // 2
    node, root = nodes[cities], len(nodes) - 1
    _list_arcs(stack, allowed, size, gap)
    for end in range(2):
        for column in range(len(rows.z_integer)):
            domains.ends[cities, end, column] = domains.ends[cities + 1, end, column]
    charged, unit, room = domains.charged[cities + 1], domains.scale[UNIT], domains.scale[ROOM]
    spent = unit * (node.constant - charged)
    excess, work = propagate(rows, domains, cities, room - spent + 1e-15 * (abs(room) + abs(spent)))
    scratch.work += work
    if excess == np.inf:
        return False
    if cities < root:  # A root's constant may be taken back into the costs.
        domains.charged[cities] = max(int(min(excess / unit, _MOST_CHARGED)), charged)
        node.constant += domains.charged[cities] - charged
    for tail in range(cities):
        for head in range(cities):
            if not allowed[node.stops[0, tail] * size + node.stops[1, head]]:
                node.penalty[tail * node.width + head] = DEAD
    return True


@inlined
def _list_arcs(stack: Stack, allowed: Bools, size: int, gap: int) -> None:
    """Allow the arcs that the stack has fixed, and the live ones. Those fixed above it stay."""
    nodes, cities = stack.nodes, stack.scratch[0].current
    node, root = nodes[cities], nodes[len(nodes) - 1]
    for tail in range(root.cities):
        for stop in range(size):
            allowed[root.stops[0, tail] * size + stop] = False
    for level in range(cities + 1, len(nodes)):
        above = nodes[level]
        tail, head = above.taken // above.width, above.taken % above.width
        allowed[above.stops[0, tail] * size + above.stops[1, head]] = True
    for tail in range(cities):
        for head in range(cities):
            arc = node.stops[0, tail] * size + node.stops[1, head]
            allowed[arc] = node.penalty[tail * node.width + head] < gap


@kernel(_nrt=False)
def propagate(rows: Rows, domains: Domains, level: int, room: float) -> tuple[float, int]:
    """Narrow ``allowed`` and ``ends[level]``, where the side may cost ``room`` beyond its prices.

    Return the least that it costs beyond them, or inf if no tour is left; and the work.
    """
    size, count = len(domains.degrees) // 2, len(rows.limits)
    for group in range(2 * size):
        domains.degrees[group] = 0
    for tail in range(size):
        for head in range(size):
            domains.degrees[tail] += domains.allowed[tail * size + head]
            domains.degrees[size + head] += domains.allowed[tail * size + head]
    excess, work = 0.0, 0
    for _ in range(2 * size):
        changed = False
        work += len(rows.arcs) + 3 * len(rows.z_columns) + 5 * count
        for row in range(count):
            slack, open_terms = _slack(rows, domains, level, row)
            if row >= count - COST_ROWS:
                excess = excess if open_terms else max(excess, -slack)
                slack += room
            if slack == -np.inf or (slack < 0 and not open_terms):
                return np.inf, work
            if open_terms <= 1 and slack < np.inf:
                changed |= _narrow_z(rows, domains, level, row, slack, open_terms)
            if not open_terms and slack < rows.widest[row]:
                changed |= _drop_arcs(rows, domains, row, slack)
        for group in range(2 * size):
            if not domains.degrees[group]:
                return np.inf, work
        if not changed:
            break
    return excess, work


@inlined
def _least_in_run(rows: Rows, domains: Domains, run: int) -> float:
    """The least term of the group's allowed arcs. Those that are not in the row add 0."""
    least, count = np.inf, 0
    for entry in range(rows.x_starts[run], rows.x_starts[run + 1]):
        allowed = domains.allowed[np.uint64(rows.arcs[np.uint64(entry)])]
        least = min(least, rows.x_values[np.uint64(entry)] if allowed else np.inf)
        count += allowed
    return least if 0 < count == domains.degrees[rows.groups[run]] else min(least, 0.0)


@inlined
def _least_term(rows: Rows, domains: Domains, level: int, entry: int) -> float:
    value = rows.z_values[entry]
    return float(value * domains.ends[level, int(value < 0), rows.z_columns[entry]])


@inlined
def _slack(rows: Rows, domains: Domains, level: int, row: int) -> tuple[float, int]:
    """The slack without the terms that have no least value, and the number of those."""
    slack, sizes, open_terms = rows.limits[row], abs(rows.limits[row]), 0
    for run in range(rows.runs[row], rows.runs[row + 1]):
        term = _least_in_run(rows, domains, run)
        slack, sizes = slack - term, sizes + abs(term)
    for entry in range(rows.z_starts[row], rows.z_starts[row + 1]):
        term = _least_term(rows, domains, level, entry)
        if term == -np.inf:
            open_terms += 1
        else:
            slack, sizes = slack - term, sizes + abs(term)
    terms = len(domains.degrees) + rows.z_starts[row + 1] - rows.z_starts[row]
    return slack + terms * 2.0**-52 * sizes, open_terms


@inlined
def _narrow_z(
    rows: Rows, domains: Domains, level: int, row: int, slack: float, open_terms: int
) -> bool:
    changed = False
    for entry in range(rows.z_starts[row], rows.z_starts[row + 1]):
        term, value = _least_term(rows, domains, level, entry), rows.z_values[entry]
        if open_terms and term > -np.inf:
            continue
        # Mirrored where the coefficient is negative, so that it is an upper bound.
        column, end, sign = rows.z_columns[entry], int(value > 0), 1.0 if value > 0 else -1.0
        most = (slack if open_terms else slack + term) / abs(value)
        most += 1e-15 * abs(most)
        most = np.floor(most) if rows.z_integer[column] else most
        gain = sign * domains.ends[level, end, column] - most
        if gain > 0 and most > -1e150:  # Rows that contradict each other push a bound for ever.
            domains.ends[level, end, column] = sign * most
            changed |= gain > _NOTABLE * abs(most)
    return changed


@inlined
def _drop_arcs(rows: Rows, domains: Domains, row: int, slack: float) -> bool:
    size, changed = len(domains.degrees) // 2, False
    for run in range(rows.runs[row], rows.runs[row + 1]):
        most, group = _least_in_run(rows, domains, run) + slack, rows.groups[run]
        for entry in range(rows.x_starts[run], rows.x_starts[run + 1]):
            if rows.x_values[entry] > most:
                changed |= _drop(domains, rows.arcs[entry])
            domains.marked[rows.arcs[entry]] = most < 0
        for other in range(size if most < 0 else 0):  # The arc must be one of the row's.
            arc = group * size + other if group < size else other * size + group - size
            if not domains.marked[arc]:
                changed |= _drop(domains, arc)
            domains.marked[arc] = False
    return changed


@inlined
def _drop(domains: Domains, arc: int) -> bool:
    if not domains.allowed[arc]:
        return False
    size = len(domains.degrees) // 2
    domains.allowed[arc] = False
    domains.degrees[arc // size] -= 1
    domains.degrees[size + arc % size] -= 1
    return True
