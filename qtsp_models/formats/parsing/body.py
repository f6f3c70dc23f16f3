"""A table's rows as columns of text and numbers.

NumPy parses a regular table at once. Only if it cannot is the table read cell by cell, which takes
blank rows, comments and separators of thousands, and names the line of a fault.
"""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.formats.parsing.decimals import decimal_mark
from qtsp_models.formats.parsing.numbers import Numbers, is_number, not_a_number
from qtsp_models.formats.parsing.table import Row, Table
from qtsp_models.limits import require_memory

_BYTES_PER_CELL = 110
_REMARK = re.compile(r"(?m)^[ \t]*[#%]")
# These separate thousands, or show that a cell is no number.
_INSIDE_A_NUMBER = re.compile(r"[\s'’]")


class Cells(NamedTuple):
    """Some columns of a table: each of ``texts`` is one, and so is each column of ``values``."""

    lines: Ints
    texts: list[list[str]]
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
            cells = self._at_once(texts, numbers)
        cells = cells or self._cell_by_cell(texts, numbers)
        counts = np.full(len(cells.lines), len(numbers))
        parsed = Numbers(text, cells.values.ravel(), counts, cells.lines)
        parsed.require_finite(missing=bool(self.gaps))
        return cells

    def _at_once(self, texts: Sequence[int], numbers: Sequence[int]) -> Cells | None:
        table, delimiter, count = self.table, self.table.delimiter, len(self.first.cells)
        lines = table.text.lines[self.first.line - 1 : table.end]
        body = given = "\n".join(lines)
        is_odd = ("#" in body or "%" in body) and _REMARK.search(body)
        if is_odd or count < self.width or (delimiter and '"' in body and f'{delimiter} "' in body):
            return None
        sample = [row.cells for row in table.below(self.first.line - 1)[:20]]
        seen = {cells[at] for cells in sample for at in numbers if at < len(cells)}
        if has_commas := self._has_decimal_commas(seen):
            if delimiter == ",":
                return None
            body = body.replace(".", "\0").replace(",", ".")
        if (gaps := seen.intersection(self.gaps)) and delimiter:
            body = _filled_in(body, gaps, delimiter)
        kinds = ["U1"] * count
        for columns, kind in (texts, "O"), (numbers, "f8"):
            for at in columns:
                kinds[at] = kind
        fields = [
            (str(at), kind) for at, kind in enumerate(["U3"] * table.margin + kinds, -table.margin)
        ]
        source = lines if body is given else body.split("\n")
        parsed: Any = np.loadtxt(source, fields, None, delimiter, ndmin=1, quotechar='"')
        spare = [*range(-table.margin, 0), *range(self.width, count)]
        if len(parsed) != len(lines) or any((parsed[str(at)] != "").any() for at in spare):
            return None
        words = [list(map(str.strip, parsed[str(at)].tolist())) for at in texts]
        if has_commas:
            words = [[word.replace(".", ",").replace("\0", ".") for word in row] for row in words]
        values = np.array([parsed[str(at)] for at in numbers]).reshape(-1, len(lines)).T
        # An empty row, or a name that looks like a gap, may have passed for data.
        if gaps and (np.isinf(values).all(axis=1).any() or any("inf" in row for row in words)):
            return None
        if not numbers and not all(map(all, words)):
            return None
        return Cells(np.arange(len(lines)) + self.first.line, words, values)

    def _has_decimal_commas(self, cells: Collection[str]) -> bool:
        text, sample = self.table.text, " ".join(cells)
        if text.decimal is None and (self.table.delimiter == ";" or "," in sample):
            lines = np.array([self.first.line])
            return decimal_mark(text, sample, lines, self.table.delimiter == ";") == ","
        return text.decimal == ","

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
        words = [[row.cells[at] for row in rows] for at in texts]
        return Cells(lines, words, values_of(self.table, chosen, lines, self.gaps))


def values_of(
    table: Table, rows: Sequence[Sequence[str]], lines: Ints, gaps: Collection[str] = ()
) -> Floats:
    """The numbers in rows of cells, which stand on ``lines``."""
    joined = []
    for line, cells in zip(lines, rows, strict=True):
        if gaps:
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


def _filled_in(body: str, gaps: Collection[str], delimiter: str) -> str:
    """The same rows with inf in each cell that is one of ``gaps``."""
    edge = f"{delimiter}\n{delimiter}"
    body = delimiter + body.replace("\n", edge) + delimiter
    for gap in gaps:
        # Neighbours share a delimiter, and so one pass finds only every other gap.
        for _ in range(2):
            body = body.replace(delimiter + gap + delimiter, f"{delimiter}inf{delimiter}")
    return body.replace(edge, "\n")[1:-1]
