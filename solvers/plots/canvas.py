"""Where a picture is drawn, and how users' names get into it."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solvers.text import printable


def axes_for(ax: Axes | None, size: tuple[float, float] = (6.4, 4.0)) -> Axes:
    """The caller's axes, or those of a new pyplot figure, which a notebook shows by itself."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot()


def offscreen_axes(size: tuple[float, float] = (7.0, 6.0)) -> Axes:
    """Axes that need no display, and that pyplot does not keep.

    Args:
        size: the figure's width and height in inches.
    """
    return Figure(figsize=size, layout="constrained").add_subplot()


def literal(name: object, width: int = 40) -> str:
    """A name as matplotlib must be given it: shortened, and with no mathematics between ``$``."""
    text = printable(name)
    if len(text) > width:
        text = f"{text[: width // 2]}…{text[len(text) - (width - 1) // 2 :]}"
    return text.replace("$", r"\$")
