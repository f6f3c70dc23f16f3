"""Binary quadratic instances: ``n m``, then m entries ``i j q``, each both q_ij and q_ji.

A Biq Mac file holds one instance, to be minimised. An OR-Library file holds the number of its
instances and then each of them, to be maximised.
"""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Ints, Sparse
from qtsp_models.errors import InputError
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.edges import Edges, numbered, refuse_repeated_entries
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.counts import Counted
from qtsp_models.formats.parsing.numbers import Numbers, count_header, positions, require_rows
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request
from qtsp_models.problems.binary import BinaryQuadratic


def claim_biqmac(table: Table, request: Request) -> Evidence:
    counted = Counted.of(table.text)
    is_objective = counted.has_triples and (request.problem or counted.has_diagonal)
    return Evidence.COUNTS if is_objective else Evidence.NONE


def claim_orlib(table: Table, request: Request) -> Evidence:
    counted = Counted.of(table.text)
    widths = counted.widths
    fits = len(counted.sizes) == 1 and counted.sizes[0] > 0 and widths[:2] == [2, 3]
    return Evidence.COUNTS if fits and set(widths[:-1]) <= {2, 3} else Evidence.NONE


def read_biqmac(text: Text, request: Request) -> BinaryQuadratic:
    at, (n, m, *_) = count_header(text, 2, "the numbers of variables and entries")
    numbers = Numbers.between(text, at + 1)
    entries = numbers.table(3, "an entry")
    require_rows(text, numbers.filled_lines, m, "entries", at)
    return _problem(text, request, numbered(text, at, n), entries, numbers.filled_lines, False)


def read_orlib(text: Text, request: Request) -> BinaryQuadratic:
    at, (count, *_) = count_header(text, 1, "the number of instances")
    chosen = 1 if request.instance is None else request.instance
    if isinstance(chosen, bool) or not isinstance(chosen, Integral) or not 1 <= chosen <= count:
        raise text.error(at, f"there is no instance {chosen!r}. Choose from 1 to {count}.")
    numbers = Numbers.between(text, at + 1)
    counts, lines = numbers.counts[numbers.counts > 0], numbers.filled_lines
    starts = np.r_[0, np.cumsum(counts)]
    row, found = 0, []
    while row < len(lines):
        sizes = numbers.values[starts[row] : starts[row + 1]]
        if len(sizes) != 2 or (sizes < 0).any() or (sizes % 1).any():
            raise text.error(
                lines[row],
                "expected an instance's numbers of variables and entries. Correct this line, or "
                "the count of entries above it.",
            )
        end = min(row + 1 + int(sizes[1]), len(lines))
        values = numbers.values[starts[row + 1] : starts[end]]
        block = replace(
            numbers, values=values, counts=counts[row + 1 : end], lines=lines[row + 1 : end]
        )
        entries = block.table(3, f"each of the {sizes[1]:.0f} entries from line {lines[row]}")
        require_rows(text, block.lines, int(sizes[1]), "entries", lines[row])
        found.append((lines[row], int(sizes[0]), entries, block.lines))
        row = end
    require_rows(text, [instance[0] for instance in found], count, "instances", at)
    line, n, entries, lines = found[chosen - 1]
    suffix = f"#{chosen}" if count > 1 else ""
    return _problem(text, request, numbered(text, line, n), entries, lines, True, suffix)


def _problem(
    text: Text,
    request: Request,
    labels: range,
    entries: Floats,
    lines: Ints,
    maximize: bool,
    suffix: str = "",
) -> BinaryQuadratic:
    request.kind(text, "a binary quadratic instance", ["bqp"])
    n = len(labels)
    i, j = np.sort(positions(text, entries[:, :2], lines, n, "variable"), axis=1).T
    refuse_repeated_entries(text, i, j, lines)
    half = sp.csr_array((entries[:, 2], (i, j)), shape=(n, n))
    return BinaryQuadratic(
        half + sp.triu(half, 1).T,
        maximize=request.note.get("maximize", maximize),
        constant=request.note.get("constant", 0.0),
        **request.naming(text, labels) | {"name": text.name + suffix},
    )


def write_biqmac(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    return _instance(problem, note, maximize=False)


def write_orlib(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    yield "1"
    yield from _instance(problem, note, maximize=True)


def objective_matrix(problem: Any, note: dict[str, Any]) -> Sparse:
    """A symmetric Q with the same values as the objective. The note gains what it leaves out."""
    if problem.constraints:
        raise InputError("No instance format holds constraints. Export the model to .lp instead.")
    note |= {"maximize": problem.maximize, "constant": problem.constant}
    Q = sp.csr_array(problem.Q)
    # As x² = x, the linear costs fit on the diagonal.
    return (Q + Q.T) / 2 + sp.diags_array(problem.c)


def _instance(problem: Any, note: dict[str, Any], maximize: bool) -> Iterator[str]:
    entries = Edges.of_matrix(objective_matrix(problem, note), problem.labels)
    assumed = {"problem": "bqp", "maximize": maximize, "constant": 0.0}
    yield " ".join([f"{problem.n} {len(entries.tails)}", *note_lines("#", note, **assumed)])
    yield from entries.rows()
