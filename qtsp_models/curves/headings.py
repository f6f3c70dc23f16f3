"""The headings with which to pass through points in a given order.

Each point gets a few headings to choose from, and a dynamic programme finds the best choice. Then
the choices are drawn ever closer around the best ones. The curve is always one that can be flown,
but it is not proved the shortest through the points in that order.
"""

import math

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.curves.dubins import Places, path_lengths

_FIRST_HEADINGS = 24
_OFFSETS = np.array([0, -1, 1, -2, 2])
_REFINEMENTS = 12
_LEGS_AT_ONCE = 128


def best_headings(at: Places, radius: float, closed: bool) -> Floats:
    """A heading at each place, for a short curve through them all in turn."""
    legs = np.angle(np.roll(at, -1) - at)
    step = 2 * math.pi / _FIRST_HEADINGS
    # With the headings of both legs among the choices, a straight row of points stays straight.
    choices = np.column_stack([legs[:, None] + step * np.arange(_FIRST_HEADINGS), np.roll(legs, 1)])
    for _ in range(_REFINEMENTS + 1):
        headings: Floats = choices[np.arange(len(at)), _best_choices(at, choices, radius, closed)]
        step /= 2
        choices = headings[:, None] + step * _OFFSETS
    return headings


def _best_choices(at: Places, choices: Floats, radius: float, closed: bool) -> Ints:
    """The best column in each row of ``choices``. A closed curve ends as it began."""
    n, width = choices.shape
    # By the first choice and the latest one.
    lengths = np.where(np.eye(width, dtype=bool), 0.0, np.inf)
    previous = []
    for here in np.array_split(np.arange(n - (not closed)), 1 + n // _LEGS_AT_ONCE):
        there = (here + 1) % n
        shifts = (at[there] - at[here])[:, None, None]
        for leg in path_lengths(shifts, choices[here, :, None], choices[there, None], radius):
            onward = lengths[:, :, None] + leg
            previous.append(onward.argmin(axis=1).astype(np.int8))
            lengths = onward.min(axis=1)
    ends = (lengths.diagonal().argmin(),) * 2 if closed else divmod(lengths.argmin(), width)
    chosen = [ends[1]]
    for table in reversed(previous):
        chosen.append(table[ends[0], chosen[-1]])
    return np.array(chosen[::-1][:n], np.int64)
