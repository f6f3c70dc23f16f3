"""Tables of points: a name and x, y and perhaps z, or latitude and longitude, and any rules."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import qtsp_models as qm
from qtsp_models.arrays import Floats
from qtsp_models.errors import InputError
from qtsp_models.formats import stops
from qtsp_models.formats.assemble import from_points, globe_points
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.coordinates import fit_the_globe, resemble_degrees, take_coordinates
from qtsp_models.formats.layout import GLOBE, PLANE, Layout
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing import places
from qtsp_models.formats.parsing.body import Body
from qtsp_models.formats.parsing.labels import guarded, refuse_total, spellings, survives
from qtsp_models.formats.parsing.numbers import (
    is_counting,
    is_number,
    leading_counts,
    miscount,
    spelled_rows,
)
from qtsp_models.formats.parsing.table import Row, Table, delimiter_for, is_word
from qtsp_models.formats.parsing.text import Text, csv_line
from qtsp_models.formats.request import Request, remarked
from qtsp_models.problems import globe
from qtsp_models.problems.base import Label
from qtsp_models.problems.tour import TourProblem

_NAME_THE_COLUMNS = "columns='name,lat,lon', 'lon,lat' or 'x,y'"


def claim(table: Table, request: Request) -> Evidence:
    layout = Layout.of(table, request.columns)
    if layout.format or table.names_its_rows or not (rows := table.data):
        is_titled = layout.format == "points" and not table.names_its_rows
        return Evidence.HEADER if is_titled else Evidence.NONE
    columns = _columns(rows, min(table.width, 20))
    if _marked_axes(columns):
        return Evidence.PATTERN
    numeric = _numeric(columns)
    if not 2 <= len(numeric) <= 4:
        return Evidence.NONE
    ids, following = leading_counts(columns[0]), leading_counts(columns[1])
    # In a list of edges, each may begin where the one before has ended.
    is_numbered = len(numeric) > 2 and is_counting(columns[0]) and following[:-1] != ids[1:]
    is_counted = table.count is not None and table.count == table.height(rows[0])
    is_plain_table = table.text.is_spreadsheet and numeric == [0, 1]
    return Evidence.PATTERN if is_numbered or is_counted or is_plain_table else Evidence.SHAPE


def read(text: Text, request: Request) -> TourProblem:
    table = Table(text, request.header)
    layout = Layout.of(table, request.columns)
    is_titled = layout.format == "points"
    if not is_titled and table.header and table.header.extent == table.width:
        layout = Layout.of(table, request.columns or {})
    if not (rows := layout.rows):
        raise text.error(text.end, "there are no points. Give one on each line, as in 'name,x,y'.")
    width = layout.width
    columns = _columns(rows, width)
    if is_titled:
        roles = [*PLANE, "z"] if layout.form == PLANE else layout.form
        axes = dict(zip(roles, layout.columns(roles), strict=False))
    else:
        axes = _marked_axes(columns) or _untitled_axes(layout, rows, columns)
    rules = stops.rule_columns(layout, request)
    names = layout.name_columns([*axes.values(), *rules.values()])
    body = Body(table, rows[0], width, "a point")
    lines, words, points = take_coordinates(body, axes, [*rules.values(), *names])
    name, labels = layout.labels(dict(zip(names, words[len(rules) :], strict=True)), lines)
    _refuse_other_rows(table, labels, points, lines)
    on_globe = next(iter(axes)) not in (*PLANE, "xy")
    if not on_globe and not layout.stated & {*PLANE, "xy"} and not request.note:
        _doubt_the_plane(text, points, is_titled)
    problem = from_points(text, request, points, labels, "haversine" if on_globe else "euclidean")
    if request.travel is not None:
        problem = _with_costs(text, request, problem, points if on_globe else None)
    if rules or request.speed:
        problem = stops.with_rules(
            problem, table, request, lines, dict(zip(rules, words, strict=False))
        )
    used = {"name": name, **axes, **rules}
    where = "in degrees" if on_globe else "on a plane" if points.shape[1] == 2 else "in space"
    costs = f"costs from {request.costs}" if request.travel else "kilometres" if on_globe else ""
    return remarked(problem, where, costs, layout.summary(used))


def _columns(rows: Sequence[Row], width: int) -> list[list[str]]:
    return [[row.cell(at) for row in rows] for at in range(width)]


def _numeric(columns: Sequence[Sequence[str]]) -> list[int]:
    return [at for at, cells in enumerate(columns) if 2 * sum(map(is_number, cells)) > len(cells)]


def _marked_axes(columns: Sequence[Sequence[str]]) -> dict[str, int]:
    """The columns whose cells show by themselves that they hold degrees."""
    marked = [
        (at, cells[-1])
        for at, cells in enumerate(columns)
        if is_word(cells[-1]) and places.is_place(cells[-1]) and places.is_place(cells[0])
    ]
    angles = [(angle.axis, at) for at, cell in marked if (angle := places.angle(cell))]
    if len(angles) == len(marked) == 2:
        ordered = angles[:: -1 if angles[0][0] else 1]
        return dict(zip(GLOBE, [at for _, at in ordered], strict=True))
    return {"latlon": marked[0][0]} if len(marked) == 1 and not angles else {}


def _untitled_axes(
    layout: Layout, rows: Sequence[Row], columns: Sequence[list[str]]
) -> dict[str, int]:
    titled = layout.candidates.get("name", [])
    axes = [at for at in _numeric(columns) if at not in titled]
    has_ids = len(axes) > 2 and axes[0] == 0 and len(leading_counts(columns[0])) == len(rows)
    if has_ids and (is_counting(columns[0]) or not layout.table.is_whole):
        ids = leading_counts(row.cells[0] for row in layout.table.rows(rows[0].line - 1))
        if is_counting(list(map(str, ids))):
            axes, has_ids = axes[1:], False
    elif len(axes) > 2 and axes[0] == 0 and any(map(is_word, columns[0])):
        axes = axes[1:]
    if has_ids or len(axes) not in ((2,) if layout.header else (2, 3)):
        raise layout.table.text.error(
            (layout.header or rows[0]).line,
            "it is not clear which columns are names and which are coordinates. Put a header "
            f"such as 'name,x,y' above them, or name them in order, as in {_NAME_THE_COLUMNS}.",
        )
    return dict(zip("xyz", axes, strict=False))


def _refuse_other_rows(
    table: Table, labels: Sequence[Label] | None, points: Floats, lines: Any
) -> None:
    """Refuse a total below the points, their sizes above them, and a count that they miss."""
    text, n = table.text, len(points)
    refuse_total(text, labels, points, lines[-1])
    if text.is_spreadsheet or table.has_header is not None:
        return
    if table.count not in (None, n):
        raise miscount(text, lines[-1], n, table.count or 0, "points", "the number above them")
    if not (labels or table.preamble) and n > 9 and points[0].tolist() == [n - 1, 2]:
        message = "this may be a point or the table's sizes. Use header=False or header=True."
        raise text.error(lines[0], message)


def _doubt_the_plane(text: Text, points: Floats, is_titled: bool) -> None:
    if is_titled:
        doubt = resemble_degrees(points) and "columns='lon=x,lat=y', or else columns='x=x,y=y'"
    elif resemble_degrees(points):
        raise text.error(
            None,
            "these may be degrees on the globe or x and y on a plane. "
            f"Name the columns in order, as in {_NAME_THE_COLUMNS}.",
        )
    else:
        doubt = fit_the_globe(points) and _NAME_THE_COLUMNS
    if doubt:
        message = f"the points are taken as a plane, but may be degrees. Say which with {doubt}."
        warnings.warn(f"{text.path}: {message}", stacklevel=2)


def _with_costs(text: Text, request: Request, drawn: TourProblem, degrees: Any) -> TourProblem:
    """The same stops at the costs of another file, which is matched by name if it has names."""
    travel, labels = request.travel, drawn.labels
    if drawn.kind != "tsp":
        raise text.error(None, f"{drawn.kind} takes its costs from the points. Leave out costs.")
    known = {str(label): at for at, label in enumerate(travel.labels)}
    order = [known.get(str(label), -1) for label in labels]
    if -1 in order and travel.labels == tuple(range(len(labels))):
        order = list(travel.labels)
    if -1 in order:
        absent = labels[order.index(-1)]
        raise text.error(None, f"{absent!r} is not in {request.costs}. Use the same names in both.")
    points = drawn.points if degrees is None else globe.projected(degrees)
    costs = travel.matrix[np.ix_(order, order)]
    problem = qm.TSP(costs, labels=labels, name=drawn.name, points=points)
    problem._set(degrees=degrees)
    return problem


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    degrees = globe_points(problem)
    points = problem.points if degrees is None else degrees
    if points.shape[1] not in (2, 3):
        raise InputError(f"A table holds points with 2 or 3 coordinates, not {points.shape[1]}.")
    if survives(problem.labels):
        note.pop("labels", None)
    note.pop("degrees", None)
    metric = getattr(problem, "metric", None) or "euclidean"
    # The note's metric also says that points which resemble degrees are none.
    assumed = None if degrees is None and resemble_degrees(points) else "euclidean"
    yield from note_lines("#", note | {"metric": metric}, problem="tsp", metric=assumed)
    titles = "xyz"[: points.shape[1]] if degrees is None else GLOBE
    yield from named_rows(titles, problem.labels, points, suffix)


def named_rows(
    titles: Sequence[str], labels: Sequence[Label], values: Floats, suffix: str
) -> Iterator[str]:
    """A header, and a name and its numbers on each line."""
    delimiter = delimiter_for(suffix)
    yield delimiter.join(["name", *titles])
    for name, row in zip(spellings(labels), spelled_rows(values), strict=True):
        yield csv_line([guarded(name), *row.split()], delimiter)
