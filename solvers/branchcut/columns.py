"""The columns of a relaxation, and which of them a node still allows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from qtsp_models.problems.tour import TourProblem


@dataclass(frozen=True)
class Columns(ABC):
    """All the edges or turns that a tour may use. A column's number is its position here.

    Attributes:
        directed: whether the two directions of a tour have different columns.
        costs: none is negative, since what every tour must pay is taken out.
        offset: a tour's true cost less its cost in ``costs``.
        unit: every tour's cost in ``costs`` is a multiple of it; 0 if there is no such number.
        resolution: real costs that agree to within this share are taken as equal.
    """

    problem: TourProblem
    directed: bool
    costs: Floats
    offset: float
    unit: float
    resolution: ClassVar[float]

    @abstractmethod
    def along(self, order: Ints) -> Ints:
        """The columns of a valid tour."""

    @abstractmethod
    def ends(self, columns: Ints) -> tuple[Ints, Ints]:
        """The tails and heads of the columns' arcs, with a row for each arc that a column has."""

    def excess(self, order: Ints) -> float:
        """What a valid tour costs beyond its columns and the offset."""
        return 0.0

    def arcs(self, columns: Ints) -> Ints:
        """`ends` as tail · size + head, with the lesser stop first unless ``directed``.

        A column with k arcs counts as 1/k of each.
        """
        tails, heads = self.ends(columns)
        if not self.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        return tails * self.problem.size + heads

    def flow(self, columns: Ints, values: Floats, directed: bool) -> tuple[Ints, Ints, Floats]:
        """The tails, heads and values of the arcs, or edges, that these values of columns use."""
        used, size = values > 1e-9, self.problem.size
        tails, heads = self.ends(columns[used])
        if not directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        shares = np.broadcast_to(values[used] / len(tails), tails.shape)[tails != heads]
        codes, numbers = np.unique((tails * size + heads)[tails != heads], return_inverse=True)
        return codes // size, codes % size, np.asarray(np.bincount(numbers, shares), np.float64)


@dataclass(frozen=True)
class Column:
    """A quantity to branch on: the value of the column with this number."""

    number: int


class Domain(NamedTuple):
    """What a better solution at a node may be.

    Attributes:
        alive: the columns that it may use, ascending.
        forced: those that it must use, ascending.
        z_splits: how often each side variable was branched on above the node.
    """

    alive: Ints
    forced: Ints
    z_lower: Floats
    z_upper: Floats
    z_splits: Ints


class Proof(NamedTuple):
    """What some duals prove about a domain. The arrays follow its alive columns.

    Attributes:
        bound: no solution costs less.
        reduced: the reduced costs. Columns where they are negative would lower the LP's value.
        rise: the least that a solution with the column costs above the bound; or, if negative,
            a solution without it.
    """

    bound: float
    reduced: Floats
    rise: Floats


def among(columns: Ints, ascending: Ints) -> Bools:
    """Which of the columns are in a sorted list."""
    if not len(ascending):
        return np.zeros(len(columns), np.bool_)
    return np.asarray(ascending.take(np.searchsorted(ascending, columns), mode="clip") == columns)


def is_fractional(values: Floats) -> Bools:
    """Which values are clearly not whole numbers."""
    return np.asarray(np.abs(values - np.rint(values)) > 1e-6)
