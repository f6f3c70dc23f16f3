"""The columns of a program that must form one cycle, and the equations that this implies."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from qtsp_models.core.arcs import Arcs


@dataclass(frozen=True)
class LazyTour:
    """The columns that must form one tour. The program itself holds their degree equations.

    Attributes:
        columns: the column of each arc.
        visit: for each optional stop, the column that is 1 if the tour visits it.
        stay: for some stops, the column that is 1 if the tour is that stop alone.
    """

    arcs: Arcs
    columns: Ints
    visit: Mapping[int, int] = field(default_factory=dict)
    stay: Mapping[int, int] = field(default_factory=dict)

    def visits(self, x: Floats) -> Floats:
        """For each stop, how far the point x visits it."""
        visited = np.ones(self.arcs.n)
        visited[list(self.visit)] = x[list(self.visit.values())]
        return visited

    def degree_rows(self, width: int) -> tuple[Sparse, Floats]:
        """E and d of the degree equations Ex = d: the tails' rows, then the heads'.

        Edges have one row for each stop.
        """
        arcs, degree = self.arcs, 2.0 - self.arcs.directed
        at_stops = self._by_stop(self.stay, width) - self._by_stop(self.visit, width)
        leaving, entering = (
            sp.csr_array((np.ones(len(ends)), (ends, self.columns)), shape=(arcs.n, width))
            for ends in (arcs.tails, arcs.heads)
        )
        parts = [leaving, entering] if arcs.directed else [leaving + entering]
        E = sp.vstack([part + degree * at_stops for part in parts], format="csr")
        return E, np.tile(degree * arcs.mandatory, len(parts))

    def loop_rows(self, width: int) -> tuple[Sparse, Floats]:
        """A and b of Ax ≤ b, which says for each stop: if it is visited, no other stays alone."""
        n = self.arcs.n if self.stay else 0
        others = sp.csr_array(1 - np.eye(n, self.arcs.n)) @ self._by_stop(self.stay, width)
        A = sp.csr_array(others + self._by_stop(self.visit, width)[:n])
        needed = np.diff(others.indptr) > 0
        return A[needed], 1.0 - self.arcs.mandatory[:n][needed]

    def _by_stop(self, columns: Mapping[int, int], width: int) -> Sparse:
        entries = np.ones(len(columns)), (list(columns), list(columns.values()))
        return sp.csr_array(entries, shape=(self.arcs.n, width))


def among(rows: tuple[Sparse, Floats], equations: tuple[Sparse, Floats]) -> Bools:
    """For each equation of ``rows``, whether ``equations`` has it, term for term."""
    known = set(_signatures(*equations))
    return np.array([signature in known for signature in _signatures(*rows)], dtype=np.bool_)


def _signatures(E: Sparse, sides: Floats) -> list[tuple[bytes, bytes, float]]:
    E = E.sorted_indices()
    columns, spans = E.indices.astype(np.int64), map(slice, E.indptr[:-1], E.indptr[1:])
    return [
        (columns[span].tobytes(), E.data[span].tobytes(), side)
        for span, side in zip(spans, sides.tolist(), strict=True)
    ]
