"""The strength of relaxations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from qtsp_models.errors import InputError
from solvers.comparison.columns import Table
from solvers.comparison.summary import By, best_objective, with_methods
from solvers.plots.canvas import axes_for, literal
from solvers.plots.methods import attempted, legend_beside

_BAR = "#a6c8e4"


def plot_bounds(table: Table, by: By = None, ax: Axes | None = None) -> Axes:
    """How far each method's bound lies from the best solution that any run in ``table`` found.

    The bounds are those of the runs with ``relax=True`` or, if there are none, the root bounds.

    Args:
        table: what `compare` returns.
        by: the columns that tell methods apart; by default the options that vary, but the seed.
        ax: the axes to draw on; those of a new figure by default.
    """
    gaps = _gaps(table, by)
    methods = list(gaps.groupby("method", sort=False))
    ax = axes_for(ax, (6.8, 1.2 + 0.3 * max(len(methods), 4)))
    for row, (_, own) in enumerate(methods):
        known = own.dropna(subset="gap")
        if len(known):
            ax.barh(row, known["gap"].mean(), height=0.6, color=_BAR)
        for proved, dots in known.groupby("proved"):
            fill = "black" if proved else "none"
            ax.plot(dots["gap"], np.full(len(dots), row), "ko", markersize=4, markerfacecolor=fill)
    ax.set_yticks(range(len(methods)), [_row_label(method, own) for method, own in methods])
    ax.set(ylim=(len(methods) - 0.5, -0.5), ylabel="method")
    ax.set_xlabel("bound's distance from the best solution (%)")
    ax.set_xlim(left=-0.02 * ax.get_xlim()[1])
    handles = [Patch(color=_BAR, label="mean"), _dot("one instance", "black")]
    if not gaps["proved"].all():
        handles.append(_dot("unsolved instance", "none"))
    legend_beside(ax, handles)
    return ax


def _gaps(table: Table, by: By) -> Table:
    """The runs that give bounds, with ``gap`` in percent and whether the optimum is ``proved``."""
    runs = with_methods(table)
    sign = np.where(runs["maximize"], -1, 1)
    best = best_objective(runs)
    if best.isna().all():
        raise InputError(
            "No run has a solution to measure the bounds against. "
            "Add one, as with grids=[{'relax': True, ...}, {'solver': 'auto'}]."
        )
    relaxed = runs["relax"].astype(bool)
    bound = runs["bound"].where(runs["solved"]) if relaxed.any() else runs["root_bound"]
    runs["gap"] = 100 * sign * (best - bound) / best.abs().where(best != 0, 1.0)
    runs["proved"] = (runs["status"] == "optimal").groupby(runs["fingerprint"]).transform("any")
    return attempted(runs[relaxed] if relaxed.any() else runs, by)


def _row_label(method: str, own: Table) -> str:
    missing = own["gap"].isna().sum()
    return literal(method) + (f" (no bound in {missing} of {len(own)})" if missing else "")


def _dot(label: str, fill: str) -> Line2D:
    return Line2D([], [], color="k", ls="none", marker="o", ms=4, mfc=fill, label=label)
