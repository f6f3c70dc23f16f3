"""Cuts that say: between two things that it visits, a tour has a way that avoids some stops.

Let v(I) count the visits to a set of stops I that is visited once at most. If every tour goes from
I to J without touching the stops W, then for each set S outside W

    x(S : the rest, less W) ≥ v(I ∩ S) + v(J ∖ S) − 1.

With two items and no W, these are the generalised subtour constraints (Fischetti, Salazar and
Toth). Where a precedes b, W holds what precedes a or follows b. With the start as one end, these
are the π and σ inequalities (Balas, Fischetti and Pulleyblank). A maximum flow finds each S.
"""

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Bools, Floats, Ints
from qtsp_models.rules.ordering import direct_pairs
from solvers.branchcut.routes.columns import RouteColumns
from solvers.branchcut.routes.rows import Cuts
from solvers.kernels.inner import inner
from solvers.kernels.jit import kernel

_SOURCE, _SINK, _AVOIDED = 1, 2, 3
_LEAST_VIOLATION = 1e-3
_ROOTS = 3


class FlowCuts:
    """Finds the cuts that a point breaks. Each question is a row with a role for each stop."""

    def __init__(self, columns: RouteColumns, random: np.random.Generator) -> None:
        self._columns, self._random, self._demands = columns, random, columns.demands
        before, start, size = self._demands.before, self._demands.start, columns.problem.size
        self._items = self._demands.item == np.arange(len(self._demands.needed))[:, None]
        if len(before):
            single = np.eye(size, dtype=np.bool_)
            a, b = direct_pairs(before, columns.problem.stops.certain).T
            a, b = a[a != start], b[a != start]
            self._pairs = _roles(single[a], single[b], before.T[a] | before[b])
            others = np.arange(size) != start
            self._ends = [_roles(single, ~others, order)[others] for order in (before.T, before)]

    def violated(self, tails: Ints, heads: Ints, values: Floats, visits: Floats) -> list[Cuts]:
        """Cuts that these arcs' values break; some, if the values are whole and out of order."""
        demands, point, found = self._demands, (tails, heads, values, visits), []
        if len(demands.before):
            found.append(self._cuts(self._pairs, *point))
            found.append(self._cuts(self._ends[0], *point, demands.before.T))
            found.append(self._cuts(self._ends[1], *point, demands.before, backwards=True))
        if len(self._items) < len(visits) or not len(demands.before):
            for root in self._roots(visits):
                roles = _roles(self._items, self._items[root], self._items & False)
                found.append(self._cuts(np.delete(roles, root, axis=0), *point))
        return found

    def _roots(self, visits: Floats) -> list[int]:
        """A stop that is always visited serves alone. A group may be split, so try several."""
        if self._demands.start >= 0:
            return [int(self._demands.item[self._demands.start])]
        most_visited = self._items @ visits + 1e-3 * self._random.random(len(self._items))
        return [int(item) for item in np.argsort(-most_visited)[:_ROOTS]]

    def _cuts(
        self,
        roles: NDArray[np.int8],
        tails: Ints,
        heads: Ints,
        values: Floats,
        visits: Floats,
        earlier: Bools | None = None,
        backwards: bool = False,
    ) -> Cuts:
        """``earlier`` lists each stop's predecessors, which a tour's last way out of S avoids."""
        ends = np.column_stack([heads, tails] if backwards else [tails, heads]).ravel()
        size, certain = len(visits), self._columns.problem.stops.certain
        slots = np.argsort(ends, kind="stable")
        begin = np.searchsorted(ends[slots], np.arange(size + 1))
        inside = _short_flows(roles, begin, slots, ends, values, visits)
        roles, inside = roles[inside.any(axis=1)], inside[inside.any(axis=1)]
        # Else the LP would only move to another member of the source.
        inside |= (roles == _SOURCE) & (visits <= 1e-9)
        avoided = roles == _AVOIDED
        if earlier is not None:
            counts = (inside & certain).astype(np.float32) @ earlier.astype(np.float32)
            avoided |= (counts > 0) & (roles != _SINK)
        terminals = np.where(inside, roles == _SOURCE, roles == _SINK)
        leaving = inside != backwards
        loops, lower = terminals & ~certain, terminals.sum(axis=1) - 1
        return Cuts.between(self._columns, leaving & ~avoided, ~leaving & ~avoided, loops, lower)


def _roles(sources: Bools, sinks: Bools, avoided: Bools) -> NDArray[np.int8]:
    return np.select([sources, sinks, avoided], [_SOURCE, _SINK, _AVOIDED]).astype(np.int8)


@kernel
def _short_flows(
    roles: NDArray[np.int8], begin: Ints, slots: Ints, ends: Ints, values: Floats, visits: Floats
) -> Bools:
    """For each question whose flow falls short, the stops that its sources still reach.

    Slot 2a is arc a, and slot 2a + 1 its way back. ``slots`` has them sorted by their ``ends``.
    """
    size = len(visits)
    inside = np.empty(roles.shape, np.bool_)
    room, spare = np.empty(len(ends), np.float64), np.empty(size, np.float64)
    queue, via = np.empty(size, np.int64), np.empty(size, np.int64)
    for row in range(len(roles)):
        role, reached, wanted = roles[row], inside[row], -1.0
        for slot in range(len(ends)):
            room[slot] = 0.0 if slot & 1 else values[slot >> 1]
        for stop in range(size):
            spare[stop] = visits[stop] if _SOURCE <= role[stop] <= _SINK else 0.0
            wanted += spare[stop]
        while wanted > _LEAST_VIOLATION:
            sink = _search(role, begin, slots, ends, room, spare, reached, queue, via)
            if sink < 0:
                break
            amount, stop = spare[sink], sink
            while via[stop] >= 0:
                amount, stop = min(amount, room[via[stop]]), ends[via[stop]]
            amount = min(amount, spare[stop])
            spare[stop] -= amount
            spare[sink] -= amount
            while via[sink] >= 0:
                room[via[sink]] -= amount
                room[via[sink] ^ 1] += amount
                sink = ends[via[sink]]
            wanted -= amount
        for stop in range(size if wanted <= _LEAST_VIOLATION else 0):
            reached[stop] = False
    return inside


@inner
def _search(
    role: NDArray[np.int8],
    begin: Ints,
    slots: Ints,
    ends: Ints,
    room: Floats,
    spare: Floats,
    reached: Bools,
    queue: Ints,
    via: Ints,
) -> int:
    """Breadth first from the sources with flow to spare. Return a sink that takes more, or −1."""
    first = end = 0
    for stop in range(len(role)):
        reached[stop], via[stop] = role[stop] == _SOURCE and spare[stop] > 1e-9, -1
        queue[end] = stop
        end += reached[stop]
    while first < end:
        stop, first = queue[first], first + 1
        if role[stop] == _SINK and spare[stop] > 1e-9:
            return int(stop)
        for entry in range(begin[stop], begin[stop + 1]):
            slot = slots[entry]
            other = ends[slot ^ 1]
            if room[slot] > 1e-9 and not reached[other] and role[other] != _AVOIDED:
                reached[other], via[other], queue[end] = True, slot, other
                end += 1
    return -1
