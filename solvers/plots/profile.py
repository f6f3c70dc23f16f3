"""Performance profiles (Dolan and Moré)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from qtsp_models.catalog import choose
from solvers.comparison.columns import Table
from solvers.comparison.summary import By
from solvers.plots.canvas import axes_for, literal
from solvers.plots.methods import attempted, legend_beside, log_scale, look

# Below these, a ratio is noise or a division by zero.
_LEAST = {"seconds": 1e-3, "nodes": 1, "iterations": 1}


def plot_profile(
    table: Table, by: By = None, measure: str = "seconds", ax: Axes | None = None
) -> Axes:
    """For each method, the share of its runs that it solved within τ times the best ``measure``.

    An unsolved run never counts, so a curve ends at the share that its method solved.

    Args:
        table: what `compare` returns.
        by: the columns that tell methods apart; by default the options that vary, but the seed.
        measure: ``seconds``, ``nodes`` or ``iterations``.
        ax: the axes to draw on; those of a new figure by default.
    """
    least = _LEAST[choose(measure, _LEAST, "measure")]
    runs = attempted(table, by)
    effort = runs[measure].astype(float).where(runs["solved"]).clip(lower=least)
    ratios = effort / effort.groupby([runs["fingerprint"], runs["seed"]]).transform("min")
    end = max(2.0, 1.3 * ratios.fillna(1).max())
    ax = axes_for(ax)
    lines = []
    for position, (method, own) in enumerate(ratios.groupby(runs["method"], sort=False)):
        steps = np.sort(own.dropna().to_numpy())
        shares = np.arange(len(steps) + 1) / len(own)
        lines += ax.step(
            [1, *steps, end],
            [*shares, shares[-1]],
            where="post",
            label=f"{literal(method)} ({len(steps)}/{len(own)})",
            markevery=[-1],
            **look(position),
        )
    ax.set(ylim=(-0.02, 1.02), ylabel="runs solved")
    ax.set_xlabel(f"within this factor of the fewest {measure}")
    log_scale(ax, "x")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    legend_beside(ax, lines, "method (solved)")
    return ax
