"""Pictures of solutions, solves and comparisons. Each takes an optional ``ax`` and returns it."""

from typing import TYPE_CHECKING

from qtsp_models import lazy

if TYPE_CHECKING:
    from solvers.plots.bounds import plot_bounds
    from solvers.plots.canvas import offscreen_axes
    from solvers.plots.dipa import plot_trace
    from solvers.plots.heatmap import plot_heatmap
    from solvers.plots.matrices import plot_transform
    from solvers.plots.profile import plot_profile
    from solvers.plots.progress import plot_progress
    from solvers.plots.saving import check_picture_path, save, save_solution
    from solvers.plots.scaling import plot_times
    from solvers.plots.solution import plot_solution
else:
    __getattr__ = lazy.exports(
        __name__,
        {
            "check_picture_path": "saving",
            "offscreen_axes": "canvas",
            "save": "saving",
            "save_solution": "saving",
            "plot_bounds": "bounds",
            "plot_trace": "dipa",
            "plot_heatmap": "heatmap",
            "plot_transform": "matrices",
            "plot_profile": "profile",
            "plot_progress": "progress",
            "plot_times": "scaling",
            "plot_solution": "solution",
        },
    )

__all__ = [
    "check_picture_path",
    "offscreen_axes",
    "plot_bounds",
    "plot_heatmap",
    "plot_profile",
    "plot_progress",
    "plot_solution",
    "plot_times",
    "plot_trace",
    "plot_transform",
    "save",
    "save_solution",
]


def __dir__() -> list[str]:
    return __all__
