"""METIS graphs: ``n m [fmt [ncon]]``, then one line of neighbours for each vertex."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Ints
from qtsp_models.errors import InputError
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.edges import Edges, numbered, refuse_vertex_weights
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.counts import Counted
from qtsp_models.formats.parsing.numbers import (
    Numbers,
    count_header,
    first,
    miscount,
    positions,
    require_rows,
    spelled,
)
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request
from qtsp_models.problems.base import Problem


def claim(table: Table, request: Request) -> Evidence:
    counted = Counted.of(table.text)
    widths = set(counted.widths)
    if len(counted.sizes) < 2 or len(widths) < 2 or counted.has_triples:
        return Evidence.NONE
    n, height = counted.sizes[0], counted.height
    return Evidence.COUNTS if height == n or (height < n and len(widths) > 2) else Evidence.NONE


def read(text: Text, request: Request) -> Problem:
    at, (n, m, *options) = count_header(text, 2, "the numbers of vertices and edges")
    labels = numbered(text, at, n)
    fmt = options[0] if options else 0
    if fmt not in (0, 1, 10, 11, 100, 101, 110, 111):
        raise text.error(at, f"the format code is {fmt}. Give up to three digits, each 0 or 1.")
    has_size, has_weights, step = fmt // 100, fmt // 10 % 10, 1 + fmt % 10
    leading = has_size + has_weights * max([1, *options[1:2]])
    numbers = Numbers.between(text, at + 1)
    counts, lines = _vertex_rows(numbers, n, at)
    if (bad := first((counts < leading) | ((counts - leading) % step != 0))) is not None:
        raise text.error(
            lines[bad],
            f"format {fmt} calls for {leading} numbers and then {step} for each neighbour, but "
            f"this line has {counts[bad]}. Correct the line or the header.",
        )
    owners = np.repeat(np.arange(n), counts)
    is_leading = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] < leading
    vertex_weights = numbers.values[is_leading].reshape(n, leading)[:, has_size:]
    refuse_vertex_weights(text, request, vertex_weights, lines)
    entries, tails = numbers.values[~is_leading].reshape(-1, step), owners[~is_leading][::step]
    heads = positions(text, entries[:, 0], lines[tails], n, "vertex")
    weights = entries[:, 1] if step == 2 else None
    _require_mirrors(text, tails, heads, lines)
    if (found := int((tails < heads).sum())) != m and m != (tails <= heads).sum():
        raise miscount(text, at, found, m, "edges", "the header")
    return Edges(labels, tails, heads, weights, lines[tails]).problem(text, request, "partition")


def _vertex_rows(numbers: Numbers, n: int, header: int) -> tuple[Ints, Ints]:
    """A blank line is an isolated vertex, unless the vertices are complete without it."""
    filled = numbers.counts > 0
    if filled.sum() == n:
        return numbers.counts[filled], numbers.lines[filled]
    rows = max(min(n, len(filled)), len(np.trim_zeros(filled, "b")))
    require_rows(numbers.text, numbers.lines[:rows], n, "lines of vertices", header)
    return numbers.counts[:n], numbers.lines[:n]


def _require_mirrors(text: Text, tails: Ints, heads: Ints, lines: Ints) -> None:
    n = len(lines)
    if (at := first(~np.isin(heads * n + tails, tails * n + heads))) is not None:
        i, j = tails[at] + 1, heads[at] + 1
        raise text.error(
            lines[tails[at]],
            f"vertex {i} lists {j}, but vertex {j} on line {lines[j - 1]} does not list {i}. "
            "List each edge at both ends. A blank line counts as a vertex.",
        )


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    edges = Edges.of_problem(problem)
    if edges.directed:
        raise InputError("A METIS file cannot hold a digraph. Write it to a .col file.")
    weights = np.ones(len(edges.tails)) if edges.weights is None else edges.weights
    half = sp.csr_array((weights, (edges.tails, edges.heads)), shape=(problem.n, problem.n))
    graph = half + half.T
    graph.sort_indices()
    columns = [graph.indices + 1] if edges.weights is None else [graph.indices + 1, graph.data]
    yield from note_lines("%", note, problem="partition")
    yield f"{problem.n} {len(weights)}" + ("" if edges.weights is None else " 1")
    for row in np.split(np.column_stack(columns), graph.indptr[1:-1]):
        yield spelled(row.ravel())
