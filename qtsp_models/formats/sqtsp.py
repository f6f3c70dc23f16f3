"""Turn costs: n, then the n(n − 1)(n − 2) costs of the triples (i, j, k) in row-major order."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from qtsp_models.arrays import Bools
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.counts import Counted
from qtsp_models.formats.parsing.numbers import Numbers, first_numeric_line, spelled
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request
from qtsp_models.limits import require_memory
from qtsp_models.problems.adjacent import AdjacentQTSP


def claim(table: Table, request: Request) -> Evidence:
    counted = Counted.of(table.text)
    if len(counted.sizes) == 1 and counted.rows:
        n = counted.sizes[0]
        if n < len(table.text.lines) + len(counted.rows[0]) and counted.total == n * (n - 1) * (
            n - 2
        ):
            # Three points below their number are six values too.
            return Evidence.PATTERN if counted.widths == [2] * 3 else Evidence.COUNTS
    is_asked = request.problem == "adjacent" and not table.text.is_spreadsheet
    return Evidence.SHAPE if is_asked and table.width != 4 else Evidence.NONE


def read(text: Text, request: Request) -> AdjacentQTSP:
    request.kind(text, "a list of turn costs", ["adjacent"])
    at = first_numeric_line(text) or text.end
    numbers = Numbers.between(text, at, infinite=True)
    if not len(numbers.values) or not (numbers.values[0] >= 1 and numbers.values[0].is_integer()):
        raise text.error(at, "expected the number of cities here, as a whole number.")
    n = int(numbers.values[0])
    costs = numbers.without_first()
    costs.require_values(n * (n - 1) * (n - 2), "turn costs", f"n = {n} on line {at}")
    costs.require_finite(missing=True)
    triples = np.zeros((n, n, n))
    triples[_distinct(n)] = costs.values
    return AdjacentQTSP(triples, **request.naming(text))


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    n = problem.n
    yield from note_lines("#", note, problem="adjacent")
    yield str(n)
    if n > 2:
        yield from map(spelled, problem.triples[_distinct(n)].reshape(-1, n - 2))


def _distinct(n: int) -> Bools:
    require_memory(26 * n**3, f"The turn costs of {n:,} cities", "Give points instead.")
    i, j, k = np.ogrid[:n, :n, :n]
    return np.asarray((i != j) & (j != k) & (i != k))
