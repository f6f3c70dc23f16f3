"""The results file: a CSV with one line for each run, which survives being killed at any time."""

import csv
import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from qtsp_models.errors import InputError
from qtsp_models.files import PathLike, atomic_write
from solvers.comparison.columns import COLUMNS, FORMAT, Row, Table, as_table

# A spreadsheet runs a cell that begins with one of the first four. An apostrophe before it marks
# text, and so must be marked itself.
_NEEDS_APOSTROPHE = ("=", "+", "-", "@", "'")
_BOOLEANS = {"true": True, "false": False}


def read_results(path: PathLike) -> Table:
    """Every row of a results file, as `compare` would return them.

    Args:
        path: a results file that `compare` wrote.
    """
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read this file ({error.strerror}).") from None
    return as_table(_parse(content, path)[0].values())


class Store:
    """Finished rows by their ``run``, also appended to a file if there is one."""

    def __init__(self, rows: dict[str, Row], file: BinaryIO | None = None) -> None:
        self.rows = rows
        self._file = file

    def add(self, row: Row) -> None:
        self.rows[row["run"]] = row
        if self._file is not None:
            _append(self._file, _row_line(row))


@contextmanager
def open_store(path: PathLike | None, runs: Sequence[str]) -> Iterator[Store]:
    """Resume from ``path``. In the end it holds any other rows, then those of ``runs`` in order."""
    if path is None:
        yield Store({})
        return
    with open(path, "a+b", buffering=0) as file:
        _lock(file)
        file.seek(0)
        content = file.read()
        rows, length = _parse(content, path)
        file.truncate(length)
        if not content[:length].endswith(b"\n"):
            _append(file, b"\n" if length else _line(COLUMNS))
        yield Store(rows, file)
        for run in runs:
            if run in rows:
                rows[run] = rows.pop(run)
        if sys.platform == "win32":  # It cannot replace a file that is open.
            file.close()
        with atomic_write(path) as scratch:
            scratch.write_bytes(b"".join([_line(COLUMNS), *map(_row_line, rows.values())]))


def _lock(file: BinaryIO) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{file.name}: another comparison is writing this file. Wait, or name another."
            ) from None
        except OSError:  # Some network file systems have no locks.
            return


def _append(file: BinaryIO, line: bytes) -> None:
    try:
        while line:
            line = line[file.write(line) :]
        os.fsync(file.fileno())
    except OSError as error:
        raise InputError(
            f"{file.name}: cannot write here ({error.strerror}). Mend that, then run again."
        ) from None


def _parse(content: bytes, path: PathLike) -> tuple[dict[str, Row], int]:
    """The rows, and the length of ``content`` without a last line that was cut short."""
    if not content:
        return {}, 0
    header, *lines = content.splitlines(keepends=True)
    if _cells(header.decode("utf-8-sig", "replace")) != list(COLUMNS):
        raise InputError(
            f"{path}: this is not a results file of format {FORMAT}: its first line differs. "
            "Name another file."
        )
    rows, length = {}, len(header)
    for number, line in enumerate(lines, start=2):
        try:
            if line.strip():
                row = _parse_row(line)
                rows[row["run"]] = row
        except ValueError as error:
            if line.endswith((b"\n", b"\r")):
                raise InputError(
                    f"{path}, line {number}: {error}. Delete this line, or name another file."
                ) from None
            break
        length += len(line)
    return rows, length


def _parse_row(line: bytes) -> Row:
    cells = _cells(line.decode())
    if len(cells) != len(COLUMNS):
        raise ValueError(f"there are {len(cells)} cells, not {len(COLUMNS)}")
    if cells[-1] != str(FORMAT):
        raise ValueError(f"the row has format {cells[-1]!r}, and this version reads {FORMAT}")
    return {name: _value(cell, COLUMNS[name]) for name, cell in zip(COLUMNS, cells, strict=True)}


def _cells(line: str) -> list[str]:
    csv.field_size_limit(max(csv.field_size_limit(), len(line)))  # A solution can be long.
    return next(csv.reader([line]), [])


def _value(cell: str, kind: type) -> Any:
    if not cell:
        return None
    if kind is str:
        return cell.removeprefix("'")
    if kind is bool:
        if cell.lower() not in _BOOLEANS:
            raise ValueError(f"{cell!r} is neither True nor False")
        return _BOOLEANS[cell.lower()]
    return kind(cell)


def _row_line(row: Row) -> bytes:
    return _line(_cell(row.get(name)) for name in COLUMNS)


def _cell(value: Any) -> Any:
    is_formula = isinstance(value, str) and value.lstrip().startswith(_NEEDS_APOSTROPHE)
    return f"'{value}" if is_formula else value


def _line(cells: Iterable[Any]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()
