"""The general quadratic travelling salesman problem."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import permutations
from typing import Any, Self, Unpack

import numpy as np
import scipy.sparse as sp

from qtsp_models import frames
from qtsp_models.arrays import Floats, Ints, Matrix, Sparse, is_integral, square_matrix
from qtsp_models.errors import InputError
from qtsp_models.limits import require_memory
from qtsp_models.problems.arc_costs import arc_matrix, graph_matrix, labelled_arcs
from qtsp_models.problems.base import Label
from qtsp_models.problems.route import RouteOptions
from qtsp_models.problems.tour import TourProblem


def arc_index(tails: Ints, heads: Ints, n: int) -> Ints:
    """The row of Q for each arc: row-major order without i = j."""
    return tails * (n - 1) + heads - (heads > tails)


def all_arcs(n: int) -> tuple[Ints, Ints]:
    """The tail and head of each row of Q."""
    tails, heads = np.nonzero(~np.eye(n, dtype=bool))
    return tails, heads


def city_count(Q: Matrix) -> int:
    """The n for which Q has n(n − 1) rows."""
    rows = Q.shape[0]
    n = (1 + math.isqrt(1 + 4 * rows)) // 2
    if n * (n - 1) != rows:
        raise InputError(
            f"Q has {rows} rows, but needs one for each of the n(n−1) arcs: {n * (n - 1)} for "
            f"{n} cities or {n * (n + 1)} for {n + 1}. Leave out the arcs from a city to itself."
        )
    return n


def _in_arc_order(Q: Any, labels: frames.Labels) -> tuple[Any, frames.Labels]:
    """The values of a frame, and the cities that its arcs name."""
    if not frames.is_frame(Q) or not all(type(arc) is tuple and len(arc) == 2 for arc in Q.index):
        return frames.aligned(Q, None, "Q", gap=np.nan)[0], labels
    cities = list(
        dict.fromkeys(end for arc in Q.index for end in arc) if labels is None else labels
    )
    return frames.aligned(Q, list(permutations(cities, 2)), "Q", gap=0.0)[0], cities


class QTSP(TourProblem):
    """Minimise cᵀx + xᵀQx over tours, with all ordered pairs of arcs counted (thesis §2.3).

    Args:
        Q: n(n − 1) square, dense or sparse; arcs in row-major order without i = j. A pandas
            frame's rows and columns may be labelled by arcs (i, j), in any order.
        c: n × n; ``inf`` is a missing arc, and the diagonal is ignored. Zero by default.
        labels: the cities' names; a frame's own, or 0 to n − 1, by default.
        name: a name for tables and plots.
        route: rules on the tour. See `RouteOptions`.
    """

    kind = family = "qtsp"
    Q: Matrix
    c: Floats

    def __init__(
        self,
        Q: Any,
        c: Any = None,
        *,
        labels: Iterable[Label] | None = None,
        name: str = "",
        **route: Unpack[RouteOptions],
    ) -> None:
        if c is not None:
            c, labels = labelled_arcs(c, labels, "c")
        Q, labels = _in_arc_order(Q, labels)
        pairs = square_matrix(Q, "Q")
        n = city_count(pairs)
        linear = arc_matrix(np.zeros((n, n)) if c is None else c, "c")
        if len(linear) != n:
            raise InputError(
                f"Q is for {n} cities, but c is for {len(linear)}. Give c as {n} × {n}, "
                f"or Q with {len(linear) * (len(linear) - 1)} rows."
            )
        self._set(Q=pairs, c=linear)
        self._set_cities(n, labels, name, route)

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        Q: Any,
        weight: str | None = "weight",
        *,
        name: str = "",
        **route: Unpack[RouteOptions],
    ) -> Self:
        """Take c from a NetworkX graph, as `TSP.from_graph` does.

        Args:
            Q: for all n(n − 1) arcs, in the graph's node order.
            weight: the edges' attribute that holds their cost, or None for a cost of 1 each.
            name: a name for tables and plots.
            route: the ends and rules of the route; see `RouteOptions`.
        """
        return cls(Q, graph_matrix(graph, weight), labels=list(graph), name=name, **route)

    @cached_property
    def integral(self) -> bool:
        """Whether Q and c hold whole numbers only."""
        return is_integral(self.Q) and is_integral(self.c)

    def pair_costs(self, tails: Ints, heads: Ints, directed: bool = True) -> Sparse:
        # An edge's pair costs equal those of either of its arcs, or the problem is not symmetric.
        real = np.flatnonzero((tails < self.n) & (heads < self.n))
        require_memory(
            32 * (self.Q.nnz if sp.issparse(self.Q) else len(real) ** 2),
            f"A model of a QTSP with {self.n} cities",
            "Use solver='heuristic'.",
        )
        block = sp.coo_array(self._block(arc_index(tails[real], heads[real], self.n)))
        return sp.csr_array((block.data, (real[block.row], real[block.col])), (len(tails),) * 2)

    def _block(self, rows: Ints) -> Matrix:
        return self.Q[rows][:, rows] if sp.issparse(self.Q) else self.Q[np.ix_(rows, rows)]

    def _city_costs(self, tails: Ints, heads: Ints) -> Floats:
        return self.c[tails, heads]

    def _quadratic_cost(self, order: Ints) -> float:
        following = np.roll(order, -1)
        real = (order < self.n) & (following < self.n)
        block = self._block(arc_index(order[real], following[real], self.n))
        return math.fsum((block.data if sp.issparse(block) else block.ravel()).tolist())

    def _has_edge_costs(self) -> bool:
        if not np.array_equal(self.c, self.c.T):
            return False
        tails, heads = all_arcs(self.n)
        reverse = arc_index(heads, tails, self.n)
        if sp.issparse(self.Q):
            return not (self.Q[reverse] != self.Q).nnz and not (self.Q[:, reverse] != self.Q).nnz
        return all(
            np.array_equal(row, self.Q[mirror]) and np.array_equal(row, row[reverse])
            for row, mirror in zip(self.Q, reverse, strict=True)
        )

    def data(self) -> Mapping[str, Any]:
        return {"Q": self.Q, "c": self.c, "route": self.route}

    def facts(self) -> dict[str, Any]:
        return super().facts() | {"Q": "sparse" if sp.issparse(self.Q) else "dense"}
