"""Q before and after a transform."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from matplotlib.axes import Axes

from qtsp_models.arrays import Floats, Matrix
from qtsp_models.builder import parse_choices
from qtsp_models.core.aliases import Method
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.errors import InputError
from qtsp_models.limits import require_memory
from qtsp_models.models.transformed import transformed
from qtsp_models.problems.qtsp import QTSP, all_arcs
from solvers.plots.canvas import axes_for
from solvers.text import rounded


def plot_transform(
    problem: QTSP,
    transform: Method | Sequence[Method],
    shift: str | float | None = None,
    axes: Sequence[Axes] | None = None,
) -> Sequence[Axes]:
    """Draw Q and its transform on two axes.

    They share a colour scale. A shifted diagonal is cut off, or it would wash out the rest.

    Args:
        problem: the QTSP.
        transform, shift: as in `qtsp_models.build`.
        axes: the two axes to draw on; those of a new figure by default.
    """
    if not isinstance(problem, QTSP) or problem.n < 2:
        raise InputError(f"Only a QTSP of two cities or more has a Q to draw, not {problem!r}.")
    require_memory(64 * problem.Q.shape[0] ** 2, "A picture of this Q", "Draw a smaller one.")
    choices = parse_choices(None, transform, shift, None)
    arcs = Arcs(problem.n, *all_arcs(problem.n), directed=True)
    form = QuadraticForm([], [], sp.csr_array(problem.Q), np.zeros(len(arcs.tails)), arcs=arcs)
    after = transformed(form, choices)[0].Q
    panels = {"Q": _dense(problem.Q), f"after {choices.transform_name}": _dense(after)}
    both = np.abs(list(panels.values()))
    off_diagonal = both[:, ~np.eye(both.shape[1], dtype=bool)]
    reach = min(both.max(), 2 * off_diagonal.max()) or 1.0
    if axes is None:
        figure = axes_for(None, (7.2, 3.4)).figure
        figure.clear()
        axes = [figure.add_subplot(1, 2, place) for place in (1, 2)]
    for ax, (title, matrix) in zip(axes, panels.items(), strict=True):
        image = ax.imshow(matrix, cmap="RdBu_r", vmin=-reach, vmax=reach)
        low, high = (rounded(end(matrix.diagonal()), 3) for end in (np.min, np.max))
        ax.set_title(f"{title}\ndiagonal from {low} to {high}", size="medium")
        ax.set(xlabel="arc b", ylabel="arc a")
        ax.locator_params(integer=True, nbins=5)
    axes[0].figure.colorbar(image, ax=list(axes), label="cost of the pair (a, b)", extend="both")
    return axes


def _dense(Q: Matrix) -> Floats:
    return np.asarray(Q.toarray() if sp.issparse(Q) else Q)
