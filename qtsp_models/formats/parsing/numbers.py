"""Lines of numbers: parsed in bulk, with any separator and decimal mark, and traced to a line."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from qtsp_models.arrays import LARGEST_ENTRY, Bools, Floats, Ints
from qtsp_models.formats.parsing.decimals import with_decimal_points
from qtsp_models.formats.parsing.packing import FileError
from qtsp_models.formats.parsing.text import Text, shown

_NUMBER = re.compile(
    r"[-+−]?(?:(?:\d{1,3}(?:[ '’\xa0\u202f]\d{3})+|[.,]?\d)[\d.,]*(?:e[-+]?\d+)?"
    r"|inf(?:inity)?|nan)",
    re.IGNORECASE | re.ASCII,
)
_COMMENT_MARKS = ("#", "%")
_TRAILING_COMMENT = re.compile(r"[ \t][#%][^\n]*")
_SPACED = re.compile(r"[\d.][ \t]+[-+\d.]")
_WORD = re.compile(r'[^\s,;"]+')


@dataclass(frozen=True)
class Numbers:
    """The numbers of some rows, end to end.

    Attributes:
        counts: how many numbers each row has. A blank line is a row; a comment is not.
        lines: the line of each row.
    """

    text: Text
    values: Floats
    counts: Ints
    lines: Ints

    @classmethod
    def between(
        cls, text: Text, first: int, last: int | None = None, *, infinite: bool = False
    ) -> Self:
        """Parse lines ``first`` to ``last``. With ``infinite``, the caller checks the values."""
        rows = text.lines[first - 1 : last]
        lines = np.arange(first, first + len(rows))
        body = "\n".join(rows)
        if any(mark in body for mark in _COMMENT_MARKS):
            kept = [at for at, row in enumerate(rows) if not is_comment(row)]
            body, lines = _TRAILING_COMMENT.sub("", "\n".join(rows[at] for at in kept)), lines[kept]
        semicolons = ";" in body
        if "," in body and not semicolons and text.decimal != "," and not _SPACED.search(body):
            body = body.replace(",", " ")
        elif "," in body:
            body = re.sub(r",(?!\d)", " ", body)
        body = body.replace(";", " ").replace('"', " ")
        return cls.parse(text, body, lines, semicolons=semicolons, infinite=infinite)

    @classmethod
    def parse(
        cls, text: Text, body: str, lines: Ints, *, semicolons: bool, infinite: bool = False
    ) -> Self:
        """Parse rows of numbers between blanks. ``semicolons`` says that they stood there."""
        if not body.isascii():
            body = re.sub(r"[^\S\n]", " ", body.replace("−", "-"))
        if "," in body or semicolons or text.decimal == ",":
            body = with_decimal_points(text, body, lines, semicolons)
        rows = body.split("\n") if len(lines) else []
        counts = np.fromiter(map(len, map(str.split, rows)), np.int64, len(rows))
        values = _floats(body, counts.sum())
        if values is None:
            at = next(at for at, row in enumerate(rows) if _floats(row, counts[at]) is None)
            word = next((word for word in rows[at].split() if _floats(word, 1) is None), rows[at])
            raise not_a_number(text, lines[at], word)
        numbers = cls(text, values, counts, lines)
        if not infinite:
            numbers.require_finite()
        return numbers

    @property
    def filled_lines(self) -> Ints:
        return self.lines[self.counts > 0]

    def without_first(self) -> Self:
        """The numbers after the first, which counts them."""
        counts = self.counts.copy()
        counts[np.argmax(counts > 0)] -= 1
        return replace(self, values=self.values[1:], counts=counts)

    def line_of(self, index: Any) -> Any:
        """The line of the value, or of each value, at ``index``."""
        return self.lines[np.searchsorted(np.cumsum(self.counts), index, side="right")]

    def require_finite(self, *, missing: bool = False) -> None:
        """Refuse NaN and absurd sizes. With ``missing``, +inf is allowed."""
        usable = (self.values >= -LARGEST_ENTRY) & (self.values <= LARGEST_ENTRY)
        if (at := first(~(usable | (missing & (self.values == np.inf))))) is not None:
            raise self.text.error(
                self.line_of(at),
                f"{self.values[at]} is not a usable number. Give a finite one of size at most "
                f"{LARGEST_ENTRY:g}" + (", or inf where there is no arc." if missing else "."),
            )

    def table(self, width: int, what: str) -> Floats:
        """The filled rows, each of which is ``what`` and must have ``width`` numbers."""
        if (at := first((self.counts != width) & (self.counts > 0))) is not None:
            raise self.text.error(
                self.lines[at],
                f"{what} needs {width} numbers, but this line has {self.counts[at]}. "
                "Correct the line, or copy the file again if it is cut off.",
            )
        return self.values.reshape(-1, width)

    def require_values(self, wanted: int, what: str, header: str) -> None:
        if len(self.values) != wanted:
            line = self.line_of(min(wanted, len(self.values) - 1)) if len(self.values) else None
            raise miscount(self.text, line or self.text.end, len(self.values), wanted, what, header)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(_COMMENT_MARKS)


def words(line: str) -> list[str]:
    """The pieces of a line between any separators."""
    return _WORD.findall(line)


def whole(cell: str) -> int | None:
    """The whole number in a cell, also where a program wrote it as 7.0 or 7e+00."""
    if re.fullmatch(r"\+?[0-9]{1,30}", cell):
        return int(cell)
    if re.fullmatch(r"[0-9]+(\.0*|\.[0-9]+[eE]\+[0-9]{2})", cell) and float(cell).is_integer():
        return int(float(cell))
    return None


def leading_counts(cells: Iterable[str]) -> list[int]:
    """The whole numbers at the start of a row."""
    counts = []
    for cell in cells:
        if (count := whole(cell)) is None:
            break
        counts.append(count)
    return counts


def is_counting(cells: Sequence[str]) -> bool:
    """Whether n cells hold 0 to n − 1 or 1 to n, in any order."""
    ids = sorted(leading_counts(cells))
    return ids in (list(range(len(cells))), list(range(1, len(cells) + 1)))


def first_numeric_line(text: Text) -> int | None:
    """The line at which the numbers begin, below any comments and titles."""
    for number, line in text.filled():
        start = words(line[:200])
        if start and all(map(is_number, start[:2])) and not is_comment(line):
            return number
        if start[1:2] in (["#"], ["%"]) and is_number(start[0]):
            return number
    return None


def count_header(text: Text, least: int, what: str) -> tuple[int, list[int]]:
    """The line that announces the sizes, and its whole numbers."""
    line = first_numeric_line(text)
    counts = leading_counts(words(text.lines[line - 1])) if line else []
    if line is None or len(counts) < least:
        raise text.error(line or text.end, f"expected {what} here, in whole numbers.")
    return line, counts


def first(mask: Bools) -> int | None:
    """The flat position of the first true entry."""
    return int(mask.argmax()) if mask.any() else None


def first_repeat(keys: Ints) -> tuple[int, int] | None:
    """The positions of the first key that comes a second time."""
    if np.diff(np.sort(keys)).all():
        return None
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    later = first(firsts[groups] != np.arange(len(keys)))
    return None if later is None else (int(firsts[groups[later]]), later)


def positions(text: Text, ids: Floats, lines: Ints, n: int, what: str, base: int = 1) -> Ints:
    """Turn ids from ``base`` on into positions. Each row of ``ids`` has its line in ``lines``."""
    if (at := first((ids < base) | (ids >= n + base) | (ids != np.floor(ids)))) is not None:
        raise text.error(
            lines[at * len(ids) // ids.size],
            f"there is no {what} {ids.flat[at]:.15g}. Use a whole number from {base} to "
            f"{n - 1 + base}, or correct the header.",
        )
    return ids.astype(np.int64) - base


def require_rows(text: Text, lines: Sequence[int] | Ints, wanted: int, what: str, at: int) -> None:
    """Refuse unless ``lines`` are as many as the header on line ``at`` says."""
    if len(lines) != wanted:
        line = lines[min(wanted, len(lines) - 1)] if len(lines) else at
        raise miscount(text, line, len(lines), wanted, what, f"the header on line {at}")


def miscount(text: Text, line: Any, found: int, wanted: int, what: str, header: str) -> FileError:
    fix = "copy the file again if it is cut off" if found < wanted else "remove the rest"
    return text.error(
        line,
        f"{header} calls for {wanted} {what}, but there are {found}. Correct the count, or {fix}.",
    )


def not_a_number(text: Text, line: Any, word: str) -> FileError:
    return text.error(line, f"{shown(word)} is not a number. Correct or remove it.")


def spelled(values: Any, separator: str = " ") -> str:
    """Numbers as the shortest text that reads back exactly."""
    return _row((values + 0.0).tolist(), separator)


def spelled_rows(table: Any) -> Iterator[str]:
    """`spelled` for each of many short rows."""
    return (_row(row, " ") for row in (table + 0.0).tolist())


def _row(values: list[float], separator: str) -> str:
    return separator.join([repr(value).removesuffix(".0") for value in values])


def _floats(body: str, count: Any) -> Floats | None:
    if not count:
        return np.empty(0)
    with suppress(ValueError):
        # NumPy before 2.3 stops at a fault without an error, which only a last 0 is sure to show.
        values = np.fromstring(body + " 0", sep=" ")
        return values[:-1] if len(values) == count + 1 else None
    return None
