"""TSPLIB 95 instances: TSP, ATSP, HCP and SOP (Reinelt), and the later GTSP and TSPTW."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.errors import InputError
from qtsp_models.formats import tsplib_rules
from qtsp_models.formats.assemble import from_matrix, from_points
from qtsp_models.formats.catalog import ANGULAR, FORMATS, Evidence
from qtsp_models.formats.edges import Edges, numbered
from qtsp_models.formats.matrix import given_costs
from qtsp_models.formats.note import note_lines, with_noted_route
from qtsp_models.formats.parsing.numbers import (
    first,
    first_repeat,
    miscount,
    positions,
    spelled,
    spelled_rows,
)
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request, remarked
from qtsp_models.formats.tsplib_sections import Sections, is_tsplib
from qtsp_models.limits import require_memory
from qtsp_models.problems.base import Problem
from qtsp_models.problems.distances import METRICS
from qtsp_models.problems.tour import TourProblem

# Whether each layout runs through the upper triangle row by row, and holds the diagonal. The
# columns of one triangle are the rows of the other.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_ROW": (False, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_COL": (False, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_COL": (False, True),
    "LOWER_DIAG_COL": (True, True),
}
_OPENING = re.compile(r"\s*(NAME|TYPE|COMMENT)\s*:", re.IGNORECASE)
_FIRST_RELEASE = re.compile(
    r"NAME: .+\nTYPE: ATSP\nDIMENSION: \d+\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    r"EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 "
)
_WEIGHT_TYPES = ("EXPLICIT", *(metric for metric in METRICS if metric.isupper()))
_POINT_SECTIONS = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")
_WEIGHTS, _EDGES = "EDGE_WEIGHT_SECTION", "EDGE_DATA_SECTION"
_KEYWORDS = (
    *("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT"),
    *(*_POINT_SECTIONS, _WEIGHTS, _EDGES, "FIXED_EDGES"),
)
_TYPES = ("TSP", "ATSP", "HCP", *tsplib_rules.KEYWORDS)


def claim(table: Table, request: Request) -> Evidence:
    text = table.text
    has_begun = text.suffix in FORMATS["tsplib"].suffixes and _OPENING.match(text.head[0])
    return (
        Evidence.KEYWORDS if not text.syntax and (is_tsplib(text) or has_begun) else Evidence.NONE
    )


def read(text: Text, request: Request) -> Problem:
    sections = Sections(text)
    if "TOUR_SECTION" in sections and "EDGE_WEIGHT_TYPE" not in sections:
        raise text.error(None, "this is a tour, not a problem. Give the instance's file first.")
    instance = _Instance(sections)
    problem = instance.problem(request)
    rules = instance.rules | tsplib_rules.of_sections(sections, instance.type, instance.base)
    remarks = [instance.type]
    if "FIXED_EDGES" in sections:
        # LKH takes an ATSP's fixed edge as an arc. Under a note, it is one of our edges.
        is_directed = instance.type in ("ATSP", "SOP", "AGTSP") and not request.note
        tails, heads, _ = instance.pairs("FIXED_EDGES")
        if is_directed and not request.directed and _is_from_first_release(text, tails, heads):
            is_directed = False
            remarks.append(
                "fixed edges in either direction, as qtsp 0.1.0 wrote them; or give directed"
            )
        rules["required" if is_directed else "fixed_edges"] = np.column_stack(
            [tails, heads]
        ).tolist()
        remarks.append("fixed edges in their own direction" * is_directed)
    if rules and not isinstance(problem, TourProblem):
        raise text.error(
            None, f"{problem.kind} cannot keep its fixed edges or other rules. Remove them."
        )
    return remarked(with_noted_route(problem, rules) if rules else problem, *remarks)


def _is_from_first_release(text: Text, tails: Ints, heads: Ints) -> bool:
    """It wrote fixed edges with no note, and is known by its exact header and sorted pairs."""
    pairs = list(zip(tails.tolist(), heads.tolist(), strict=True))
    is_sorted = bool(np.all(tails < heads)) and pairs == sorted(pairs)
    return is_sorted and bool(_FIRST_RELEASE.match("\n".join(text.head[:7])))


class _Instance:
    def __init__(self, sections: Sections) -> None:
        self.sections, self.text = sections, sections.text
        graph_only = _EDGES in sections and "EDGE_WEIGHT_TYPE" not in sections
        usual = "HCP" if graph_only else "GTSP" if "GTSP_SET_SECTION" in sections else "TSP"
        self.type = sections.choice("TYPE", _TYPES, usual)
        sections.refuse_others((*_KEYWORDS, *tsplib_rules.KEYWORDS.get(self.type, ())))
        self.n = sections.dimension
        self.header = f"DIMENSION on line {sections.line('DIMENSION')}"
        self.base = 1
        self.rules: dict[str, Any] = {}

    def problem(self, request: Request) -> Problem:
        if self.type == "HCP":
            return self._edges().problem(self.text, request, "cycle")
        explicit = "EXPLICIT" if _WEIGHTS in self.sections else None
        metric = self.sections.choice("EDGE_WEIGHT_TYPE", _WEIGHT_TYPES, explicit)
        if metric == "EXPLICIT":
            matrix = self._matrix()
            if self.type == "SOP":
                matrix, self.rules = tsplib_rules.of_ordering(matrix)
            drawn = [self._points(key) for key in _POINT_SECTIONS if key in self.sections]
            points = drawn[-1] if drawn else None
        else:
            points = self._points("NODE_COORD_SECTION", METRICS[metric][1])
            if _EDGES not in self.sections:
                return from_points(self.text, request, points, self._labels(), metric)
            matrix = None
        if _EDGES in self.sections:
            edges = self._edges()
            if request.problem == "cycle" or request.problem in ANGULAR:
                return edges.problem(self.text, request, "tsp")
            matrix = self._on_edges(edges, matrix, points, metric)
        assert matrix is not None
        return from_matrix(self.text, request, matrix, self._labels(), points)

    def _labels(self) -> range:
        numbered(self.text, self.sections.line("DIMENSION"), self.n)
        return range(self.base, self.n + self.base)

    def _points(self, key: str, axes: int | None = None) -> Floats:
        numbers = self.sections.numbers(key)
        lines = numbers.filled_lines
        axes = axes or (3 if (numbers.counts == 4).sum() > len(lines) / 2 else 2)
        rows = numbers.table(axes + 1, f"a city (its id and {axes} coordinates)")
        if len(rows) != self.n:
            line = lines[min(self.n, len(rows) - 1)] if len(rows) else self.sections.line(key)
            raise miscount(self.text, line, len(rows), self.n, "cities", self.header)
        if rows[:, 0].min() == 0 and rows[:, 0].max() == self.n - 1:
            self.base = 0
        cities = positions(self.text, rows[:, 0], lines, self.n, "city", self.base)
        if repeat := first_repeat(cities):
            raise self.text.error(
                lines[repeat[1]],
                f"the id {cities[repeat[1]] + self.base} appears twice, first on line "
                f"{lines[repeat[0]]}. Give each city its own id.",
            )
        return rows[np.argsort(cities), 1:]

    def _matrix(self) -> Floats:
        n = self.n
        layout = self.sections.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
        numbers = self.sections.numbers(_WEIGHTS, infinite=True)
        upper, diagonal = _TRIANGLES.get(layout, (None, True))
        wanted = n * n if upper is None else n * (n - 1) // 2 + n * diagonal
        if self.type == "SOP" and len(numbers.values) == wanted + 1 and numbers.values[0] == n:
            numbers = numbers.without_first()
        numbers.require_values(wanted, f"weights in {layout}", self.header)
        numbers.require_finite(missing=True)
        if upper is None:
            return numbers.values.reshape(n, n)
        self._require_matrix()
        triangle = np.tri(n, k=diagonal - 1, dtype=bool)
        matrix = np.zeros((n, n))
        matrix[triangle.T if upper else triangle] = numbers.values
        return matrix + matrix.T

    def _require_matrix(self) -> None:
        what = f"{self.text.path}: the cost matrix of {self.n:,} cities"
        require_memory(32 * self.n**2, what, "Give only coordinates, which need no matrix.")

    def _edges(self) -> Edges:
        labels = self._labels()
        layout = self.sections.choice("EDGE_DATA_FORMAT", ("EDGE_LIST", "ADJ_LIST"), "EDGE_LIST")
        tails, heads, lines = self.pairs(_EDGES) if layout == "EDGE_LIST" else self._adjacent()
        return Edges(labels, tails, heads, lines=lines, directed=self.type == "ATSP")

    def _on_edges(self, edges: Edges, full: Floats | None, points: Any, metric: str) -> Floats:
        """The costs of the listed edges, and inf for all others."""
        self._require_matrix()
        tails, heads = edges.tails, edges.heads
        if not edges.directed:
            tails, heads = np.r_[tails, heads], np.r_[heads, tails]
        matrix = np.full((self.n, self.n), np.inf)
        matrix[tails, heads] = (
            METRICS[metric][0](points[tails], points[heads]) if full is None else full[tails, heads]
        )
        return matrix

    def pairs(self, key: str) -> tuple[Ints, Ints, Ints]:
        ids, lines = self.sections.closed_list(key)
        per_line = np.unique(lines, return_counts=True)
        if (at := first(per_line[1] % 2 == 1)) is not None:
            raise self.text.error(per_line[0][at], "an edge needs two cities. Correct the line.")
        ends = positions(self.text, ids, lines, self.n, "city", self.base)
        return ends[::2], ends[1::2], lines[::2]

    def _adjacent(self) -> tuple[Ints, Ints, Ints]:
        """Lists of a city and its neighbours, each closed by −1."""
        ids, lines = self.sections.closed_list(_EDGES, closings=2)
        closing = ids == -1
        opening = np.r_[True, closing][:-1][~closing]
        ids, lines = ids[~closing], lines[~closing]
        cities = positions(self.text, ids, lines, self.n, "city", self.base)
        owners = cities[opening][np.cumsum(opening) - 1]
        return owners[~opening], cities[~opening], lines[~opening]


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    route = note.get("route", {})
    if problem.kind == "cycle":
        edges = Edges.of_problem(problem)
        kind, default = "HCP", "cycle"
        note["directed"] = edges.directed
        body = ["EDGE_DATA_FORMAT: EDGE_LIST", _EDGES, *edges.rows(), "-1"]
    elif getattr(problem, "matrix", None) is None:
        kind, default = "TSP", "tsp"
        body = _coordinates(problem, note)
    else:
        matrix = given_costs(problem)
        kind, default = "TSP" if np.array_equal(matrix, matrix.T) else "ATSP", "tsp"
        if suffix == ".sop":
            kind, matrix = "SOP", tsplib_rules.as_ordering(matrix, route)
        body = _weights(problem, matrix, kind == "SOP")
    if suffix == ".sop" and kind != "SOP":
        raise InputError("A .sop file holds a matrix. Write points or a graph to a .tsp file.")
    if suffix == ".gtsp":
        count, *sets = tsplib_rules.as_sets(problem.n, route)
        kind, body = "AGTSP" if kind == "ATSP" else "GTSP", [count, *body, *sets]
    if kind in ("TSP", "HCP") and route.pop("fixed_edges", None):
        body += ["FIXED_EDGES_SECTION", *(f"{i + 1} {j + 1}" for i, j in problem.fixed_edges), "-1"]
    yield f"NAME: {' '.join(problem.name.split()) or problem.kind}"
    yield from note_lines("COMMENT:", note, problem=default, directed=False, route={})
    yield from (f"TYPE: {kind}", f"DIMENSION: {problem.n}", *body, "EOF")


def _coordinates(problem: Any, note: dict[str, Any]) -> list[str]:
    points = problem.points if problem.degrees is None else problem.degrees
    axes = points.shape[1]
    if axes not in (2, 3):
        raise InputError(f"TSPLIB holds points with 2 or 3 coordinates, not {axes}. Give a matrix.")
    metric = "haversine" if note.pop("degrees", None) else getattr(problem, "metric", None)
    if metric in ("euclidean", "haversine"):
        note["metric"] = metric
    weight_type = metric if metric in _WEIGHT_TYPES else f"EUC_{axes}D"
    return [f"EDGE_WEIGHT_TYPE: {weight_type}", "NODE_COORD_SECTION", *_numbered(points)]


def _weights(problem: Any, matrix: Floats, is_ordering: bool) -> list[str]:
    lines = ["EDGE_WEIGHT_TYPE: EXPLICIT", "EDGE_WEIGHT_FORMAT: FULL_MATRIX"]
    weights = [_WEIGHTS, *[str(problem.n)] * is_ordering, *map(spelled, matrix)]
    if problem.points is None or problem.points.shape[1] != 2:
        return lines + weights
    display = ["DISPLAY_DATA_SECTION", *_numbered(problem.points)]
    return [*lines, "DISPLAY_DATA_TYPE: TWOD_DISPLAY", *weights, *display]


def _numbered(points: Floats) -> Iterator[str]:
    return (f"{city} {point}" for city, point in enumerate(spelled_rows(points), 1))
