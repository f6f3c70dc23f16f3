"""The iterations of one DIPA run."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qtsp_models.errors import InputError
from solvers.plots.canvas import axes_for
from solvers.result import Result

_STEPS = {
    "start": ("neutral point", "s"),
    "curvature": ("negative curvature", "."),
    "descent": ("descent", "^"),
    "barrier": ("μ lowered", "v"),
    "escape": ("arc deleted at a local minimum", "x"),
}


def plot_trace(result: Result, ax: Axes | None = None) -> Axes:
    """The determinant at each iterate of the last run, which rises to 1 at a Hamiltonian cycle.

    Args:
        result: that of ``solve(problem, "dipa", solver_options={"trace": True})``.
        ax: the axes to draw on; those of a new figure by default.
    """
    trace = result.stats.get("trace")
    if not trace:
        raise InputError(
            "The result has no iterations to draw. "
            "Solve with solver='dipa' and solver_options={'trace': True}."
        )
    heights = [row["log10_determinant"] for row in trace]
    ax = axes_for(ax)
    ax.axhline(0, color="gray", linestyle="--", label="a Hamiltonian cycle")
    ax.plot(heights, color="lightgray")
    for kind, (label, marker) in _STEPS.items():
        if places := [place for place, row in enumerate(trace) if row["step"] == kind]:
            ax.plot(places, [heights[place] for place in places], marker, label=label)
    if result.solution is not None:
        ax.plot(len(trace) - 1, heights[-1], "k*", markersize=12, label="rounded to a cycle")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="iteration", ylabel="log₁₀ of the determinant", title=f"DIPA: {result.status}")
    ax.legend()
    return ax
