"""Miller, Tucker and Zemlin (§2.1.2). u_i is the position of city i in the tour.

u_i − u_j + (n − 1) x_ij ≤ n − 2    for i, j ≠ 1    (2.1)
1 ≤ u_i ≤ n − 1                                     (2.2)
"""

import pyomo.environ as pyo

from qtsp_models.core.aliases import Block, Expression
from qtsp_models.formulations.base import City, Network, for_all


def add(block: Block, net: Network) -> None:
    n, x = net.n, net.x
    u = block.u = pyo.Var(net.others, bounds=(1, n - 1))  # (2.2)

    @for_all(block, net.inner_arcs)
    def order(i: City, j: City) -> Expression:  # (2.1)
        return u[i] - u[j] + (n - 1) * x[i, j] <= n - 2
