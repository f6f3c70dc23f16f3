"""Matrix Market files.

As a graph to partition, a matrix S follows Hager, Phan and Zhang (§6): the pattern of S if S is
symmetric, and otherwise that of SᵀS, without the diagonal. Other problems take the entries.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

import qtsp_models as qm
from qtsp_models.arrays import Sparse
from qtsp_models.errors import InputError
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.edges import KINDS, Edges, numbered, refuse_repeated_entries
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.numbers import (
    Numbers,
    count_header,
    positions,
    require_rows,
    words,
)
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request
from qtsp_models.limits import require_memory
from qtsp_models.problems.base import Problem

_BANNER = re.compile(r'[\s"]*%+\s*MatrixMarket', re.IGNORECASE)
# The numbers in an entry of each field.
_FIELDS = {"pattern": 0, "real": 1, "double": 1, "integer": 1, "complex": 2}
_MIRRORS: dict[str, Any] = {
    "general": None,
    "symmetric": np.positive,
    "skew-symmetric": np.negative,
    "hermitian": np.conjugate,
}


def claim(table: Table, request: Request) -> Evidence:
    return Evidence.KEYWORDS if any(map(_BANNER.match, table.text.head[:5])) else Evidence.NONE


def read(text: Text, request: Request) -> Problem:
    kind = request.kind(text, "a Matrix Market file", (*KINDS, "bqp"))
    layout, field, symmetry = _banner(text)
    matrix = _matrix(text, layout, _FIELDS[field], symmetry)
    labels = range(1, matrix.shape[1] + 1)
    if kind == "partition":
        edges = replace(Edges.of_matrix(_pattern(text, matrix), labels), weights=None)
        return edges.problem(text, request, kind)
    if matrix.shape[0] != matrix.shape[1] or field == "complex":
        raise text.error(None, f"{kind} needs a real, square matrix. Use problem='partition'.")
    if kind == "bqp":
        return qm.BinaryQuadratic(matrix, **request.naming(text, labels))
    if kind == "cycle":
        matrix = (matrix != 0).astype(np.float64)
    if kind != "tsp":  # Only as a cost is a stored zero more than nothing.
        matrix.eliminate_zeros()
    edges = Edges.of_matrix(matrix, labels)
    return (edges if _FIELDS[field] else replace(edges, weights=None)).problem(text, request, kind)


def _banner(text: Text) -> list[str]:
    at, line = next((found for found in text.filled() if _BANNER.match(found[1])), (1, ""))
    banner = words(line.lower())[-3:]
    options = ("coordinate", "array"), _FIELDS, _MIRRORS
    known = len(banner) == 3 and all(w in o for w, o in zip(banner, options, strict=True))
    if not known or banner[:2] == ["array", "pattern"]:
        example = "%%MatrixMarket matrix coordinate real general"
        raise text.error(at, f"expected a banner such as {example!r}. Add or correct it.")
    return banner


def _matrix(text: Text, layout: str, parts: int, symmetry: str) -> Sparse:
    sparse, mirror = layout == "coordinate", _MIRRORS[symmetry]
    what = "the numbers of rows, columns and entries" if sparse else "the matrix's two sizes"
    at, (height, width, *counts) = count_header(text, 2 + sparse, what)
    numbered(text, at, height), numbered(text, at, width)
    if mirror and height != width:
        raise text.error(at, f"a {symmetry} matrix must be square. Correct the sizes.")
    numbers = Numbers.between(text, at + 1)
    entries, lines = numbers.table(2 * sparse + parts, "an entry"), numbers.filled_lines
    if sparse:
        require_rows(text, lines, counts[0], "entries", at)
        rows = positions(text, entries[:, 0], lines, height, "row")
        columns = positions(text, entries[:, 1], lines, width, "column")
        i, j = np.sort([rows, columns], axis=0) if mirror else (rows, columns)
        refuse_repeated_entries(text, i, j, lines)
    else:
        skew = int(symmetry == "skew-symmetric")
        wanted = width * (width + 1) // 2 - skew * width if mirror else height * width
        require_rows(text, lines, wanted, "entries", at)
        by_columns = np.triu_indices(width, skew) if mirror else np.indices((width, height))
        columns, rows = (axis.ravel() for axis in by_columns)
    values = entries[:, -parts] if parts else np.ones(len(entries))
    values = values + 1j * entries[:, -1] if parts == 2 else values
    if mirror:
        off = rows != columns
        rows, columns = np.r_[rows, columns[off]], np.r_[columns, rows[off]]
        values = np.r_[values, mirror(values[off])]
    return sp.csr_array((values, (rows, columns)), shape=(height, width))


def _pattern(text: Text, matrix: Sparse) -> Sparse:
    pattern = matrix != 0
    if matrix.shape[0] == matrix.shape[1] and not (matrix != matrix.T).nnz:
        return pattern
    products = np.square(np.diff(pattern.indptr), dtype=np.float64).sum()
    require_memory(
        100 * min(products, matrix.shape[1] ** 2),
        f"{text.path}: the pattern of SᵀS",
        "Give a symmetric matrix, whose own pattern is used.",
    )
    return pattern.T @ pattern


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    edges = Edges.of_problem(problem)
    if problem.kind == "partition" and edges.weights is not None:
        raise InputError("A .mtx file is partitioned without weights. Write to a .graph file.")
    if not edges.directed:
        ends = np.sort([edges.tails, edges.heads], axis=0)
        edges = replace(edges, tails=ends[1], heads=ends[0])
    field = "pattern" if edges.weights is None else "real"
    yield f"%%MatrixMarket matrix coordinate {field} {'general' if edges.directed else 'symmetric'}"
    yield from note_lines(
        "%", note | {"directed": edges.directed}, problem="partition", directed=False
    )
    yield f"{problem.n} {problem.n} {len(edges.tails)}"
    yield from edges.rows()
