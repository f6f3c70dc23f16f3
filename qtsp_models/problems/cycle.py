"""The Hamiltonian cycle problem."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Unpack

import networkx as nx
import numpy as np

from qtsp_models import frames
from qtsp_models.arrays import Floats, Ints
from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.problems.obstructions import find_obstruction
from qtsp_models.problems.route import RouteOptions
from qtsp_models.problems.tour import TourProblem


class HamiltonianCycle(TourProblem):
    """Find a cycle through every vertex once. Each such cycle costs 0, and so is optimal.

    Weights and loops are ignored, and a repeated edge counts once. So a cycle needs three
    vertices in a graph, and two in a digraph. With ``path=True``, find a Hamiltonian path.

    Args:
        graph: a NetworkX graph, digraph or multigraph. Its nodes are the labels. In a square
            pandas frame, each cell that is neither 0 nor empty is an arc.
        name: a name for tables and plots.
        route: rules on the cycle. See `RouteOptions`.

    Attributes:
        graph: a frozen, simple copy, in which each edge has weight 1.
    """

    kind = family = "cycle"
    integral = True
    graph: Any
    _arc_codes: Ints  # tail·n + head of every arc, ascending

    def __init__(self, graph: Any, *, name: str = "", **route: Unpack[RouteOptions]) -> None:
        if frames.is_frame(graph):
            values, names = frames.aligned(graph, None, "graph", gap=0.0)
            linked = np.isfinite(values) & (values != 0)
            kind = nx.Graph if np.array_equal(linked, linked.T) else nx.DiGraph
            graph = nx.from_numpy_array(linked, create_using=kind)
            graph = nx.relabel_nodes(graph, dict(enumerate(names or ())))
        if not isinstance(graph, nx.Graph):
            raise InputError(
                f"Expected a NetworkX graph, not a {type(graph).__name__}. "
                "Use networkx.Graph(edges), or networkx.from_numpy_array(matrix)."
            )
        if len(graph) == 0:
            raise InputError("The graph has no vertices. Give at least one.")
        self._set_cities(len(graph), graph, name, route)
        labels, at = self.labels, self.positions
        pairs = [(at[tail], at[head]) for tail, head in graph.edges()]
        pairs = [(tail, head) for tail, head in pairs if tail != head]
        simple = nx.DiGraph() if graph.is_directed() else nx.Graph()
        simple.add_nodes_from(zip(labels, graph.nodes.values(), strict=True))
        simple.add_edges_from(((labels[tail], labels[head]) for tail, head in pairs), weight=1.0)
        arcs = np.array(pairs, dtype=np.int64).reshape(-1, 2)
        if not graph.is_directed():
            arcs = np.vstack([arcs, arcs[:, ::-1]])
        codes = np.unique(arcs[:, 0] * self.n + arcs[:, 1])
        codes.flags.writeable = False
        self._set(graph=nx.freeze(simple), _arc_codes=codes)

    def _city_costs(self, tails: Ints, heads: Ints) -> Floats:
        codes = tails * self.n + heads
        found = self._arc_codes.searchsorted(codes, "right") > self._arc_codes.searchsorted(codes)
        return np.where(found, 0.0, np.inf)

    def _has_edge_costs(self) -> bool:
        tails, heads = np.divmod(self._arc_codes, self.n)
        return np.array_equal(np.sort(heads * self.n + tails), self._arc_codes)

    def arcs(self, directed: bool = True) -> tuple[Ints, Ints]:
        tails, heads = np.divmod(self._arc_codes, self.n)
        if self.route.path:
            vertices, depot = np.arange(self.n), np.full(self.n, self.n)
            tails, heads = np.r_[tails, vertices, depot], np.r_[heads, depot, vertices]
            tails, heads = np.divmod(np.sort(tails * self.size + heads), self.size)
        usable = ~self._ruled_out(tails, heads, directed) & (directed | (tails < heads))
        return tails[usable], heads[usable]

    def cost(self, solution: Iterable[Any]) -> float:
        cost = super().cost(solution)
        if self._too_small:
            raise InvalidSolutionError(self._too_small)
        return cost

    def obstruction(self) -> str | None:
        """A sentence on why there is plainly no cycle, or None. Takes linear time."""
        return self._too_small or self._obstruction

    @cached_property
    def _obstruction(self) -> str | None:
        return find_obstruction(self)

    @property
    def _too_small(self) -> str | None:
        least = 2 if self.graph.is_directed() else 3
        if self.route.path or self.n >= least:
            return None
        return f"A cycle needs at least {least} vertices, but the graph has {self.n}."

    def data(self) -> Mapping[str, Any]:
        return {"arcs": self._arc_codes, "directed": self.graph.is_directed(), "route": self.route}

    def facts(self) -> dict[str, Any]:
        links = "arcs" if self.graph.is_directed() else "edges"
        return super().facts() | {links: self.graph.number_of_edges()}
