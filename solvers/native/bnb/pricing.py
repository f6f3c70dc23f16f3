"""Prepare a side for the search: narrow it at the root, and choose its multipliers.

The pair costs have no place in a linear program. What an arc costs beside a random tour stands in
for them, since it varies about as much, and that is what decides the worth of a row's slack.
"""

from dataclasses import replace

import numpy as np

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
    zeros = np.zeros(len(plain.limits))
    domains = new_domains(np.isfinite(instance.linear), 0, given)
    if propagate(Prices.of(side, plain, given, zeros).rows, domains, 0, np.inf)[0] == np.inf:
        return None
    allowed, ends = domains.allowed.reshape(instance.linear.shape), domains.ends[0]
    instance = replace(instance, linear=np.where(allowed, instance.linear, np.inf))
    choices = [zeros]
    if len(zeros):
        relaxation, seconds = Relaxation(plain, allowed, ends), run.remaining() / 16
        own = relaxation.multipliers(np.zeros(allowed.shape), side.c_z, seconds)
        if own is not None:
            choices = _blends(instance, relaxation, own, run)
        elif _refutes(side, plain, allowed, ends, relaxation.conflict(seconds)):
            return None
    candidates = [replace(instance, prices=Prices.of(side, plain, ends, mu)) for mu in choices]
    if len(candidates) == 1:
        return candidates[0]
    return max(candidates, key=lambda candidate: _root_bound(candidate, incumbent, run))


def _blends(instance: Instance, relaxation: Relaxation, own: Floats, run: Run) -> list[Floats]:
    assert instance.side is not None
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


def _refutes(
    side: Side, plain: Inequalities, allowed: Bools, ends: Floats, weights: Floats | None
) -> bool:
    """Whether every assignment breaks this weighted sum of the rows."""
    from scipy.optimize import linear_sum_assignment

    if weights is None:
        return False
    prices = Prices.of(replace(side, c_z=0 * side.c_z), plain, ends, weights)
    costs = np.where(allowed, prices.arcs.reshape(allowed.shape), np.inf)
    least = costs[linear_sum_assignment(costs)].sum()
    return bool(least + prices.floor > 1e-13 * side.size * np.abs(prices.arcs).max())
