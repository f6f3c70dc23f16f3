"""Tours with time windows: n, the n × n travel times, and then each city's window.

The times are the costs too. City 0 is the depot, and its window bounds the return.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import qtsp_models as qm
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.matrix import given_costs
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.counts import Counted
from qtsp_models.formats.parsing.numbers import Numbers, count_header, spelled
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request
from qtsp_models.problems.base import Problem


def claim(table: Table, request: Request) -> Evidence:
    counted = Counted.of(table.text)
    n = counted.sizes[0] if len(counted.sizes) == 1 else 0
    is_square = n > 2 and set(counted.widths[:n]) == {n} and set(counted.widths[n:]) <= {2}
    return Evidence.COUNTS if is_square and counted.height > n else Evidence.NONE


def read(text: Text, request: Request) -> Problem:
    request.kind(text, "a file of time windows", ["tsp"])
    at, (n, *_) = count_header(text, 1, "the number of cities")
    numbers = Numbers.between(text, at + 1, infinite=True)
    numbers.require_values(n * n + 2 * n, "times and ends of windows", f"n = {n} on line {at}")
    numbers.require_finite(missing=True)
    times, spans = numbers.values[: n * n], numbers.values[n * n :].reshape(n, 2)
    problem = qm.TSP(times.reshape(n, n), **request.naming(text))
    return problem.with_route(
        first=problem.labels[0], windows=dict(zip(problem.labels, spans.tolist(), strict=True))
    )


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    route = note.get("route", {})
    spans = dict(route.pop("windows", ()))
    if route.pop("first", None) != 0 or len(spans) < problem.n:
        raise qm.InputError(
            f"A {suffix} file starts at its first city, and has a window for every city. "
            "Write this problem to a .tsp or .csv file, which keeps all its rules."
        )
    yield from note_lines("#", note, problem="tsp", route={})
    yield str(problem.n)
    yield from map(spelled, given_costs(problem))
    yield from (spelled(np.array(spans[city])) for city in range(problem.n))
