"""The course of one solve."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from qtsp_models.errors import InputError
from solvers.plots.canvas import axes_for, literal
from solvers.result import Progress


def plot_progress(history: Iterable[Progress], ax: Axes | None = None) -> Axes:
    """The best solution and the bound over time.

    Args:
        history: what ``solve(..., progress=history.append)`` collects.
        ax: the axes to draw on; those of a new figure by default.
    """
    states = list(history)
    if not states:
        raise InputError("The history is empty. Fill it with solve(..., progress=history.append).")
    seconds = [state.seconds for state in states]
    objective = np.array([state.objective for state in states], dtype=float)
    bound = np.array([state.bound for state in states], dtype=float)
    ax = axes_for(ax)
    for values, label, line in (objective, "best solution", "o-"), (bound, "bound", "s--"):
        remark = " (none)" if np.isnan(values).all() else ""
        ax.step(seconds, values, line, where="post", label=label + remark, markevery=[-1])
    ax.fill_between(seconds, objective, bound, step="post", color="gray", alpha=0.15, label="gap")
    ax.set(xlabel="seconds", ylabel="objective", xlim=(0, None))
    ax.set_title(f"{literal(states[-1].solver)}: {_outcome(states[-1])}")
    ax.legend()
    return ax


def _outcome(last: Progress) -> str:
    if last.objective is None:
        return "no solution"
    if last.gap is None:
        return "unproved, with no bound"
    return f"unproved, with a gap of {100 * last.gap:.3g}%" if last.gap else "proved optimal"
