"""One sheet of an Excel or OpenDocument workbook as rows of text, through python-calamine."""

import datetime
import io
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qtsp_models.formats.parsing.packing import FileError
from qtsp_models.limits import require_memory

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PARTS = ("xl/workbook.xml", "content.xml")
_BYTES_PER_CELL = 150
_COLUMN, _ROW = re.compile(rb' r="([A-Z]{1,9})\d'), re.compile(rb' r="[A-Z]*(\d{1,12})"')
_OPEN_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)")
_REPEATS = re.compile(rb'-repeated="(\d{1,12})"')
# An error such as #N/A, or a formula that no spreadsheet program has worked out yet.
_NO_VALUE = re.compile(rb'<c r="(\w+)"[^>]*(?:t="e"|><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)')


def is_workbook(data: bytearray, members: Mapping[str, bytearray]) -> bool:
    return data.startswith(_OLD_EXCEL) or any(part in members for part in _PARTS)


def read(
    path: Path, data: bytearray, members: Mapping[str, bytearray], sheet: str | int | None
) -> tuple[str, list[list[str]]]:
    """The name and cells of ``sheet``, or else of the only sheet with a table."""
    import python_calamine as calamine

    for name, content in members.items():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            _check_excel(path, content)
        elif name == "content.xml":
            _check_open_document(path, content)
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = calamine.SheetVisibleEnum.Visible
        names = [entry.name for entry in book.sheets_metadata if entry.visible == visible]
        if sheet is not None:
            names = [_named(path, book.sheet_names, sheet)]
        sheets = {name: _values(path, book.get_sheet_by_name(name)) for name in names}
    except calamine.CalamineError as error:
        raise FileError(
            f"{path}: this workbook cannot be opened ({error}). Save it again, without a password."
        ) from None
    names = [name for name in names if _has_numbers(sheets[name])] or [
        name for name in names if sheets[name]
    ]
    if len(names) > 1:
        raise FileError(
            f"{path}: the sheets {', '.join(map(repr, names))} all hold tables. "
            f"Choose one, as in sheet={names[0]!r}."
        )
    name = next(iter(names or sheets), "")
    return name, [list(map(_cell, row)) for row in sheets.get(name, ())]


def _check_excel(path: Path, xml: bytearray) -> None:
    """A sheet is read as one rectangle, which a single distant cell can make huge."""
    letters = max(map(bytes, _COLUMN.findall(xml)), key=lambda name: (len(name), name), default=b"")
    width = sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters)))
    _require_cells(path, max(map(int, _ROW.findall(xml)), default=0), width)
    if (b"<f" in xml or b't="e"' in xml) and (cell := _NO_VALUE.search(xml)):
        warnings.warn(
            f"{path}: the formula in {cell[1].decode()} has no value, and counts as an empty cell. "
            "If it matters, correct it in a spreadsheet program and save the file.",
            stacklevel=2,
        )


def _check_open_document(path: Path, xml: bytearray) -> None:
    """One row or cell may stand for any number of its like."""
    row = column = height = width = 0
    for tag, attributes in _OPEN_TAG.findall(xml):
        repeats = int(found[1]) if (found := _REPEATS.search(attributes)) else 1
        if tag == b"table":
            row = 0
        elif tag == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value-type" in attributes:
                height, width = max(height, row), max(width, column)
    _require_cells(path, height, width)


def _require_cells(path: Path, height: int, width: int) -> None:
    require_memory(
        _BYTES_PER_CELL * height * width,
        f"{path}: a sheet of {height:,} rows and {width:,} columns",
        "Delete the rows and columns beyond its table.",
    )


def _named(path: Path, names: list[str], sheet: str | int) -> str:
    known = {str(number): name for number, name in enumerate(names, 1)}
    if isinstance(sheet, str):
        known |= {name.casefold(): name for name in names}
    if (name := known.get(str(sheet).casefold())) is None:
        raise FileError(
            f"{path}: there is no sheet {sheet!r}. Choose from {', '.join(map(repr, names))}, "
            "or give its number from 1."
        )
    return name


def _values(path: Path, sheet: Any) -> list[list[Any]]:
    if sheet.end is None:
        return []
    _require_cells(path, sheet.end[0] + 1, sheet.end[1] + 1)
    return list(sheet.to_python(skip_empty_area=False))


def _has_numbers(rows: list[list[Any]]) -> bool:
    return sum(any(type(cell) in (int, float) for cell in row) for row in rows[:100]) > 1


def _cell(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
