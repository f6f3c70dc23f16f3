"""Multi-commodity flow (§2.1.6). One unit of commodity k goes from city 1 to city k ≠ 1.

0 ≤ y_ij^k ≤ x_ij                                   (2.18), (2.24)
Σ_i y_1i^k = 1,   Σ_i y_i1^k = 0                    (2.19), (2.20)
Σ_i y_ik^k = 1,   Σ_j y_kj^k = 0                    (2.21), (2.22)
Σ_i y_ij^k − Σ_i y_ji^k = 0    for j ≠ 1, k         (2.23)

An optional city gets its unit only if it is visited.
"""

import pyomo.environ as pyo

from qtsp_models.core.aliases import Block, Expression
from qtsp_models.formulations.base import City, Network, for_all


def add(block: Block, net: Network) -> None:
    x, root, commodities = net.x, net.root, net.others
    block.flows = pyo.Set(dimen=3, initialize=[(*arc, k) for arc in x for k in commodities])
    y = block.y = pyo.Var(block.flows, within=pyo.NonNegativeReals)  # (2.24)

    @for_all(block, block.flows)
    def capacity(i: City, j: City, k: City) -> Expression:  # (2.18)
        return y[i, j, k] <= x[i, j]

    @for_all(block, commodities)
    def sent(k: City) -> Expression:  # (2.19)
        return net.out_of(y, root, k) == net.visited(k)

    @for_all(block, commodities)
    def never_returned(k: City) -> Expression:  # (2.20)
        return net.into(y, root, k) == 0

    @for_all(block, commodities)
    def received(k: City) -> Expression:  # (2.21)
        return net.into(y, k, k) == net.visited(k)

    @for_all(block, commodities)
    def never_passed_on(k: City) -> Expression:  # (2.22)
        return net.out_of(y, k, k) == 0

    @for_all(block, [(j, k) for j in net.others for k in commodities if j != k])
    def balance(j: City, k: City) -> Expression:  # (2.23)
        return net.into(y, j, k) - net.out_of(y, j, k) == 0
