"""A route with its details: as a table, or as the points and the line of a map."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from qtsp_models.formats.geo.feature import Feature
from qtsp_models.formats.parsing.labels import guarded, spellings
from qtsp_models.problems.itinerary import Itinerary
from qtsp_models.rules.values import clock_time

_TIMES = ("arrives", "begins", "leaves")


def records(itinerary: Itinerary) -> list[dict[str, Any]]:
    """Each row as text and plain numbers, which are rounded far beyond any survey's precision."""
    problem, columns = itinerary.problem, itinerary.columns()
    names = dict(zip(problem.labels, spellings(problem.labels), strict=True))
    for title, values in columns.items():
        if title == "city":
            columns[title] = [names[label] for label in values]
        elif title == "via":
            columns[title] = [" > ".join(names[label] for label in path) for path in values]
        elif title in _TIMES and problem.clock:
            columns[title] = list(map(clock_time, values))
        else:
            columns[title] = list(map(_short, np.asarray(values).tolist()))
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def table(itinerary: Itinerary) -> Iterator[list[str]]:
    rows = records(itinerary)
    yield list(rows[0])
    for row in rows:
        yield [guarded(cell) if isinstance(cell, str) else str(cell) for cell in row.values()]


def features(itinerary: Itinerary, count: int) -> Iterator[Feature]:
    """A point for each of the ``count`` stops, and then the line through them."""
    rows, track = records(itinerary), itinerary.track()
    assert track is not None
    for row in rows[:count]:
        name, place = row.pop("city"), (row.pop("lat"), row.pop("lon"))
        yield Feature(name, [place], {key: value for key, value in row.items() if value != ""})
    if len(track) > 1:
        names = spellings(itinerary.problem.labels)
        stops = [] if itinerary.curve else [names[city] for city in itinerary.passed]
        totals = {"length": _short(itinerary.length or 0.0)}
        yield Feature("route", track.round(9).tolist(), totals, stops)


def _short(value: float) -> float:
    rounded = float(f"{value:.12g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded
