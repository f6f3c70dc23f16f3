"""A subtree's costs as whole numbers, always rounded down, so that every bound is exact.

The costs are first held in 64 bits. The kernels get the leading bits. If their ascent shrinks the
gap so far that those bits are too coarse, the remainders are added back and it goes on with finer.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from qtsp_models.arrays import Bools, Ints
from solvers.native.bnb.instance import Instance, Subtree, precise_sum
from solvers.native.bnb.lanes import WIDTH
from solvers.native.bnb.layout import FAR, HIGHEST, HIGHEST_LINEAR, Shorts, Stack

_BITS = 54  # of the largest cost; an arc's sum over the fixed arcs must fit in 63
_TOP = 2**60
_KERNEL_BITS = 14  # of the gap, or of four times the largest cost if that is less


@dataclass
class FixedPoint:
    """A QTSP on a subtree's m paths. A tour costs at least ``constant`` + ``unit`` × its terms.

    Attributes:
        stops: the last stop of each path, and the first.
        linear: m × m, at least 0.
        pairs: R, m² × m², at least 0; a pair counts once.
    """

    stops: Ints
    alive: Bools
    constant: Fraction
    unit: Fraction
    linear: Ints
    pairs: Ints

    @classmethod
    def of(cls, instance: Instance, subtree: Subtree, cutoff: Fraction | None) -> Self:
        size, Q, stops = instance.size, instance.pairs, path_ends(instance.size, subtree)
        cities = stops.shape[1]
        alive = subtree.alive[np.ix_(*stops)] & ~np.eye(cities, dtype=bool)
        codes = (stops[0, :, None] * size + stops[1]).ravel()
        fixed = np.array([tail * size + head for tail, head in subtree.fixed], np.int64)
        constant = precise_sum(instance.terms(fixed))
        singles = np.vstack(
            [
                instance.linear.flat[codes],
                Q[codes, codes],
                Q[np.ix_(fixed, codes)],
                Q[np.ix_(codes, fixed)].T,
            ]
        )
        if prices := instance.prices:
            constant += precise_sum(np.append(prices.arcs[fixed], prices.floor))
            singles = np.vstack([singles, prices.arcs[codes]])
        singles[:, ~alive.ravel()] = 0
        pairs, possible = Q[codes].take(codes, axis=1), _possible_pairs(alive)
        pairs *= possible
        lowest, highest = min(singles.min(), pairs.min()), max(singles.max(), pairs.max())
        if cutoff is not None:
            # A cost above this rules a tour out alone. Lowering it saves digits for the others.
            least_sum = float(lowest) * cities * (len(singles) + cities)
            highest = min(highest, 2 * max(float(cutoff - constant) - least_sum, 0))
        exponent = math.frexp(max(highest, -lowest))[1] - _BITS
        singles, pairs = (
            np.floor(
                np.ldexp(np.minimum(part, highest, out=part), -exponent, out=part), out=part
            ).astype(np.int64)
            for part in (singles, pairs)
        )
        linear, pairs = singles.sum(axis=0).reshape(alive.shape), pairs + pairs.T
        unit = Fraction(2) ** exponent
        for part, used, count in (linear, alive, cities), (pairs, possible, math.comb(cities, 2)):
            least = int(part.min(where=used, initial=_TOP)) if used.any() else 0
            part -= least
            part *= used
            constant += unit * least * count
        return cls(stops, alive, constant, unit, linear, pairs)

    def shift_for(self, cutoff: Fraction | None) -> int:
        """How many low bits the kernels must do without."""
        scale = 4 * int(max(self.linear.max(), self.pairs.max()))
        if cutoff is not None:
            scale = min(scale, max(math.ceil((cutoff - self.constant) / self.unit), 0))
        return max(scale.bit_length() - _KERNEL_BITS, 0)

    def move_to(self, stack: Stack, shift: int) -> None:
        """Make the leading bits the root of ``stack``, and keep the remainders."""
        cities, root = len(self.alive), stack.nodes[-1]
        linear = np.minimum(self.linear >> shift, HIGHEST_LINEAR)
        pairs = np.minimum(self.pairs >> shift, HIGHEST)
        self.linear -= linear << shift
        self.pairs -= pairs << shift
        grid(root, "linear")[:] = np.where(self.alive, linear, FAR)
        grid(root, "alive")[:] = self.alive
        root["stops"][:, :cities], root["own_head"][:cities] = self.stops, range(cities)
        root["constant"], root["side"], root["weight"] = 0, -1, 1
        padded = np.full((cities, root["width"]) * 2, HIGHEST, np.int16)
        possible = _possible_pairs(self.alive).reshape((cities,) * 4)
        np.copyto(padded[:, :cities, :, :cities], pairs.reshape(possible.shape), "unsafe", possible)
        panels = _panels(stack)
        panels[:] = padded.reshape(panels.shape)
        stack.scratch["current"] = cities

    def take_back(self, stack: Stack, shift: int, gap: int) -> None:
        """Add the reduced costs of a bounded root to the remainders. Its gap is ``gap``."""
        cities, root = len(self.alive), stack.nodes[-1]
        self.constant += self.unit * (int(root["constant"]) << shift)
        self.alive = grid(root, "penalty") < gap
        padded = _panels(stack).reshape((cities, root["width"]) * 2)
        pairs = padded[:, :cities, :, :cities].reshape(self.pairs.shape)
        for part, leading, used in (
            (self.linear, grid(root, "linear"), self.alive),
            (self.pairs, pairs, _possible_pairs(self.alive)),
        ):
            part += np.minimum(leading, np.int64(_TOP >> shift)) << shift
            np.minimum(part, _TOP, out=part)
            part *= used


def path_ends(size: int, subtree: Subtree) -> Ints:
    """The last and the first stop of each path that the fixed arcs form."""
    successor = dict(subtree.fixed)
    firsts = sorted(set(range(size)).difference(successor.values()))
    lasts = []
    for stop in firsts:
        while stop in successor:
            stop = successor[stop]
        lasts.append(stop)
    return np.array([lasts, firsts])


def grid(node: np.void, name: str) -> Ints:
    """A node's value for each slot, as an m × m view."""
    cities, width = node["cities"], node["width"]
    values: Ints = node[name][: cities * width].reshape(cities, width)[:, :cities]
    return values


def _panels(stack: Stack) -> Shorts:
    """The root's R, as a view with the axes b, a // 16 and a % 16."""
    root = stack.nodes[-1]
    slots = root["cities"] * root["width"]
    panels = stack.matrices[root["matrix"] :].reshape(slots // WIDTH, -1, WIDTH)
    return panels[:, :slots].transpose(1, 0, 2)


def _possible_pairs(alive: Bools) -> Bools:
    """Which two arcs can be in one tour: no shared tail or head, and no 2-cycle. m ≥ 3."""
    possible = alive[:, :, None, None] & alive
    city = np.arange(len(alive))
    possible[city, :, city] = possible[:, city, :, city] = False
    possible[city[:, None], city, city, city[:, None]] = False
    return possible.reshape(alive.size, -1)
