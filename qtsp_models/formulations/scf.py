"""Single commodity flow (§2.1.4). City 1 sends one unit to each other city.

    0 ≤ y_ij ≤ (n − 1) x_ij                     (2.7), (2.10)
    Σ_j y_1j = n − 1                            (2.8)
    Σ_i y_ij − Σ_k y_jk = 1    for j ≠ 1        (2.9)

The strengthened form has y_ij ≤ (n − 2) x_ij for i, j ≠ 1, as the first stop keeps a unit.
An optional city gets its unit only if it is visited.
"""

import pyomo.environ as pyo

from qtsp_models.core.aliases import Block, Expression
from qtsp_models.formulations.base import City, Network, for_all


def add(block: Block, net: Network, strong: bool = False) -> None:
    n, x = net.n, net.x
    y = block.y = pyo.Var(net.arcs, within=pyo.NonNegativeReals)  # (2.10)

    @for_all(block, net.arcs)
    def capacity(i: City, j: City) -> Expression:  # (2.7)
        most = n - 2 if strong and net.root not in (i, j) else n - 1
        return y[i, j] <= most * x[i, j]

    wanted = sum(map(net.visited, net.others))
    block.supply = pyo.Constraint(expr=net.out_of(y, net.root) == wanted)  # (2.8)

    @for_all(block, net.others)
    def demand(j: City) -> Expression:  # (2.9)
        return net.into(y, j) - net.out_of(y, j) == net.visited(j)


def add_strong(block: Block, net: Network) -> None:
    add(block, net, strong=True)
