"""The free MPS format, with QUADOBJ and QCMATRIX for quadratic terms."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Sparse
from qtsp_models.core.program import Program
from qtsp_models.modelfiles.names import Names, number


def lines(program: Program, names: Names) -> Iterator[str]:
    program, names = _with_plain_rows(program, names)
    sides = list(zip(names.rows, program.row_lower, program.row_upper, strict=True))
    yield f"NAME {names.model}"
    if program.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield "ROWS"
    yield f" N  {names.objective}"
    for name, low, high in sides:
        yield f" {_kind(low, high)}  {name}"
    yield "COLUMNS"
    yield from _columns(program, names)
    yield "RHS"
    if program.offset:
        yield _entry("RHS", names.objective, -program.offset)
    for name, low, high in sides:
        if side := low if _kind(low, high) == "G" else high:
            yield _entry("RHS", name, side)
    if ranges := [(name, high - low) for name, low, high in sides if 0 < high - low < math.inf]:
        yield "RANGES"
        yield from (_entry("RANGE", name, width) for name, width in ranges)
    yield "BOUNDS"
    yield from _bounds(program, names)
    if program.Q is not None:  # One triangle of H, in ½ xᵀHx.
        yield "QUADOBJ"
        yield from _matrix(sp.triu(program.Q + program.Q.T, format="csr"), names)
    for row, R in program.quadratic_rows.items():  # All of a symmetric S, in xᵀSx.
        yield f"QCMATRIX {names.rows[row]}"
        yield from _matrix((R + R.T) / 2, names)
    yield "ENDATA"


def _kind(low: float, high: float) -> str:
    """A range is one side and a width. Starting from the larger side would round the other away."""
    return "E" if low == high else "G" if abs(low) < abs(high) else "L"


def _with_plain_rows(program: Program, names: Names) -> tuple[Program, Names]:
    """Leave out the rows with no side, and write as two those that no range can describe."""
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    is_range = np.isfinite(lower) & np.isfinite(upper) & (lower != upper)
    is_quadratic = np.isin(np.arange(len(lower)), list(program.quadratic_rows))
    split = np.flatnonzero(is_range & (is_quadratic | (lower > upper)))
    kept = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    upper[split] = np.inf
    rows, squares = np.r_[kept, split].tolist(), program.quadratic_rows
    plain = replace(
        program,
        A=program.A[rows],
        row_lower=np.r_[lower[kept], np.full(len(split), -np.inf)],
        row_upper=np.r_[upper[kept], program.row_upper[split]],
        quadratic_rows={new: squares[row] for new, row in enumerate(rows) if row in squares},
    )
    listed = [*(names.rows[row] for row in kept), *(f"{names.rows[row]}#upper" for row in split)]
    return plain, replace(names, rows=listed)


def _columns(program: Program, names: Names) -> Iterator[str]:
    A = program.A.tocsc()
    rows, weights, starts = A.indices.tolist(), A.data.tolist(), A.indptr.tolist()
    for is_integer, columns in groupby(range(A.shape[1]), program.integer.__getitem__):
        if is_integer:
            yield "    MARKER  'MARKER'  'INTORG'"
        for column in columns:
            name, entries = names.columns[column], range(starts[column], starts[column + 1])
            if program.c[column] or not entries:
                yield _entry(name, names.objective, program.c[column])
            yield from (_entry(name, names.rows[rows[e]], weights[e]) for e in entries)
        if is_integer:
            yield "    MARKER  'MARKER'  'INTEND'"


def _bounds(program: Program, names: Names) -> Iterator[str]:
    ranges = zip(names.columns, program.lower, program.upper, program.integer, strict=True)
    for name, low, high, is_integer in ranges:
        if low == high:
            yield _bound("FX", name, low)
        elif (low, high) == (-math.inf, math.inf):
            yield _bound("FR", name)
        # Readers disagree on the default bounds of integers, so those are always written.
        elif is_integer or (low, high) != (0, math.inf):
            yield _bound("MI", name) if low == -math.inf else _bound("LO", name, low)
            yield _bound("PL", name) if high == math.inf else _bound("UP", name, high)


def _matrix(Q: Sparse, names: Names) -> Iterator[str]:
    entries = Q.tocoo()
    for a, b, weight in zip(entries.row, entries.col, entries.data.tolist(), strict=True):
        yield _entry(names.columns[a], names.columns[b], weight)


# Short fields are padded to the fixed format's columns, because SCIP guesses between the two.


def _entry(first: str, second: str, value: float) -> str:
    return f"    {first:8}  {second:8}  {number(value)}"


def _bound(kind: str, name: str, value: float | None = None) -> str:
    return f" {kind} BOUND     {name:8}  {'' if value is None else number(value)}".rstrip()
