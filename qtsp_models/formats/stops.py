"""The columns of a table of stops that hold rules: windows, service times, groups and penalties."""

import re
import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.formats.layout import Layout
from qtsp_models.formats.parsing.body import values_of
from qtsp_models.formats.parsing.numbers import is_number
from qtsp_models.formats.parsing.table import GAPS, Table
from qtsp_models.formats.parsing.text import shown
from qtsp_models.formats.request import Request
from qtsp_models.limits import require_memory
from qtsp_models.problems import globe
from qtsp_models.problems.distances import euclidean
from qtsp_models.problems.tour import TourProblem

_WINDOWS = ("opens", "closes", "window")
_CLOCK = re.compile(
    r"(?:(\d{4}-\d\d-\d\d)[ T])?(\d{1,3})(?:[:h]([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?|h|(?= ?[ap]))"
    r" ?(?:([ap])\.?m\.?)?",
    re.IGNORECASE,
)
_SPAN = re.compile(r"(?<=\S) ?(?:[-–—]|to) ?(?=\d+(?![\d-]))(?<!\d{4}-\d\d-)")
_MINUTES = re.compile(r" ?min(ute)?s?\.?$", re.IGNORECASE)


def rule_columns(layout: Layout, request: Request) -> dict[str, int]:
    """The columns that hold rules. A title alone is not enough, if no cell under it fits."""
    found, rows = {}, layout.rows
    for role in (*_WINDOWS, "service", "penalty", "group"):
        if (at := layout.column(role)) is not None:
            cells = [_MINUTES.sub("", row.cell(at)) for row in rows if row.cell(at) not in GAPS]
            parts = (
                [part for cell in cells for part in _SPAN.split(cell)]
                if role == "window"
                else cells
            )
            fits = not cells or any(is_number(part) or _CLOCK.fullmatch(part) for part in parts)
            if fits or role == "group" or role in layout.stated:
                found[role] = at
    # Without a clock, a service time changes nothing.
    if not (found.keys() & _WINDOWS or request.speed or "service" in layout.stated):
        found.pop("service", None)
    return found


def with_rules(
    problem: TourProblem,
    table: Table,
    request: Request,
    lines: Ints,
    cells: Mapping[str, Sequence[str]],
) -> TourProblem:
    """The problem under the rules in ``cells``, which has a column for each role."""
    labels, blank = problem.labels, [""] * problem.n
    opens, closes = cells.get("opens", blank), cells.get("closes", blank)
    if "window" in cells:
        opens, closes = _halves(table, lines, cells["window"])
    times, clock = _times(table, np.r_[lines, lines], [*opens, *closes], alike=True)
    spans = times.reshape(2, -1).T
    for at in np.flatnonzero(spans[:, 0] > spans[:, 1])[:1]:
        raise table.text.error(
            lines[at], "the window closes before it opens. Write 02:00 on the next day as 26:00."
        )

    def by_city(values: Floats) -> dict[Any, float]:
        return {labels[at]: values[at].item() for at in np.flatnonzero(~np.isnan(values))}

    groups: dict[str, list[Any]] = {}
    for label, group in zip(labels, cells.get("group", blank), strict=True):
        if group not in GAPS:
            groups.setdefault(group, []).append(label)
    rules: dict[str, Any] = {
        "windows": {
            labels[at]: np.where(np.isnan(spans[at]), (0, np.inf), spans[at]).tolist()
            for at in np.flatnonzero(~np.isnan(spans).all(axis=1))
        },
        "service": by_city(_times(table, lines, cells.get("service", blank))[0]),
        "optional": by_city(_times(table, lines, cells.get("penalty", blank))[0]),
        "groups": list(groups.values()),
    }
    if rules["windows"] or rules["service"] or request.speed:
        rules["travel_time"] = _travel_times(problem, table, request, clock)
        is_free = labels[0] in rules["optional"] or any(labels[0] in g for g in rules["groups"])
        rules["first"] = None if is_free else labels[0]
        problem._set(clock=clock)
    return problem.with_route(**rules)


def _halves(table: Table, lines: Ints, cells: Sequence[str]) -> tuple[list[str], list[str]]:
    pairs = [["", ""] if cell in GAPS else _SPAN.split(cell) for cell in cells]
    for line, cell, pair in zip(lines, cells, pairs, strict=True):
        if len(pair) != 2:
            raise table.text.error(line, f"{shown(cell)} is no window. Write it as 09:00-12:30.")
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def _times(
    table: Table, lines: Ints, cells: Sequence[str], alike: bool = False
) -> tuple[Floats, bool]:
    """Numbers, or clock times as minutes, with NaN in empty cells; and whether any has a clock."""
    clocks = {at: match for at, cell in enumerate(cells) if (match := _CLOCK.fullmatch(cell))}
    plain = [at for at, cell in enumerate(cells) if cell not in GAPS and at not in clocks]
    if alike and clocks and plain:
        raise table.text.error(
            lines[plain[0]],
            f"{shown(cells[plain[0]])} is no clock time, as the others are. Write it as 09:30.",
        )
    times = np.full(len(cells), np.nan)
    numbers = [[_MINUTES.sub("", cells[at])] for at in plain]
    times[plain] = values_of(table, numbers, lines[plain]).ravel()
    days: dict[int, int] = {}
    for at, match in clocks.items():
        day, hours, minutes, seconds, half = match.groups("")
        hour = int(hours) % 12 + 12 * (half.lower() == "p") if half else int(hours)
        times[at] = 60 * hour + int(minutes or 0) + int(seconds or 0) / 60
        try:
            days |= {at: date.fromisoformat(day).toordinal()} if day else {}
        except ValueError:
            raise table.text.error(lines[at], f"there is no day {day}. Correct it.") from None
    times[list(days)] += 24 * 60 * (np.array(list(days.values())) - min(days.values(), default=0))
    return times, bool(clocks)


def _travel_times(problem: Any, table: Table, request: Request, clock: bool) -> Floats | None:
    """Minutes at the speed asked for; None where the costs themselves are the times."""
    has_costs = request.travel is not None
    if request.speed is None and not has_costs:
        if problem.degrees is not None:
            raise table.text.error(
                None,
                "the stops have times, but how long the legs take is not known. Give the "
                "kilometres an hour, as in speed=30, or a matrix of minutes with costs='FILE'.",
            )
        if clock:
            message = "a unit of x and y is taken to last a minute. Otherwise use speed=."
            warnings.warn(f"{table.text.path}: {message}", stacklevel=2)
    if request.speed is None and problem.kind == "tsp":
        return None
    require_memory(64 * problem.n**2, f"The travel times of {problem.n:,} stops", "Plan fewer.")
    if has_costs:
        lengths = np.where(np.eye(problem.n, dtype=bool), 0, problem.matrix)
    elif problem.degrees is None:
        lengths = euclidean(problem.points[:, None], problem.points)
    else:
        lengths = globe.distances(problem.degrees)
    return lengths if request.speed is None else lengths * (60 / request.speed)
