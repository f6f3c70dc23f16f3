"""Points, segments and square matrices, from any format, as the problem that the user asked for."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

import qtsp_models as qm
from qtsp_models.arrays import Floats
from qtsp_models.formats.catalog import ANGULAR, CUTS_AND_CYCLES
from qtsp_models.formats.edges import Edges, without_missing
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request
from qtsp_models.problems import globe
from qtsp_models.problems.arc_costs import arc_matrix
from qtsp_models.problems.base import Label, Problem
from qtsp_models.problems.tour import TourProblem

# Up to here the distances on the globe are worked out at once, which makes a search faster.
_MOST_FOR_A_MATRIX = 5000
_TURN_OPTIONS = ("angle_weight", "distance_weight", "u_turn_penalty", "u_turn_angle")


def from_points(
    text: Text,
    request: Request,
    points: Floats,
    labels: Iterable[Label] | None,
    metric: str = "euclidean",
) -> TourProblem:
    """With the metric ``haversine``, the points are latitudes and longitudes."""
    kind = request.kind(text, "a list of points", ("tsp", *ANGULAR))
    naming, metric = request.naming(text, labels), request.note.get("metric", metric)
    degrees = points if metric == "haversine" else None
    problem: TourProblem
    if kind in ANGULAR:
        options: dict[str, Any] = {name: getattr(request, name) for name in _TURN_OPTIONS}
        flat = points if degrees is None else globe.projected(degrees)
        problem = qm.AdjacentQTSP.from_points(flat, kind, **options, **naming)
    elif request.turn_radius:
        metric = "euclidean" if degrees is None else metric
        problem = qm.TSP.from_points(points, metric, turn_radius=request.turn_radius, **naming)
    elif degrees is None or len(points) > _MOST_FOR_A_MATRIX or "metric" in request.note:
        problem = qm.TSP.from_points(points, metric, **naming)
    else:
        problem = qm.TSP(globe.distances(degrees), points=globe.projected(degrees), **naming)
    problem._set(degrees=degrees)
    return problem


def from_segments(
    text: Text, request: Request, ends: Floats, labels: Iterable[Label] | None, on_globe: bool
) -> TourProblem:
    """``ends`` has two rows for each segment."""
    request.kind(text, "a list of segments", ["tsp"])
    lines = (globe.projected(ends) if on_globe else ends).reshape(-1, 2, 2)
    problem = qm.TSP.from_segments(lines, request.turn_radius or 0, labels=labels, name=text.name)
    problem._set(degrees=ends if on_globe else None)
    return problem


def from_matrix(
    text: Text,
    request: Request,
    matrix: Floats,
    labels: Sequence[Label] | None,
    points: Floats | None = None,
) -> Problem:
    """``matrix`` has inf where there is no arc. As a graph, it has no edge at a 0 either."""
    if points is not None and (request.problem in ANGULAR or request.turn_radius):
        return from_points(text, request, points, labels)
    kind = request.kind(text, "a matrix", ("tsp", *CUTS_AND_CYCLES, "bqp"))
    matrix = without_missing(matrix, request)
    if kind == "tsp":
        problem = qm.TSP(matrix, points=points, **request.naming(text, labels))
        _warn_of_a_mark(text, problem.matrix)
        return problem
    entries = np.where(np.isfinite(matrix), matrix, 0.0)
    if kind == "bqp":
        return qm.BinaryQuadratic(entries, **request.naming(text, labels))
    return Edges.of_matrix(entries, labels or range(len(matrix))).problem(text, request, kind)


def globe_points(problem: Any) -> Floats | None:
    """The degrees that `from_points` or `from_segments` would make this problem of, if any."""
    degrees, matrix = getattr(problem, "degrees", None), getattr(problem, "matrix", None)
    if degrees is None or matrix is None or problem.segments:
        return degrees
    distances = arc_matrix(globe.distances(degrees), "cost")
    return degrees if problem.roads is None and np.array_equal(distances, matrix) else None


def _warn_of_a_mark(text: Text, costs: Any) -> None:
    if costs.min() == -1 and len(costs) > 2 and (costs[costs < 0] == -1).all():
        message = "-1 is taken as a cost. If it means that there is no road, use missing=-1."
        warnings.warn(f"{text.path}: {message}", stacklevel=2)
