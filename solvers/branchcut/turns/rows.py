"""The rows of the LP on turns: one turn at each stop, the arcs' balances, and cuts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Ints
from solvers.branchcut.rows import Entries, Rows
from solvers.branchcut.turns.cuts import Cut, Labels, coefficients, sides
from solvers.branchcut.turns.turns import Turns


@dataclass(frozen=True)
class OneTurn(Rows):
    """Σ_ik y_ijk = 1 for each stop j."""

    turns: Turns

    def entries(self, columns: Ints) -> Entries:
        stops = self.turns.stops[1, columns].astype(np.int64)
        return Entries(stops, np.arange(len(columns)), np.ones(len(columns)))


@dataclass(frozen=True)
class Balances(Rows):
    """Σ_i y_ijk − Σ_l y_jkl = 0 for the ``arcs`` (j, k), which include all of the LP's turns'."""

    arcs: Ints
    turns: Turns

    @classmethod
    def of(cls, turns: Turns, arcs: Ints) -> Self:
        """The rows of some of `Turns.arcs`."""
        return cls(np.zeros(len(arcs)), np.zeros(len(arcs)), arcs, turns)

    def entries(self, columns: Ints) -> Entries:
        turns, position = self.turns, np.full(self.turns.size**2, -1)
        position[self.arcs] = np.arange(len(self))
        arcs = turns.arcs(columns)
        rows, places = position[arcs], np.broadcast_to(np.arange(len(columns)), arcs.shape)
        signs = np.where(arcs // turns.size == turns.stops[1, columns], 1.0, -1.0)
        return Entries(rows[rows >= 0], places[rows >= 0], signs[rows >= 0])


@dataclass(frozen=True)
class Cuts(Rows):
    """``labels`` holds a reference to each cut's own, so that the nodes of a tree share them."""

    labels: NDArray[Any]
    turns: Turns

    @classmethod
    def of(cls, turns: Turns, cuts: Sequence[Cut]) -> Self:
        """The rows of these cuts."""
        labels = np.fromiter((cut.labels for cut in cuts), object, len(cuts))
        return cls(sides(cuts), np.full(len(cuts), np.inf), labels, turns)

    @property
    def memory(self) -> int:
        """A node is the first to hold about a quarter of its cuts."""
        return len(self) * self.turns.size**2 // 4

    def stacked(self) -> Labels:
        """The labels, as the kernels take them."""
        return np.array(self.labels.tolist(), np.uint8).reshape(
            -1, self.turns.size, self.turns.size
        )

    def entries(self, columns: Ints) -> Entries:
        return Entries.of(coefficients(self.stacked(), self.turns.stops, columns))
