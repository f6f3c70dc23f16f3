"""The curve that a vehicle really follows along a route."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.curves.dubins import Paths, Places, places, shortest_paths
from qtsp_models.errors import InputError


@dataclass(frozen=True, eq=False)
class Curve:
    """Shortest Dubins paths from each stop of a route to the next.

    Attributes:
        stops: x and y of each stop, in the order of travel.
        headings: the heading at each, in radians anticlockwise from the x axis.
        turn_radius: the radius of every arc.
        closed: whether a last leg returns to the first stop.
    """

    stops: Floats
    headings: Floats
    turn_radius: float
    closed: bool

    @cached_property
    def _paths(self) -> Paths:
        here = np.arange(len(self.stops) - (not self.closed))
        there, at = (here + 1) % len(self.stops), places(self.stops)
        headings = self.headings[here], self.headings[there]
        return shortest_paths(at[there] - at[here], *headings, self.turn_radius)

    @property
    def legs(self) -> Floats:
        """The length from each stop to the next."""
        return np.asarray(self._paths.lengths.sum(axis=0))

    @property
    def length(self) -> float:
        """The whole length."""
        return math.fsum(self.legs.tolist())

    @property
    def turns(self) -> Floats:
        """The change of heading on each leg in radians, left and right alike."""
        return np.asarray(np.abs(self._paths.turns).sum(axis=0))

    @property
    def turning(self) -> float:
        """The total change of heading in radians."""
        return float(self.turns.sum())

    def sample(self, degrees: float = 3.0) -> Floats:
        """Rows of x and y along the whole curve, with every stop among them.

        Args:
            degrees: the most that the heading changes from one row to the next on an arc.
        """
        return np.vstack([self.stops[:1], *(leg[1:] for leg in self.sample_legs(degrees))])

    def sample_legs(self, degrees: float = 3.0) -> list[Floats]:
        """As `sample`, for each leg from its first stop to its last."""
        if not 0.001 <= degrees <= 180:
            raise InputError(f"degrees must be from 0.001 to 180, but it is {degrees!r}.")
        turns, lengths = self._paths
        at = places(self.stops)
        headings = self.headings[: turns.shape[1]] + np.cumsum(turns, axis=0) - turns
        chords = _chords(headings, turns, lengths)
        starts = at[: turns.shape[1]] + np.cumsum(chords, axis=0) - chords
        counts = np.maximum(np.ceil(np.abs(turns) / math.radians(degrees)), 1).astype(np.int64)
        counts = np.where(lengths > 1e-9 * lengths.sum(axis=0), counts, 0).T.ravel()
        piece = np.repeat(np.arange(len(counts)), counts)
        share = (np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]) / counts[piece]
        heading, turn, length = (values.T.ravel()[piece] for values in (headings, turns, lengths))
        track = starts.T.ravel()[piece] + _chords(heading, share * turn, share * length)
        rows = np.column_stack([track.real, track.imag])
        legs = np.split(rows, np.cumsum(counts)[2::3])[:-1]
        ends = zip(self.stops, legs, np.roll(self.stops, -1, axis=0), strict=False)
        return [np.vstack([first, leg[1:], last]) for first, leg, last in ends]


def _chords(headings: Floats, turns: Floats, lengths: Floats) -> Places:
    """How far an arc or a straight line moves the vehicle, as a complex number."""
    return np.asarray(lengths * np.sinc(turns / 2 / math.pi) * np.exp(1j * (headings + turns / 2)))
