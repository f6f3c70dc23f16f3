"""A user's costs and coordinates, in whichever form, as checked arrays over the cities."""

import warnings
from typing import Any

import numpy as np
import scipy.sparse as sp

from qtsp_models import frames
from qtsp_models.arrays import Bools, Floats, float_array, require_finite, require_square
from qtsp_models.errors import InputError
from qtsp_models.limits import require_memory


def labelled_arcs(data: Any, labels: frames.Labels, name: str) -> tuple[Floats, frames.Labels]:
    """`arc_matrix` and the labels, also of a frame or of ``{(i, j): cost}``."""
    values, labels = frames.aligned(data, labels, name, gap=np.nan, rename=True)
    if frames.is_frame(data):
        values = with_mirror_image(values, np.isnan(values))
        values = np.where(np.isnan(values), np.inf, values)
    values, labels = frames.from_pairs(values, labels, name)
    return arc_matrix(values, name), labels


def with_mirror_image(matrix: Floats, empty: Bools) -> Floats:
    """One full triangle opposite an ``empty`` one, as in a road atlas, holds both ways."""
    below = np.tri(len(matrix), k=-1, dtype=bool)
    for blank in below, below.T:
        if empty[blank].all() and not empty[blank.T].any():
            return np.where(blank, matrix.T, matrix)
    return matrix


def arc_matrix(data: Any, name: str) -> Floats:
    """Return read-only n × n arc costs, with inf on the diagonal and for missing arcs."""
    if sp.issparse(data):
        require_square(data, name)
        matrix = _without_arcs(data.shape[0])
        rows = sp.csr_array(data, copy=True)
        rows.sum_duplicates()
        stored = rows.tocoo()
        matrix[stored.coords] = float_array(stored.data, name)
    else:
        matrix = float_array(data, name).copy()
        require_square(matrix, name)
    np.fill_diagonal(matrix, np.inf)
    require_finite(matrix, name, missing=True)
    matrix.flags.writeable = False
    return matrix


def point_array(data: Any, n: int | None = None) -> Floats:
    """Return read-only coordinates, one row for each city."""
    points = float_array(data, "points")
    if points.ndim != 2 or points.shape[1] == 0 or n not in (None, len(points)):
        raise InputError(
            f"points needs one row of coordinates for each city, but its shape is {points.shape}."
        )
    require_finite(points, "points")
    return points


def graph_matrix(graph: Any, weight: str | None) -> Floats:
    """The arc costs of a NetworkX graph. Of parallel edges, the cheapest counts."""
    if not hasattr(graph, "is_directed"):
        raise InputError(f"Expected a NetworkX graph, not a {type(graph).__name__}.")
    positions = {vertex: position for position, vertex in enumerate(graph)}
    matrix = _without_arcs(len(positions))
    if weight is not None:
        _require_weights(graph, weight)
    for tail, head, attributes in graph.edges(data=True):
        value = attributes.get(weight, 1.0)
        try:
            cost = float(value)
        except (TypeError, ValueError):
            cost = np.nan
        if not cost > -np.inf:
            raise InputError(f"The edge {tail!r}–{head!r} has {weight} {value!r}. Give a number.")
        arc = positions[tail], positions[head]
        matrix[arc] = min(matrix[arc], cost)
    return matrix if graph.is_directed() else np.minimum(matrix, matrix.T)


def _require_weights(graph: Any, weight: str) -> None:
    edges = list(graph.edges(data=True))
    bare = [(tail, head) for tail, head, attributes in edges if weight not in attributes]
    if bare and len(bare) == len(edges):
        known = sorted({repr(key) for *_, attributes in edges for key in attributes})
        have = f"They have {', '.join(known)}: name one, or" if known else "Add it, or"
        raise InputError(
            f"No edge has the attribute {weight!r}. {have} use weight=None for a cost of 1 each."
        )
    if bare:
        warnings.warn(
            f"{len(bare)} of the {len(edges)} edges, such as {bare[0]!r}, have no {weight!r}, "
            "and so cost 1.",
            stacklevel=4,
        )


def _without_arcs(n: int) -> Floats:
    require_memory(32 * n * n, f"The cost matrix of {n:,} cities", "Give points instead.")
    return np.full((n, n), np.inf)
