"""The degree equations, with v_i = 1 unless city i is optional.

    Σ_j x_ij = v_i,   Σ_i x_ij = v_j        (1.10), (1.11)
    Σ_j x_ij = 2 v_i    for edges           (1.14)

A city that stays alone counts as entered and left.
"""

from qtsp_models.core.aliases import Block, Expression
from qtsp_models.formulations.base import City, Network, for_all


def add(block: Block, net: Network, directed: bool = True) -> None:
    def equation(arcs: Expression, city: City) -> Expression:
        degree = 1 if directed else 2
        if city in net.stay:
            arcs += degree * net.stay[city]
        return arcs - degree * net.visit[city] == 0 if city in net.visit else arcs == degree

    if not directed:

        @for_all(block, net.cities)
        def two_edges(i: City) -> Expression:  # (1.14)
            return equation(net.out_of(net.x, i) + net.into(net.x, i), i)

        return

    @for_all(block, net.cities)
    def leave_once(i: City) -> Expression:  # (1.10)
        return equation(net.out_of(net.x, i), i)

    @for_all(block, net.cities)
    def enter_once(j: City) -> Expression:  # (1.11)
        return equation(net.into(net.x, j), j)
