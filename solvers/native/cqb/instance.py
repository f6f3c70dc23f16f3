"""The graph as the search sees it, in units in which every cut is a whole number if possible."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Floats
from qtsp_models.problems.partition import GraphPartition
from solvers.native.adjacency import Adjacency, Sides, adjacency_of
from solvers.native.units import EPSILON, common_unit

# Unsigned indices spare the inner loops Numba's test for a negative index.
Indices: TypeAlias = NDArray[np.uint32]
Singles: TypeAlias = NDArray[np.float32]


class Instance(NamedTuple):
    """A graph, by vertex and by edge, with the bounds on |S|.

    Attributes:
        fixed: the sides that the problem prescribes.
        diagonal: the paper's D, with d_j = max(0, a_1j, ..., a_nj).
        unit: what a weight of 1 is worth to the user.
        integral: whether every cut is a whole number, so that bounds may be rounded up.
        slack: more than the rounding error of any sum of weights and flows.
    """

    graph: Adjacency
    tails: Indices
    heads: Indices
    weights: Floats
    fixed: Sides
    diagonal: Floats
    lower: int
    upper: int
    unit: float
    integral: bool
    slack: float

    def for_user(self, bound: float) -> float:
        """A bound in the user's units, rounded up to a value that a cut can take."""
        if not self.integral:
            return bound * self.unit
        whole = float(np.ceil(bound)) + 0.0  # Never −0.0.
        return (whole if self.unit.is_integer() else whole - self.slack) * self.unit


def instance_of(problem: GraphPartition, known_cut: float | None) -> Instance:
    """Scale the weights. ``known_cut`` is the cost of a solution, if one is known."""
    graph = adjacency_of(problem.weights)
    weights = graph.weights
    rows = np.repeat(np.arange(problem.n), np.diff(graph.starts))
    if known_cut is not None:
        _cap_prohibitive(weights, known_cut)
    unit = common_unit(weights)
    integral = unit is not None
    if unit is None:
        unit = 2.0 ** math.frexp(np.abs(weights).max())[1]
        weights /= unit
    else:
        weights[:] = np.rint(weights / unit)
        # A cut has the parity of the degrees in S, so even degrees make every cut even.
        if not (np.bincount(rows, weights) % 2).any():
            weights /= 2
            unit *= 2
    # Successive edges seldom share an end in a random order, so the processor overlaps them.
    edges = np.random.default_rng(0).permutation(np.flatnonzero(rows < graph.heads))
    diagonal = np.zeros(problem.n)
    np.maximum.at(diagonal, rows, weights)
    slack = 4 * EPSILON * (problem.n + len(edges)) * float(np.abs(weights).sum())
    ends = rows[edges].astype(np.uint32), graph.heads[edges].astype(np.uint32)
    fixed, sizes = problem.fixed_sides.copy(), (problem.lower, problem.upper)
    return Instance(graph, *ends, weights[edges], fixed, diagonal, *sizes, unit, integral, slack)


def _cap_prohibitive(weights: Floats, known_cut: float) -> None:
    """Cap edges too heavy to be in a better cut: they stay so, and drown the rest no more."""
    negative = -weights[weights < 0].sum()
    heavy = weights > 4 * (abs(known_cut) + negative)
    if heavy.any() and not heavy.all():
        step = np.abs(weights[~heavy]).min()
        cap = step * np.ceil(2 * (abs(known_cut) + negative) / step + 1)
        weights[heavy] = np.minimum(weights[heavy], cap)
