"""The coordinates in a table's columns: numbers, degrees with their marks, or pairs in one cell."""

from collections.abc import Sequence

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.formats.parsing import places
from qtsp_models.formats.parsing.body import Body, Cells
from qtsp_models.formats.parsing.numbers import first, is_number
from qtsp_models.formats.parsing.text import Text, shown
from qtsp_models.problems import globe


def take_coordinates(body: Body, axes: dict[str, int], texts: Sequence[int]) -> Cells:
    """The columns ``texts``, and the coordinates: x, y and z, or latitudes before longitudes."""
    text, roles, columns = body.table.text, list(axes), list(axes.values())
    on_globe = roles[0].startswith(("lat", "lon"))
    sample = [row.cell(at) for row in body.table.below(body.first.line - 1) for at in columns]
    if len(roles) > 1 and (not on_globe or all(map(is_number, sample))):
        cells = body.take(texts, columns)
    else:
        lines, words, _ = body.take([*texts, *columns])
        rows = zip(lines, zip(*words[len(texts) :], strict=True), strict=True)
        values = np.array([_coordinates(text, line, row, roles[0]) for line, row in rows])
        cells = Cells(lines, words[: len(texts)], values)
    if on_globe:
        require_degrees(text, cells.values, cells.lines)
    return cells


def require_degrees(text: Text, values: Floats, lines: Ints | Sequence[None]) -> None:
    """Each row of ``values`` has one place or more, and stands on one of ``lines``."""
    if (at := first(~(np.abs(values.reshape(-1, 2)) <= globe.LIMITS))) is not None:
        raise text.error(
            lines[at // values.shape[1]],
            f"{values.flat[at]:g} is no {('latitude', 'longitude')[at % 2]} in degrees. Correct "
            "it, swap the two if they are swapped, or call the columns x and y.",
        )


def fit_the_globe(points: Floats) -> bool:
    """Whether the points could be degrees: in range, with fractions, and not all near 0."""
    size = np.sort(np.abs(points).max(axis=0))
    in_range = points.shape[1] == 2 and size[0] <= 90 and 5 < size[1] <= 180
    return bool(in_range and len(points) > 2 and (points * 4 % 1).any())


def resemble_degrees(points: Floats) -> bool:
    """Whether the points fit the globe, and huddle far from its origin."""
    if not fit_the_globe(points):
        return False
    spans, distances = np.ptp(points, axis=0), np.abs(points).min(axis=0)
    is_town = spans.max() < np.hypot(*distances) / 4
    is_continent = len(points) >= 10 and (spans < distances).any()
    return bool((is_town or is_continent) and distances.max() > 5)


def _coordinates(text: Text, line: int, cells: Sequence[str], role: str) -> list[float]:
    angles = (places.pair(cells[0]) or [None]) if len(cells) == 1 else map(places.angle, cells)
    found = [angle for angle in angles if angle is not None]
    if len(found) < max(2, len(cells)):
        bad = next(cell for cell in cells if len(cells) == 1 or places.angle(cell) is None)
        example = "52.52, 13.40" if len(cells) == 1 else "52.52 or 52°31'N"
        raise text.error(line, f"{shown(bad)} is no place. Write it as {example}.")
    axes = [angle.axis for angle in found]
    is_east_first = role == "lonlat" if axes == [None, None] else axes[0] == 1 or axes[1] == 0
    if len(cells) == 1 and role != "xy" and is_east_first:
        found.reverse()
    if role != "xy" and any(angle.axis not in (None, at % 2) for at, angle in enumerate(found)):
        raise text.error(line, "a latitude is N or S, and a longitude E or W. Correct the line.")
    return [angle.value for angle in found]
