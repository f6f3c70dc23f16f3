"""QUBOs as entries ``i j q``, each of which counts once: qbsolv's files, and dimod's COO.

A COO file may hold an Ising model, Σ h_i s_i + Σ J_ij s_i s_j over s = ±1. It is read with
s = 2x − 1, which keeps every value.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

import qtsp_models as qm
from qtsp_models.arrays import Ints
from qtsp_models.formats.beasley import objective_matrix
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.edges import numbered, refuse_repeated_entries
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.numbers import (
    Numbers,
    first_numeric_line,
    leading_counts,
    positions,
    require_rows,
    words,
)
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request, remarked
from qtsp_models.problems.base import Problem

_PROGRAM = re.compile(r'[\s"]*p[\s,;"]+qubo\b', re.IGNORECASE)
_VARTYPE = re.compile(r'[\s"]*#.*vartype\s*[:=]\s*(\w+)', re.IGNORECASE)
_COMMENT = re.compile(r'[\s"]*c', re.IGNORECASE)
_LARGEST_INDEX = 2**53


def claim_qubo(table: Table, request: Request) -> Evidence:
    return Evidence.KEYWORDS if any(map(_PROGRAM.match, table.text.head)) else Evidence.NONE


def claim_coo(table: Table, request: Request) -> Evidence:
    if any(map(_VARTYPE.match, table.text.head)):
        return Evidence.KEYWORDS
    pairs = [leading_counts(row.cells[:2]) for row in table.data]
    if table.width != 3 or any(len(pair) < 2 for pair in pairs):
        return Evidence.NONE
    has_diagonal = any(i == j for i, j in pairs) and not table.text.is_spreadsheet
    if request.problem == "bqp":
        return Evidence.PATTERN if len({i for i, _ in pairs}) < len(pairs) else Evidence.SHAPE
    return Evidence.SHAPE if has_diagonal else Evidence.NONE


def read_qubo(text: Text, request: Request) -> Problem:
    at = next((number for number, line in text.filled() if _PROGRAM.match(line)), None)
    if at is None:
        return read_coo(text, request)
    sizes = leading_counts(words(text.lines[at - 1])[3:])
    if len(sizes) != 3:
        raise text.error(at, "expected 'p qubo 0 VARIABLES DIAGONAL COUPLERS'. Correct the line.")
    labels = range(len(numbered(text, at, sizes[0])))
    entries, lines = _entries(text, at + 1)
    require_rows(text, lines, sizes[1] + sizes[2], "entries", at)
    i, j = positions(text, entries[:, :2], lines, len(labels), "variable", base=0).T
    refuse_repeated_entries(text, i, j, lines, base=0)
    return _problem(
        text, request, sp.coo_array((entries[:, 2], (i, j)), (len(labels),) * 2), labels
    )


def read_coo(text: Text, request: Request) -> Problem:
    kinds = [
        (at, found[1].upper()) for at, line in text.filled() if (found := _VARTYPE.match(line))
    ]
    line, vartype = kinds[0] if kinds else (1, "BINARY")
    if vartype not in ("BINARY", "SPIN"):
        raise text.error(line, f"vartype is {vartype}. Give BINARY or SPIN.")
    entries, lines = _entries(text, first_numeric_line(text) or 1)
    if not len(entries):
        raise text.error(text.end, "there are no entries. Give 'i j q' on each line.")
    ends = positions(text, entries[:, :2], lines, _LARGEST_INDEX, "variable", base=0)
    ids, codes = np.unique(ends, return_inverse=True)
    Q = sp.coo_array((entries[:, 2], codes.reshape(-1, 2).T), (len(ids),) * 2)
    if vartype == "BINARY":
        return _problem(text, request, Q, ids.tolist())
    h = Q.diagonal()
    J = sp.csr_array(Q) - sp.diags_array(h)
    Q = 4 * J + sp.diags_array(2 * (h - J.sum(axis=0) - J.sum(axis=1)))
    problem = _problem(text, request, Q, ids.tolist(), float(J.sum() - h.sum()))
    return remarked(problem, "an Ising model, with 1 for the spin +1 and 0 for -1")


def _entries(text: Text, first: int) -> tuple[Any, Ints]:
    text.lines[first - 1 :] = [
        "#" if _COMMENT.match(row) else row for row in text.lines[first - 1 :]
    ]
    numbers = Numbers.between(text, first)
    return numbers.table(3, "an entry"), numbers.filled_lines


def _problem(text: Text, request: Request, Q: Any, labels: Any, constant: float = 0.0) -> Problem:
    request.kind(text, "a QUBO", ["bqp"])
    return qm.BinaryQuadratic(
        Q,
        maximize=request.note.get("maximize", False),
        constant=constant + request.note.get("constant", 0.0),
        **request.naming(text, labels),
    )


def write_qubo(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    comment, rows = _rows(problem, note, "c")
    yield from (*comment, f"p qubo 0 {problem.n} {problem.n} {len(rows) - problem.n}", *rows)


def write_coo(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    comment, rows = _rows(problem, note, "#")
    yield from ("# vartype=BINARY", *comment, *rows)


def _rows(problem: Any, note: dict[str, Any], mark: str) -> tuple[list[str], list[str]]:
    """The note, and the whole diagonal followed by the entries above it."""
    Q = objective_matrix(problem, note)
    note["labels"] = note.get("labels") or (None if problem.labels[0] == 0 else problem.labels)
    above, diagonal = sp.triu(2 * Q, 1, format="coo"), range(problem.n)
    entries = [
        *zip(diagonal, diagonal, Q.diagonal(), strict=True),
        *zip(*above.coords, above.data, strict=True),
    ]
    # dimod skips a line whose number has an exponent.
    rows = [f"{i} {j} {np.format_float_positional(q + 0.0, trim='-')}" for i, j, q in entries]
    return note_lines(mark, note, problem="bqp", maximize=False, constant=0.0), rows
