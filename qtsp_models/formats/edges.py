"""A graph as every graph format gives it, and the problems that it can stand for."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

import qtsp_models as qm
from qtsp_models.arrays import Floats, Ints, Matrix, Sparse
from qtsp_models.errors import InputError
from qtsp_models.formats.catalog import CUTS_AND_CYCLES
from qtsp_models.formats.parsing.numbers import first, first_repeat, spelled, spelled_rows
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request
from qtsp_models.limits import require_memory
from qtsp_models.problems.base import Label, Problem

KINDS = (*CUTS_AND_CYCLES, "tsp")

_BYTES_PER_VERTEX = 1000
_BYTES_PER_NETWORKX_EDGE = 900


@dataclass(frozen=True)
class Edges:
    """Edges or arcs between positions.

    Attributes:
        weights: None if the file gives none.
        lines: the line of each edge, if it has one.
    """

    labels: Sequence[Label]
    tails: Ints
    heads: Ints
    weights: Floats | None = None
    lines: Ints | None = None
    directed: bool = False

    @classmethod
    def of_matrix(cls, matrix: Matrix, labels: Sequence[Label]) -> Self:
        """The stored entries: edges if they are symmetric, and arcs if not."""
        stored = sp.csr_array(matrix)
        pattern = stored.copy()
        pattern.data = np.ones(stored.nnz)
        directed = bool((stored != stored.T).nnz or (pattern != pattern.T).nnz)
        entries = sp.coo_array(stored if directed else sp.triu(stored))
        tails, heads = (axis.astype(np.int64) for axis in entries.coords)
        return cls(labels, tails, heads, entries.data, directed=directed)

    @classmethod
    def of_problem(cls, problem: Any) -> Self:
        """The graph of a problem of one of `KINDS`, without its route's rules."""
        if problem.kind == "cycle":
            at = problem.positions
            pairs = [(at[tail], at[head]) for tail, head in problem.graph.edges()]
            tails, heads = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
            return cls(problem.labels, tails, heads, directed=problem.graph.is_directed())
        weights = problem.weights if problem.kind == "partition" else -problem.Q
        edges = cls.of_matrix(weights, problem.labels)
        return replace(edges, weights=None) if np.all(edges.weights == 1) else edges

    def problem(self, text: Text, request: Request, default: str) -> Problem:
        kind = request.kind(text, "a graph", (default, *KINDS))
        naming = request.naming(text, self.labels)
        edges = replace(
            self._without_missing(request), directed=self.directed or bool(request.directed)
        )
        if kind == "cycle":
            return qm.HamiltonianCycle(edges.to_networkx(naming["labels"]), name=naming["name"])
        if kind == "tsp":
            if self.weights is None:
                raise text.error(
                    None, "the edges have no weights to be costs. Add some, or use problem='cycle'."
                )
            return qm.TSP(edges._costs(text), **naming)
        weights = replace(edges, directed=False)._weights(text, parallel=False)
        if kind == "maxcut":
            return qm.BinaryQuadratic.max_cut(weights, **naming)
        return qm.GraphPartition(weights, request.lower, request.upper, **naming)

    def rows(self, weighted: bool = False) -> Iterator[str]:
        """Each edge as "tail head weight", with vertices from 1."""
        weights = np.ones(len(self.tails)) if self.weights is None and weighted else self.weights
        columns = [self.tails + 1, self.heads + 1, *([] if weights is None else [weights])]
        return spelled_rows(np.column_stack(columns))

    def merged(self, combine: np.ufunc) -> Self:
        """Parallel edges as one, whose weight is ``combine`` of theirs."""
        ends = np.array([self.tails, self.heads])
        pairs, groups = np.unique(
            ends if self.directed else np.sort(ends, axis=0), axis=1, return_inverse=True
        )
        order = np.argsort(groups.ravel(), kind="stable")
        starts = np.searchsorted(groups.ravel()[order], np.arange(pairs.shape[1]))
        weights = np.ones(len(order)) if self.weights is None else self.weights
        merged = combine.reduceat(weights[order], starts) if len(order) else weights
        return replace(self, tails=pairs[0], heads=pairs[1], weights=merged, lines=None)

    def to_networkx(self, labels: Sequence[Label], weighted: bool = False) -> Any:
        import networkx as nx

        require_memory(
            _BYTES_PER_NETWORKX_EDGE * len(self.tails),
            f"A graph of {len(self.tails):,} edges",
            "Use a sparser graph.",
        )
        if len(set(labels)) != len(self.labels):
            raise InputError(f"The graph needs {len(self.labels)} distinct labels.")
        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(labels)
        ends = zip(self.tails.tolist(), self.heads.tolist(), strict=True)
        graph.add_edges_from((labels[tail], labels[head]) for tail, head in ends)
        if weighted and self.weights is not None:
            for tail, head, weight in zip(
                self.tails, self.heads, self.weights.tolist(), strict=True
            ):
                graph.edges[labels[tail], labels[head]]["weight"] = weight
        return graph

    def _without_missing(self, request: Request) -> Self:
        if self.weights is None or request.missing is None:
            return self
        kept = np.isfinite(without_missing(self.weights, request))
        lines = None if self.lines is None else self.lines[kept]
        ends = self.tails[kept], self.heads[kept]
        return type(self)(self.labels, *ends, self.weights[kept], lines, self.directed)

    def _costs(self, text: Text) -> Sparse:
        n = len(self.labels)
        both_ways = np.isin(self.tails * n + self.heads, self.heads * n + self.tails).all()
        return replace(self, directed=self.directed or bool(both_ways))._weights(text, True)

    def _weights(self, text: Text, parallel: bool) -> Sparse:
        """Each edge once in each direction. If ``parallel``, an equal repeat changes nothing."""
        n = len(self.labels)
        kept = np.flatnonzero(self.tails != self.heads)
        tails, heads = self.tails[kept], self.heads[kept]
        weights = np.ones(len(kept)) if self.weights is None else self.weights[kept]
        keys = tails * n + heads
        if not parallel and (repeat := first_repeat(keys)):
            fix = "List it once, with its whole weight."
            raise self._conflict(text, kept[repeat[0]], kept[repeat[1]], "twice", fix)
        if not self.directed:
            keys = np.minimum(keys, heads * n + tails)
        if first_repeat(keys):
            _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
            if (at := first(weights[firsts[groups]] != weights)) is not None:
                one_way = parallel and not self.directed
                fix = "Give it one weight" + (
                    ", or use directed=True for arcs." if one_way else "."
                )
                earlier = kept[firsts[groups[at]]]
                raise self._conflict(text, earlier, kept[at], "with two weights", fix)
            tails, heads, weights = tails[firsts], heads[firsts], weights[firsts]
        if not self.directed:
            tails, heads, weights = np.r_[tails, heads], np.r_[heads, tails], np.tile(weights, 2)
        return sp.coo_array((weights, (tails, heads)), shape=(n, n))

    def _conflict(self, text: Text, earlier: Any, later: Any, how: str, fix: str) -> InputError:
        edge = f"{self.labels[self.tails[later]]!r}–{self.labels[self.heads[later]]!r}"
        if self.lines is None:
            return text.error(None, f"the edge {edge} is given {how}. {fix}")
        return text.error(
            self.lines[later],
            f"the edge {edge} is given {how}, here and on {text.where(self.lines[earlier])}. {fix}",
        )


def without_missing(costs: Floats, request: Request) -> Floats:
    """The costs with inf in place of the number that stands for no road."""
    with suppress(ValueError):
        if request.missing is not None:
            return np.where(costs == float(request.missing), np.inf, costs)
    return costs


def numbered(text: Text, line: int, n: int) -> range:
    """The labels 1 to n that the header on ``line`` announces, once they are known to fit."""
    if n < 1:
        raise text.error(line, "the header announces an empty problem. Give a size of 1 or more.")
    require_memory(
        _BYTES_PER_VERTEX * n,
        f"{text.place(line)}: a problem of size {n:,}",
        "Correct the count, or use a smaller instance.",
    )
    return range(1, n + 1)


def refuse_vertex_weights(text: Text, request: Request, weights: Floats, lines: Ints) -> None:
    """Refuse weights that make some vertices count more than others. Each has one row."""
    if request.ignore_vertex_weights or (at := first((weights != weights[:1]).any(axis=1))) is None:
        return
    raise text.error(
        lines[at],
        f"the vertex weights differ ({spelled(weights[at])} here, {spelled(weights[0])} for the "
        "first vertex), but qtsp counts every vertex as 1. Remove the vertex weights, or use "
        "ignore_vertex_weights=True.",
    )


def refuse_repeated_entries(
    text: Text, rows: Ints, columns: Ints, lines: Ints, base: int = 1
) -> None:
    if repeat := first_repeat(rows * (columns.max(initial=0) + 1) + columns):
        earlier, later = repeat
        raise text.error(
            lines[later],
            f"the entry for {rows[later] + base} and {columns[later] + base} appears twice, "
            f"first on line {lines[earlier]}. Give it once.",
        )
