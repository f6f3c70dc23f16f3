"""Time against size."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from solvers.comparison.columns import Table
from solvers.comparison.summary import By, seconds_spent
from solvers.plots.canvas import axes_for, literal
from solvers.plots.methods import attempted, legend_beside, log_scale, look

_UNSOLVED: dict[str, Any] = {"marker": "^", "fillstyle": "none", "linestyle": "none"}


def plot_times(table: Table, by: By = None, ax: Axes | None = None) -> Axes:
    """Each run's time against n, with an unsolved run as a hollow arrowhead.

    A method's line joins its geometric means at the sizes where it solved every run.

    Args:
        table: what `compare` returns.
        by: the columns that tell methods apart; by default the options that vary, but the seed.
        ax: the axes to draw on; those of a new figure by default.
    """
    runs = attempted(table, by)
    runs = runs.assign(n=runs["n"].astype(int), seconds=seconds_spent(runs))
    ax = axes_for(ax)
    handles = []
    for position, (method, own) in enumerate(runs.groupby("method", sort=False)):
        style = look(position)
        solved, unsolved = own[own["solved"]], own[~own["solved"]]
        means = np.exp(np.log(own["seconds"]).groupby(own["n"]).mean())
        means = means.where(own.groupby("n")["solved"].all())
        handles += ax.plot(means.index, means, label=literal(method), markersize=5, **style)
        style["linestyle"] = "none"
        ax.plot(solved["n"], solved["seconds"], markersize=3, alpha=0.5, **style)
        ax.plot(unsolved["n"], unsolved["seconds"], color=style["color"], **_UNSOLVED)
    if not runs["solved"].all():
        handles.append(Line2D([], [], color="black", label="unsolved after this time", **_UNSOLVED))
    ax.set(xlabel="size n", ylabel="seconds")
    log_scale(ax, "y")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend_beside(ax, handles, "method")
    return ax
