"""The arcs behind a tour's variables."""

from dataclasses import dataclass

import numpy as np

from qtsp_models.arrays import Floats, Ints


@dataclass(frozen=True)
class Arcs:
    """The arc, or edge if not ``directed``, behind each variable of a tour over n stops."""

    n: int
    tails: Ints
    heads: Ints
    directed: bool

    def incidence(self, order: Ints) -> Floats:
        """x for a closed order of stops."""
        successor = np.empty(self.n, dtype=np.int64)
        successor[order] = np.roll(order, -1)
        used = successor[self.tails] == self.heads
        if not self.directed:
            used |= successor[self.heads] == self.tails
        return np.asarray(used, dtype=np.float64)

    def order(self, x: Floats) -> list[int] | None:
        """The closed order of stops for binary x; None unless x is one tour."""
        used = x > 0.5
        onward: list[list[int]] = [[] for _ in range(self.n)]
        for tail, head in zip(self.tails[used].tolist(), self.heads[used].tolist(), strict=True):
            onward[tail].append(head)
            if not self.directed:
                onward[head].append(tail)
        if any(len(stops) != (1 if self.directed else 2) for stops in onward):
            return None
        order = [0, onward[0][0]]
        while len(order) <= self.n:
            first, last = onward[order[-1]][0], onward[order[-1]][-1]
            order.append(last if first == order[-2] else first)
        return order[:-1] if order[-1] == 0 and len(set(order)) == self.n else None
