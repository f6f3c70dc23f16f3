"""Gset graphs: ``n m``, then ``i j weight`` for each edge."""

from collections.abc import Iterator
from typing import Any

from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.edges import Edges, numbered
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.counts import Counted
from qtsp_models.formats.parsing.numbers import (
    Numbers,
    count_header,
    leading_counts,
    positions,
    require_rows,
)
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request
from qtsp_models.problems.base import Problem


def claim(table: Table, request: Request) -> Evidence:
    counted = Counted.of(table.text)
    if counted.has_triples:
        return Evidence.COUNTS if request.problem or not counted.has_diagonal else Evidence.NONE
    if len(counted.sizes) != 2 or set(counted.widths) != {2} or request.problem == "tsp":
        return Evidence.NONE
    (n, m), pairs = counted.sizes, list(map(leading_counts, counted.rows))
    are_edges = all(len(set(pair)) == 2 and 1 <= min(pair) <= max(pair) <= n for pair in pairs)
    return Evidence.COUNTS if are_edges and m == counted.height > n else Evidence.NONE


def read(text: Text, request: Request) -> Problem:
    at, (n, m, *_) = count_header(text, 2, "the numbers of vertices and edges")
    labels = numbered(text, at, n)
    numbers = Numbers.between(text, at + 1)
    weighted = (numbers.counts == 3).sum() >= (numbers.counts == 2).sum()
    rows, lines = numbers.table(2 + weighted, "an edge"), numbers.filled_lines
    require_rows(text, lines, m, "edges", at)
    ends = positions(text, rows[:, :2], lines, n, "vertex")
    edges = Edges(labels, ends[:, 0], ends[:, 1], rows[:, 2] if weighted else None, lines)
    return edges.problem(text, request, "partition")


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    edges = Edges.of_problem(problem)
    comment = note_lines(
        "#", note | {"directed": edges.directed}, problem="partition", directed=False
    )
    # Beside the counts, the note leaves each line where other programs expect it.
    yield " ".join([f"{problem.n} {len(edges.tails)}", *comment])
    yield from edges.rows(weighted=True)
