"""The points or lines of a GeoJSON, GPX or KML file as stops or segments.

Points become a table, whose columns are their properties, and are read like any other.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from qtsp_models.columns import role_of
from qtsp_models.formats import points, segments
from qtsp_models.formats.assemble import from_segments, globe_points
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.coordinates import require_degrees
from qtsp_models.formats.geo import geojson, gpx, kml
from qtsp_models.formats.geo.feature import Feature, Place
from qtsp_models.formats.layout import GLOBE, PLANE
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.labels import guarded, labels_from, spellings, survives
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text, csv_lines
from qtsp_models.formats.request import Request, remarked
from qtsp_models.problems import globe
from qtsp_models.problems.base import Problem

SYNTAXES: dict[str, Any] = {".geojson": geojson, ".gpx": gpx, ".kml": kml}

# A line counts as straight if it is no more than this share longer than the way between its ends.
_STRAIGHT = 1e-5


def _claim(syntax: Any, table: Table, request: Request) -> Evidence:
    return Evidence.KEYWORDS if syntax.is_in(table.text) else Evidence.NONE


def _read(syntax: Any, text: Text, request: Request) -> Problem:
    found = syntax.features(text)
    stops = [item for item in found if len(item.places) == 1]
    lines = [item for item in found if len(item.places) > 1]
    if not stops and not lines:
        raise text.error(None, "there are no points or lines in it. Give a point for each stop.")
    counts = {"points": len(stops), "lines": len(lines), "areas": len(found) - len(stops + lines)}
    if _means_segments(text, request, stops, lines):
        used, what, problem = "lines", "lines as segments", _of_lines(text, request, lines)
    else:
        used, what = ("points", "points") if stops else ("lines", "the places along its lines")
        table = _as_table(text, stops or list(_vertices(lines)))
        problem = points.read(table, replace(request, header=True))
    left = [f"{kind}: {count}" for kind, count in counts.items() if count and kind != used]
    return remarked(problem, what + (f" (leaving out {', '.join(left)})" if left else ""))


def _means_segments(
    text: Text, request: Request, stops: Sequence[Feature], lines: Sequence[Feature]
) -> bool:
    if request.segments and not lines:
        raise text.error(None, "there are no lines in it. Leave out segments.")
    if request.segments is not None:
        return request.segments
    if not stops and lines and all(len(_pieces(line.places)) == 1 for line in lines):
        return len(lines) > 1 or len(lines[0].places) == 2
    if len(lines) > 1 and (not stops or len(lines) > len(stops)):
        raise text.error(
            None,
            f"its {len(lines)} lines may be segments to travel, or its points may be the stops. "
            "Use segments=True or segments=False.",
        )
    return False


def _pieces(places: Sequence[Place]) -> list[tuple[Place, Place]]:
    """A straight line's ends, or those of each piece of a bent one."""
    along = np.array(places)
    length = globe.haversine(along[:-1], along[1:]).sum()
    if length <= (1 + _STRAIGHT) * globe.haversine(along[0], along[-1]):
        return [(places[0], places[-1])]
    return [(start, end) for start, end in pairwise(places) if start != end]


def _of_lines(text: Text, request: Request, lines: Sequence[Feature]) -> Problem:
    pieces = [(line.name, piece) for line in lines for piece in _pieces(line.places)]
    ends = np.array([piece for _, piece in pieces]).reshape(-1, 2)
    require_degrees(text, ends, [None] * len(ends))
    names = _distinct([name for name, _ in pieces])
    problem = from_segments(text, request, ends, labels_from(names) if names else None, True)
    return remarked(problem, "kilometres")


def _vertices(lines: Sequence[Feature]) -> Iterator[Feature]:
    """Each place of the lines once, though a ring ends where it began and a track may pause."""
    seen = set()
    for line in lines:
        for at, name in zip(line.places, line.stops or [""] * len(line.places), strict=True):
            if at not in seen:
                seen.add(at)
                yield Feature(name, [at])


def _distinct(names: Sequence[str]) -> list[str]:
    """The names, with a number after each that is repeated or missing; none if all are missing."""
    uses, taken, distinct = Counter(names), set(names), []
    for number, name in enumerate(names, 1):
        label = name
        while not label or (label == name and uses[name] > 1) or (label != name and label in taken):
            label = f"{label} {number}".strip()
        taken.add(label)
        distinct.append(guarded(label))
    return distinct if any(names) else []


def _as_table(text: Text, stops: Sequence[Feature]) -> Text:
    keys = dict.fromkeys(key for stop in stops for key in stop.properties)
    titles = [key for key in keys if key != "name" and role_of(key) not in (*GLOBE, *PLANE)]
    columns = {"name": _distinct([stop.name for stop in stops])}
    for title in titles:
        cells = ["" if (v := stop.properties.get(title)) is None else str(v) for stop in stops]
        columns[title] = _distinct(cells) if role_of(title) == "name" else cells
    columns = {title: cells for title, cells in columns.items() if cells}
    rows = zip(
        *columns.values(), *np.array([stop.places[0] for stop in stops]).T.astype(str), strict=True
    )
    return Text(text.path, csv_lines([[*columns, *GLOBE], *rows]), text.decimal, "point", extra=1)


def _write(syntax: Any, problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    degrees = globe_points(problem)
    assert degrees is not None
    if getattr(problem, "segments", None):
        names, places = spellings(segments.names_of(problem, note)), degrees.reshape(-1, 2, 2)
    else:
        names, places = spellings(problem.labels), degrees[:, None]
        note.pop("degrees")
        if survives(problem.labels):
            note.pop("labels", None)
    note["metric"] = getattr(problem, "metric", None)
    items = map(Feature, names, places.tolist())
    yield from syntax.document(
        problem.name, items, note_lines(syntax.NOTE_MARK, note, problem="tsp")
    )


claim_geojson, claim_gpx, claim_kml = (partial(_claim, each) for each in SYNTAXES.values())
read_geojson, read_gpx, read_kml = (partial(_read, each) for each in SYNTAXES.values())
write_geojson, write_gpx, write_kml = (partial(_write, each) for each in SYNTAXES.values())
