"""A picture of a solution: a tour, a cycle on its graph, a cut or a 0/1 vector."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from qtsp_models.arrays import Bools, Floats, Ints
from qtsp_models.errors import InvalidSolutionError
from qtsp_models.problems.base import Problem
from qtsp_models.problems.tour import TourProblem
from solvers.plots import layout
from solvers.plots.canvas import axes_for, literal
from solvers.plots.labels import Labels
from solvers.plots.scene import Scene, rounded

_MAIN, _OTHER, _ACCENT, _FAINT = "#1f6fb2", "#f0a030", "#c8323c", "#c4c8cc"
_DARK, _SKIPPED = "#0d3f6b", "#8a9096"
_MOST_NAMED = 150
_MOST_WEIGHED = 30
_MOST_ARROWS = 70
# More edges only blacken the picture and slow it down.
_MOST_EDGES = 20_000


def plot_solution(problem: Problem, solution: Iterable[Any], ax: Axes | None = None) -> Axes:
    """Draw a valid solution, on the problem's own coordinates if it has any.

    Args:
        problem, solution: the problem, and a solution in its labels.
        ax: the axes to draw on; those of a new figure by default.
    """
    if not isinstance(solution, Iterable):
        raise InvalidSolutionError(f"There is no solution to draw, only {solution!r}.")
    items = list(solution)
    cost = problem.cost(items)
    ax = axes_for(ax, (6.4, 5.6))
    if isinstance(problem, TourProblem):
        scene = Scene(problem, items)
        _draw_tour(ax, scene)
        summary = scene.summary + (f"\n({scene.caution})" if scene.caution else "")
    elif problem.kind in ("partition", "maxcut"):
        _draw_cut(ax, problem, items)
        summary = f"cut of weight {rounded(cost)}"
    else:
        _draw_vector(ax, problem, np.array(items, dtype=bool))
        summary = f"objective {rounded(cost)}"
    ax.set_title(f"{literal(problem.name or problem.kind)}: {summary}")
    return ax


def _draw_tour(ax: Axes, scene: Scene) -> None:
    problem, places, order = scene.problem, scene.places, scene.itinerary.cities
    if scene.axes:
        ax.set(xlabel=scene.axes[0], ylabel=scene.axes[1])
    else:
        ax.set_axis_off()
    if scene.is_on_globe:
        ax.xaxis.set_major_formatter(lambda east, _: _degrees((east + 180) % 360 - 180))
        ax.yaxis.set_major_formatter(lambda north, _: _degrees(north))
        ax.locator_params(axis="x", nbins=6)
    if len(scene.links):
        _draw_edges(ax, places, scene.links.T, _FAINT, scene.links_name)
    ax.plot(
        *scene.line.T, color=_MAIN, linewidth=_width(problem.n // 3), label=scene.shape, zorder=2.5
    )
    if len(scene.segments):
        lines = list(places[scene.segments])
        width = 2 * _width(problem.n)
        ax.add_collection(
            LineCollection(lines, colors=_OTHER, lw=width, label="segments", zorder=2.6)
        )
    _draw_dots(
        ax,
        places[np.unique(order)],
        _dot(problem.n) / (1 + 2 * bool(len(scene.segments))),
        _MAIN,
        "o",
    )
    if len(scene.skipped):
        _draw_dots(ax, places[scene.skipped], _dot(problem.n), _SKIPPED, "X", "skipped")
    _draw_dots(ax, places[order[:1]], 70, _ACCENT, "s", "start")
    if problem.route.path:
        _draw_dots(ax, places[order[-1:]], 70, _OTHER, "D", "end")
    _draw_arrows(ax, scene.line, scene.aspect)
    named = [(scene.names[at], places[at]) for at in scene.by_importance if scene.names[at]]
    _finish(ax, named, places, scene.line, scene.aspect)


def _degrees(value: float) -> str:
    return f"{round(value, 7) + 0.0:.9g}°".replace("-", "−")


def _draw_cut(ax: Axes, problem: Any, solution: list[Any]) -> None:
    if problem.kind == "partition":
        inside, places = problem.members(solution), layout.given_places(problem)
        tails, heads, weights = problem.edges
    else:
        inside, places = np.array(solution, dtype=bool), None
        tails, heads, weights = sp.find(sp.triu(-problem.Q, 1))
    if places is None:
        places = layout.of_graph(problem.n, tails, heads)
    cut, ends = inside[tails] != inside[heads], np.array([tails, heads])
    is_weighted = len(np.unique(weights)) > 1
    shares = weights / np.abs(weights).max() if is_weighted else None
    groups = (~cut, _FAINT, "uncut edges"), (cut, _ACCENT, f"{cut.sum():,} cut edges")
    for chosen, colour, label in groups:
        _draw_edges(
            ax, places, ends[:, chosen], colour, label, None if shares is None else shares[chosen]
        )
    size = 2 * _dot(problem.n)
    _draw_dots(ax, places[inside], size, _MAIN, "o", f"side 1: {inside.sum():,}")
    _draw_dots(ax, places[~inside], size, _OTHER, "s", f"side 0: {(~inside).sum():,}")
    ax.set_axis_off()
    figures = []
    if is_weighted:
        dashes = "; dashed if negative" if weights.min() < 0 else ""
        ax.plot([], [], " ", label=f"width shows weight{dashes}")
        if cut.sum() <= _MOST_WEIGHED:
            # Off the middle, where edges tend to cross.
            spots = 0.6 * places[tails[cut]] + 0.4 * places[heads[cut]]
            figures = list(zip(map(rounded, weights[cut]), spots, strict=True))
    _finish(ax, list(zip(problem.labels, places, strict=True)), places, figures=figures)


def _draw_vector(ax: Axes, problem: Problem, x: Bools) -> None:
    """The variables as cells, row by row."""
    width = 10 * math.ceil(math.sqrt(len(x)) / 10) if len(x) > 10 else len(x)
    cells = np.append(x, np.full(-len(x) % width, np.nan)).reshape(-1, width)
    colours = ListedColormap(["#e8eaec", _MAIN])
    ax.imshow(cells, cmap=colours, vmin=0, vmax=1, interpolation="nearest")
    if len(x) <= 100:
        for at, label in enumerate(problem.labels):
            style: dict[str, Any] = {"color": "white" if x[at] else "black", "fontsize": 8}
            ax.text(at % width, at // width, literal(label, 7), ha="center", va="center", **style)
        ax.set_axis_off()
    else:
        rows = np.arange(0, len(cells), math.ceil(len(cells) / 10))
        ax.set_yticks(rows, [literal(problem.labels[row * width], 16) for row in rows])
        ax.set(xlabel="place in the row", ylabel="first variable of the row")
    keys = [(1, x.sum()), (0, len(x) - x.sum())]
    _legend(ax, [Patch(color=colours(bit), label=f"x = {bit}: {count:,}") for bit, count in keys])


def _draw_dots(
    ax: Axes, places: Floats, size: float, colour: str, marker: str, label: str = "_unlisted"
) -> None:
    x, y = places.T
    ax.scatter(x, y, size, color=colour, marker=marker, linewidths=0, zorder=3, label=label)


def _draw_edges(
    ax: Axes, places: Floats, ends: Ints, colour: str, label: str, shares: Floats | None = None
) -> None:
    """Segments between the two rows of ``ends``, thinner the more there are.

    ``shares`` are their weights as parts of the heaviest.
    """
    chosen = np.arange(ends.shape[1])
    if len(chosen) > _MOST_EDGES:
        chosen = np.random.default_rng(0).choice(chosen, _MOST_EDGES, replace=False)
        label += " (a sample)"
    style: dict[str, Any] = {"lw": _width(len(chosen)) * (0.6 if colour == _FAINT else 1.0)}
    if shares is not None and len(chosen):
        style["lw"] = np.maximum(2.2 * _width(len(chosen)) * np.abs(shares[chosen]), 0.25)
        style["linestyles"] = ["dashed" if share < 0 else "solid" for share in shares[chosen]]
    lines = list(places[ends.T[chosen]])
    ax.add_collection(LineCollection(lines, colors=colour, label=label, **style))


def _width(lines: int) -> float:
    return max(0.3, min(1.8, 25 / math.sqrt(lines + 1)))


def _draw_arrows(ax: Axes, line: Floats, aspect: float) -> None:
    """Arrowheads at even steps along a line, each in the middle of its piece, clear of the dots."""
    steps = np.diff(line, axis=0)
    lengths = np.hypot(steps[:, 0], aspect * steps[:, 1])
    extent = (np.ptp(line, axis=0) * (1, aspect)).max()
    if not extent:
        return
    spacing = max(0.14 * extent, lengths.sum() / _MOST_ARROWS)
    stretch = ((np.cumsum(lengths) - lengths / 2) // spacing).astype(np.int64)
    style = {"arrowstyle": "-|>", "color": _DARK, "linewidth": 0, "shrinkA": 0, "shrinkB": 0}
    for pieces in np.split(np.arange(len(steps)), np.flatnonzero(np.diff(stretch)) + 1):
        if lengths[at := pieces[lengths[pieces].argmax()]]:
            middle, step = line[at] + steps[at] / 2, steps[at] / lengths[at] * extent / 100
            tail, tip = tuple(middle - step), tuple(middle + step)
            ax.annotate("", tip, tail, arrowprops=style | {"mutation_scale": 15}, zorder=2.8)


def _dot(n: int) -> float:
    return max(0.5, min(30.0, 3000 / n))


def _finish(
    ax: Axes,
    names: Sequence[tuple[Any, Floats]],
    places: Floats,
    line: Floats | None = None,
    aspect: float = 1.0,
    figures: Sequence[tuple[str, Floats]] = (),
) -> None:
    """Name the places, write ``figures`` between them, and add the legend."""
    labels = Labels(ax, places, line)
    for text, place in figures:
        labels.add(text, place, on_top=True, color=_ACCENT)
    if len(names) <= _MOST_NAMED:
        ax.margins(0.07)
        for name, place in names:
            labels.add(literal(name, 24), place)
    ax.set_aspect(aspect, adjustable="datalim")
    _legend(ax, ax.get_legend_handles_labels()[0])


def _legend(ax: Axes, handles: list[Any]) -> None:
    legend = ax.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0.0),
        borderaxespad=4.5 if ax.axison else 0.5,
        ncols=4,
        frameon=False,
        fontsize="small",
    )
    # The keys stay legible where the picture's own dots and lines are fine.
    for key in legend.legend_handles:
        if isinstance(key, PathCollection):
            key.set_sizes([40])
        elif isinstance(key, Line2D):
            key.set_linewidth(1.8)
            key.set_linestyle("None" if key.get_linestyle() == "None" else "solid")
