"""One option against another."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.patches import Rectangle

from qtsp_models.catalog import choose
from solvers.comparison.columns import REFUSED, Table
from solvers.comparison.summary import seconds_spent, with_methods
from solvers.plots.canvas import axes_for, literal
from solvers.plots.methods import log_scale
from solvers.text import rounded

_MEASURES = ("seconds", "nodes", "iterations")


def plot_heatmap(
    table: Table,
    rows: str = "transform",
    columns: str = "linearization",
    measure: str = "seconds",
    ax: Axes | None = None,
) -> Axes:
    """The geometric mean of ``measure`` for each pair of values of two columns.

    A cell with an unsolved run is hatched, and its mean is only a lower bound.

    Args:
        table: what `compare` returns.
        rows, columns: the table's columns whose values go down and across.
        measure: the column to take the mean of.
        ax: the axes to draw on; those of a new figure by default.
    """
    choose(measure, _MEASURES, "measure")
    runs = with_methods(table, [rows, columns])
    effort = seconds_spent(runs) if measure == "seconds" else runs[measure].astype(float).clip(1)
    down, across = (runs[name].astype(object).fillna("default") for name in (rows, columns))
    names = list(down.unique()), list(across.unique())
    ax = axes_for(ax, (3.2 + 0.85 * len(names[1]), 1.2 + 0.42 * max(len(names[0]), 4)))
    means = np.full([len(listed) for listed in names], np.nan)
    for (i, first), (j, second) in itertools.product(*map(enumerate, names)):
        cell = (down == first) & (across == second)
        tried = cell & (runs["status"] != REFUSED)
        means[i, j] = np.exp(np.log(effort[tried]).mean())
        if tried.any():
            _describe(ax, (j, i), means[i, j], runs["solved"][tried])
        else:
            ax.text(j, i, "refused" if cell.any() else "not run", ha="center", va="center", size=8)
    _colour(ax, means, f"{measure} (geometric mean)")
    ax.set_yticks(range(len(names[0])), [literal(name) for name in names[0]])
    ax.set_xticks(range(len(names[1])), [literal(name) for name in names[1]])
    if max(len(str(name)) for name in names[1]) > 9:
        ax.set_xticklabels(ax.get_xticklabels(), rotation=30, ha="right")
    ax.set(xlabel=literal(columns), ylabel=literal(rows))
    if ax.patches:
        ax.set_title("hatched: some runs are unsolved, so the mean is a lower bound", size=8)
    return ax


def _describe(ax: Axes, place: tuple[int, int], mean: float, solved: Table) -> None:
    text = "-" if np.isnan(mean) else rounded(mean, 2)
    if not solved.all():
        text = ("" if np.isnan(mean) else f"≥ {text}\n") + f"{solved.sum()}/{len(solved)} solved"
        corner = place[0] - 0.5, place[1] - 0.5
        ax.add_patch(Rectangle(corner, 1, 1, fill=False, hatch="///", lw=0, edgecolor="gray"))
    backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.5}
    ax.text(*place, text, ha="center", va="center", size=8, bbox=backing)


def _colour(ax: Axes, means: Table, label: str) -> None:
    known = means[np.isfinite(means)]
    low, high = (known.min(), known.max()) if known.size else (1.0, 1.0)
    # A scale narrower than a factor of two would make noise look like a finding.
    image = ax.imshow(means, cmap="YlOrRd", norm=LogNorm(low, max(high, 2 * low)), aspect="auto")
    log_scale(ax.figure.colorbar(image, ax=ax, label=label).ax, "y")
