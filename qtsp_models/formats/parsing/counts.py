"""Files that begin by counting what follows."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple, Self

from qtsp_models.formats.parsing.numbers import (
    first_numeric_line,
    is_comment,
    is_number,
    leading_counts,
    words,
)
from qtsp_models.formats.parsing.text import Text

_SPACED = re.compile(r";|\d[ \t]+[-\d]")
_DIAGONAL_ENTRY = re.compile(r"\n[ \t]*(\d+)[ \t,;]+\1[ \t,;]")


class Counted(NamedTuple):
    """The whole numbers on a file's first numeric ``line``, and the first rows below them."""

    text: Text
    line: int
    sizes: list[int]
    rows: list[list[str]]

    @classmethod
    def of(cls, text: Text) -> Self:
        """``sizes`` is empty if the file does not begin like that."""
        line = None if text.is_spreadsheet or text.syntax else first_numeric_line(text)
        if line is not None:
            header = _fields(text.lines[line - 1].partition("#")[0])
            sizes = leading_counts(header)
            if sizes and not any(map(is_number, header[len(sizes) :][:1])) and len(sizes) <= 4:
                rows = list(map(_fields, islice(_lines(text, line), 200)))
                if all(is_number(cell) for row in rows[:5] for cell in row[:5]):
                    return cls(text, line, sizes, rows)
        return cls(text, 0, [], [])

    @property
    def widths(self) -> list[int]:
        return list(map(len, self.rows))

    @property
    def height(self) -> int:
        """The number of all rows below the sizes."""
        return sum(1 for _ in _lines(self.text, self.line))

    @property
    def total(self) -> int:
        """The number of all values below the sizes."""
        return sum(len(_fields(line)) for line in _lines(self.text, self.line))

    @property
    def has_triples(self) -> bool:
        """Whether two sizes stand above rows of three, of which one may be damaged."""
        good = self.widths.count(3)
        return len(self.sizes) == 2 and good >= max(len(self.rows) - 1, (len(self.rows) + 1) // 2)

    @property
    def has_diagonal(self) -> bool:
        """Whether some row begins with the same index twice, as no edge of a graph does."""
        return bool(_DIAGONAL_ENTRY.search(self.text.joined(self.line)))


def _lines(text: Text, after: int) -> Iterator[str]:
    lines = (line for _, line in text.filled(after + 1))
    return (line for line in lines if not is_comment(line) and line.strip().upper() != "EOF")


def _fields(line: str) -> list[str]:
    return line.replace(";", " ").split() if _SPACED.search(line) else words(line)
