"""A file as lines of text, however it was packed and encoded, and errors that name a line."""

import json
import re
from collections.abc import Iterable, Iterator, MutableSequence, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, Self

from qtsp_models.errors import InputError
from qtsp_models.files import PathLike
from qtsp_models.formats.parsing import sheets
from qtsp_models.formats.parsing.encodings import decoded
from qtsp_models.formats.parsing.lines import Lines
from qtsp_models.formats.parsing.packing import ZIP, FileError, bytes_of, require_room, unzipped
from qtsp_models.formats.parsing.suffixes import SPREADSHEETS, suffix_of, uncompressed

_FILLED = re.compile(r'[^\s,;"]')
_NEEDS_QUOTES = re.compile(r'[,;|\t"]|^[#%]')
_JSON = re.compile(r'\s*(\{\s*("|\}|$)|\[\s*([\[{]|$))')
_XML = re.compile(r"\s*<([?!]|(\w+:)?(gpx|kml|graphml|html)\b|\w+\s+[\w:]+=)")


@dataclass(frozen=True)
class Text:
    """The lines of a file, which count from 1 in every method.

    Attributes:
        decimal: the decimal mark, if the user named it.
        unit: what each line stands for, if the file has records that became lines of CSV.
        extra: how many such lines at the top stand for no record.
        sheet: the name of a workbook's sheet.
    """

    path: Path
    lines: MutableSequence[str]
    decimal: str | None = None
    unit: str = ""
    extra: int = 0
    sheet: str | None = None

    @classmethod
    def load(
        cls,
        path: PathLike,
        encoding: str | None = None,
        decimal: str | None = None,
        sheet: str | int | None = None,
    ) -> Self:
        if decimal not in (None, ".", ","):
            raise InputError(f"decimal is {decimal!r}. Give '.' or ','.")
        source = Path(path)
        data = bytes_of(source)
        members = dict(unzipped(source, data)) if data.startswith(ZIP) else {}
        if sheets.is_workbook(data, members):
            name, rows = sheets.read(source, data, members, sheet)
            return cls(source, csv_lines(rows), decimal, "row", sheet=name)
        if sheet is not None:
            raise FileError(f"{source}: this is no workbook, and has no sheets. Leave out sheet.")
        content = decoded(source, _document(source, members) if members else data, encoding)
        if "\r" in content:
            content = content.replace("\r\n", "\n").replace("\r", "\n")
        lines = Lines(content.lstrip("\ufeff").rstrip("\x1a"))
        require_room(source, len(content), len(lines))
        return cls(source, lines, decimal)

    @property
    def name(self) -> str:
        return uncompressed(self.path).stem

    @cached_property
    def suffix(self) -> str:
        return ".csv" if self.unit else suffix_of(self.path)

    @property
    def is_spreadsheet(self) -> bool:
        return self.suffix in SPREADSHEETS

    def filled(self, first: int = 1) -> Iterator[tuple[int, str]]:
        """The number and content of each line that holds more than separators."""
        for number, line in enumerate(islice(self.lines, first - 1, None), first):
            if line and _FILLED.search(line):
                yield number, line

    def joined(self, first: int = 1, last: int | None = None) -> str:
        """Lines ``first`` to ``last`` as one text."""
        stop = len(self.lines) if last is None else last
        if isinstance(self.lines, Lines):
            return self.lines.joined(first - 1, stop)
        return "\n".join(self.lines[first - 1 : stop])

    @cached_property
    def head(self) -> list[str]:
        """The first filled lines, from which a format is recognised."""
        return [line for _, line in islice(self.filled(), 200)]

    @property
    def end(self) -> int:
        """The number of the last filled line."""
        numbers = range(len(self.lines), 0, -1)
        return next((number for number in numbers if _FILLED.search(self.lines[number - 1])), 1)

    @cached_property
    def syntax(self) -> str:
        """``JSON`` or ``XML``, if the file begins like that; else nothing."""
        start = "" if self.unit else "".join(self.head[:1])
        return "JSON" if _JSON.match(start) else "XML" if _XML.match(start) else ""

    @cached_property
    def json(self) -> Any:
        try:
            return json.loads(self.joined())
        except (ValueError, RecursionError) as error:
            line = getattr(error, "lineno", None)
            raise self.error(line, "the JSON is damaged or cut off. Save it again.") from None

    @cached_property
    def xml(self) -> Any:
        """The root element. Entities, which can swell or fetch other files, are refused."""
        from defusedxml import DefusedXmlException, ElementTree

        try:
            return ElementTree.fromstring(self.joined().lstrip())
        except DefusedXmlException:
            message = "the XML declares entities, which qtsp does not expand. Remove its DOCTYPE."
            raise self.error(None, message) from None
        except ElementTree.ParseError as error:
            message = f"the XML is damaged or cut off ({str(error).partition(':')[0]})."
            raise self.error(error.position[0], f"{message} Save it again.") from None

    @property
    def root(self) -> str:
        """The name of an XML file's root element, without its namespace; else nothing."""
        return self.xml.tag.rpartition("}")[2] if self.syntax == "XML" else ""

    def error(self, line: Any, message: str) -> FileError:
        return FileError(f"{self.place(line)}: {message}")

    def place(self, line: Any) -> str:
        file = str(self.path) if self.sheet is None else f"{self.path}, sheet {self.sheet!r}"
        return file if line is None or line <= self.extra else f"{file}, {self.where(line)}"

    def where(self, line: Any) -> str:
        return f"{self.unit or 'line'} {line - self.extra}"


def shown(value: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(value if len(value) <= 40 else value[:40] + "…")


def csv_line(cells: Iterable[str], delimiter: str) -> str:
    """One row, with quotes around each cell that a reader could take for several or a comment."""
    return delimiter.join(
        '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
        for cell in cells
    )


def csv_lines(rows: Iterable[Sequence[str]]) -> list[str]:
    """Records as one line each. A comment in a row's first cell stays a comment."""
    lines = []
    for row in rows:
        is_comment = row and row[0].startswith("# ") and not any(row[1:])
        line = row[0].replace(",", " ") if is_comment else csv_line(row, ",")
        lines.append(line.replace("\r", "").replace("\n", " "))
    return lines or [""]


def _document(path: Path, members: dict[str, bytearray]) -> bytearray:
    """The map in a KMZ file, or the only file in another archive."""
    names = [name for name in members if not name.endswith("/") and "__MACOSX" not in name]
    names = [name for name in names if name.lower().endswith(".kml")] or names
    if len(names) != 1:
        raise FileError(f"{path}: this is a zip archive, and no workbook. Unzip it.")
    return members[names[0]]
