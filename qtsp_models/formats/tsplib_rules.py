"""The rules in TSPLIB's files: a SOP's precedences, a GTSP's groups and a TSPTW's windows.

Rules name cities by their positions, as in a note.
"""

from typing import Any

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.errors import InputError
from qtsp_models.formats.parsing.numbers import leading_counts, miscount, positions, words
from qtsp_models.formats.tsplib_sections import Sections

_SETS, _WINDOWS, _DEPOT = "GTSP_SET_SECTION", "TIME_WINDOW_SECTION", "DEPOT_SECTION"

# The keywords that each type adds.
KEYWORDS = {
    "SOP": (),
    "GTSP": ("GTSP_SETS", _SETS),
    "AGTSP": ("GTSP_SETS", _SETS),
    "TSPTW": (_WINDOWS, _DEPOT),
}


def of_ordering(matrix: Floats) -> tuple[Floats, dict[str, Any]]:
    """A path from the first city to the last, where −1 at (i, j) puts j before i."""
    last, is_ordered = len(matrix) - 1, (matrix == -1) & ~np.eye(len(matrix), dtype=bool)
    pairs = [[a, b] for a, b in np.argwhere(is_ordered.T).tolist() if a != 0 and b != last]
    return np.where(is_ordered, np.inf, matrix), {"first": 0, "last": last, "precedences": pairs}


def as_ordering(matrix: Floats, route: dict[str, Any]) -> Floats:
    """The matrix of a SOP. The route loses the rules that it holds."""
    ends, last = (route.pop("first", None), route.pop("last", None)), len(matrix) - 1
    if ends != (0, last) or (matrix == -1).any() or route.keys() & {"optional", "groups"}:
        raise InputError(
            "A .sop file holds a path through all cities, from the first to the last, with no cost "
            "of -1. Write this problem to a .tsp or .csv file, which keeps all its rules."
        )
    del route["path"]
    marked = matrix.copy()
    marked[1:, 0] = marked[last, :last] = -1
    for before, after in route.pop("precedences", ()):
        marked[after, before] = -1
    return marked


def of_sections(sections: Sections, kind: str, base: int) -> dict[str, Any]:
    if kind.endswith("GTSP"):
        return {"groups": _groups(sections, base)}
    if kind != "TSPTW":
        return {}
    text, n, numbers = sections.text, sections.dimension, sections.numbers(_WINDOWS)
    rows, lines = numbers.table(3, "a window"), numbers.filled_lines
    cities = positions(text, rows[:, 0], lines, n, "city", base).tolist()
    if len(set(cities)) != n or len(cities) != n:
        raise miscount(text, sections.line(_WINDOWS), len(set(cities)), n, "windows", "DIMENSION")
    depots = [0]
    if _DEPOT in sections:
        depots = positions(text, *sections.closed_list(_DEPOT), n, "city", base).tolist()
    if len(depots) != 1:
        raise text.error(sections.line(_DEPOT), "qtsp plans for one depot. Keep one.")
    windows = [list(pair) for pair in zip(cities, rows[:, 1:].tolist(), strict=True)]
    return {"first": depots[0], "windows": windows}


def _groups(sections: Sections, base: int) -> list[list[int]]:
    """Each set is its number, its cities and −1."""
    text, (ids, lines) = sections.text, sections.closed_list(_SETS)
    closing = ids == -1
    opening = np.r_[True, closing][:-1] & ~closing
    kept = ~opening & ~closing
    cities = positions(text, ids[kept], lines[kept], sections.dimension, "city", base)
    owners, count = np.cumsum(opening)[kept], int(opening.sum())
    if "GTSP_SETS" in sections:
        wanted = leading_counts(words(sections.value("GTSP_SETS")))
        if wanted != [count]:
            raise miscount(
                text, sections.line("GTSP_SETS"), count, sum(wanted), "sets", "GTSP_SETS"
            )
    if absent := set(range(sections.dimension)).difference(cities.tolist()):
        raise text.error(
            sections.line(_SETS), f"city {min(absent) + base} is in no set. Add it to one."
        )
    return [cities[owners == number].tolist() for number in range(1, count + 1)]


def as_sets(n: int, route: dict[str, Any]) -> list[str]:
    """The line that counts a GTSP's sets, and their section. The route loses its groups."""
    groups = route.pop("groups", [])
    if sum(map(len, groups)) != n:
        raise InputError(
            "A .gtsp file has every city in a group. Write this problem to a .tsp or .csv file, "
            "which keeps all its rules."
        )
    rows = ([number, *(city + 1 for city in group), -1] for number, group in enumerate(groups, 1))
    return [f"GTSP_SETS: {len(groups)}", _SETS, *(" ".join(map(str, row)) for row in rows)]
