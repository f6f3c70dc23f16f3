"""Graph partitioning: the least cut between a set of bounded size and the other vertices."""

import copy
import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from numbers import Real
from typing import Any, Self

import networkx as nx
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from qtsp_models import frames
from qtsp_models.arrays import LARGEST_ENTRY, Bools, Floats, Ints, Sparse, square_matrix
from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.limits import require_memory
from qtsp_models.problems.base import Label, Problem, checked_labels

FREE = -1
_BYTES_PER_VERTEX = 200


class GraphPartition(Problem):
    """Find the set S with lower ≤ |S| ≤ upper whose edges to the other vertices weigh least.

    A solution lists the vertices of S.

    Args:
        graph: an undirected NetworkX graph, whose edges weigh their attribute ``weight`` or 1,
            or a symmetric matrix of weights, dense or sparse. Weights may have any sign.
            Parallel edges add up. Loops are never cut, and so are left out.
        lower, upper: ⌊n/2⌋ and ⌈n/2⌉ by default. One given alone bounds both sides, so the other
            becomes n less its value; where that leaves no room, it is the exact size.
        labels: names for the rows of a matrix; 0 to n − 1 by default.
        name: a name for tables and plots.

    Attributes:
        weights: the symmetric CSR matrix of weights, in the order of ``labels``.
        inside, outside: the vertices that must be in S, and those that must not. See `with_fixed`.
    """

    kind = family = "partition"
    weights: Sparse
    lower: int
    upper: int
    inside: tuple[Label, ...] = ()
    outside: tuple[Label, ...] = ()
    _attributes: Mapping[Label, Mapping[str, Any]]

    def __init__(
        self,
        graph: Any,
        lower: int | None = None,
        upper: int | None = None,
        *,
        labels: Iterable[Label] | None = None,
        name: str = "",
    ) -> None:
        attributes = {}
        if isinstance(graph, nx.Graph):
            if labels is not None:
                raise InputError("A graph brings its own labels. Leave out labels.")
            labels, weights = list(graph), _weights_of_graph(graph)
            attributes = {vertex: dict(data) for vertex, data in graph.nodes(data=True) if data}
        else:
            graph, labels = frames.aligned(graph, labels, "graph", gap=0.0, rename=True)
            weights = _weights_of_matrix(graph)
        n = weights.shape[0]
        if n == 0:
            raise InputError("The graph has no vertices. Give it at least one.")
        lower, upper = _size_bounds(n, lower, upper)
        self._set(weights=weights, lower=lower, upper=upper, _attributes=attributes)
        self._set(labels=checked_labels(labels, n), name=str(name))

    def with_fixed(self, inside: Iterable[Label] = (), outside: Iterable[Label] = ()) -> Self:
        """A copy in which these vertices, and those fixed before, have their sides.

        Args:
            inside: the labels of vertices that must be in S.
            outside: the labels of vertices that must not be.
        """
        ones = self._joined(self.inside, inside, "inside")
        zeros = self._joined(self.outside, outside, "outside")
        if both := set(ones).intersection(zeros):
            vertex = min(both, key=self.positions.__getitem__)
            raise InputError(f"The vertex {vertex!r} is both inside and outside. Choose one.")
        if len(ones) > self.upper or len(zeros) > self.n - self.lower:
            raise InputError(
                f"With {len(ones)} of {self.n} vertices inside and {len(zeros)} outside, no side "
                f"has {self.lower} to {self.upper} vertices. Fix fewer, or widen lower and upper."
            )
        problem = copy.copy(self)
        problem.__dict__.pop("fixed_sides", None)
        problem._set(inside=ones, outside=zeros)
        return problem

    def _joined(self, old: tuple[Label, ...], new: Iterable[Label], role: str) -> tuple[Label, ...]:
        if isinstance(new, str) or not isinstance(new, Iterable):
            raise InputError(f"{role} must be a list of vertices, such as [{self.labels[0]!r}].")
        try:
            found = {self._distinct_positions([label], "vertex")[0] for label in (*old, *new)}
        except InvalidSolutionError as error:
            raise InputError(f"{role}: {error}") from None
        return tuple(self.labels[position] for position in sorted(found))

    @cached_property
    def fixed_sides(self) -> NDArray[np.int8]:
        """For each vertex: 1 if it must be in S, 0 if it must not, and otherwise `FREE`."""
        sides = np.full(self.n, FREE, np.int8)
        for side, labels in enumerate((self.outside, self.inside)):
            sides[[self.positions[label] for label in labels]] = side
        sides.flags.writeable = False
        return sides

    @cached_property
    def edges(self) -> tuple[Ints, Ints, Floats]:
        """The positions i < j of the ends of each edge, and its weight."""
        triangle = sp.triu(self.weights, 1).tocoo()
        columns = triangle.row.astype(np.int64), triangle.col.astype(np.int64), triangle.data
        for column in columns:
            column.flags.writeable = False
        return columns

    @cached_property
    def graph(self) -> Any:
        """A frozen NetworkX graph with the edge attribute ``weight``."""
        graph = nx.Graph()
        graph.add_nodes_from((label, self._attributes.get(label, {})) for label in self.labels)
        graph.add_weighted_edges_from(
            (self.labels[i], self.labels[j], weight)
            for i, j, weight in zip(*(column.tolist() for column in self.edges), strict=True)
        )
        return nx.freeze(graph)

    def cost(self, solution: Iterable[Any]) -> float:
        inside = self.members(solution)
        tails, heads, weights = self.edges
        return math.fsum(weights[inside[tails] != inside[heads]].tolist())

    def members(self, solution: Iterable[Any]) -> Bools:
        """Whether each vertex is in S, or `InvalidSolutionError` if S is not a solution."""
        inside = np.zeros(self.n, dtype=np.bool_)
        inside[self._distinct_positions(solution, "vertex")] = True
        if not self.lower <= (size := int(inside.sum())) <= self.upper:
            wanted = self.lower if self.lower == self.upper else f"{self.lower} to {self.upper}"
            raise InvalidSolutionError(f"The side has {size} vertices, but it needs {wanted}.")
        if (misplaced := np.flatnonzero(self.fixed_sides == ~inside)).size:
            vertex, place = self.labels[misplaced[0]], "out of" if inside[misplaced[0]] else "in"
            raise InvalidSolutionError(f"The vertex {vertex!r} is fixed: keep it {place} the side.")
        return inside

    def solution(self, inside: Any) -> list[Label]:
        """The labels of the vertices at which the vector ``inside`` is not zero."""
        return [self.labels[position] for position in np.flatnonzero(inside).tolist()]

    def data(self) -> Mapping[str, Any]:
        fixed = {"fixed": self.fixed_sides} if self.inside or self.outside else {}
        return {"weights": self.weights, "lower": self.lower, "upper": self.upper} | fixed

    def facts(self) -> dict[str, Any]:
        edges = self.weights.nnz // 2
        facts = super().facts() | {"edges": edges, "lower": self.lower, "upper": self.upper}
        fixed = len(self.inside) + len(self.outside)
        return facts | ({"fixed": fixed} if fixed else {})


def _weights_of_graph(graph: Any) -> Sparse:
    if graph.is_directed():
        raise InputError(
            "A cut needs an undirected graph, and this one is directed. Pass graph.to_undirected() "
            "to count two opposite arcs once, or nx.MultiGraph(list(graph.edges(data=True))) to "
            "count every arc."
        )
    for vertex, weight in graph.nodes(data="weight", default=1):
        if not isinstance(weight, Real) or weight != 1:
            raise InputError(
                f"The vertex {vertex!r} has the weight {weight!r}, but lower and upper count "
                "vertices. Remove the vertices' attribute 'weight'."
            )
    positions = {vertex: position for position, vertex in enumerate(graph)}
    tails, heads, weights = [], [], []
    for tail, head, weight in graph.edges(data="weight", default=1):
        if not isinstance(weight, Real | np.bool_) or not abs(weight) <= LARGEST_ENTRY:  # type: ignore[operator]
            raise InputError(
                f"The edge ({tail!r}, {head!r}) has the weight {weight!r}. "
                f"Give a finite number of size at most {LARGEST_ENTRY:g}."
            )
        tails.append(positions[tail])
        heads.append(positions[head])
        weights.append(float(weight))
    arcs = sp.csr_array((weights, (tails, heads)), shape=(len(graph), len(graph)))
    return _without_loops(arcs + arcs.T)


def _weights_of_matrix(data: Any) -> Sparse:
    if sp.issparse(data):
        n = data.shape[0]
        require_memory(n * _BYTES_PER_VERTEX, f"A graph of {n:,} vertices", "Use a smaller graph.")
    matrix = sp.csr_array(square_matrix(data, "weights"))
    # Mirror images that differ by rounding alone, as after a matrix product, count as equal.
    rows, columns = (abs(matrix - matrix.T) > 1e-12 * abs(matrix)).nonzero()
    if rows.size:
        i, j = rows[0], columns[0]
        raise InputError(
            f"The weights must be symmetric, but weights[{i}, {j}] is {matrix[i, j]} and "
            f"weights[{j}, {i}] is {matrix[j, i]}. If each edge is given once, pass A + A.T."
        )
    return _without_loops(matrix)


def _without_loops(matrix: Sparse) -> Sparse:
    """The upper triangle and its mirror image, read-only and without stored zeros."""
    triangle = sp.triu(matrix, 1, format="csr")
    weights = sp.csr_array(triangle + triangle.T, dtype=np.float64)
    weights.sum_duplicates()
    weights.eliminate_zeros()
    weights.data.flags.writeable = False
    return weights


def _size_bounds(n: int, lower: Any, upper: Any) -> tuple[int, int]:
    for name, value in ("lower", lower), ("upper", upper):
        if value is not None and (
            isinstance(value, bool)
            or not isinstance(value, Real)
            or not 0 <= float(value) <= n
            or not float(value).is_integer()
        ):
            raise InputError(
                f"{name} is {value!r}, but the graph has {n} vertices. "
                f"Give a whole number from 0 to {n}."
            )
    if lower is None:
        lower = n // 2 if upper is None else min(upper, n - upper)
    if upper is None:
        upper = max(lower, n - lower)
    if lower > upper:
        raise InputError(
            f"No side has at least lower = {lower} and at most upper = {upper} vertices. "
            "Give lower ≤ upper."
        )
    return int(lower), int(upper)
