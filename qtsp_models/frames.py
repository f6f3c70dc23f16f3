"""pandas frames and dictionaries as arrays, matched by their labels. Other data passes through.

pandas is never imported here: whoever has a frame has imported it.
"""

import sys
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import float_array
from qtsp_models.columns import ROLES, key, role_of
from qtsp_models.errors import InputError

Labels = Iterable[Any] | None


def is_frame(data: Any) -> bool:
    return isinstance(data, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def aligned(
    data: Any, labels: Labels, name: str, *, gap: float = np.inf, rename: bool = False
) -> tuple[Any, Labels]:
    """A square frame's values, with its columns in the order of its rows, and its labels.

    Args:
        labels: the order wanted, or None for that of the frame's rows.
        name: what to call the frame in an error.
        gap: what an empty cell stands for.
        rename: whether ``labels`` may be new names for the rows, if they are not the frame's own.
    """
    if not is_frame(data):
        return data, labels
    height, width = data.shape
    if width == height + 1 and _names(data.index) is None:
        data = data.set_index(data.columns[0])
    elif width != height:
        raise InputError(
            f"{name} has {height} rows and {width} columns. Give a square frame; "
            "for a row for each pair, use its pivot(index=..., columns=..., values=...)."
        )
    rows, columns = _names(data.index), _names(data.columns)
    values = _values(data, name)
    if rows and columns and _texts(rows).isdisjoint(_texts(columns)) and _counts(columns):
        columns = None
    if columns and (rows or _texts(columns) == _texts(range(height))):
        rows = rows or list(range(height))
        values = values[:, _places(columns, rows, f"The columns of {name}")]
    elif rows and _texts(rows) == _texts(range(height)):
        values = values[:, [int(row) for row in rows]]
    order, labels = _reordering(rows or columns, labels, name, rename)
    if order is not None:
        values = values[np.ix_(order, order)]
    return np.where(np.isnan(values), gap, values), labels


def by_label(data: Any, labels: Labels, name: str, n: int) -> tuple[Any, Labels]:
    """The n values of a Series, or of a dictionary with 0 where it has none, and their labels."""
    is_series = isinstance(data, getattr(sys.modules.get("pandas"), "Series", ()))
    if not is_series and not isinstance(data, Mapping):
        return data, labels
    names = _names(data.index) if is_series else list(data)
    if labels is None and _texts(names or ()) <= _texts(range(n)):
        labels = range(n)
    if is_series:
        order, labels = _reordering(names, labels, name, False)
        return _values(data, name)[slice(None) if order is None else order], labels
    wanted = list(data if labels is None else labels)
    values = np.zeros(len(wanted))
    values[_places(wanted, list(data), "The labels")] = float_array(list(data.values()), name)
    return values, wanted


def from_pairs(
    data: Any, labels: Labels, name: str, more: Iterable[Any] = ()
) -> tuple[Any, Labels]:
    """``{(i, j): q}`` as a sparse matrix. The labels default to its ends and ``more``."""
    if not isinstance(data, Mapping) or sp.issparse(data):
        return data, labels
    for pair in data:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"{name} has the key {pair!r}. Give pairs, as in {{(i, j): value}}.")
    ends = [end for pair in data for end in pair]
    names = list(dict.fromkeys([*ends, *more]) if labels is None else labels)
    if labels is None and all(isinstance(label, Integral) for label in names):
        names.sort()
    at = np.array(_places(names, ends, "The labels"), dtype=np.int64)
    values = float_array(list(data.values()), name)
    if values.ndim != 1:
        raise InputError(f"{name} must have one number for each pair.")
    return sp.coo_array((values, (at[::2], at[1::2])), shape=(len(names),) * 2), names


def has_degrees(points: Any) -> bool:
    """Whether `points_of` takes a frame's latitudes and longitudes."""
    roles = set(map(role_of, points.columns)) if is_frame(points) else set()
    return {"lat", "lon"} <= roles and not {"x", "y"} <= roles


def points_of(points: Any, labels: Labels, *, rename: bool = True) -> tuple[Any, Labels]:
    """A frame's coordinates: x, y and z, or latitude and longitude, or else all its numbers.

    The labels are its index, or else its column of names. See `aligned` for the arguments.
    """
    if not is_frame(points):
        return points, labels
    titles = list(points.columns)
    roles, keys = list(map(role_of, titles)), list(map(key, titles))
    named = [keys.index(name) for name in ROLES["name"] if name in keys]
    named += [at for at, kind in enumerate(points.dtypes) if kind.kind not in "iufb"]
    wanted = ("lat", "lon") if has_degrees(points) else ("x", "y", "z")
    axes = [roles.index(role) for role in wanted if role in roles]
    if len(axes) < 2:
        axes = [at for at in range(len(titles)) if at not in named]
    names = _names(points.index)
    if named and named[0] not in axes and (not names or points.index.dtype.kind in "iu"):
        names = names if points.index.name else points.iloc[:, named[0]].tolist()
    order, labels = _reordering(names, labels, "points", rename)
    return _values(points.iloc[:, axes], "points")[slice(None) if order is None else order], labels


def _values(data: Any, name: str) -> Any:
    return float_array(
        data.astype(object).where(data.notna(), np.nan) if _boxed(data) else data, name
    )


def _boxed(data: Any) -> bool:
    """Whether an empty cell may be pandas's own NA, which is no float."""
    return not all(
        isinstance(kind, np.dtype) and kind.kind != "O" for kind in np.ravel(data.dtypes)
    )


def _names(index: Any) -> list[Any] | None:
    """An axis's labels, or None if they only count from 0."""
    names: list[Any] = index.tolist()
    return None if names == list(range(len(names))) else names


def _counts(names: Sequence[Any]) -> bool:
    """Whether the names only number the columns."""
    return [str(name) for name in names] in [
        [str(at + start) for at in range(len(names))] for start in (0, 1)
    ]


def _texts(names: Iterable[Any]) -> set[str]:
    # A header that was read from a file is text, where the index beside it is numbers.
    return set(map(str, names))


def _reordering(
    names: list[Any] | None, labels: Labels, name: str, rename: bool
) -> tuple[list[int] | None, Labels]:
    """The row of each label, if the rows must be put in another order, and the labels."""
    if names is None or labels is None:
        return None, names if labels is None else labels
    wanted = list(labels)
    if rename and _texts(names) != _texts(wanted):
        return None, wanted
    return _places(names, wanted, f"The rows of {name}"), wanted


def _places(names: Sequence[Any], wanted: Sequence[Any], what: str) -> list[int]:
    """The position among ``names`` of each of ``wanted``."""
    places = {name: at for at, name in enumerate(names)}
    if len(places) < len(names):
        twice = next(name for at, name in enumerate(names) if places[name] != at)
        raise InputError(f"{what} have {twice!r} twice. Make the labels distinct.")
    places = {str(name): at for name, at in places.items()} | places
    found = [places.get(label, places.get(str(label), -1)) for label in wanted]
    if -1 in found:
        raise InputError(
            f"{what} lack {wanted[found.index(-1)]!r}. Use the same labels throughout."
        )
    return found
