"""What passes between the tree and a relaxation."""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, Protocol

from qtsp_models.core.program import Program


class Decision(NamedTuple):
    """A quantity is at least ``limit`` if ``is_up``, and else at most that."""

    quantity: Hashable
    is_up: bool
    limit: float


class Candidate(NamedTuple):
    """A quantity that is a whole number in every solution, and its value in the LP.

    Attributes:
        promise: how much better than the usual candidate it looks, before any trial.
    """

    quantity: Hashable
    value: float
    promise: float = 1.0

    def decisions(self) -> tuple[Decision, Decision]:
        """Down and up. Every solution keeps one of them."""
        below = math.floor(self.value)
        return Decision(self.quantity, False, below), Decision(self.quantity, True, below + 1)


class Point(NamedTuple):
    """A node that its relaxation has solved and could not close.

    Attributes:
        bound: proved for the node, whereas the LP's ``value`` only guides the search.
        state: all that any relaxation of the problem needs to go on from here.
        memory: the bytes that the state takes.
    """

    bound: float
    value: float
    state: Any
    memory: int


class Node(NamedTuple):
    """A decision at a point; the root has neither. Nodes sort by their parents' bounds."""

    bound: float
    number: int
    parent: Point | None = None
    decision: Decision | None = None


class Relaxation(Protocol):
    """All that the tree knows of a problem. Each thread has one of its own."""

    def solve(self, node: Node, report: Callable[[float], None]) -> Point | None:
        """None if the node holds no better tour. ``report`` takes the bound of each round."""

    def candidates(self, point: Point) -> list[Candidate]:
        """What to branch on at the point just solved; nothing if it holds no unseen tour."""

    def trial(self, point: Point, decision: Decision) -> float:
        """A quick estimate of the LP's value after a decision at the point just solved."""

    def to_program(self, point: Point) -> Program:
        """What is left to search at a point, with its cuts, for a MIP solver."""

    def counts(self) -> dict[str, int]:
        """The ``cuts``, ``iterations`` and ``work`` so far, and the LP's present sizes."""
