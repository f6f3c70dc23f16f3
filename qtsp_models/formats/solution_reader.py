"""Read solutions from TSPLIB tours, CSV tables, plain lists, JSON and maps."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.files import PathLike
from qtsp_models.formats.maps import SYNTAXES
from qtsp_models.formats.parsing.body import Body
from qtsp_models.formats.parsing.labels import LabelFinder, from_json, to_json, unguarded
from qtsp_models.formats.parsing.numbers import (
    is_comment,
    is_number,
    miscount,
    positions,
    words,
)
from qtsp_models.formats.parsing.suffixes import SPREADSHEETS
from qtsp_models.formats.parsing.table import Row, Table
from qtsp_models.formats.parsing.text import Text, shown
from qtsp_models.formats.solution_writer import HEADERS, lists_labels
from qtsp_models.formats.tour_numbers import from_zero, of_concorde, tour_numbers
from qtsp_models.formats.tsplib_sections import Sections, is_tsplib
from qtsp_models.problems.base import Label, Problem
from qtsp_models.problems.tour import TourProblem

_NAMES = ("city", "vertex", "variable", "name", "label", "node", "solution", "tour", "stop", "id")
_VALUES = ("side", "value", "part", "x")
_PLACES = ("position", "order", "step")
_MARKED = (".tour", ".json", *SYNTAXES)
_BITS = {"0": 0, "0.0": 0, "-0.0": 0, "false": 0, "1": 1, "1.0": 1, "true": 1}


class _Entry(NamedTuple):
    line: int | None
    value: Any


def read_solution(path: PathLike, problem: Problem, *, encoding: str | None = None) -> list[Any]:
    """Return the valid solution of ``problem`` that a file holds, in the problem's own labels.

    Args:
        path: a file such as `write_solution`, Concorde or LKH writes, or a person types.
        problem: the problem that it solves.
        encoding: the code page of a file that is neither Unicode nor Latin-1.
    """
    text = Text.load(path, encoding)
    solution = _Reader(text, problem).solution()
    try:
        problem.cost(solution)
    except InvalidSolutionError as error:
        raise InvalidSolutionError(f"{path}: {error}") from None
    return solution


class _Reader:
    def __init__(self, text: Text, problem: Problem) -> None:
        self.text, self.problem = text, problem
        self.finder = LabelFinder(problem)
        self.is_tour = isinstance(problem, TourProblem)
        self.may_skip = isinstance(problem, TourProblem) and bool(problem.optional_stops)

    def solution(self) -> list[Any]:
        text = self.text
        one_a_line = lists_labels(self.problem) and text.suffix not in (*SPREADSHEETS, *_MARKED)
        if one_a_line and all(line.strip() in self.finder.exact for line in text.head):
            return self._listed([_Entry(at, line.strip()) for at, line in text.filled()])
        for syntax in SYNTAXES.values():
            if self.is_tour and syntax.is_in(text):
                return self._map(syntax.features(text))
        if text.suffix == ".json":
            return self._json()
        if text.head and text.head[0].lstrip().startswith(("{", "[")):
            return self._json()
        table = Table(text)
        if is_tsplib(text) and table.sample[0].cells not in HEADERS.values():
            return self._tsplib()
        header = next((row for row in table.sample[:5] if self._is_header(row)), None)
        if header and header.extent > 1:
            return self._table(table, header)
        return self._plain(table, header.line if header else 0)

    def _map(self, features: Sequence[Any]) -> list[Any]:
        """The names of a map's points, or else of the places along its line."""
        names = [item.name for item in features if len(item.places) == 1]
        names = names or [name for item in features for name in item.stops]
        if not names or not all(names):
            raise self.text.error(None, "a stop in it has no name. Give each its city's.")
        return self._listed([_Entry(None, name) for name in names])

    def _json(self) -> list[Any]:
        value = self.text.json
        items = value.get("solution") if isinstance(value, dict) else value
        if not isinstance(items, list):
            raise self.text.error(None, 'there is no "solution" in it. Give a list, or a result.')
        if not lists_labels(self.problem):
            return [self._bit(_Entry(None, json.dumps(item).strip('"'))) for item in items]
        known = {json.dumps(to_json(label)): label for label in self.problem.labels}
        return self._once(
            [
                _Entry(None, known[key])
                if (key := json.dumps(item)) in known
                else self._label(_Entry(None, str(from_json(item))))
                for item in items
            ]
        )

    def _tsplib(self) -> list[Any]:
        sections, n = Sections(self.text), self.problem.n
        if not self.is_tour or "TOUR_SECTION" not in sections:
            wanted = f"a {self.problem.kind} solution"
            raise self.text.error(None, f"this TSPLIB file is not {wanted}. Give a solution.")
        if "DIMENSION" in sections and sections.dimension != n and not self.may_skip:
            raise self._invalid(
                sections.line("DIMENSION"),
                f"the tour is for {sections.dimension} cities, but the problem has {n}.",
            )
        ids, lines = sections.closed_list("TOUR_SECTION", closings=0)
        if set(ids.tolist()) == set(self.problem.labels):
            cities = dict(zip(self.problem.labels, self.problem.labels, strict=True))
        elif 0 in ids and n not in ids:
            cities = from_zero(self.problem)
            positions(self.text, ids, lines, n, "city", base=0)
        else:
            cities = dict(zip(tour_numbers(self.problem), self.problem.labels, strict=True))
            positions(self.text, ids, lines, n, "city")
        tour = self._once([_Entry(*pair) for pair in zip(lines, map(cities.get, ids), strict=True)])
        if len(tour) < n and not self.may_skip:
            error = miscount(self.text, self.text.end, len(tour), n, "cities", "the problem")
            raise InvalidSolutionError(str(error))
        return tour

    def _is_header(self, row: Row) -> bool:
        named = not {*_NAMES, *_VALUES}.isdisjoint(row.keys) and not any(map(is_number, row.cells))
        own = row.cells in HEADERS.values()
        return own or (named and not all(cell in self.finder.exact for cell in row.cells))

    def _table(self, table: Table, header: Row) -> list[Any]:
        keys = header.keys
        name, value, place = (
            next((keys.index(key) for key in names if key in keys), None)
            for names in (_NAMES, _VALUES, _PLACES)
        )
        rows = list(table.rows(header.line))
        if rows:
            numeric = [place] if self.is_tour and place is not None else []
            places = Body(table, rows[0], header.extent, "a row").take((), numeric).values.ravel()
        if rows and numeric:
            rows = [rows[at] for at in places.argsort(kind="stable")]
        if name is not None and value is not None and not self.is_tour:
            return self._assigned(rows, name, value)
        column = name if name is not None else value or 0
        return self._listed([_Entry(row.line, unguarded(row.cells[column])) for row in rows])

    def _assigned(self, rows: Sequence[Row], name: int, value: int) -> list[Any]:
        """A 0 or 1 beside each label."""
        labels = self._once([self._label(_Entry(r.line, unguarded(r.cells[name]))) for r in rows])
        bits = dict(
            zip(labels, (self._bit(_Entry(r.line, r.cells[value])) for r in rows), strict=True)
        )
        if absent := [label for label in self.problem.labels if label not in bits]:
            raise self._invalid(self.text.end, f"{absent[0]!r} has no row. Give it a 0 or 1.")
        return self._from_bits([bits[label] for label in self.problem.labels])

    def _plain(self, table: Table, after: int) -> list[Any]:
        """Labels or bits between any separators, or two columns without a header."""
        rows, n = list(table.rows(after)), self.problem.n
        if len(rows) == n > 2 and all(row.extent == 2 for row in rows):
            if not self.is_tour:
                return self._assigned(rows, 0, 1)
            column = int([row.cells[0] for row in rows[1:]] in _countings(n))
            return self._listed([_Entry(row.line, unguarded(row.cells[column])) for row in rows])
        entries = [
            _Entry(at, cell)
            for at, line in self.text.filled(after + 1)
            for cell in self._split(line)
        ]
        if len(entries) == 1 and not lists_labels(self.problem) and len(entries[0].value) == n:
            entries = [_Entry(entries[0].line, bit) for bit in entries[0].value]
        return self._listed(entries)

    def _split(self, line: str) -> list[str]:
        whole = line.strip().rstrip(",;")
        for cell in line, whole, unguarded(whole):
            if self.finder.get(cell) is not None and lists_labels(self.problem):
                return [cell]
        if is_comment(line):
            return []
        cells = Table(Text(self.text.path, [line.replace("->", ",").replace("→", ",")])).sample
        return [unguarded(cell) for row in cells for cell in row.cells if cell] or words(line)

    def _listed(self, entries: list[_Entry]) -> list[Any]:
        if not lists_labels(self.problem):
            return [self._bit(entry) for entry in entries]
        values = [entry.value for entry in entries]
        if not self.is_tour and len(values) == self.problem.n > 2 and set(values) <= {"0", "1"}:
            return self._from_bits([int(value) for value in values])
        while self.is_tour and entries and self._is_closing(entries[-1].value):
            entries.pop()
        if self.is_tour and (tour := of_concorde(self.problem, [entry.value for entry in entries])):
            return tour
        return self._once([self._label(entry) for entry in entries])

    def _is_closing(self, cell: str) -> bool:
        return cell.upper() in ("-1", "EOF") and self.finder.get(cell) is None

    def _from_bits(self, bits: list[int]) -> list[Any]:
        if not lists_labels(self.problem):
            return bits
        return [label for label, bit in zip(self.problem.labels, bits, strict=True) if bit]

    def _label(self, entry: _Entry) -> _Entry:
        try:
            return _Entry(entry.line, self.finder.find(entry.value))
        except InputError as error:
            raise self._invalid(entry.line, str(error)) from None

    def _bit(self, entry: _Entry) -> int:
        bit = _BITS.get(entry.value.strip().lower())
        if bit is None:
            raise self._invalid(entry.line, f"{shown(entry.value)} is neither 0 nor 1. Correct it.")
        return bit

    def _once(self, entries: list[_Entry]) -> list[Label]:
        """The labels, none of which may come twice but for a round trip's return to its start."""
        is_whole = len(entries) == self.problem.n + 1 or (self.may_skip and len(entries) > 1)
        returns = is_whole and entries[0].value == entries[-1].value
        if returns and isinstance(self.problem, TourProblem) and not self.problem.route.path:
            entries = entries[:-1]
        seen: dict[Label, int | None] = {}
        for line, label in entries:
            if label in seen:
                earlier = f", first on line {seen[label]}" if line else ""
                raise self._invalid(line, f"{label!r} appears twice{earlier}. List it once.")
            seen[label] = line
        return list(seen)

    def _invalid(self, line: int | None, message: str) -> InvalidSolutionError:
        return InvalidSolutionError(f"{self.text.place(line)}: {message}")


def _countings(n: int) -> list[list[str]]:
    return [[str(at + start) for at in range(1, n)] for start in (0, 1)]
