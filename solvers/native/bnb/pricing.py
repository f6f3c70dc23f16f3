"""Prepare a side for the search: narrow it at the root, and choose its multipliers.

The pair costs have no place in a linear program. What an arc costs beside a random tour stands in
for them, since it varies about as much, and that is what decides the worth of a row's slack.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats
from qtsp_models.core.side import Side
from solvers.native.bnb.instance import Instance, Subtree
from solvers.native.bnb.prices import Prices, Relaxation
from solvers.native.bnb.propagation import new_domains, propagate
from solvers.native.bnb.rows import LENIENCE, Inequalities
from solvers.native.bnb.task import Incumbent, search_subtree
from solvers.runtime.run import Run

_DRAWS = 3
# From the multipliers that ignore the tour's own cost, to those for its stand-ins and beyond.
_BLENDS = 0.0, 0.5, 1.0, 1.5, 2.25


def priced(instance: Instance, incumbent: Incumbent, run: Run) -> Instance | None:
    """The instance with prices for its side; None if that proves that no tour keeps the rows."""
    side = instance.side
    assert side is not None
    plain, given = Inequalities.of(side), np.array([side.z_lower, side.z_upper])
    outward = np.array([[-1.0], [1.0]])
    whole = outward * np.floor(outward * given * (1 + LENIENCE * np.sign(outward * given)))
    given = np.where(side.z_integer, whole, given)
    allowed = np.isfinite(instance.linear)
    if (narrowed := _narrowed(side, plain, allowed, given)) and len(plain.limits):
        tightest = Relaxation(plain, *narrowed).tightest(run.remaining() / 16)
        if tightest is not None:
            plain = plain.joined(_combined(side, plain, narrowed[1], *tightest))
            narrowed = _narrowed(side, plain, *narrowed)
    if narrowed is None:
        return None
    allowed, ends = narrowed
    instance = replace(instance, linear=np.where(allowed, instance.linear, np.inf))
    choices = _blends(instance, Relaxation(plain, allowed, ends), run) if len(plain.limits) else []
    candidates = [
        replace(instance, prices=Prices.of(side, plain, ends, multipliers))
        for multipliers in choices or [np.zeros(len(plain.limits))]
    ]
    if len(candidates) == 1:
        return candidates[0]
    return max(candidates, key=lambda candidate: _root_bound(candidate, incumbent, run))


def _narrowed(
    side: Side, plain: Inequalities, allowed: Bools, ends: Floats
) -> tuple[Bools, Floats] | None:
    """The arcs and the bounds on z that the rows leave; None if they leave no tour."""
    rows = Prices.of(side, plain, ends, np.zeros(len(plain.limits))).rows
    domains = new_domains(allowed, 0, ends)
    if propagate(rows, domains, 0, np.inf)[0] == np.inf:
        return None
    return domains.allowed.reshape(allowed.shape), domains.ends[0]


def _combined(
    side: Side, plain: Inequalities, ends: Floats, weights: Floats, groups: Floats
) -> Inequalities:
    """A weighted sum of the rows and the degree equations, with z as it suits that sum.

    Rows that are loose one by one may leave little room together, or none.
    """
    prices = Prices.of(replace(side, c_z=0 * side.c_z), plain, ends, weights)
    row = prices.arcs - np.add.outer(*groups.reshape(2, -1)).ravel()
    rounding = LENIENCE * (np.abs(groups).sum() + side.size * np.abs(prices.arcs).max())
    limit = np.array([rounding - prices.floor - groups.sum()])
    return Inequalities(side.size, sp.csr_array(row[None]), sp.csr_array((1, len(side.c_z))), limit)


def _blends(instance: Instance, relaxation: Relaxation, run: Run) -> list[Floats]:
    """The multipliers to choose from."""
    assert instance.side is not None
    free = np.zeros(instance.linear.shape)
    if (own := relaxation.multipliers(free, instance.side.c_z, run.remaining() / 16)) is None:
        return []
    rng, found = np.random.default_rng(run.options.seed), []
    for _ in range(_DRAWS if instance.pairs.any() else 1):
        if not run.should_stop():
            costs = _stand_in(instance, rng)
            found.append(relaxation.multipliers(costs, instance.side.c_z, run.remaining() / 16))
    solved = [duals for duals in found if duals is not None]
    if not solved or np.array_equal(mean := np.mean(solved, axis=0), own):
        return [own]
    return [np.maximum(own + blend * (mean - own), 0.0) for blend in _BLENDS]


def _stand_in(instance: Instance, rng: np.random.Generator) -> Floats:
    """Each arc's cost beside a random tour."""
    order, Q = rng.permutation(instance.size), instance.pairs
    codes = order * instance.size + np.roll(order, -1)
    costs: Floats = instance.linear.ravel() + Q.diagonal() + Q[codes].sum(0) + Q[:, codes].sum(1)
    return costs


def _root_bound(instance: Instance, incumbent: Incumbent, run: Run) -> float:
    root = Subtree((), np.isfinite(instance.linear))
    outcome = search_subtree(instance, root, incumbent, 0, run.stop)
    return float(min((part.bound for part in outcome.left), default=np.inf))
