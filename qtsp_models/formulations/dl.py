"""Desrochers and Laporte's lifting of MTZ (§2.1.3). For i, j ≠ 1:

u_i − u_j + (n − 1) x_ij + (n − 3) x_ji ≤ n − 2                                  (2.5)
1 + (n − 3) x_i1 + Σ_{j≠1} x_ji  ≤  u_i  ≤  n − 1 − (n − 3) x_1i − Σ_{j≠1} x_ij    (2.6)

With optional cities the last position is not known, so (2.6) loses its term in x_i1.
"""

import pyomo.environ as pyo

from qtsp_models.core.aliases import Block, Expression
from qtsp_models.expressions import total
from qtsp_models.formulations.base import City, Network, for_all


def add(block: Block, net: Network) -> None:
    n, x, root = net.n, net.used, net.root
    u = block.u = pyo.Var(net.others, bounds=(1, n - 1))
    # Where only j → i exists, (2.5) for (i, j) still bounds the step from j to i.
    linked = list(dict.fromkeys([*net.inner_arcs, *((j, i) for i, j in net.inner_arcs)]))

    @for_all(block, linked)
    def order(i: City, j: City) -> Expression:  # (2.5)
        return u[i] - u[j] + (n - 1) * x(i, j) + (n - 3) * x(j, i) <= n - 2

    @for_all(block, net.others)
    def earliest(i: City) -> Expression:  # (2.6)
        follows = total(x(j, i) for j in net.predecessors[i] if j != root)
        return 1 + (0 if net.visit else n - 3) * x(i, root) + follows <= u[i]

    @for_all(block, net.others)
    def latest(i: City) -> Expression:  # (2.6)
        precedes = total(x(i, j) for j in net.successors[i] if j != root)
        return u[i] <= n - 1 - (n - 3) * x(root, i) - precedes
