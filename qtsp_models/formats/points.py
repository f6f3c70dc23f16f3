"""Tables of points: a name and x, y and perhaps z, or latitude and longitude."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.errors import InputError
from qtsp_models.formats.assemble import ANGULAR, from_matrix, from_points
from qtsp_models.formats.labels import distinct_labels, guarded, spellings, survives
from qtsp_models.formats.numbers import first, is_counting, is_number, leading_counts, spelled_rows
from qtsp_models.formats.request import Request, note_lines
from qtsp_models.formats.table import Row, Table, csv_line, delimiter_for, is_word
from qtsp_models.formats.text import Text, shown
from qtsp_models.problems import globe
from qtsp_models.problems.base import Label, Problem


def _axis(letter: str, *others: str) -> frozenset[str]:
    forms = "{} {}coord {}coordinate {}pos coord{} pos{} {}m {}km {}mm"
    return frozenset([*(form.format(letter) for form in forms.split()), *others])


_X, _Y, _Z = _axis("x", "easting", "east"), _axis("y", "northing", "north"), _axis("z")
_LATITUDE = frozenset({"lat", "latitude"})
_LONGITUDE = frozenset({"lon", "long", "lng", "longitude"})
# In order of preference.
_NAMES = ("name", "label", "city", "place", "location", "stop", "waypoint", "node", "id")


def named_header(table: Table) -> Row | None:
    return table.header_with(_X, _Y) or table.header_with(_LATITUDE, _LONGITUDE)


def read(text: Text, request: Request) -> Problem:
    table = Table(text)
    named = named_header(table)
    widest = max((row.extent for row in table.sample[len(table.preamble) :]), default=0)
    header = named or (table.header if table.header and table.header.extent == widest else None)
    rows = list(table.body(header))
    if not rows:
        raise text.error(text.end, "there are no points. Give one on each line, as in 'name,x,y'.")
    width = header.extent if header else int(np.bincount([row.extent for row in rows]).argmax())
    rows = table.rectangle(rows, width, "a point")
    on_globe = named is not None and not (_X & set(named.keys) and _Y & set(named.keys))
    if named:
        axes = _named_axes(text, named, (_LATITUDE, _LONGITUDE) if on_globe else (_X, _Y, _Z))
        name = _name_column(named, rows, axes)
    else:
        name, axes = _unnamed_columns(text, header, rows, width)
    lines = [row.line for row in rows]
    labels = None if name is None else distinct_labels(text, [r.cells[name] for r in rows], lines)
    points = table.columns(rows, axes)
    _refuse_total(text, labels, points, lines[-1])
    if not on_globe:
        return from_points(text, request, points, labels)
    return _from_degrees(text, request, points, labels, lines)


def _refuse_total(text: Text, labels: list[Label] | None, points: Floats, line: int) -> None:
    named_total = labels and re.fullmatch(r"(grand )?total|sum", str(labels[-1]), re.IGNORECASE)
    if named_total and np.allclose(points[:-1].sum(axis=0), points[-1], rtol=1e-3):
        raise text.error(line, "this row is the total of the others, not a point. Remove it.")


def _from_degrees(
    text: Text, request: Request, points: Floats, labels: list[Label] | None, lines: Sequence[int]
) -> Problem:
    if (at := first(np.abs(points) > (90, 360))) is not None:
        raise text.error(
            lines[at // 2],
            f"{points.flat[at]:g} is no {('latitude', 'longitude')[at % 2]} in degrees. "
            "Correct it, or call the columns x and y.",
        )
    if request.kind(text, "a list of points", ("tsp", *ANGULAR)) in ANGULAR:
        return from_points(text, request, globe.projected(points), labels)
    return from_matrix(text, request, globe.distances(points), labels, globe.projected(points))


def _named_axes(text: Text, header: Row, axes: Sequence[frozenset[str]]) -> list[int]:
    columns = [[at for at, key in enumerate(header.keys) if key in axis] for axis in axes]
    if twice := next((found for found in columns if len(found) > 1), None):
        raise text.error(
            header.line, f"the column {shown(header.cells[twice[1]])} appears twice. Keep one."
        )
    return [found[0] for found in columns if found]


def _name_column(header: Row, rows: Sequence[Row], axes: Sequence[int]) -> int | None:
    """A column that is called a name, or else the first with text or a row number."""
    keys = header.keys[: header.extent]
    called = [keys.index(name) for name in _NAMES if name in keys]
    if filled := [at for at in called if any(row.cells[at] for row in rows)]:
        return filled[0]
    others = [at for at in range(len(keys)) if at not in axes]
    columns = {at: [row.cells[at] for row in rows] for at in others}
    worded = [at for at in others if all(columns[at]) and any(map(is_word, columns[at]))]
    counted = [at for at in others[:1] if at == 0 and is_counting(columns[at])]
    distinct = [at for at in worded if at == 0 or len(set(columns[at])) == len(rows)]
    return next(iter(distinct + counted), None)


def _unnamed_columns(
    text: Text, header: Row | None, rows: Sequence[Row], width: int
) -> tuple[int | None, list[int]]:
    columns = [[row.cells[at] for row in rows] for at in range(width)]
    axes = [at for at, cells in enumerate(columns) if 2 * sum(map(is_number, cells)) > len(rows)]
    name = next((at for at in range(width) if at not in axes and any(columns[at])), None)
    whole = len(axes) > 2 and len(leading_counts(columns[0])) == len(rows)
    if whole and (is_counting(columns[0]) or (header and header.keys[0] in _NAMES)):
        name, axes, whole = 0 if name is None else name, axes[1:], False
    elif len(axes) > 2 and axes[0] == 0 and any(map(is_word, columns[0])):
        name, axes = 0, axes[1:]
    if whole or len(axes) not in ((2,) if header else (2, 3)):
        raise text.error(
            (header or rows[0]).line,
            "it is not clear which columns are names and which are coordinates. "
            "Put a header above them, such as 'name,x,y' or 'x,y,z'.",
        )
    return name, axes


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    if (axes := problem.points.shape[1]) not in (2, 3):
        raise InputError(f"A table holds points with 2 or 3 coordinates, not {axes}.")
    if survives(problem.labels):
        note.pop("labels", None)
    metric = getattr(problem, "metric", None) or "euclidean"
    yield from note_lines("#", note | {"metric": metric}, problem="tsp", metric="euclidean")
    delimiter = delimiter_for(suffix)
    yield delimiter.join(["name", *"xyz"[:axes]])
    for name, point in zip(spellings(problem.labels), spelled_rows(problem.points), strict=True):
        yield csv_line([guarded(name), *point.split()], delimiter)
