"""A bound from a flow between the placed vertices and into the free ones, for sparse graphs.

For any flow with |f_ij| ≤ w_ij, an edge costs w_ij |x_i − x_j| ≥ f_ij (x_i − x_j). So the cut is
at least a linear function of x, whose least value under the size constraint is a bound. The best
flow makes that function's coefficients as even as it can, and its bound is that of the linear
model. An edge of negative weight between free vertices counts as cut.
"""

from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Floats
from solvers.kernels.inner import inner, never_nan
from solvers.native.adjacency import Flag
from solvers.native.cqb.instance import Instance, Singles
from solvers.native.cqb.subproblem import Subproblem, cheapest

# 0.5 would level the two ends of an edge; overshooting spreads the flow faster.
_RELAXATION = 0.75
_SWEEPS = 4
_MOST_ROUNDS = 100
# A node branches once this many more rounds at its present pace would not prune it.
_PATIENCE = 8


class FlowBound(NamedTuple):
    slack: float


def flow_bound(instance: Instance) -> tuple[FlowBound, Singles]:
    """The bound, and the flow from which the root starts."""
    return FlowBound(instance.slack), np.zeros(len(instance.weights), np.float32)


@never_nan
def evaluate_flow(
    bound: FlowBound, sub: Subproblem, warm: Singles, target: float, x: Floats, stop: Flag
) -> tuple[float, int, float]:
    n, m = len(x), len(sub.weights)
    flows, capacities, costs = (
        sub.scratch[:m],
        sub.scratch[m : 2 * m],
        sub.scratch[2 * m : 2 * m + n],
    )
    constant = sub.constant - bound.slack
    for edge in range(m):
        capacities[edge] = capacity = max(sub.weights[edge], 0.0)
        constant += min(sub.weights[edge], 0.0)
        flows[edge] = min(max(warm[sub.edges[edge]], -capacity), capacity)
    _price(sub, flows, costs)
    value, rounds = -np.inf, 0
    while rounds < _MOST_ROUNDS:
        rounds += 1
        for _ in range(_SWEEPS):
            for edge in range(m):
                i, j = sub.tails[edge], sub.heads[edge]
                wanted = flows[edge] + _RELAXATION * (costs[j] - costs[i])
                flow = min(max(wanted, -capacities[edge]), capacities[edge])
                costs[i] += flow - flows[edge]
                costs[j] -= flow - flows[edge]
                flows[edge] = flow
        _price(sub, flows, costs)  # Afresh, so that rounding errors do not pile up.
        previous, value = value, constant + cheapest(costs, sub.lower, sub.upper, x)
        if value >= target or _PATIENCE * (value - previous) < target - value or stop[0]:
            break
    for edge in range(m):
        warm[sub.edges[edge]] = flows[edge]
    branch = 0 if value >= target else _least_used(sub, flows, costs, x)
    return value, branch, (_SWEEPS * rounds + 6) * 2.5 * (m + n)


@inner
def _price(sub: Subproblem, flows: Floats, costs: Floats) -> None:
    for i in range(len(costs)):
        costs[i] = sub.pull[i]
    for edge in range(len(flows)):
        costs[sub.tails[edge]] += flows[edge]
        costs[sub.heads[edge]] -= flows[edge]


@inner
def _least_used(sub: Subproblem, flows: Floats, costs: Floats, chosen: Floats) -> int:
    """The vertex whose placing opens most capacity, among those that could go either way."""
    unused, level = sub.scratch[len(sub.scratch) - len(costs) :], -np.inf
    for i in range(len(costs)):
        unused[i] = 0.0
    for edge in range(len(flows)):
        spare = abs(sub.weights[edge]) - abs(flows[edge]) / 2
        unused[sub.tails[edge]] += spare
        unused[sub.heads[edge]] += spare
    for i in range(len(costs)):
        if chosen[i]:
            level = max(level, costs[i])
    branch, best = 0, -np.inf
    for i in range(len(costs)):
        doubt = 3 * abs(costs[i] - level) if level > -np.inf else 0.0
        score = unused[i] - abs(sub.pull[i]) / 2 - doubt
        if unused[i] > 0 and score > best:
            branch, best = i, score
    return branch
