"""The thesis's files: ``Q{n}{class}-{t}.txt`` holds Q, and ``C{n}-{t}.txt`` beside it holds c.

A file of any other name may hold c itself, below Q and a line ``# c``.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats
from qtsp_models.errors import InputError
from qtsp_models.files import PathLike
from qtsp_models.formats.catalog import Evidence, formats_with
from qtsp_models.formats.layout import Layout
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.numbers import spelled
from qtsp_models.formats.parsing.packing import save
from qtsp_models.formats.parsing.suffixes import COMPRESSED, uncompressed
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request, remarked
from qtsp_models.formats.square import Grid
from qtsp_models.problems.base import Label
from qtsp_models.problems.qtsp import QTSP, city_count

_Q_NAME = re.compile(r"Q(\d+)([^-]*)-(\d+)", re.IGNORECASE)
_C_NAME = re.compile(r"C\d+-\d+", re.IGNORECASE)
_C_MARK = re.compile(r"#\s*c[\s,;]*", re.IGNORECASE)
_NO_COSTS = "none"


def costs_file(path: PathLike) -> Path | None:
    """The C file that a Q file's name calls for, whether it exists or not."""
    plain = uncompressed(path)
    if not (match := _Q_NAME.match(plain.stem)):
        return None
    stem = f"C{match[1]}-{match[3]}"
    beside = {sibling.name.lower(): sibling for sibling in sorted(_siblings(plain), reverse=True)}
    for suffix in plain.suffix, ".txt":
        for name in (stem + suffix + packed for packed in ("", *COMPRESSED)):
            if plain.with_name(name).exists():
                return plain.with_name(name)
            if name.lower() in beside:
                return beside[name.lower()]
    return plain.with_name(stem + plain.suffix)


def claim(table: Table, request: Request) -> Evidence:
    text, costs = table.text, costs_file(table.text.path)
    if len(formats_with(text.suffix)) == 1 and request.problem != "qtsp":
        return Evidence.NONE
    # A table called Q3-2024.csv is more likely a quarter's deliveries, unless it has a C file.
    is_named = costs is not None and (not text.is_spreadsheet or costs.exists())
    has_costs = request.costs is not None and not Layout.of(table, request.columns).format
    if request.problem == "qtsp" or is_named or (has_costs and not text.syntax):
        return Evidence.NAME
    root = math.isqrt(table.width)
    is_square = root * (root + 1) == table.width > 2 and table.header is None
    if request.problem or not is_square or text.is_spreadsheet or _C_NAME.fullmatch(text.name):
        return Evidence.NONE
    if re.match(r"Q(?![a-z])", text.name, re.IGNORECASE):
        return Evidence.NAME
    grid = Grid(table)
    return Evidence.PATTERN if grid.n == grid.size == table.width else Evidence.NONE


def read(text: Text, request: Request) -> QTSP:
    request.kind(text, "a Q matrix", ["qtsp"])
    mark = next((at for at, line in enumerate(text.lines) if _C_MARK.fullmatch(line)), None)
    pairs = Grid(Table(replace(text, lines=text.lines[:mark] or [""]), request.header)).read()
    if np.isinf(pairs.matrix).any():
        raise text.error(
            pairs.lines[np.isinf(pairs.matrix).any(axis=1).argmax()],
            "Q has an empty or infinite cell. Give 0 for no cost; a missing arc belongs in c.",
        )
    n = city_count(pairs.matrix)
    if request.costs is None and mark is not None:
        source: Text | None = replace(text, lines=[*[""] * mark, *text.lines[mark:]])
    else:
        source = _costs_text(text, request)
    c, labels = (None, None) if source is None else _linear_costs(source, n)
    where = "zero linear costs" if source is None else f"linear costs from {source.path.name}"
    return remarked(QTSP(pairs.matrix, c, **request.naming(text, labels)), where)


def _costs_text(text: Text, request: Request) -> Text | None:
    if request.costs == _NO_COSTS:
        return None
    path = request.costs or costs_file(text.path)
    # A file that qtsp wrote has c, so one without it is cut off.
    if request.costs is None and (not Path(path).exists() if path else request.note):
        wanted = f"file {Path(path).name} beside it" if path else "line '# c' below Q"
        raise text.error(
            None if path else text.end,
            f"the linear costs are missing: there is no {wanted}. Put them there, name their "
            f"file with costs='FILE', or use costs={_NO_COSTS!r} for zero costs.",
        )
    return Text.load(path, request.encoding, text.decimal) if path else None


def _linear_costs(text: Text, n: int) -> tuple[Floats, Sequence[Label] | None]:
    square = Grid(Table(text)).read()
    if len(square.matrix) != n:
        raise text.error(
            text.end,
            f"c is for {len(square.matrix)} cities, but Q is for {n}. Give c as {n} × {n}.",
        )
    return square.matrix, square.labels


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    """Q and c in one file."""
    yield from note_lines("#", note)
    yield from _rows(problem.Q, suffix)
    yield "# c"
    yield from _rows(_with_zero_diagonal(problem.c), suffix)


def write_pair(problem: QTSP, note: dict[str, Any], path: Path, costs: Path) -> list[Path]:
    """Q and c in the thesis's two files. A C file that holds other costs is not lost."""
    unchanged = costs.exists() and _holds(costs, problem.c)
    if costs.exists() and not unchanged:
        users = sorted(other.name for other in _siblings(path) if _is_user(other, costs))
        if users != [path.name]:
            owner = next((f", which {name} uses" for name in users if name != path.name), "")
            raise InputError(
                f"{path}: its C file {costs.name} exists and holds other costs{owner}. "
                "Choose another number after the hyphen, or another folder."
            )
    suffix = uncompressed(path).suffix.lower()

    def lines() -> Iterator[str]:
        yield from note_lines("#", note, problem="qtsp")
        yield from _rows(problem.Q, suffix)
        # Here Q is all but written, and has not yet replaced anything.
        if not unchanged:
            save(costs, _rows(_with_zero_diagonal(problem.c), suffix))

    save(path, lines())
    return [path, costs]


def _siblings(path: Path) -> list[Path]:
    try:
        return list(path.parent.iterdir())
    except OSError:
        return []


def _is_user(path: Path, costs: Path) -> bool:
    q_name = _Q_NAME.match(path.name)
    return bool(q_name and uncompressed(costs).stem.upper() == f"C{q_name[1]}-{q_name[3]}")


def _holds(path: Path, c: Floats) -> bool:
    try:
        stored, _ = _linear_costs(Text.load(path), len(c))
    except InputError:
        return False
    return np.array_equal(_with_zero_diagonal(stored), _with_zero_diagonal(c))


def _with_zero_diagonal(c: Floats) -> Floats:
    return np.where(np.eye(len(c), dtype=bool), 0.0, c)


def _rows(matrix: Any, suffix: str) -> Iterator[str]:
    if not matrix.shape[0]:
        raise InputError("A QTSP of one city has no Q to write. Use two cities or more.")
    separator = {".csv": ",", ".tsv": "\t"}.get(suffix, " ")
    for at in range(matrix.shape[0]):
        yield spelled(matrix[[at]].toarray()[0] if sp.issparse(matrix) else matrix[at], separator)
