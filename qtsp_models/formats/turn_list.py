"""Turn costs as rows ``i j k cost``: the cost of visiting i, j and k in a row."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

import qtsp_models as qm
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.edge_list import cost_column, vertices
from qtsp_models.formats.layout import Layout
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.body import Body
from qtsp_models.formats.parsing.labels import guarded, spellings, to_json
from qtsp_models.formats.parsing.numbers import first_repeat, is_number, spelled, whole
from qtsp_models.formats.parsing.table import GAPS, Table, delimiter_for, is_word
from qtsp_models.formats.parsing.text import Text, csv_line
from qtsp_models.formats.request import Request, remarked
from qtsp_models.limits import require_memory
from qtsp_models.problems.base import Problem


def claim(table: Table, request: Request) -> Evidence:
    layout = Layout.of(table, request.columns)
    is_lettered = table.header is not None and table.header.keys[:3] == ["i", "j", "k"]
    if layout.format == "turns" or (is_lettered and not table.names_its_rows):
        return Evidence.HEADER
    if table.width != 4 or layout.format:
        return Evidence.NONE
    triples = [tuple(row.cells[:3]) for row in table.data if is_number(row.cell(3))]
    names = {cell for triple in triples for cell in triple}
    if not triples or not all(is_word(name) or whole(name) is not None for name in names):
        return Evidence.NONE
    # Far fewer cities than rows, never the same turn twice, and hardly a city twice in one.
    are_turns = 2 * len(names) <= len(set(triples)) or not table.is_whole
    are_turns &= len(set(triples)) == len(triples) > len({triple[0] for triple in triples})
    if are_turns and (all(len(set(t)) == 3 for t in triples) or len(set(triples[0])) == 1):
        return Evidence.PATTERN
    return Evidence.SHAPE if request.problem == "adjacent" else Evidence.NONE


def read(text: Text, request: Request) -> Problem:
    request.kind(text, "a list of turn costs", ["adjacent"])
    table = Table(text, request.header)
    layout = Layout.of(table, request.columns)
    ends = [0, 1, 2]
    if layout.format == "turns":
        ends = [layout.candidates[role][0] for role in layout.form]
    else:
        layout = replace(layout, header=table.header)
    if not layout.rows or (cost := cost_column(layout, ends)) is None:
        raise text.error(text.end, "there are no turn costs. Give 'i j k cost' on each line.")
    cells = Body(table, layout.rows[0], layout.width, "a turn", GAPS - {""}).take(ends, [cost])
    labels, (i, j, k) = vertices(text, request, cells)
    n = len(labels)
    require_memory(34 * n**3, f"{text.path}: the turn costs of {n:,} cities", "Give points.")
    if repeat := first_repeat((i * n + j) * n + k):
        message = f"this turn is on {text.where(cells.lines[repeat[0]])} too. Give it once."
        raise text.error(cells.lines[repeat[1]], message)
    triples = np.full((n, n, n), np.nan)
    triples[i, j, k] = cells.values[:, 0]
    remarks = [layout.summary(dict(zip(("from", "via", "to", "cost"), (*ends, cost), strict=True)))]
    is_turn = (i != j) & (j != k) & (i != k)
    if not request.directed and np.isnan(triples[k, j, i][is_turn]).all():
        triples[k, j, i] = cells.values[:, 0]
        is_turn = np.tile(is_turn, 2)
        remarks.append("each turn for both directions")
    rest = np.inf if request.unlisted is None else request.unlisted
    if unlisted := n * (n - 1) * (n - 2) - int(is_turn.sum()):
        fate = "are forbidden (see unlisted=)" if rest == np.inf else f"cost {rest:g}"
        remarks.append(f"{unlisted:,} unlisted turns {fate}")
    triples[np.isnan(triples)] = rest
    return remarked(qm.AdjacentQTSP(triples, **request.naming(text, labels)), *remarks)


def write(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    if problem.n < 3:
        raise qm.InputError("Fewer than three cities have no turn to list. Write to a .sqtsp file.")
    names, delimiter = list(map(guarded, spellings(problem.labels))), delimiter_for(suffix)
    note["labels"] = None if problem.labels == tuple(range(problem.n)) else to_json(problem.labels)
    yield from note_lines("#", note, problem="adjacent")
    yield delimiter.join(["from", "via", "to", "cost"])
    for i, j in permutations(range(problem.n), 2):
        for k, cost in enumerate(spelled(problem.triples[i, j]).split()):
            if k not in (i, j):
                yield csv_line([names[i], names[j], names[k], cost], delimiter)
