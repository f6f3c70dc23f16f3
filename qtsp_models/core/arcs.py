"""The arcs behind a tour's variables."""

from dataclasses import dataclass

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Arcs:
    """The arc, or edge if not ``directed``, behind each variable of a tour over n stops.

    A tour may leave out the ``optional`` stops.
    """

    n: int
    tails: Ints
    heads: Ints
    directed: bool
    optional: tuple[int, ...] = ()

    @property
    def mandatory(self) -> Bools:
        """For each stop, whether every tour visits it."""
        mandatory = np.ones(self.n, dtype=np.bool_)
        mandatory[list(self.optional)] = False
        return mandatory

    def incidence(self, order: Ints) -> Floats:
        """x for a closed order of stops."""
        successor = np.full(self.n, -1)
        successor[order] = np.roll(order, -1)
        used = successor[self.tails] == self.heads
        if not self.directed:
            used |= successor[self.heads] == self.tails
        return np.asarray(used, dtype=np.float64)

    def order(self, x: Floats) -> list[int] | None:
        """The closed order of stops for binary x, from the least; None unless x is one tour."""
        used = x > 0.5
        onward: dict[int, list[int]] = {
            stop: [] for stop in np.flatnonzero(self.mandatory).tolist()
        }
        for tail, head in zip(self.tails[used].tolist(), self.heads[used].tolist(), strict=True):
            onward.setdefault(tail, []).append(head)
            onward.setdefault(head, []).extend(() if self.directed else [tail])
        if not onward or any(len(stops) != 2 - self.directed for stops in onward.values()):
            return None
        start = min(onward)
        order = [start, onward[start][0]]
        while len(order) <= len(onward):
            first, last = onward[order[-1]][0], onward[order[-1]][-1]
            order.append(last if first == order[-2] else first)
        return order[:-1] if order[-1] == start and len(set(order)) == len(onward) else None
