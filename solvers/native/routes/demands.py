"""What the rules ask of a tour, as plain arrays.

An *item* is a thing to visit once: a group, or a stop outside the groups.
"""

from typing import NamedTuple, Self

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from qtsp_models.problems.tour import TourProblem
from qtsp_models.rules.groups import Groups
from qtsp_models.rules.ordering import closure
from qtsp_models.rules.precedences import Precedences
from qtsp_models.rules.windows import Windows
from solvers.runtime.run import Run

NO_TOUR = "No tour keeps the rules."


class Demands(NamedTuple):
    """The four rules together. The arrays of a rule that the problem lacks are empty.

    Attributes:
        start: the stop that every tour begins at, or −1.
        item: each stop's item.
        members, begin: the stops that item i can be are ``members[begin[i] : begin[i + 1]]``.
        needed: whether every tour visits the item.
        before: whether i precedes j if both are visited, by the precedences or by the windows.
        duration: the service at i plus the travel to j; if that has no end, too long for any tour.
        earliest, latest: bounds on the time at which each stop's service begins.
    """

    start: int
    item: Ints
    members: Ints
    begin: Ints
    needed: Bools
    before: Bools
    duration: Floats
    earliest: Floats
    latest: Floats

    @classmethod
    def of(cls, problem: TourProblem) -> Self:
        """Gather a problem's rules."""
        size, certain = problem.size, problem.stops.certain
        leader, needed = np.arange(size), certain.copy()
        possible = np.ones(size, np.bool_)
        before, duration, times = np.empty((0, 0), np.bool_), np.empty((0, 0)), np.empty((2, 0))
        for rule in problem.rules:
            if isinstance(rule, Groups):
                for group in map(list, rule.members):
                    leader[group], needed[group] = group[0], True
                    possible[group] = certain[group] | ~certain[group].any()
            elif isinstance(rule, Precedences):
                before = rule.before
            elif isinstance(rule, Windows):
                narrowed, duration = rule.narrowed, rule.durations
                before = (
                    closure(before | narrowed.before, certain) if len(before) else narrowed.before
                )
                times = np.array([narrowed.earliest, narrowed.latest])
        leaders, item = np.unique(leader, return_inverse=True)
        members = np.flatnonzero(possible)[np.argsort(item[possible], kind="stable")]
        begin = np.searchsorted(item[members], np.arange(len(leaders) + 1))
        start = -1 if problem.start_stop is None else problem.start_stop
        rules = (
            before.copy(),
            np.minimum(duration, 2 * times.max(initial=0.0) + 1),
            times[0],
            times[1],
        )
        return cls(start, item, members, begin, needed[leaders], *rules)

    def starts(self) -> tuple[Ints, Bools]:
        """The stops that a tour may start at, and for each the stops that are then closed to it.

        Without a certain stop these are the smallest group or else all, each closing the earlier.
        """
        starts = np.array([self.start])
        if self.start < 0:
            counts = np.where(self.needed, np.diff(self.begin), len(self.item) + 1)
            starts = np.flatnonzero((self.item == counts.argmin()) | ~self.needed.any())
        closed = self.item[starts, None] == self.item
        closed[:, starts] |= np.tri(len(starts), dtype=np.bool_)
        closed[:, np.delete(np.arange(len(self.item)), self.members)] = True
        return starts, closed

    def closes(self) -> Bools:
        """The stops that cannot follow each stop: those of its item, and its predecessors."""
        same: Bools = self.item[:, None] == self.item
        return same | self.before.T if len(self.before) else same


def offer_lone_stops(problem: TourProblem, run: Run) -> None:
    """A tour of one city has no arc between cities, so the exact methods leave it to this."""
    if problem.fewest_stops == 1 + problem.route.path:
        for city in np.flatnonzero(problem.stops.certain[: problem.n]).tolist() or range(problem.n):
            run.offer_order(np.array([city, *range(problem.n, problem.size)]))
