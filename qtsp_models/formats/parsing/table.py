"""Rows of cells, as spreadsheets and people write them: any delimiter, titles and a header."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from qtsp_models.columns import key
from qtsp_models.formats.parsing.numbers import is_comment, is_number, whole
from qtsp_models.formats.parsing.places import is_place
from qtsp_models.formats.parsing.text import Text

# What stands in a matrix where there is no arc.
GAPS = frozenset({"", "-", "--", "–", "—", "∞"})

_SAMPLE = 60
_MOST_COLUMNS = 200
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_MAY_BE_REMARK = re.compile(r'\s*[#%]|"?sep=', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_TWO_NUMBERS = re.compile(r"(?:^|,)[-\d.]+ +[-\d.]+,\d")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def extent(self) -> int:
        """The number of cells up to the last filled one."""
        extent = len(self.cells)
        while extent and not self.cells[extent - 1]:
            extent -= 1
        return extent

    @property
    def keys(self) -> list[str]:
        """The cells as column names: in lower case, without units and punctuation."""
        return list(map(key, self.cells[:_MOST_COLUMNS]))

    def cell(self, at: int) -> str:
        return self.cells[at] if at < len(self.cells) else ""


def usual_extent(rows: Sequence[Row]) -> int:
    """The extent that most rows have. Titles stand at the top, so a tie goes to the lower rows."""
    return Counter(row.extent for row in reversed(rows)).most_common(1)[0][0]


class Table:
    """The filled rows of a text, without comments and without an empty margin on the left.

    Args:
        has_header: whether the first row of full width is a header, if the user said so.

    Attributes:
        delimiter: what separates the cells; None for blanks.
        end: the last line, above any closing EOF.
    """

    def __init__(self, text: Text, has_header: bool | None = None) -> None:
        self.text, self.has_header = text, has_header
        self.delimiter = "," if text.unit else _delimiter(text)
        self.end = text.end
        while self.end > 1 and text.lines[self.end - 1].strip(' \t,;"').upper() in ("EOF", ""):
            self.end -= 1

    @cached_property
    def margin(self) -> int:
        """The number of empty columns on the left."""
        filled = (next(at for at, cell in enumerate(row.cells) if cell) for row in self._top)
        return min(filled, default=0)

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows."""
        return [Row(row.line, row.cells[self.margin :]) for row in self._top]

    @property
    def is_whole(self) -> bool:
        """Whether the sample has every row."""
        return len(self.sample) < _SAMPLE

    def below(self, line: int) -> list[Row]:
        """The sample's rows below a line."""
        return [row for row in self.sample if row.line > line]

    @property
    def data(self) -> list[Row]:
        """The sample's rows below its titles and its header."""
        return self.sample[len(self.preamble) :]

    @cached_property
    def width(self) -> int:
        return max((row.extent for row in self.data), default=0)

    def height(self, first: Row) -> int:
        """The number of rows from ``first`` on."""
        lines = [line for _, line in self._lines(first.line)]
        if any(line.count('"') % 2 for line in lines):
            return sum(1 for _ in self.rows(first.line - 1))
        return len(lines)

    @property
    def count(self) -> int | None:
        """The number that stands alone above the data, as if to count its rows."""
        lone = [row for row in self.preamble[-2:] if row.extent == 1]
        return whole(lone[-1].cells[0]) if lone else None

    @cached_property
    def names_its_rows(self) -> bool:
        """Whether most rows begin or end with a name from the header, as a matrix's do."""
        titles = set(self.header.cells if self.header else ()) - {""}
        columns = ({row.cell(at) for row in self.data} for at in (0, max(self.width - 1, 0)))
        return any(len(names & titles) > max(1, len(self.data) / 2) for names in columns)

    def rows(self, after: int = 0) -> Iterator[Row]:
        """The rows below line ``after``."""
        for row in self._cells():
            if row.line > after:
                has_margin = self.margin and not any(row.cells[: self.margin])
                yield Row(row.line, row.cells[self.margin :]) if has_margin else row

    @cached_property
    def preamble(self) -> list[Row]:
        """The titles and the header: the rows above the first that holds data."""
        if self.has_header is not None:
            # A header may lack its corner, and a title has one cell or two.
            least = max(2, min(3, self.sample[-1].extent) if self.sample else 0)
            count = next((at for at, row in enumerate(self.sample) if row.extent >= least), 0)
            return self.sample[: count + self.has_header]
        count = next((at for at in range(len(self.sample)) if self._holds_data(at)), 0)
        # A title such as "Exported,2024" looks like data, until a wider header follows.
        for at, row in enumerate(self.sample[count + 1 : count + 5], count + 1):
            is_header = row.extent > 2 and all(map(_is_title, row.cells[1 : row.extent]))
            if is_header and all(above.extent < row.extent for above in self.sample[:at]):
                return self.sample[: at + 1]
        return self.sample[:count]

    @cached_property
    def header(self) -> Row | None:
        """The row of the preamble that is as wide as the data, or lacks only a corner."""
        if self.has_header is not None:
            return self.preamble[-1] if self.has_header and self.preamble else None
        width = self.width
        named = [row for row in self.preamble if sum(map(bool, row.cells)) > 1]
        for extent in width, width - 1:
            if fitting := [row for row in named if row.extent == extent]:
                return fitting[-1 if self.delimiter is None else 0]
        return named[-1] if named and self.delimiter and named[-1].extent > width else None

    def header_with(self, fits: Callable[[Row], object]) -> Row | None:
        """The row near the top whose titles fit."""
        extents = [row.extent for row in self.sample]
        # Where all rows are words, only one title as wide as they can stand above a header.
        top = self.preamble or self.sample[: extents.index(extents[-1]) + 2 if extents else 0]
        return next((row for row in top if fits(row) and self.has_header is not False), None)

    def _holds_data(self, at: int) -> bool:
        row = self.sample[at]
        text = sum(map(is_word, row.cells[1:_SAMPLE]))
        numbers = sum(map(is_number, row.cells[1:_SAMPLE]))
        if row.extent > 1 and any(map(_is_coordinate, row.cells[:_SAMPLE])):
            return self.delimiter is not None or row.extent >= self.sample[-1].extent
        if row.extent == 1:
            tops_a_triangle = row.cells[0] == "0" and row != self.sample[-1]
            is_list = not _is_title(row.cells[0]) and all(r.extent == 1 for r in self.sample)
            return is_list or (tops_a_triangle and self.sample[at + 1].extent == 2)
        if self.delimiter is None and is_word(row.cells[0]):
            last = self.sample[-1]
            alike = is_word(last.cells[0]) and last.extent == row.extent
            return numbers > (0 if alike else text) and row.extent >= last.extent - 1
        # A point with one damaged coordinate is no header.
        return numbers > 0 or text <= is_number(row.cells[0])

    @cached_property
    def _top(self) -> list[Row]:
        return [] if self.text.syntax else list(islice(self._cells(), _SAMPLE))

    def _lines(self, first: int) -> Iterator[tuple[int, str]]:
        for number, line in self.text.filled(first):
            if number <= self.end and not (_MAY_BE_REMARK.match(line) and self._is_remark(line)):
                yield number, line

    def _cells(self) -> Iterator[Row]:
        lines, done = self.text.lines, 0
        for number, line in self._lines(1):
            if number <= done:
                continue
            if '"' not in line:
                cells = line.split(self.delimiter)
            else:
                source = (lines[at] + "\n" for at in range(number - 1, len(lines)))
                if self.delimiter is None:
                    source = (row.strip().replace("\t", " ") for row in [line])
                reader = csv.reader(source, delimiter=self.delimiter or " ", skipinitialspace=True)
                try:
                    cells = next(reader)
                except csv.Error:
                    raise self.text.error(number, "a quote is never closed. Close it.") from None
                done = number + reader.line_num - 1
            if any(cells := list(map(str.strip, cells)) if self.delimiter else cells):
                yield Row(number, cells)

    def _is_remark(self, line: str) -> bool:
        start = line.lstrip()[:2]
        if start[0] not in "#%":
            return _EXCEL_HINT.fullmatch(line) is not None
        # A name may begin with "#" too.
        if self.delimiter is None or self.delimiter not in line:
            return True
        return start[1:] == " " and not is_number(line.rpartition(self.delimiter)[2].strip())


def is_word(cell: str) -> bool:
    return cell not in GAPS and not is_number(cell)


def _is_coordinate(cell: str) -> bool:
    return is_word(cell) and is_place(cell)


def _is_title(cell: str) -> bool:
    return is_word(cell) and not is_place(cell)


def delimiter_for(suffix: str) -> str:
    return "\t" if suffix == ".tsv" else ","


def _delimiter(text: Text) -> str | None:
    if text.head and (hint := _EXCEL_HINT.fullmatch(text.head[0])):
        return hint[1]
    lines = [_QUOTED.sub("", line[:2000]) for line in text.head if not is_comment(line)]
    # Titles stand at the top, and so the lower half decides.
    lines = lines[len(lines) // 2 :] or text.head
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in line for line in lines) > len(lines):
            break
    else:
        return "," if text.suffix == ".csv" and any("," in line for line in text.head) else None
    if delimiter == "," and text.suffix != ".csv" and any(map(_TWO_NUMBERS.search, lines)):
        return None
    if delimiter == "\t" and text.suffix not in (".csv", ".tsv") and _is_aligned(lines):
        return None
    return delimiter


def _is_aligned(lines: Sequence[str]) -> bool:
    """Whether tabs only line up the columns, and so vary in number from row to row."""
    tabs = {line.count("\t") for line in lines}
    return len(tabs) > 1 and len({len(line.split()) for line in lines}) == 1
