"""The best tours of each kind that the annealing has found, and children of those tours.

Good tours with turn costs come in families that share most of their edges. Annealing mostly ends in
the largest family, which need not hold the best tour. So a family has only a few places here,
however often it is found, and each newcomer soon has children of its own.
"""

import threading
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from qtsp_models.arrays import Ints
from solvers.native.heuristic.adjacent.cover import MOST_CYCLES, Cover, cover_of
from solvers.native.heuristic.tsp.cycles import Cycles, decompose

_PLACES, _PLACES_PER_FAMILY = 60, 12
_FAMILY_SHARE = 0.72  # Of the edges.
_RANK_POWER, _VAIN_CHILDREN = 0.7, 300
_CYCLES_SHARE = 0.3

_by_cost = attrgetter("cost")


@dataclass(eq=False)
class _Member:
    cost: float
    order: Ints
    links: Ints
    children: int = 0


class Pool:
    """Any thread may call it."""

    def __init__(self, directed: bool) -> None:
        self._directed, self._lock = directed, threading.Lock()
        self._members: list[_Member] = []
        self._vain = 0

    def __len__(self) -> int:
        return len(self._members)

    def add(self, cost: float, order: Ints) -> bool:
        """Keep a tour if its family has room, or in place of a tie. True if it is the best yet."""
        new = _Member(cost, order, cover_of(order).links)
        with self._lock:
            if self._vain > _VAIN_CHILDREN:  # Its leading family is spent, and hinders the others.
                self._members = []
            links = np.array([member.links for member in self._members] or [-new.links - 1])
            shared = (links[:, :, :1] == new.links).sum(axis=(1, 2)) / len(order)
            pairs = list(zip(self._members, shared, strict=False))
            kin = [member for member, share in pairs if share >= _FAMILY_SHARE]
            for member in self._members:
                if abs(member.cost - cost) <= 1e-6 * cost:
                    member.order, member.links = order, new.links
                    return member is self._members[0] and cost < member.cost
            dropped = sorted([new, *kin], key=_by_cost)[_PLACES_PER_FAMILY:]
            kept = [member for member in (new, *self._members) if member not in dropped]
            self._members = sorted(kept, key=_by_cost)[:_PLACES]
            self._vain *= self._members[0] is not new
            return self._members[0] is new

    def child(self, random: np.random.Generator) -> Cover:
        """Cross any tour into one of good rank that has had few children."""
        with self._lock:
            members = self._members
            claims = [rank**_RANK_POWER * (1 + x.children) for rank, x in enumerate(members, 1)]
            parent = members[int(np.argmin(claims))]
            parent.children, self._vain = parent.children + 1, self._vain + 1
        other = members[random.integers(len(members))]
        return _crossed(parent.order, other.order, self._directed, random)


def _crossed(order: Ints, other: Ints, directed: bool, random: np.random.Generator) -> Cover:
    """One tour with some of its edges swapped for another's, along alternating cycles.

    The result may have subtours. Directed stops are doubled, as for the plain TSP.
    """
    nodes = [np.ravel([2 * x, 2 * x + 1], order="F") if directed else x for x in (order, other)]
    first, second = (cover_of(x).links.astype(np.int32) for x in nodes)
    cycles = Cycles.of(len(first))
    count = decompose(first, second, cycles, len(first), int(random.integers(2**62)))
    links = first.tolist()
    for cycle in np.flatnonzero(random.random(count) < _CYCLES_SHARE):
        ring = cycles.nodes[cycles.bounds[cycle] : cycles.bounds[cycle + 1]].tolist()
        for place, node in enumerate(ring):
            old, new = ring[(place + 1) % len(ring)], ring[place - 1]
            old, new = (new, old) if place % 2 else (old, new)
            links[node][links[node].index(old)] = new
    rings, unseen = [], set(range(len(order)))
    while unseen:
        node = min(unseen) << directed
        ring, previous = [], sum(links[node]) - (node + 1) if directed else links[node][0]
        while not ring or node != ring[0]:
            ring.append(node)
            previous, node = node, sum(links[node]) - previous
        rings.append(np.array(ring[:: 1 + directed]) >> directed)
        unseen.difference_update(rings[-1].tolist())
    is_cover = len(rings) <= MOST_CYCLES and min(map(len, rings)) >= 3
    return cover_of(*rings) if is_cover else cover_of(order)
