"""Names beside their places, moved aside or left out so that none covers another."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Annotation

from qtsp_models.arrays import Floats

# Where a text may stand, in order of preference: on its place, or to each side of it.
_SIDES = np.array([(0, 0), (1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
_GAP, _DOT = 4.5, 2.5  # in points
_ALONG_THE_LINE = 3000


class Labels(Artist):
    """Places its texts anew at each drawing, when their sizes and the axes' limits are known.

    Args:
        dots: places that no text may cover.
        line: a line that texts keep off where they can.
    """

    zorder = 0

    def __init__(self, ax: Axes, dots: Floats, line: Floats | None = None) -> None:
        super().__init__()
        self._ax, self._dots, self._line = ax, dots, line
        self._texts: list[tuple[Annotation, Floats]] = []
        self.set_in_layout(False)
        ax.add_artist(self)

    def add(self, text: str, place: Floats, on_top: bool = False, color: str = "black") -> None:
        """Earlier texts get room first. ``on_top``: it may stand on its place."""
        style: dict[str, Any] = {"ha": "center", "va": "center", "size": 8, "color": color}
        label = self._ax.annotate(text, tuple(place), (0, 0), textcoords="offset points", **style)
        label.set(in_layout=False, zorder=4)
        if on_top:
            label.set_bbox({"boxstyle": "round,pad=0.12", "color": "white"})
        self._texts.append((label, _SIDES if on_top else _SIDES[1:]))

    def draw(self, renderer: Any) -> None:
        if not self._texts:
            return
        point, to_screen = renderer.points_to_pixels(1.0), self._ax.transData.transform
        frame = self._ax.bbox.get_points()
        line = _samples(to_screen(self._dots[:0] if self._line is None else self._line))
        centres, halves = to_screen(self._dots), np.full(self._dots.shape, _DOT * point)
        for label, sides in self._texts:
            label.set_visible(True)
            half, place = np.array(label.get_window_extent(renderer).size) / 2, to_screen(label.xy)
            gaps = np.where(np.abs(sides).sum(axis=1, keepdims=True) == 2, 0.7, 1.0) * _GAP * point
            spots = place + sides * (half + gaps)
            covers = (np.abs(spots[:, None] - centres) < half + halves).all(axis=2).any(axis=1)
            covers |= ((spots - half < frame[0]) | (spots + half > frame[1])).any(axis=1)
            crossings = (np.abs(spots[:, None] - line) < half).all(axis=2).sum(axis=1)
            best = np.where(covers, np.inf, crossings).argmin()
            label.set_visible(not covers[best])
            if not covers[best]:
                label.set_position(tuple((spots[best] - place) / point))
                centres, halves = (
                    np.vstack([centres, spots[best]]),
                    np.vstack([halves, half + point]),
                )


def _samples(line: Floats) -> Floats:
    """Points at even steps along a line."""
    if len(line) < 2:
        return line
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
    steps = np.linspace(0, along[-1], _ALONG_THE_LINE)
    return np.column_stack([np.interp(steps, along, axis) for axis in line.T])
