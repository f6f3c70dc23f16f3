"""The tour problem and side that a model with one circuit amounts to."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from qtsp_models.components.circuit import Graph
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.cycles import LazyTour, among
from qtsp_models.core.program import Program
from qtsp_models.core.side import Side
from qtsp_models.limits import require_memory
from qtsp_models.models.remainder import NotLiftable
from qtsp_models.models.tour import TourOrigin
from qtsp_models.problems.closed import closed_twin, with_arcs
from qtsp_models.problems.route import Arc
from qtsp_models.problems.tour import TourProblem
from qtsp_models.problems.tsp import TSP

_MOST_STOPS_WITH_SIDE = 3000


def origin_for(graph: Graph) -> TourOrigin:
    """What `build` would have recorded for the user's own circuit, if its arcs cost nothing."""
    arcs = graph.arcs
    if arcs.n < 3 or (graph.stay and arcs.mandatory.sum() < 2):
        raise NotLiftable("Its circuit has under three nodes, or may be a loop.")
    x = [*graph.x, *graph.visit.values()]
    if len(set(map(id, x))) < len(x) or (arcs.optional and not arcs.directed):
        raise NotLiftable("Its circuit shares a variable, or has edges and optional nodes.")
    require_memory(32 * arcs.n**2, f"A circuit of {arcs.n:,} nodes", "Use solver='scip'.")
    costs = np.full((arcs.n, arcs.n), np.inf)
    costs[arcs.tails, arcs.heads] = 0.0
    problem = TSP(costs if arcs.directed else np.minimum(costs, costs.T))
    if arcs.optional:
        problem = problem.with_route(optional=dict.fromkeys(arcs.optional, 0.0))
    return TourOrigin(problem=problem, x=x, arcs=arcs, graph=graph)


def degree_equations(program: Program, tour: LazyTour) -> Bools:
    """The rows that say no more than one of the tour's degree equations, its loops being 0."""
    E, d = replace(tour, stay={}).degree_rows(len(program.c))
    A = program.A.copy()
    A.data[np.isin(A.indices, list(tour.stay.values()))] = 0.0
    A.eliminate_zeros()
    found = np.zeros(A.shape[0], np.bool_)
    for degree in np.unique(d):
        is_near = np.isin(np.diff(A.indptr), np.diff(E.indptr))
        is_near &= (program.row_lower <= degree) & (degree <= program.row_upper)
        is_near[list(program.quadratic_rows)] = False
        found[is_near] |= among((A[is_near], np.full(is_near.sum(), degree)), (E, d))
    return found


def split_products(
    program: Program, origin: TourOrigin, columns: Ints
) -> tuple[Program, Sparse | None]:
    """Take from the objective the products of arcs that the problem's own costs are to hold.

    A few products are better left as side variables, which keeps a TSP a TSP.
    """
    if program.Q is None:
        return program, None
    is_arc = np.isin(np.arange(len(program.c)), columns)
    c = program.c + program.Q.diagonal() * is_arc
    Q = sp.csr_array(program.Q - sp.diags_array(program.Q.diagonal() * is_arc))
    Q.eliminate_zeros()
    pairs, size = Q[columns][:, columns], origin.arcs.n
    is_few = pairs.nnz <= (size**2 // 4 if size > 20 else 2 * size * (size > 12))
    is_few &= origin.problem.family != "qtsp"
    if not is_few:
        Q = sp.csr_array(Q - Q.multiply(is_arc).multiply(is_arc[:, None]))
        Q.eliminate_zeros()
    return replace(program, c=c, Q=Q if Q.nnz else None), None if is_few or not pairs.nnz else pairs


class TourReader:
    """Reads a linear program, to be minimised, whose bounds are tight and whose rows are needed.

    Attributes:
        fixed_edges: the rows x_ij + x_ji ≥ 1, as pairs of stops.
        rows: the other rows.
    """

    def __init__(self, program: Program, origin: TourOrigin, columns: Ints) -> None:
        self._program, self._origin, self._arcs = program, origin, origin.arcs
        self._columns, self._visits = np.split(columns, [len(origin.arcs.tails)])
        self.fixed_edges, self.rows = self._edge_rows()

    def _edge_rows(self) -> tuple[list[Arc], Ints]:
        program, arcs, A = self._program, self._arcs, self._program.A
        places = np.full(len(program.c), -1)
        places[self._columns] = np.arange(len(self._columns))
        rows = np.flatnonzero(np.diff(A.indptr) == (2 if arcs.directed and arcs.n > 2 else -1))
        (a, b), weights = places[A[rows].indices].reshape(-1, 2).T, A[rows].data.reshape(-1, 2).T
        low, high = np.sort([program.row_lower[rows], program.row_upper[rows]] / weights[0], axis=0)
        is_edge = (np.minimum(a, b) >= 0) & (weights[0] == weights[1]) & (low <= 1) & (high >= 1)
        is_edge &= (arcs.tails[a] == arcs.heads[b]) & (arcs.heads[a] == arcs.tails[b])
        is_edge &= not arcs.optional
        used = a[is_edge & (low > 0)]
        pairs = list(zip(arcs.tails[used].tolist(), arcs.heads[used].tolist(), strict=True))
        return pairs, np.delete(np.arange(A.shape[0]), rows[is_edge])

    def needs_twin(self, share: float, pairs: Sparse | None) -> bool:
        """Whether the problem itself cannot take the changes as rules of its route."""
        required, forbidden, edges = self._rules
        at_depot = any(self._origin.problem.n in arc for arc in (*required, *forbidden, *edges))
        columns = np.append(self._columns, self._visits)
        is_repriced = share != 1 or pairs is not None or bool(self._program.c[columns].any())
        return is_repriced or at_depot or bool(self._program.lower[self._visits].any())

    def problem(
        self, share: float, pairs: Sparse | None, lacks_rules: bool
    ) -> tuple[TourProblem, float]:
        """The tours that the bounds allow, at ``share`` times their cost plus the program's.

        Also returns what that cost leaves out. With ``lacks_rules``, the problem has lost rules
        for which the builder left arcs out.
        """
        base, (required, forbidden, edges) = self._origin.problem, self._rules
        if not self._program.upper[self._visits].all():
            raise NotLiftable("It rules out an optional stop.")
        # Many missing arcs are quicker in a matrix than in a list.
        is_long = len(forbidden) > 4 * base.size and base.family == "tsp" and not base.rules
        if self.needs_twin(share, pairs) or is_long or lacks_rules:
            base, forbidden = self._twin(base.without_rules(), share, pairs), []
        offset = float(self._program.c[self._visits].sum())
        if not (required or forbidden or edges):
            return base, offset
        banned, fixed = ([[base.labels[i] for i in arc] for arc in x] for x in (forbidden, edges))
        return with_arcs(base.with_route(forbidden=banned, fixed_edges=fixed), required), offset

    @cached_property
    def _rules(self) -> tuple[list[Arc], list[Arc], list[Arc]]:
        """The required arcs, forbidden arcs and fixed edges."""
        program, columns = self._program, self._columns
        ones, zeros = (self._ends(x[columns]) for x in (program.lower == 1, program.upper == 0))
        if self._arcs.directed:
            return ones, zeros, self.fixed_edges
        return [], zeros + [(j, i) for i, j in zeros], ones

    def _twin(self, base: TourProblem, share: float, pairs: Sparse | None) -> TourProblem:
        program, size, spread = self._program, self._arcs.n, self._spread()
        extra = program.c[self._columns] @ spread
        extra[program.upper[self._columns] @ spread == 0] = np.inf
        if pairs is not None:
            pairs = _compatible(sp.coo_array(spread.T @ pairs @ spread), size)
        twin = closed_twin(base, extra.reshape(size, size), share, pairs)
        free = program.lower[self._visits] == 0
        if not free.any():
            return twin
        if np.any(program.c[self._visits][free] > 0) or free.sum() == size:
            raise NotLiftable(
                "All its nodes are optional, or one costs more to visit than to skip."
            )
        stops, penalties = np.array(self._arcs.optional)[free], -program.c[self._visits][free]
        return twin.with_route(optional=dict(zip(stops.tolist(), penalties.tolist(), strict=True)))

    def side(self, z: Ints) -> Side | None:
        """The rows, with these columns as their variables."""
        program, size = self._program, self._arcs.n
        if not len(self.rows):
            return None
        if self._arcs.optional or size > _MOST_STOPS_WITH_SIDE:
            raise NotLiftable(
                f"It has side rows, and optional or over {_MOST_STOPS_WITH_SIDE} stops."
            )
        A = program.A[self.rows]
        A_x, A_z = sp.csr_array(A[:, self._columns] @ self._spread()), sp.csr_array(A[:, z])
        A_x.sort_indices()
        A_z.sort_indices()
        sides = program.row_lower[self.rows], program.row_upper[self.rows]
        return Side(
            size,
            A_x,
            A_z,
            *sides,
            program.c[z],
            program.lower[z],
            program.upper[z],
            program.integer[z],
        )

    def _ends(self, chosen: Bools) -> list[Arc]:
        tails, heads = self._arcs.tails[chosen].tolist(), self._arcs.heads[chosen].tolist()
        return list(zip(tails, heads, strict=True))

    def _spread(self) -> Sparse:
        """For each variable, the arcs that take its coefficients.

        An edge has two. So has an arc whose reverse a symmetric problem rules out through its
        required arc, since a solver may choose the edges first and the direction last.
        """
        arcs: Arcs = self._arcs
        forward, backward = arcs.tails * arcs.n + arcs.heads, arcs.heads * arcs.n + arcs.tails
        is_lone = ~np.isin(backward, forward) & self._origin.problem.symmetric
        places = np.append(np.arange(len(forward)), np.flatnonzero(is_lone))
        entries = np.ones(len(places)), (places, np.append(forward, backward[is_lone]))
        return sp.csr_array(entries, shape=(len(forward), arcs.n**2))


def _compatible(pairs: sp.coo_array, size: int) -> Sparse:
    """Without the pairs of arcs that no tour has together."""
    (i, j), (k, m) = (np.divmod(arcs.astype(np.int64), size) for arcs in pairs.coords)
    kept = (i != k) & (j != m) & ((i != m) | (j != k))
    values: Floats = pairs.data[kept]
    return sp.coo_array((values, (pairs.row[kept], pairs.col[kept])), shape=pairs.shape)
