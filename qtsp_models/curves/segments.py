"""Lines that must each be travelled from end to end, in either direction.

Each end is a city, and a fixed edge joins the two ends of a line. Between ends of different lines
the cost is the shortest Dubins path that leaves one line and enters the other. Flown backwards,
that path leaves the second and enters the first, so the costs are symmetric.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from qtsp_models.arrays import Floats, Ints, float_array, require_finite
from qtsp_models.curves.curve import Curve
from qtsp_models.curves.dubins import checked_radius, path_lengths, places
from qtsp_models.errors import InputError
from qtsp_models.limits import require_memory

_PAIRS_AT_ONCE = 2**16


@dataclass(frozen=True, eq=False)
class Segments:
    """Straight lines, and the vehicle that travels them.

    Attributes:
        ends: x and y of each end. Line s has its start in row 2s, and its end in row 2s + 1.
        turn_radius: the vehicle's least turn radius.
    """

    ends: Floats
    turn_radius: float

    @classmethod
    def of(cls, segments: Any, turn_radius: Any) -> Self:
        """Check a user's k × 2 × 2 array and radius."""
        lines = float_array(segments, "segments")
        if lines.shape[1:] != (2, 2) or not len(lines):
            raise InputError(
                f"segments must be k × 2 × 2, as in [[(x1, y1), (x2, y2)], ...], with k of 1 or "
                f"more, but its shape is {lines.shape}."
            )
        require_finite(lines, "segments")
        radius = checked_radius(turn_radius, lines)
        for line in np.flatnonzero((lines[:, 0] == lines[:, 1]).all(axis=1)) if radius else ():
            raise InputError(
                f"segments[{line}] starts where it ends, so it has no direction to be flown in. "
                "Give it some length, or use TSP.from_points for points."
            )
        return cls(lines.reshape(-1, 2), radius)

    def __len__(self) -> int:
        return len(self.ends) // 2

    def costs(self, closed: bool) -> Floats:
        """The length of each line between its own ends, and of the link between any others."""
        n, at, inwards = len(self.ends), places(self.ends), self._inwards()
        require_memory(24 * n * n, f"The links between {len(self):,} segments", "Split the area.")
        matrix = np.zeros((n, n))
        for rows in np.array_split(np.arange(n), min(1 + n * n // _PAIRS_AT_ONCE, n)):
            rest = slice(rows[0], n)
            shift, outwards = at[rest] - at[rows, None], inwards[rows, None] + math.pi
            matrix[rows, rest] = path_lengths(shift, outwards, inwards[rest], self.turn_radius)
        way_back = matrix[0, 1]
        matrix[range(0, n, 2), range(1, n, 2)] = np.abs(at[1::2] - at[::2])
        matrix = np.triu(matrix, 1)
        matrix += matrix.T
        if n == 2 and closed:  # A round trip over one line goes between its ends twice.
            matrix[1, 0] = way_back
        return matrix

    def curve(self, order: Ints, closed: bool) -> Curve:
        """The curve through the ends in the order of a valid route."""
        enters = (np.arange(len(order)) % 2 == 0) == (order[0] ^ 1 == order[1])
        headings = self._inwards()[np.where(enters, order, order ^ 1)]
        return Curve(self.ends[order], headings, self.turn_radius, closed)

    def _inwards(self) -> Floats:
        """The heading with which a line is entered at each end."""
        at = places(self.ends)
        return np.asarray(np.angle(at[np.arange(len(at)) ^ 1] - at))


def end_labels(names: Iterable[Any]) -> list[str]:
    """The labels of the lines' ends, in the order of `Segments.ends`."""
    return [f"{name}:{end}" for name in names for end in ("start", "end")]


def rules_on_ends(names: Iterable[Any], rules: Mapping[str, Any]) -> dict[str, Any]:
    """Route options with the lines' fixed edges, and each line's name replaced by its ends.

    A label that names an end already stays as it is, and so does all that is malformed.
    """
    ends = {name: end_labels([name]) for name in names}

    def both(label: Any) -> list[Any]:
        return ends.get(label, [label]) if _is_key(label) else [label]

    moved = {rule: value for rule, value in rules.items() if value is not None}
    for rule, value in moved.items():
        if rule in ("first", "last"):
            moved[rule] = both(value)[0 if rule == "first" else -1]
        elif rule == "windows" and hasattr(value, "items"):
            moved[rule] = {end: span for label, span in value.items() for end in both(label)}
        elif rule == "service" and hasattr(value, "items"):
            moved[rule] = {both(label)[0]: time for label, time in value.items()}
        elif rule == "precedences" and _is_list(value):
            moved[rule] = [[both(x)[0] for x in pair] if _is_list(pair) else pair for pair in value]
        elif rule in ("optional", "groups") and value:
            raise InputError(
                f"Every segment is travelled, so from_segments takes no {rule}. "
                "For a choice among lines, give TSP a city for each direction of each, in groups."
            )
    extra = moved.get("fixed_edges", [])
    return moved | {"fixed_edges": [*ends.values(), *(extra if _is_list(extra) else [extra])]}


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _is_key(label: Any) -> bool:
    try:
        hash(label)
    except TypeError:
        return False
    return True
