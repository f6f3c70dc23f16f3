"""A table's rows as columns of text and numbers.

A large table is parsed at once. If it is small, or that fails, it is read cell by cell, which takes
blank rows, comments and separators of thousands, and names the line of a fault.
"""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.formats.parsing import bulk
from qtsp_models.formats.parsing.decimals import decimal_mark
from qtsp_models.formats.parsing.numbers import Numbers, is_number, not_a_number
from qtsp_models.formats.parsing.table import Row, Table
from qtsp_models.limits import require_memory

_BYTES_PER_CELL = 110
# These separate thousands, or show that a cell is no number.
_INSIDE_A_NUMBER = re.compile(r"[\s'’]")


class Cells(NamedTuple):
    """Some columns of a table: each of ``texts`` is one, and so is each column of ``values``."""

    lines: Ints
    texts: list[Sequence[str]]
    values: Floats


@dataclass(frozen=True)
class Body:
    """The rows of a table from ``first`` on, each of which is ``what`` and has ``width`` cells.

    Attributes:
        gaps: what may stand in place of a number, and is read as inf.
        may_be_short: whether a row may lack its last cells.
    """

    table: Table
    first: Row
    width: int
    what: str
    gaps: Collection[str] = ()
    may_be_short: bool = False

    def take(self, texts: Sequence[int] = (), numbers: Sequence[int] = ()) -> Cells:
        """The cells of the columns ``texts``, and the values of the columns ``numbers``."""
        text = self.table.text
        require_memory(
            _BYTES_PER_CELL * len(text.lines) * self.width,
            f"{text.path}: reading this table",
            "Use a smaller instance, or give points in place of a matrix.",
        )
        cells = None
        with suppress(ValueError):
            cells = self._between_blanks(numbers) or self._at_once(texts, numbers)
        cells = cells or self._cell_by_cell(texts, numbers)
        counts = np.full(len(cells.lines), len(numbers))
        parsed = Numbers(text, cells.values.ravel(), counts, cells.lines)
        parsed.require_finite(missing=bool(self.gaps))
        return cells

    def _at_once(self, texts: Sequence[int], numbers: Sequence[int]) -> Cells | None:
        table, text, shift = self.table, self.table.text, self.table.margin
        body = text.joined(self.first.line, table.end)
        if not bulk.is_worthwhile(len(body)) or len(self.first.cells) < self.width:
            return None
        rows = table.below(self.first.line - 1)
        numbered = np.arange(self.first.line, table.end + 1)
        sample = " ".join(row.cell(at) for row in rows for at in numbers[:20])
        mark = text.decimal or "."
        if text.decimal is None and (table.delimiter == ";" or "," in sample):
            mark = decimal_mark(text, sample, numbered, table.delimiter == ";")
        parsed = bulk.parse(
            body,
            len(numbered),
            table.delimiter,
            mark,
            {at + shift: [row.cell(at) for row in rows] for at in texts},
            [at + shift for at in numbers],
            self.gaps,
            range(shift, shift + self.width),
        )
        return Cells(numbered, *parsed) if parsed else None

    def _between_blanks(self, numbers: Sequence[int]) -> Cells | None:
        """Rows of nothing but numbers, which NumPy takes in one piece."""
        if self.table.delimiter or list(numbers) != list(range(self.width)):
            return None
        parsed = Numbers.between(self.table.text, self.first.line, self.table.end, infinite=True)
        return Cells(parsed.filled_lines, [], parsed.table(self.width, self.what))

    def _cell_by_cell(self, texts: Sequence[int], numbers: Sequence[int]) -> Cells:
        rows = list(self.table.rows(self.first.line - 1))
        for line, cells in rows:
            if self.may_be_short:
                cells += [""] * (self.width - len(cells))
            if len(cells) < self.width or any(cells[self.width :]):
                raise self.table.text.error(
                    line,
                    f"{self.what} needs {self.width} cells, but this line has "
                    f"{Row(line, cells).extent}. Complete the line if it is cut off, and quote "
                    "any name that holds the separator.",
                )
        lines = np.array([row.line for row in rows])
        chosen = [[row.cells[at] for at in numbers] for row in rows]
        words: list[Sequence[str]] = [[row.cells[at] for row in rows] for at in texts]
        return Cells(lines, words, values_of(self.table, chosen, lines, self.gaps))


def values_of(
    table: Table, rows: Sequence[Sequence[str]], lines: Ints, gaps: Collection[str] = ()
) -> Floats:
    """The numbers in rows of cells, which stand on ``lines``."""
    joined, blanks = [], frozenset(gaps)
    for line, cells in zip(lines, rows, strict=True):
        if not blanks.isdisjoint(cells):
            cells = ["inf" if cell in gaps else cell for cell in cells]
        if not all(cells):
            raise table.text.error(line, "a cell that needs a number is empty. Fill it in.")
        if _INSIDE_A_NUMBER.search("".join(cells)):
            if bad := next((cell for cell in cells if not is_number(cell)), None):
                raise not_a_number(table.text, line, bad)
            cells = [_INSIDE_A_NUMBER.sub("", cell) for cell in cells]
        joined.append("\t".join(cells))
    semicolons = table.delimiter == ";"
    numbers = Numbers.parse(
        table.text, "\n".join(joined), lines, semicolons=semicolons, infinite=True
    )
    return numbers.values.reshape(len(rows), len(rows[0]) if rows else 0)
