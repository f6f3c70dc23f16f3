"""Read a problem in whichever format its file has."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import qtsp_models as qm
from qtsp_models import lazy
from qtsp_models.catalog import PROBLEMS, choose
from qtsp_models.curves.segments import rules_on_ends
from qtsp_models.errors import InputError, TooLargeError
from qtsp_models.files import PathLike
from qtsp_models.formats import thesis
from qtsp_models.formats.catalog import ANGULAR, FORMATS, Evidence
from qtsp_models.formats.detect import detect
from qtsp_models.formats.note import as_noted, take_note
from qtsp_models.formats.parsing.packing import FileError
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request
from qtsp_models.formats.segments import segment_names
from qtsp_models.problems.base import Problem
from qtsp_models.problems.route import RouteOptions
from qtsp_models.problems.tour import TourProblem

# The kinds of problem that each option means something to.
_USERS = {
    "lower": ("partition",),
    "upper": ("partition",),
    "angle_weight": ANGULAR,
    "distance_weight": ANGULAR,
    "u_turn_penalty": ANGULAR,
    "u_turn_angle": ANGULAR,
    "turn_radius": ("tsp", "dubins"),
    "directed": ("cycle", "tsp", "adjacent"),
    "revisit": ("tsp",),
    "maximize": ("bqp",),
}


def read(
    path: PathLike,
    /,
    problem: str | None = None,
    *,
    format: str | None = None,
    instance: int | None = None,
    sheet: str | int | None = None,
    columns: Any = None,
    header: bool | None = None,
    missing: float | str | None = None,
    unlisted: float | None = None,
    lower: int | None = None,
    upper: int | None = None,
    angle_weight: float | None = None,
    distance_weight: float | None = None,
    u_turn_penalty: float | None = None,
    u_turn_angle: float | None = None,
    turn_radius: float | None = None,
    segments: bool | None = None,
    speed: float | None = None,
    costs: PathLike | None = None,
    directed: bool | None = None,
    revisit: bool | None = None,
    maximize: bool | None = None,
    ignore_vertex_weights: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    **route: Unpack[RouteOptions],
) -> Problem:
    """Return the problem in a file, which may be compressed. Its ``read_as`` says how it was read.

    Args:
        problem: the kind to make of it, such as ``"angle"``; the format's usual one by default.
        format: one of `FORMATS`, for a file whose content and name do not tell.
        instance: which instance of an OR-Library file, from 1.
        sheet: which sheet of a workbook, by its name or its number from 1.
        columns: what a table's columns hold, as ``{"lat": "North", "name": 1}``, as
            ``"lat=North,name=1"``, or in their order as ``"name,lat,lon"``.
        header: whether a table's first row is a header, where its cells do not tell.
        missing: the number or word that stands for no road, such as -1.
        unlisted: the cost of a turn that a list of turns leaves out; forbidden by default.
        lower, upper: the size of a partition's side.
        angle_weight, distance_weight: the cost of a radian and of a unit of length.
        u_turn_penalty, u_turn_angle: the cost of a turn of more than so many degrees.
        turn_radius: the vehicle's least turn radius; in kilometres, for degrees.
        segments: whether a map's lines are to be travelled, rather than its points visited.
        speed: the length travelled in an hour. Times are then minutes.
        costs: the C file of a Q file, or ``"none"`` for zero linear costs; or, for a table of
            stops, a file with the costs between them.
        directed: take a graph's edges as arcs, and a triangle of costs or turns as it stands.
        revisit: let a tour pass through a city again. See `TSP.with_revisits`.
        maximize: the sense of a binary quadratic problem; the format's own by default.
        ignore_vertex_weights: count every vertex as 1, whatever the file says.
        encoding: the code page of a file that is neither Unicode nor Latin-1.
        decimal: ``"."`` or ``","``, where a number such as 1,234 could mean either.
        route: rules on a tour. See `RouteOptions`; ``path=True`` is one.
    """
    if problem is None and u_turn_penalty is not None:
        problem = "angle-distance"
    elif problem is None and (revisit or turn_radius):
        problem = "tsp"
    asked = Request(
        problem=None if problem is None else choose(problem, PROBLEMS, "problem"),
        format=None if format is None else choose(format, FORMATS, "format"),
        instance=instance,
        lower=lower,
        upper=upper,
        angle_weight=angle_weight,
        distance_weight=distance_weight,
        u_turn_penalty=u_turn_penalty,
        u_turn_angle=u_turn_angle,
        turn_radius=turn_radius,
        costs=costs,
        directed=directed or None,
        ignore_vertex_weights=ignore_vertex_weights,
        encoding=encoding,
        columns=columns,
        header=header,
        missing=missing,
        unlisted=unlisted,
        segments=segments,
        speed=speed,
        revisit=revisit or None,
        maximize=maximize,
    )
    try:
        found = _read(Text.load(path, encoding, decimal, sheet), asked)
    except MemoryError:
        raise TooLargeError(f"{path}: this does not fit in memory. Use a smaller file.") from None
    except InputError as error:
        if isinstance(error, FileError) or str(error).startswith(str(Path(path))):
            raise
        raise type(error)(f"{path}: {error}") from None
    for option, kinds in _USERS.items():
        if getattr(asked, option) is not None and found.kind not in kinds:
            raise InputError(
                f"{option} is for problem={kinds[0]!r}, but {path} is read as {found.kind}. "
                "Leave it out, or choose that problem."
            )
    if turn_radius and found.kind == "tsp" and not getattr(found, "segments", None):
        raise InputError(f"{path}: turn_radius needs points or segments. Leave it out.")
    return with_route(found, route)


def input_files(path: PathLike, costs: PathLike | None = None) -> list[Path]:
    """Every file that `read` may open for ``path``.

    Args:
        path: an instance's file.
        costs: as for `read`.
    """
    return [Path(file) for file in (path, costs, thesis.costs_file(path)) if file is not None]


def with_route(problem: Problem, route: RouteOptions) -> Problem:
    """Any problem with more rules, which it must be able to have. They may name segments.

    Args:
        problem: a problem that was read.
        route: the ends and rules to add; see `RouteOptions`.
    """
    rules: dict[str, Any] = dict(route)
    if isinstance(problem, TourProblem):
        if rules and getattr(problem, "segments", None):
            rules = rules_on_ends(segment_names(problem), rules)
        return problem.with_route(**rules) if rules else problem
    for rule, value in rules.items():
        if value is not False and value not in (None, (), [], {}):
            raise InputError(f"{problem.kind} has no option {rule!r}. Leave it out.")
    return problem


def _read(text: Text, asked: Request) -> Problem:
    request = asked.with_note(take_note(text))
    if request.format is None:
        name, evidence = detect(text, request)
    else:
        name, evidence = choose(request.format, FORMATS, "format"), Evidence.KEYWORDS
    entry = FORMATS[name]
    if name != "orlib" and request.instance not in (None, 1):
        raise text.error(None, f"there is no instance {request.instance}: the file holds only one.")
    for option in request.beyond(entry):
        raise text.error(
            None, f"this is read as {entry.what}, to which {option} does not apply. Leave it out."
        )
    if request.costs is not None and name != "thesis":
        request = replace(request, travel=_costs_beside(text, request))
    try:
        problem: Any = lazy.load(entry.reference("read"))(text, request)
    except FileError as error:
        if evidence > Evidence.SHAPE or text.is_spreadsheet or "columns=" in str(error):
            raise
        raise FileError(
            f"{error} Only its shape suggests {entry.what}: the file may be in a format that "
            "qtsp does not read."
        ) from None
    details = problem.read_as
    if request.revisit and problem.kind == "tsp":
        problem = problem.with_revisits()
    if problem.kind == "bqp" and request.maximize not in (None, problem.maximize):
        kept = {"labels": problem.labels, "name": problem.name, "constant": problem.constant}
        problem = qm.BinaryQuadratic(problem.Q, problem.c, bool(request.maximize), **kept)
    sheet = "" if text.sheet is None else f" on the sheet {text.sheet}"
    problem._set(read_as=entry.what + sheet + (f": {details}" if details else ""))
    noted: Problem = as_noted(problem, request.note)
    return noted


def _costs_beside(text: Text, request: Request) -> Any:
    """The TSP in the file ``costs``."""
    assert request.costs is not None
    source = Text.load(request.costs, request.encoding, text.decimal)
    travel: Any = _read(source, Request("tsp", missing=request.missing, revisit=request.revisit))
    if travel.matrix is None:
        raise source.error(None, "there are only points in it. Give a matrix or a list of roads.")
    return travel
