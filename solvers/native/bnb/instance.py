"""What a search needs to know of a problem, as plain data that can go to another machine."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints, is_integral
from qtsp_models.core.completion import complete
from qtsp_models.core.side import Side
from qtsp_models.problems.route import Arc
from qtsp_models.problems.tour import TourProblem
from solvers.native.bnb.prices import Prices

# Side variables come from floating-point sums or a linear program, which is good to this share.
_SIDE_PRECISION = 1e-9


class Tour(NamedTuple):
    """A tour, and the cost that another must stay under to be worth finding."""

    cost: Fraction
    cutoff: Fraction
    is_strict: bool  # Only then is the tour optimal if no other is under the cutoff.
    order: tuple[int, ...]


@dataclass(frozen=True)
class Subtree:
    """The tours that have the ``fixed`` arcs, and otherwise only ``alive`` ones.

    Attributes:
        bound: none of them that is under the cutoff costs less.
        mirrored: the reverse of each is one of them too, and costs the same.
    """

    fixed: tuple[Arc, ...]
    alive: Bools = field(repr=False)
    bound: Fraction | float = -math.inf
    mirrored: bool = False


@dataclass(frozen=True)
class Instance:
    """A closed tour's costs. The arc from i to j has the code i × size + j.

    Attributes:
        linear: size × size, with inf for a missing arc.
        pairs: Q, by codes.
        grain: a number that all costs are multiples of, or 0.
        gap: the relative gap that the user accepts.
        side, prices: the user's rows and variables, and the form in which the search takes them.
    """

    linear: Floats
    pairs: Floats
    fixed_edges: tuple[Arc, ...]
    grain: float
    gap: float
    side: Side | None = None
    prices: Prices | None = None

    @classmethod
    def of(cls, problem: TourProblem, gap: float = 0.0, side: Side | None = None) -> Self:
        linear = problem.arc_costs()
        usable = np.isfinite(linear)
        codes, pairs = np.flatnonzero(usable), np.zeros((linear.size,) * 2)
        (tails, heads), costs = np.nonzero(usable), linear[usable]
        if len(codes) and (Q := problem.pair_costs(tails, heads)) is not None:
            pairs[np.repeat(codes, np.diff(Q.indptr)), codes[Q.indices]] = Q.data
            costs = np.concatenate([costs, Q.data])
        if side is None or not side.c_z.any():
            grain = _grain(costs, len(linear))
        else:
            grain = float(side.integral and is_integral(costs))
        return cls(linear, pairs, problem.fixed_edges, grain, gap, side)

    @property
    def size(self) -> int:
        return len(self.linear)

    @property
    def why_no_tour(self) -> str:
        rules = "the route's rules" + (" and the model's constraints" if self.side else "")
        return f"No tour keeps to the arcs that exist and {rules}."

    def root(self) -> Subtree:
        return Subtree((), np.isfinite(self.linear), mirrored=self._is_reversible())

    def _is_reversible(self) -> bool:
        if not np.array_equal(self.linear, self.linear.T):
            return False
        if self.side and not self.side.symmetric:
            return False
        reverse = np.arange(self.linear.size).reshape(self.linear.shape).T.ravel()
        Q = self.pairs
        return all(
            np.array_equal(Q[a] + Q[:, a], (Q[b] + Q[:, b])[reverse]) for a, b in enumerate(reverse)
        )

    def terms(self, codes: Ints) -> Floats:
        """The costs that these arcs have alone and with each other."""
        return np.append(self.pairs[np.ix_(codes, codes)], self.linear.flat[codes])

    def tour(self, arcs: tuple[Arc, ...]) -> Tour | None:
        """Cost the arcs of a closed tour, unless they break a rule."""
        successor = dict(arcs)
        terms = self.terms(np.array([tail * self.size + head for tail, head in arcs]))
        if np.isinf(terms).any() or any(
            successor[i] != j and successor[j] != i for i, j in self.fixed_edges
        ):
            return None
        order = [0]
        while len(order) < self.size:
            order.append(successor[order[-1]])
        extras = np.empty(0)
        if self.side:
            if (z := complete(self.side, np.array(order))) is None:
                return None
            extras = self.side.c_z * z
        cost = precise_sum(np.append(terms, extras))
        # A better tour is a whole grain better. Failing that, it differs in more than the last bit.
        doubt = 0.0 if self.grain else _SIDE_PRECISION * float(np.abs(extras).sum())
        margin = max(0.99 * self.grain, 2**-53 * float(np.abs(terms).sum()), doubt)
        accepted = 0.999 * min(self.gap, 1) * abs(float(cost))
        return Tour(cost, cost - Fraction(max(margin, accepted)), accepted <= margin, tuple(order))


def precise_sum(terms: Floats) -> Fraction:
    """The sum to twice the precision of a float."""
    values = terms.tolist()
    rounded = math.fsum(values)
    return Fraction(rounded) + Fraction(math.fsum([*values, -rounded]))


def _grain(costs: Floats, size: int) -> float:
    """Try the least cost and the decimal units, the largest first."""
    costs = np.abs(costs[costs != 0])
    if not len(costs):
        return 1.0
    for grain in sorted(
        {float(costs.min()), *(10.0**-digits for digits in range(7))}, reverse=True
    ):
        # Beyond whole numbers, a cost is a multiple only to within its rounding.
        exact = grain == 1
        if (exact or size**2 * costs.max() * 2**-50 < grain / 200) and all(
            np.all(np.abs(part - grain * np.rint(part / grain)) <= (not exact) * 2**-51 * part)
            for part in (costs[:100], costs)
        ):
            return grain
    return 0.0
