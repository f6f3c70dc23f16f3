"""One piece of work: search a subtree for a while, and hand back what is left of it.

What is left starts afresh from the user's costs, with units to suit its own gap. That one rule
shares out the work, and also gives near-ties and extreme costs the precision they need.
"""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from qtsp_models.arrays import Bools
from qtsp_models.problems.route import Arc
from solvers.native.bnb.fixed_point import FixedPoint, grid, path_ends
from solvers.native.bnb.instance import Instance, Subtree, Tour
from solvers.native.bnb.layout import FAR, Flag, new_stack
from solvers.native.bnb.propagation import Domains, new_domains
from solvers.native.bnb.rows import Rows
from solvers.native.bnb.tree import explore

_SLICE = 10**7  # work between looks at the incumbent
_WORK_PER_PAIR = 20  # of making a root, in the time of the kernels' vector steps
_WORK_PER_SIDE_LEAF = 200_000
_MOST_TOURS = 16  # More tours than this reach the leaves only if the units are too coarse.
_COARSE_GAP = 2**11  # A root whose gap has fewer units starts again with finer ones.


@dataclass
class Incumbent:
    """The best tour. Threads share one, and another process gets a copy."""

    tour: Tour | None = None

    @property
    def cutoff(self) -> Fraction | None:
        return self.tour and self.tour.cutoff

    def offer(self, tour: Tour | None) -> None:
        if tour and (self.tour is None or tour.cost < self.tour.cost):
            self.tour = tour


@dataclass
class Outcome:
    left: list[Subtree] = field(default_factory=list)
    tours: list[Tour] = field(default_factory=list)
    nodes: int = 0
    work: int = 0


def search_subtree(
    instance: Instance, subtree: Subtree, incumbent: Incumbent, work: int, stop: Flag
) -> Outcome:
    """Bound the subtree, and then search it for about ``work`` vector steps."""
    if len(subtree.fixed) == instance.size - 2:
        (a, b), (c, d) = path_ends(instance.size, subtree).tolist()
        tour = instance.tour((*subtree.fixed, (a, d), (b, c)))
        return Outcome(tours=[tour] if tour else [], nodes=1)
    costs = FixedPoint.of(instance, subtree, incumbent.cutoff)
    if stop[0]:
        return Outcome([subtree])
    task = Task(instance, subtree, costs, incumbent, stop)
    left = task.search(work) if task.is_open else []
    return Outcome(left, task.tours, int(task.scratch["nodes"]), int(task.scratch["work"]))


def _side_of(instance: Instance, subtree: Subtree, cities: int) -> tuple[Rows, Domains] | None:
    if instance.prices is None:
        return None
    fixed = np.zeros_like(subtree.alive)
    for arc in subtree.fixed:
        fixed[arc] = True
    return instance.prices.rows, new_domains(fixed, cities, instance.prices.ends)


class Task:
    """A subtree on a stack of its own, with its root bounded."""

    def __init__(
        self,
        instance: Instance,
        subtree: Subtree,
        costs: FixedPoint,
        incumbent: Incumbent,
        stop: Flag,
    ) -> None:
        self.instance, self.subtree, self.incumbent, self.stop = instance, subtree, incumbent, stop
        self.tours: list[Tour] = []
        self.stack = new_stack(len(costs.alive))
        self.scratch, self.root = self.stack.scratch[0], self.stack.nodes[-1]
        self._side = _side_of(instance, subtree, len(costs.alive))
        shift = costs.shift_for(incumbent.cutoff)
        while True:
            costs.move_to(self.stack, shift)
            self.scratch["work"] += _WORK_PER_PAIR * costs.pairs.size
            self.constant, self.unit = costs.constant, costs.unit * 2**shift
            cutoff = self._cutoff()
            self._explore(int(self.scratch["work"]) + 1)
            gap = cutoff - int(self.root["constant"])
            if not self.is_open or stop[0] or shift == 0 or gap >= _COARSE_GAP:
                break
            costs.take_back(self.stack, shift, gap)
            shift = min(costs.shift_for(incumbent.cutoff), shift - 1)

    @property
    def is_open(self) -> bool:
        return bool(self.scratch["current"] <= self.root["cities"])

    def _cutoff(self) -> int:
        """The incumbent's cutoff in the stack's units."""
        cutoff = self.incumbent.cutoff
        if cutoff is None:
            return FAR
        return max(min(math.ceil((cutoff - self.constant) / self.unit), FAR), -FAR)

    def _explore(self, until: int, sample: bool = False) -> bool:
        if self._side:
            cutoff = self.incumbent.cutoff
            room = math.inf if cutoff is None else cutoff - self.constant
            self._side[1].scale[:] = self.unit, room
        return explore(self.stack, self._cutoff(), until, sample, self.stop, self._side)

    def search(self, work: int) -> list[Subtree]:
        """Return the parts that are left."""
        if (parts := self._split_by_rules()) is not None:
            return parts
        until, leaves = int(self.scratch["work"]) + work, 0
        while self.is_open and self.scratch["work"] < until and not self.stop[0]:
            pause = min(until, int(self.scratch["work"]) + _SLICE)
            if self._explore(pause):
                self._cost_leaf()
                leaves += 1
                if leaves == _MOST_TOURS:
                    break
        current = int(self.scratch["current"])
        return [self._remainder(cities) for cities in range(current, len(self.stack.nodes))]

    def sample(self, work: int, seed: int) -> tuple[float, float]:
        """Estimate the nodes and the work of the whole subtree from random dives."""
        scratch = self.scratch
        scratch["random"], scratch["dives"] = seed % (2**31 - 2) + 1, 0
        scratch["weighted_nodes"] = scratch["weighted_work"] = 0
        self._explore(int(scratch["work"]) + work, sample=True)
        dives = max(int(scratch["dives"]), 1)
        return float(scratch["weighted_nodes"]) / dives, float(scratch["weighted_work"]) / dives

    def _fixed(self, cities: int) -> tuple[Arc, ...]:
        """The arcs fixed above the node with so many cities."""
        arcs = list(self.subtree.fixed)
        for node in self.stack.nodes[cities + 1 :]:
            tail, head = divmod(node["taken"], node["width"])
            arcs.append((int(node["stops"][0, tail]), int(node["stops"][1, head])))
        return tuple(arcs)

    def _cost_leaf(self) -> None:
        arcs, stops = self._fixed(1), set(range(self.instance.size))
        (tail,), (head,) = (stops.difference(ends) for ends in zip(*arcs, strict=True))
        self.scratch["work"] += _WORK_PER_SIDE_LEAF if self._side else 0
        if tour := self.instance.tour((*arcs, (tail, head))):
            self.tours.append(tour)
            self.incumbent.offer(tour)

    def _remainder(self, cities: int) -> Subtree:
        """A node of the stack without the children that have been started."""
        node = self.stack.nodes[cities]
        alive: Bools = np.zeros_like(self.subtree.alive)
        units = int(node["constant"])
        if node["side"] < 0:
            live = grid(node, "alive") != 0
        else:
            penalties = grid(node, "penalty")
            live = penalties < self._cutoff() - units
            units += int(penalties.take(node["group"], axis=node["side"]).min())
        alive[np.ix_(*node["stops"][:, :cities])] = live
        bound = max(self.constant + self.unit * units, self.subtree.bound)
        return Subtree(self._fixed(cities), alive, bound)

    def _split_by_rules(self) -> list[Subtree] | None:
        """Branch on what the kernels do not know: fixed edges, and a tour's two directions."""
        whole = self._remainder(self.root["cities"])
        for edge in self.instance.fixed_edges:
            ways = [edge] if self.subtree.mirrored else [edge, edge[::-1]]
            if not any(arc in whole.fixed for arc in ways):
                return [
                    replace(whole, fixed=(*whole.fixed, arc)) for arc in ways if whole.alive[arc]
                ]
        if not self.subtree.mirrored:
            return None
        # Of the tours with an edge, those that take it one way will do.
        alive = whole.alive & whole.alive.T
        degrees = alive.sum(axis=1)
        if degrees.min() < 2:
            return []
        tail = int(degrees.argmin())
        head = int(np.where(alive[tail], grid(self.root, "penalty")[tail], FAR * 2).argmin())
        without = alive.copy()
        without[tail, head] = without[head, tail] = False
        return [
            Subtree(((tail, head),), alive, whole.bound),
            Subtree((), without, whole.bound, True),
        ]
