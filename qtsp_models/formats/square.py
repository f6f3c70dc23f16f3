"""A square table of numbers, with or without a header row and columns of text beside it."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.formats.parsing.body import Body
from qtsp_models.formats.parsing.labels import distinct_labels, refuse_total, tidy
from qtsp_models.formats.parsing.numbers import first, is_counting, is_number, leading_counts
from qtsp_models.formats.parsing.table import GAPS, Row, Table, is_word
from qtsp_models.formats.parsing.text import shown
from qtsp_models.problems.base import Label

_DIAGONAL_MARKS = frozenset({"x", "*", "na", "n/a", "nan", "\\"})
# So many columns at either side are looked at for text.
_BESIDE = 8


class Square(NamedTuple):
    """A table's numbers with inf in its empty cells, the line of each row, and its labels."""

    matrix: Floats
    lines: Ints
    labels: Sequence[Label] | None


class Grid:
    """Where a table's matrix stands, as far as the first rows show.

    Args:
        gap: the user's own word for an empty cell.

    Attributes:
        header, rows: the header, if there is one, and the first rows below it.
        n: the number of all rows below it.
    """

    def __init__(self, table: Table, gap: object = None) -> None:
        self.table, self._gaps = table, GAPS | {gap} if isinstance(gap, str) else GAPS
        self.header = table.header
        self.rows = table.below(self.header.line) if self.header else table.data
        self.n = table.height(self.rows[0]) if self.rows else 0
        if table.has_header is None and self.header is None and self._begins_with_ids():
            self.header, self.rows, self.n = self.rows[0], self.rows[1:], self.n - 1

    @cached_property
    def _worded(self) -> list[int]:
        """The columns at either side that hold text."""
        width = max(len(row.cells) for row in self.rows)
        sides = [at for at in range(width) if not _BESIDE <= at < width - _BESIDE]
        cells = {
            at: [row.cell(at) for row in self.rows if self._is_filled(row.cell(at))] for at in sides
        }
        return [at for at in sides if 2 * sum(map(is_word, cells[at])) > len(cells[at])]

    @cached_property
    def start(self) -> int:
        """The first column of numbers."""
        rows, header, n = self.rows, self.header, self.n
        room = max(1, len(rows[-1].cells) - n)
        if leading := [at for at in self._worded if at < min(room, _BESIDE)]:
            return leading[-1] + 1
        column = [row.cells[0] for row in rows]
        if any(len(row.cells) <= n for row in rows):
            return 0
        if header:
            return int(header.extent - len(self._worded) > n or set(column) <= set(header.cells))
        return int(_count_up(column) and is_hollow(rows, skip=1))

    @cached_property
    def size(self) -> int:
        """The number of columns of numbers."""
        start, n, extents = self.start, self.n, [row.extent for row in self.rows]
        if trailing := [at for at in self._worded if at >= start + n]:
            return trailing[0] - start
        if self.header:
            lacks_corner = self.header.extent < max(extents) or (
                self.header.extent == n < len(self.rows[0].cells)
            )
            return self.header.extent - (0 if lacks_corner else start)
        is_padded = len(self.rows[0].cells) - start >= n >= max(extents) - start
        return n if is_padded or self.is_stepped else Counter(extents).most_common(1)[0][0] - start

    @property
    def is_stepped(self) -> bool:
        """Whether each row ends at the diagonal."""
        ends = [len(row.cells) - self.start for row in self.rows]
        return ends == list(range(1, len(ends) + 1)) and len(ends) > 2

    @property
    def is_hollow(self) -> bool:
        return is_hollow(self.rows, self.start)

    def read(self) -> Square:
        table, rows, header = self.table, self.rows, self.header
        if not rows:
            raise table.text.error(table.end, "there are no rows of numbers. Add the matrix.")
        start, size = self.start, self.size
        end = start + size
        titles = header.cells[start if header.extent >= end else 0 :][:size] if header else []
        names = self._name_column(titles)
        if self._worded and self._worded[-1] >= end:
            end = max(len(row.cells) for row in rows)
        diagonal = {row.cell(at) for at, row in enumerate(rows, start)}
        marks = {cell for cell in diagonal if cell.lower() in _DIAGONAL_MARKS}
        body = Body(
            table, rows[0], end, "a row of this matrix", self._gaps | marks, self.is_stepped
        )
        lines, words, matrix = body.take(names, range(start, start + size))
        n = len(lines)
        refuse_total(table.text, words[0] if words else None, matrix, lines[-1])
        if size != n:
            absent = [title for title in titles if words and title not in words[0]]
            raise table.text.error(
                lines[min(size, n - 1)],
                f"the matrix has {size} columns but {n} rows"
                + (f": {shown(absent[0])} has no row. Remove it" if absent else ". Make it square")
                + ", or copy the file again if it is cut off.",
            )
        labels = distinct_labels(table.text, words[0], lines) if words else None
        if header:
            across = distinct_labels(table.text, titles, [header.line] * n)
            if words and list(words[0]) != titles:
                matrix = matrix[:, self._column_order(words[0], titles, lines, header.line)]
            labels = labels or across
        return Square(matrix, lines, labels)

    def _is_filled(self, cell: str) -> bool:
        return cell not in self._gaps and cell.lower() not in _DIAGONAL_MARKS

    def _name_column(self, titles: Sequence[str]) -> list[int]:
        """The column that the header repeats, or else the first of text before the numbers."""

        def rank(at: int) -> tuple[int, bool]:
            shared = {row.cell(at) for row in self.rows}.intersection(titles)
            return len(shared), at in self._worded

        after = [at for at in self._worded if at >= self.start + self.size and rank(at)[0] > 1]
        return sorted([*range(self.start), *after], key=rank, reverse=True)[:1]

    def _begins_with_ids(self) -> bool:
        """Whether the first row counts the columns, or repeats the first column."""
        if len(self.rows) < 2:
            return False
        top, *rows = self.rows
        if top.extent == self.n - 1 > 2 and _count_up(top.cells[: top.extent]) and is_hollow(rows):
            return True
        names = [tidy(cell) for cell in top.cells[1 : len(rows) + 1]]
        column = [tidy(row.cells[0]) for row in rows][: len(names)]
        if not names or not all(names) or len(set(names)) < len(names):
            return False
        corner = top.cells[0]
        if is_word(corner) and corner.lower() not in _DIAGONAL_MARKS:
            return 2 * len(set(names).intersection(column)) > len(names)
        if corner not in GAPS or set(names) != set(column):
            return False
        # A symmetric matrix's first row repeats its first column too.
        diagonal = {row.cell(at) for at, row in enumerate(rows, 1)}
        return diagonal != {corner} or not all(map(is_number, names)) or names[0] == "0"

    def _column_order(
        self, rows: Sequence[str], titles: list[str], lines: Ints, line: int
    ) -> list[int]:
        """The column of each row's name."""
        distinct = len({tidy(name).casefold() for name in titles}) == len(titles)

        def key(name: str) -> str:
            return tidy(name).casefold() if distinct else name

        places = {key(name): at for at, name in enumerate(titles)}
        order = [places.pop(key(name), -1) for name in rows]
        if (at := first(np.array(order) < 0)) is not None:
            raise self.table.text.error(
                lines[at],
                f"the row {shown(rows[at])} has no column in the header on "
                f"{self.table.text.where(line)}. Use the same names for rows and columns.",
            )
        return order


def is_hollow(rows: Sequence[Row], skip: int = 0) -> bool:
    """Whether the diagonal is the same throughout, as in a cost matrix: 0, empty or huge."""
    diagonal = {row.cell(at) for at, row in enumerate(rows, skip)}
    return len(diagonal) == 1 < len(rows) or not any(re.search("[1-9]", cell) for cell in diagonal)


def _count_up(cells: Sequence[str]) -> bool:
    """Whether n cells hold 0 to n − 1 or 1 to n, in order."""
    return (
        len(cells) > 1
        and is_counting(cells)
        and all(a < b for a, b in pairwise(leading_counts(cells)))
    )
