"""Cost matrices as tables, with the user's names. An empty cell is a missing arc."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.formats.assemble import from_matrix
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.labels import guarded, spellings, survives
from qtsp_models.formats.parsing.numbers import is_number, spelled
from qtsp_models.formats.parsing.table import Table, delimiter_for
from qtsp_models.formats.parsing.text import Text, csv_line
from qtsp_models.formats.request import Request, remarked
from qtsp_models.formats.square import Grid, Square
from qtsp_models.problems.arc_costs import with_mirror_image
from qtsp_models.problems.base import Problem

_INFINITY = re.compile(r"\binf(inity)?\b|∞", re.IGNORECASE)


def claim(table: Table, request: Request) -> Evidence:
    if table.names_its_rows:
        return Evidence.HEADER
    if not any(is_number(cell) for row in table.data[-2:] for cell in row.cells[:20]):
        return Evidence.NONE
    is_wide = max(sum(map(is_number, row.cells[:20])) for row in table.data[:9]) > 4
    if not (is_wide or table.is_whole or len(table.data[0].cells) > 20):
        return Evidence.NONE
    grid = Grid(table, request.missing)
    # The last row of a larger one may be cut off.
    lengths = {len(row.cells) for row in grid.rows[: max(3, grid.n - 1)]}
    if grid.n < 2 or (len(lengths) > 1 and not grid.is_stepped and not table.delimiter):
        return Evidence.SHAPE if is_wide else Evidence.NONE
    is_cut_off = grid.size > grid.n > 2 and not grid.header
    if (grid.size == grid.n or is_cut_off) and grid.is_hollow:
        return Evidence.COUNTS
    if grid.size == grid.n > 3 or grid.header not in (None, table.header):
        return Evidence.PATTERN
    return Evidence.SHAPE if is_wide or grid.size == grid.n == 3 else Evidence.NONE


def read(text: Text, request: Request) -> Problem:
    square = Grid(Table(text, request.header), request.missing).read()
    if request.problem == "bqp":
        return from_matrix(text, request, square.matrix, square.labels)
    if square.labels is None and request.header is None and _may_hold_ids(square.matrix):
        raise text.error(
            square.lines[0],
            "this row may hold the cities' ids or the first city's costs. "
            "Use header=True if they are ids, or header=False if they are costs.",
        )
    costs = square.matrix if request.directed else _both_ways(text, request, square)
    problem = from_matrix(text, request, costs, square.labels)
    return remarked(problem, "" if costs is square.matrix else "one triangle, for both directions")


def _may_hold_ids(matrix: Floats) -> bool:
    """Whether the first row and column rise alike, as ids do, and unlike the costs beside them."""
    ids, rest = matrix[0, 1:], matrix[1:, 1:]
    if len(ids) < 2 or not np.isfinite(ids).all() or not np.array_equal(ids, matrix[1:, 0]):
        return False
    steps, known = np.diff(ids), np.isfinite(rest) & ~np.eye(len(ids), dtype=bool)
    if (steps <= 0).any() or (ids % 1).any():
        return False
    if (steps != 1).any():
        # As costs, they would make the first city a short cut between two others.
        return len(ids) > 5 and bool((rest > ids[:, None] + ids)[known].any())
    if np.isinf(matrix[0, 0]):
        return True
    is_line = np.array_equal(rest[known], np.abs(ids[:, None] - ids)[known])
    return not is_line and (len(ids) > 3 or bool((rest[known] > 3 * ids[-1]).any()))


def _both_ways(text: Text, request: Request, square: Square) -> Floats:
    """One triangle alone, opposite empty cells or zeros, holds for both directions."""
    matrix = square.matrix
    costs = matrix
    if 2 * np.isinf(matrix).sum() >= matrix.size - len(matrix) > 0 and not any(
        map(_INFINITY.search, text.head)
    ):
        costs = with_mirror_image(matrix, np.isinf(matrix))
    has_zeros = not (matrix[0, 1:].any() and matrix[1:, 0].any())
    if has_zeros and costs is matrix and len(matrix) > 2 and request.problem in (None, "tsp"):
        lower, upper = np.tril(matrix, -1), np.triu(matrix, 1)
        if lower.any() != upper.any():
            costs = matrix + (lower + upper).T
    if costs is not matrix and np.nan_to_num(matrix.diagonal(), posinf=0).any():
        raise text.error(
            square.lines[0],
            "this triangle may lack its diagonal. Put 0 from each city to itself, "
            "or use directed=True to take the matrix as it stands.",
        )
    return costs


def given_costs(problem: Any) -> Floats:
    """The matrix that a TSP was made from, with 0 on its diagonal."""
    costs = problem.matrix if problem.roads is None else problem.roads
    return np.where(np.eye(problem.n, dtype=bool), 0.0, costs)


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    names, costs = list(map(guarded, spellings(problem.labels))), given_costs(problem)
    if survives(problem.labels):
        note.pop("labels", None)
    has_empty_half = any(
        not np.isfinite(half[half != 0]).any() for half in (np.tril(costs), np.triu(costs))
    )
    delimiter = delimiter_for(suffix)
    yield from note_lines("#", note | {"directed": has_empty_half}, problem="tsp", directed=False)
    yield csv_line(["name", *names], delimiter)
    for name, row in zip(names, costs, strict=True):
        yield csv_line([name], delimiter) + delimiter + spelled(row, delimiter)
