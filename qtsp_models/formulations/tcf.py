"""Two commodity flow (§2.1.5). y leaves city 1 and is handed out; z is picked up and returns.

    Σ_j y_ij − Σ_j y_ji =  n − 1 for i = 1, and −1 otherwise    (2.11), (2.12)
    Σ_j z_ij − Σ_j z_ji = −(n − 1) for i = 1, and 1 otherwise   (2.13), (2.14)
    Σ_j (y_ij + z_ij) = n − 1                                   (2.15)
    y_ij + z_ij = (n − 1) x_ij,  y, z ≥ 0                       (2.17), (2.16)

The thesis prints z_ji in (2.15), with which there is no solution. Only the cities that are
visited take or give a unit, or carry a load.
"""

import pyomo.environ as pyo

from qtsp_models.core.aliases import Block, Expression
from qtsp_models.formulations.base import City, Network, for_all


def add(block: Block, net: Network) -> None:
    n, x = net.n, net.x
    y = block.y = pyo.Var(net.arcs, within=pyo.NonNegativeReals)  # (2.16)
    z = block.z = pyo.Var(net.arcs, within=pyo.NonNegativeReals)
    supply = {i: -net.visited(i) for i in net.others}
    supply[net.root] = sum(map(net.visited, net.others))

    @for_all(block, net.cities)
    def delivery(i: City) -> Expression:  # (2.11), (2.12)
        return net.out_of(y, i) - net.into(y, i) == supply[i]

    @for_all(block, net.cities)
    def pickup(i: City) -> Expression:  # (2.13), (2.14)
        return net.out_of(z, i) - net.into(z, i) == -supply[i]

    @for_all(block, net.cities)
    def full_load(i: City) -> Expression:  # (2.15)
        return net.out_of(y, i) + net.out_of(z, i) == (n - 1) * net.visited(i)

    @for_all(block, net.arcs)
    def capacity(i: City, j: City) -> Expression:  # (2.17)
        return y[i, j] + z[i, j] == (n - 1) * x[i, j]
