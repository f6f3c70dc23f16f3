"""Pictures and pages as files, in the format that the suffix names."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qtsp_models.errors import InputError
from qtsp_models.files import PathLike, atomic_write, check_output
from qtsp_models.problems.base import Problem
from qtsp_models.problems.tour import TourProblem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps", ".webp", ".tif", ".tiff")
_PAGES = (".html", ".htm")


def check_picture_path(path: PathLike, problem: Problem | None = None) -> None:
    """Refuse a ``path`` that cannot be written. A tour ``problem`` may also have a page."""
    suffixes = _PICTURES + _PAGES * isinstance(problem, TourProblem)
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"{path}: this picture's name must end in {', '.join(suffixes)}.")
    check_output(path)


def save(ax: "Axes", path: PathLike) -> None:
    """Write the figure of ``ax`` to ``path``, whole or not at all."""
    check_picture_path(path)
    figure = ax.get_figure(root=True)
    assert figure is not None
    with atomic_write(path) as scratch, warnings.catch_warnings():
        # A letter that no font has is drawn as a box; one warning for each would bury the answer.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=150)


def save_solution(problem: Problem, solution: Iterable[Any], path: PathLike) -> None:
    """Draw a solution into a file.

    Args:
        problem, solution: the problem, and a valid solution in its labels.
        path: a picture or, for a tour, an .html page with pan, zoom and each stop's details.
    """
    check_picture_path(path, problem)
    if isinstance(problem, TourProblem) and Path(path).suffix.lower() in _PAGES:
        from solvers.plots.page import route_page

        with atomic_write(path) as scratch:
            scratch.write_text(route_page(problem, solution), "utf-8")
    else:
        from solvers.plots.canvas import offscreen_axes
        from solvers.plots.solution import plot_solution

        save(plot_solution(problem, solution, offscreen_axes()), path)
