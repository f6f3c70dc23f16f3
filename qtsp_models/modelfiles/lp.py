"""The CPLEX LP format."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from qtsp_models.arrays import Sparse
from qtsp_models.core.program import Program
from qtsp_models.modelfiles.names import Names, number

_LINE_WIDTH = 100
_ONE = "constant#1"


def lines(program: Program, names: Names) -> Iterator[str]:
    yield f"\\ {names.model}"
    yield "maximize" if program.maximize else "minimize"
    # Zeros are listed too, so that a reader numbers the variables as the model does.
    terms = [_term(cost, x) for cost, x in zip(program.c.tolist(), names.columns, strict=True)]
    if program.offset:  # Gurobi would take a bare number for a variable.
        terms.append(_term(program.offset, _ONE))
    if program.Q is not None:
        terms += ["+ [", *_products(2 * program.Q, names), "] / 2"]
    yield from _wrapped([f"{names.objective}:", *terms])
    yield "subject to"
    yield from _rows(program, names)
    is_binary = program.integer & (program.lower == 0) & (program.upper == 1)
    yield "bounds"
    if program.offset:
        yield f" {_ONE} = 1"
    yield from _bounds(program, names, np.flatnonzero(~is_binary))
    for section, members in ("binary", is_binary), ("general", program.integer & ~is_binary):
        if members.any():
            yield section
            yield from _wrapped(names.columns[column] for column in np.flatnonzero(members))
    yield "end"


def _rows(program: Program, names: Names) -> Iterator[str]:
    A = program.A
    columns, weights, starts = A.indices.tolist(), A.data.tolist(), A.indptr.tolist()
    for row, name in enumerate(names.rows):
        entries = range(starts[row], starts[row + 1])
        terms = [_term(weights[entry], names.columns[columns[entry]]) for entry in entries]
        if row in program.quadratic_rows:
            terms += ["+ [", *_products(program.quadratic_rows[row], names), "]"]
        terms = terms or [_term(0, names.columns[0])]
        low, high = program.row_lower[row], program.row_upper[row]
        sides = [("=", low)] if low == high else [(">=", low), ("<=", high)]
        sides = [(relation, side) for relation, side in sides if math.isfinite(side)]
        # Readers disagree on ranges, so a range is two rows.
        for suffix, (relation, side) in zip(("", "#upper"), sides, strict=False):
            yield from _wrapped([f"{name}{suffix}:", *terms, f"{relation} {number(side)}"])


def _bounds(program: Program, names: Names, columns: Iterable[int]) -> Iterator[str]:
    for column in columns:
        name, low, high = names.columns[column], program.lower[column], program.upper[column]
        if low == high:
            yield f" {name} = {number(low)}"
        elif (low, high) == (-math.inf, math.inf):
            yield f" {name} free"
        elif (low, high) != (0, math.inf):
            yield f" {number(low)} <= {name} <= {'+inf' if high == math.inf else number(high)}"


def _products(Q: Sparse, names: Names) -> Iterator[str]:
    entries = Q.tocoo()
    for a, b, weight in zip(entries.row, entries.col, entries.data.tolist(), strict=True):
        first, second = names.columns[a], names.columns[b]
        yield _term(weight, f"{first}^2" if a == b else f"{first} * {second}")


def _term(weight: float, factors: str) -> str:
    return f"{'-' if weight < 0 else '+'} {number(abs(weight))} {factors}"


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    line = ""
    for piece in pieces:
        if line and len(line) + len(piece) >= _LINE_WIDTH:
            yield line
            line = "  "
        line += " " + piece
    yield line
