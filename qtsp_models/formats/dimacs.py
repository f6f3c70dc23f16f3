"""DIMACS graphs: ``p edge n m``, then edges ``e i j [weight]`` or arcs ``a i j [weight]``."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.edges import Edges, numbered, refuse_vertex_weights
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.numbers import (
    Numbers,
    leading_counts,
    positions,
    require_rows,
    words,
)
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text, shown
from qtsp_models.formats.request import Request
from qtsp_models.problems.base import Problem

_HEADER = re.compile(
    r'[\s"]*p[\s,;"]+(?:[a-z]+[\s,;"]+)?([0-9]{1,30}[\s,;"]+[0-9]{1,30})[\s,;"]*$', re.IGNORECASE
)
_RECORD = re.compile(r'[\s"]*([eanvdx])[\s,;"]+', re.IGNORECASE)
_COMMENT = re.compile(r'[\s"]*[c#%]', re.IGNORECASE)


def claim(table: Table, request: Request) -> Evidence:
    """A header must stand above the first record, with only records and comments below it."""
    head = table.text.head
    at = next((at for at, line in enumerate(head) if _HEADER.match(line)), None)
    fits = at is not None and all(
        _RECORD.match(line) or _COMMENT.match(line) for line in head[at + 1 : at + 4]
    )
    return Evidence.KEYWORDS if fits and "cnf" not in head[at or 0] else Evidence.NONE


def read(text: Text, request: Request) -> Problem:
    headers = ((number, _HEADER.match(line)) for number, line in text.filled())
    at, header = next((found for found in headers if found[1]), (1, None))
    if header is None:
        raise text.error(at, "there is no line 'p edge VERTICES EDGES'. Add it above the edges.")
    n, m = leading_counts(words(header[1]))
    labels = numbered(text, at, n)
    records = _records(text, at + 1)
    if "a" in records and "e" in records:
        raise text.error(records["a"].filled_lines[0], "this arc is among edges. Use one kind.")
    for vertices in (records[letter] for letter in "nv" if letter in records):
        weights = vertices.table(2, "a vertex weight")[:, 1:]
        # A vertex that is not listed weighs 1.
        weights = np.vstack([np.ones((int(len(weights) < n), 1)), weights])
        lines = np.r_[[at] * (len(weights) - len(vertices.filled_lines)), vertices.filled_lines]
        refuse_vertex_weights(text, request, weights, lines.astype(np.int64))
    links = records.get("a") or records.get("e") or Numbers.between(text, 1, 0)
    weighted = (links.counts == 3).sum() > (links.counts == 2).sum()
    rows, lines = links.table(2 + weighted, "an edge"), links.filled_lines
    ends = positions(text, rows[:, :2], lines, n, "vertex")
    tails, heads = ends.T
    # Some files list each edge both ways, and count it once.
    if len(rows) != 2 * m or len(np.unique(np.sort(ends, axis=1), axis=0)) != m:
        require_rows(text, lines, m, "edges", at)
    edges = Edges(labels, tails, heads, rows[:, 2] if weighted else None, lines, "a" in records)
    return edges.problem(text, request, "cycle")


def _records(text: Text, first: int) -> dict[str, Numbers]:
    """The numbers of the lines that begin with each letter."""
    bodies: dict[str, list[str]] = {}
    for number, line in text.filled(first):
        if record := _RECORD.match(line):
            letter = record[1].lower()
            if letter not in bodies:
                bodies[letter] = [""] * len(text.lines)
            bodies[letter][number - 1] = line[record.end() :]
        elif not _COMMENT.match(line) and line.strip().upper() != "EOF":
            raise text.error(
                number, f"{shown(line)} is no edge 'e i j' or comment 'c'. Correct or remove it."
            )
    # With d, the lines v hold coordinates. They and the parameters x say how the graph was made.
    unused = "dvx" if "d" in bodies else "x"
    return {
        key: Numbers.between(replace(text, lines=body), first)
        for key, body in bodies.items()
        if key not in unused
    }


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    edges = Edges.of_problem(problem)
    yield from note_lines("c", note, problem="cycle")
    yield f"p {'sp' if edges.directed else 'edge'} {problem.n} {len(edges.tails)}"
    yield from (f"{'a' if edges.directed else 'e'} {row}" for row in edges.rows())
