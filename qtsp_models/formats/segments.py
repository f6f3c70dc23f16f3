"""Tables of lines to travel from end to end: a name and x1, y1, x2, y2, or the same in degrees."""

from collections.abc import Iterator
from typing import Any

from qtsp_models.formats.assemble import from_segments
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.coordinates import take_coordinates
from qtsp_models.formats.layout import GLOBE_ENDS, PLANE_ENDS, Layout
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.body import Body
from qtsp_models.formats.parsing.labels import guarded, labels_from, refuse_total
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.points import named_rows
from qtsp_models.formats.request import Request, remarked
from qtsp_models.problems.base import Label
from qtsp_models.problems.tour import TourProblem


def claim(table: Table, request: Request) -> Evidence:
    if Layout.of(table, request.columns).format == "segments":
        return Evidence.HEADER
    return Evidence.SHAPE if request.segments and table.width in (4, 5) else Evidence.NONE


def read(text: Text, request: Request) -> TourProblem:
    table = Table(text, request.header)
    layout = Layout.of(table, request.columns)
    if layout.format != "segments" and table.width in (4, 5):
        layout = Layout.of(table, ["name", *PLANE_ENDS][-table.width :])
    if layout.format != "segments" or not layout.rows:
        raise text.error(None, "there are no segments. Give the columns name, x1, y1, x2 and y2.")
    axes = dict(zip(layout.form, layout.columns(layout.form), strict=True))
    names = layout.name_columns(axes.values())
    body = Body(table, layout.rows[0], layout.width, "a segment")
    lines, words, ends = take_coordinates(body, axes, names)
    name, labels = layout.labels(dict(zip(names, words, strict=True)), lines)
    refuse_total(text, labels, ends, lines[-1])
    on_globe = layout.form == GLOBE_ENDS
    problem = from_segments(text, request, ends.reshape(-1, 2), labels, on_globe)
    where = "in degrees; kilometres" if on_globe else "on a plane"
    return remarked(problem, where, layout.summary({"name": name, **axes}))


def names_of(problem: Any, note: dict[str, Any]) -> list[Label]:
    """The segments' names. The note loses what they and their ends imply, and gains the radius."""
    note.pop("labels", None), note.pop("degrees", None)
    route, own = note.pop("route"), {(at, at + 1) for at in range(0, problem.n, 2)}
    route["fixed_edges"] = sorted(set(route["fixed_edges"]) - own)
    route = {
        keyword: value for keyword, value in route.items() if not isinstance(value, list) or value
    }
    extras = {"route": route, "turn_radius": problem.segments.turn_radius}
    note |= {key: value for key, value in extras.items() if value}
    return segment_names(problem)


def segment_names(problem: Any) -> list[Label]:
    """The names of a problem's segments, whose ends are its cities."""
    return labels_from(guarded(label.rpartition(":")[0]) for label in problem.labels[::2])


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    names, on_globe = names_of(problem, note), problem.degrees is not None
    ends = problem.degrees if on_globe else problem.segments.ends
    yield from note_lines("#", note, problem="tsp")
    yield from named_rows(
        GLOBE_ENDS if on_globe else PLANE_ENDS, names, ends.reshape(-1, 4), suffix
    )
