"""Write solutions as TSPLIB tours, CSV tables, plain lists, JSON and maps."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.files import PathLike
from qtsp_models.formats import routes
from qtsp_models.formats.maps import SYNTAXES
from qtsp_models.formats.parsing.labels import guarded, spellings, to_json
from qtsp_models.formats.parsing.packing import save
from qtsp_models.formats.parsing.suffixes import SPREADSHEETS, suffix_of
from qtsp_models.formats.parsing.table import delimiter_for
from qtsp_models.formats.parsing.text import csv_line
from qtsp_models.formats.tour_numbers import tour_numbers
from qtsp_models.problems.base import Problem
from qtsp_models.problems.itinerary import Itinerary, degrees_of
from qtsp_models.problems.tour import TourProblem

HEADERS = {
    "tour": ["position", "city"],
    "partition": ["vertex", "side"],
    "vector": ["variable", "value"],
}
_LISTS = (".txt", ".sol", ".out", "")


def check_solution_path(path: PathLike, problem: Problem, details: bool = False) -> None:
    """Refuse a suffix under which a solution of ``problem`` cannot be written.

    Args:
        path: the file that a solution is to be written to.
        problem: whose solution it will be.
        details: as for `write_solution`.
    """
    tours: tuple[str, ...] = ()
    if isinstance(problem, TourProblem):
        tours = (".tour", *(() if degrees_of(problem) is None else SYNTAXES))
        if suffix_of(path) in SYNTAXES and suffix_of(path) not in tours:
            raise InputError(
                f"{path}: a map needs latitudes and longitudes, and this problem has none. If its "
                "coordinates are degrees, name them with columns=; if not, save a .csv file."
            )
    if details and (not tours or suffix_of(path) not in (*SPREADSHEETS, *SYNTAXES)):
        raise InputError(f"{path}: only a tour has details, in a .csv or .tsv file or a map.")
    suffixes = (*tours, *SPREADSHEETS, ".json", *_LISTS)
    if suffix_of(path) not in suffixes:
        raise InputError(
            f"{path}: a {problem.kind} solution cannot be saved as {suffix_of(path)}. "
            f"End the name in one of {', '.join(filter(None, suffixes))}."
        )


def write_solution(
    path: PathLike, problem: Problem, solution: Iterable[Any], *, details: bool = False
) -> None:
    """Check a solution and save it.

    Args:
        path: its suffix picks the format. GeoJSON, GPX and KML take a tour on the globe.
        problem, solution: the problem, and a valid solution in its labels.
        details: give a tour's table its coordinates, legs, running total, turns and times.
    """
    check_solution_path(path, problem, details)
    if not isinstance(solution, Iterable):
        raise InvalidSolutionError(f"There is no solution to write, only {solution!r}.")
    items = list(solution)
    cost, suffix = problem.cost(items), suffix_of(path)
    is_vector = not lists_labels(problem)
    entries = [int(item) if is_vector else problem.positions[item] for item in items]
    names = spellings(problem.labels)
    itinerary = Itinerary(problem, items) if isinstance(problem, TourProblem) else None
    if itinerary and suffix in SYNTAXES:
        features = routes.features(itinerary, len(items))
        save(path, SYNTAXES[suffix].document(problem.name or "route", features, []))
    elif suffix == ".tour":
        save(path, _tour(problem, entries, cost))
    elif suffix == ".json":
        listed = entries if is_vector else [to_json(problem.labels[at]) for at in entries]
        save(path, [json.dumps({"problem": problem.kind, "objective": cost, "solution": listed})])
    elif suffix in SPREADSHEETS:
        rows = _table(problem, entries, list(map(guarded, names)))
        rows = routes.table(itinerary) if itinerary and details else rows
        # Excel takes a file without the mark for the local code page.
        encoding = "utf-8" if all(map(str.isascii, names)) else "utf-8-sig"
        save(path, (csv_line(row, delimiter_for(suffix)) for row in rows), encoding)
    else:
        save(path, (str(entry) if is_vector else names[entry] for entry in entries))


def lists_labels(problem: Problem) -> bool:
    """Whether a solution is a list of labels, and not a 0/1 vector."""
    return isinstance(problem, TourProblem) or problem.kind == "partition"


def _tour(problem: Problem, order: Sequence[int], cost: float) -> Iterator[str]:
    numbers = tour_numbers(problem)
    yield f"NAME: {' '.join(problem.name.split()) or problem.kind}.tour"
    yield f"COMMENT: cost {cost:.15g}"
    yield from ("TYPE: TOUR", f"DIMENSION: {len(order)}", "TOUR_SECTION")
    yield from (str(int(numbers[at])) for at in order)
    yield from ("-1", "EOF")


def _table(problem: Problem, entries: Sequence[int], names: Sequence[str]) -> Iterator[list[str]]:
    if isinstance(problem, TourProblem):
        yield HEADERS["tour"]
        yield from ([str(position), names[at]] for position, at in enumerate(entries, 1))
    elif problem.kind == "partition":
        inside = set(entries)
        yield HEADERS["partition"]
        yield from ([name, str(int(at in inside))] for at, name in enumerate(names))
    else:
        yield HEADERS["vector"]
        yield from ([name, str(value)] for name, value in zip(names, entries, strict=True))
