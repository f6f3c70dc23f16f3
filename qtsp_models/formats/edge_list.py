"""Edge lists: two vertices and, optionally, a weight on each line."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import dropwhile
from typing import Any

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.errors import InputError
from qtsp_models.formats.catalog import CUTS_AND_CYCLES, Evidence
from qtsp_models.formats.edges import Edges
from qtsp_models.formats.layout import Layout
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.body import Body, Cells
from qtsp_models.formats.parsing.labels import Ids, coded, guarded, spellings, to_json
from qtsp_models.formats.parsing.numbers import is_number, leading_counts, spelled
from qtsp_models.formats.parsing.packing import FileError
from qtsp_models.formats.parsing.suffixes import SPREADSHEETS
from qtsp_models.formats.parsing.table import GAPS, Row, Table, delimiter_for, is_word, usual_extent
from qtsp_models.formats.parsing.text import Text, csv_line, shown
from qtsp_models.formats.request import Request, remarked
from qtsp_models.problems.base import Label, Problem

# NetworkX writes an edge's attributes as a dictionary.
_ATTRIBUTES = re.compile(r"\{(?:'weight': (?:np\.\w+\()?([^,()}]+)\)?)?\}\s*$")
_TRAILING_COMMENT = re.compile(r'\s#\s[^"]*$')


def claim(table: Table, request: Request) -> Evidence:
    layout = Layout.of(table, request.columns)
    if layout.format or table.names_its_rows:
        is_titled = layout.format == "edges" and not table.names_its_rows
        return Evidence.HEADER if is_titled else Evidence.NONE
    rows = [row for row in table.data if row.extent > 1]
    if not rows or table.width > 20:
        return Evidence.NONE
    if (
        table.header
        and table.header.keys[0] in ("id", "name", "label")
        and request.problem not in CUTS_AND_CYCLES
    ):
        return Evidence.NONE
    if _ATTRIBUTES.search(table.text.lines[rows[-1].line - 1]):
        return Evidence.HEADER
    is_asked = request.problem in CUTS_AND_CYCLES or bool(request.revisit or request.directed)
    lower = rows[len(rows) // 2 :]
    if all(len(leading_counts(row.cells[:2])) == 2 for row in lower) and table.width < 4:
        return _claim_numbers(table, request, is_asked)
    is_list = all(not any(map(is_word, row.cells[2:3])) for row in lower)
    if is_list and any(is_word(row.cells[1]) for row in lower):
        # Names that recur are vertices; a name and an address never do.
        recur = max(Counter(cell for row in rows for cell in row.cells[:2]).values()) > 1
        if recur and (table.width < 4 or len({row.cells[0] for row in rows}) < len(rows)):
            return Evidence.PATTERN
        is_asked |= table.width < 4 and bool(request.problem or table.text.is_spreadsheet)
    return Evidence.SHAPE if is_asked else Evidence.NONE


def _claim_numbers(table: Table, request: Request, is_asked: bool) -> Evidence:
    """Whole numbers may be points too. They are edges if they form a graph as people list one."""
    is_weighted, wants_tour = table.width == 3, request.problem == "tsp" and not request.revisit
    if wants_tour and not is_weighted:
        return Evidence.NONE
    values = None
    if all(row.extent == table.width for row in table.data):
        with suppress(FileError):
            body = Body(table, table.data[0], table.width, "an edge")
            values = body.take((), range(table.width)).values
    if values is not None and ((values[:, :2] % 1).any() or values[:, :2].min() < 0):
        return Evidence.NONE
    if values is not None and _is_graph(values, wants_tour, table.text.is_spreadsheet):
        return Evidence.PATTERN
    return Evidence.SHAPE if is_asked or not table.text.is_spreadsheet else Evidence.NONE


def _is_graph(values: Floats, wants_tour: bool, is_spreadsheet: bool) -> bool:
    """Whether the ends recur, no pair does, and the vertices are numbered or listed in order."""
    # A full table of distances lists each city with itself, at no cost.
    is_free_loop = (values[:, 0] == values[:, 1]) & (values[:, 2:] == 0).any(axis=1)
    ids, codes, degrees = np.unique(
        values[~is_free_loop, :2], return_inverse=True, return_counts=True
    )
    (tails, heads), n = codes.reshape(-1, 2).T, len(ids)
    arcs = np.unique(tails * n + heads)
    if not 1 < n <= len(arcs) + 1 or len(arcs) < len(tails) or (tails == heads).any():
        return False
    has_no_gap = ids[0] <= 1 and ids[-1] - ids[0] == n - 1
    is_walk = np.array_equal(heads[:-1], tails[1:])
    in_order = is_walk or (tails < heads).all() or np.isin(heads * n + tails, arcs).all()
    if values.shape[1] == 2:
        # A spreadsheet's two columns count as points too, so that the user is asked.
        is_chained = in_order and len(tails) > 4 and np.isin(heads, tails).any()
        return bool(is_chained or (has_no_gap and (in_order or is_spreadsheet)))
    # Numbered points look like one edge from each vertex, among which there is seldom a tour.
    if wants_tour and (np.diff(values[:, 0]) == 1).all():
        return bool(degrees.min() > 1 or is_walk)
    return bool(has_no_gap or in_order or degrees.min() > 1)


def read(text: Text, request: Request) -> Problem:
    if "{" in (content := text.joined()) or " #" in content:
        text.lines[:] = [
            _ATTRIBUTES.sub(r"\1", _TRAILING_COMMENT.sub("", row)) for row in text.lines
        ]
    table = Table(text, request.header)
    layout = Layout.of(table, request.columns)
    is_titled = layout.format == "edges"
    if not is_titled:
        layout = Layout.of(table, request.columns or {}) if table.width > 3 else layout
    rows = layout.rows if is_titled or table.width > 3 or request.header else _below_titles(table)
    if not rows:
        raise text.error(text.end, "there are no edges. Give two vertices on each line.")
    ends = [layout.candidates[role][0] for role in layout.form] if is_titled else [0, 1]
    if is_titled or table.width > 3:
        width, cost = layout.width, cost_column(layout, ends, needed=request.problem != "cycle")
    else:
        width = 3 if usual_extent(rows) > 2 else 2
        cost = 2 if width == 3 else None
    gaps = (GAPS - {""}) | {request.missing} if isinstance(request.missing, str) else ()
    cells = Body(table, rows[0], width, "an edge", gaps).take(ends, [] if cost is None else [cost])
    labels, (tails, heads) = vertices(text, request, cells)
    if not is_titled and request.header is None:
        _refuse_doubtful_start(table, cells, tails, heads)
    edges = Edges(labels, tails, heads, None if cost is None else cells.values[:, 0], cells.lines)
    is_tour = cost is not None and text.is_spreadsheet
    problem = edges.problem(text, request, "tsp" if is_tour else "partition")
    return remarked(problem, layout.summary({"from": ends[0], "to": ends[1], "cost": cost}))


def cost_column(layout: Layout, ends: Sequence[int], needed: bool = True) -> int | None:
    """The column that is titled as a cost, or else the only one that may be."""
    if "cost" in layout.stated:
        return layout.column("cost")
    keys = layout.header.keys if layout.header else []
    others = [
        at
        for at in range(layout.width)
        if at not in ends and keys[at : at + 1] not in ([""], ["id"])
        if any(is_number(row.cell(at)) for row in layout.rows)
    ]
    found = layout.candidates.get("cost") or others
    if len(found) > 1 and needed:
        raise layout.ambiguity("cost", found)
    return found[0] if len(found) == 1 else None


def vertices(text: Text, request: Request, cells: Cells) -> tuple[list[Label], Ints]:
    """The labels that the columns of text name, and for each column its cells' positions."""
    width = len(cells.texts)
    names = Ids.by_rows(cells.texts)
    if not isinstance(names, Ids) and not all(names):
        raise text.error(cells.lines[names.index("") // width], "a vertex is missing. Name it.")
    labels, codes = coded(names, request.naming(text)["labels"])
    for at in np.flatnonzero(codes < 0)[:1]:
        message = f"{shown(names[at])} is not in the qtsp note. Add it."
        raise text.error(cells.lines[at // width], message)
    return labels, codes.reshape(-1, width).T


def _below_titles(table: Table) -> list[Row]:
    """The rows from the first edge on, of a list whose header, if any, has no known titles."""
    if not (rows := table.sample):
        return []
    uses = Counter(cell for row in rows for cell in row.cells[:2])
    width = 3 if usual_extent(rows) > 2 else 2
    is_numbered = any(map(is_number, rows[-1].cells[:width]))

    def is_title(row: Row) -> bool:
        fits = row.extent == width and (is_number(row.cells[2]) if width == 3 else not is_numbered)
        is_stranger = all(is_word(cell) and uses[cell] == 1 for cell in row.cells[:2] if cell)
        return (is_stranger and not fits) or (row.extent == 1 and table.count is not None)

    return list(dropwhile(is_title, rows))


def _refuse_doubtful_start(table: Table, cells: Cells, tails: Ints, heads: Ints) -> None:
    """The first row may be a title, or the numbers of vertices and edges."""
    uses, m = np.bincount(np.r_[tails, heads]), len(tails)
    row = [column[0] for column in cells.texts]
    counts = leading_counts(row) if m > 3 else []
    if counts[1:] == [m - 1] and counts[0] >= len(uses) - 2 and uses[heads[0]] == 1:
        message = "this may be an edge or two counts. Use header=False or format='gset'."
        raise table.text.error(cells.lines[0], message)
    alone = np.flatnonzero((uses[tails] == 1) & (uses[heads] == 1)).tolist()
    if not cells.values.size and m > 2 and alone == [0] and all(map(is_word, row)):
        message = "this may be a title or an edge. Use header=True or header=False."
        raise table.text.error(cells.lines[0], message)


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    edges = Edges.of_problem(problem)
    if not len(edges.tails):
        raise InputError("An edge list cannot hold a graph without edges. Write to a .graph file.")
    names = list(map(guarded, spellings(problem.labels)))
    cells = [names[at] for at in np.column_stack([edges.tails, edges.heads]).flat]
    plain = tuple(coded(cells, None)[0]) == problem.labels
    note["labels"] = None if plain else to_json(problem.labels)
    spreadsheet = suffix in SPREADSHEETS
    assumed = "tsp" if spreadsheet and edges.weights is not None else "partition"
    yield from note_lines("#", note | {"directed": edges.directed}, problem=assumed, directed=False)
    delimiter = delimiter_for(suffix) if spreadsheet else "\t"
    weights = [] if edges.weights is None else [spelled(edges.weights).split()]
    if spreadsheet or not all(map(is_number, names)):
        yield delimiter.join(["source", "target", "weight"][: 2 + len(weights)])
    for row in zip(cells[::2], cells[1::2], *weights, strict=True):
        yield csv_line(row, delimiter)
