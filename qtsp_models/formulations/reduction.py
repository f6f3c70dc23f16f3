"""Bring any cycle into the form that a formulation is written for.

That form has arcs rather than edges, no loops, and a root that is visited if any city is. So a
formulation needs to know of nothing but ``net.visited``.
"""

import pyomo.environ as pyo

from qtsp_models.core.aliases import Block, Expression
from qtsp_models.expressions import total
from qtsp_models.formulations import degrees
from qtsp_models.formulations.base import City, Network, for_all


def reduced(block: Block, net: Network, directed: bool = True) -> Network:
    """The network to write a formulation on. What links it to ``net`` goes into ``block``."""
    is_rootless = net.root in net.visit
    if not directed:
        block.oriented = pyo.Block()
        net = _oriented(block.oriented, net)
    if net.stay:
        block.loops = pyo.Block()
        net = _without_loops(block.loops, net)
    if is_rootless:
        block.opened = pyo.Block()
        net = _opened(block.opened, net)
    return net


def _oriented(block: Block, net: Network) -> Network:
    """Give each chosen edge a direction: y_ij + y_ji = x_ij."""
    y = block.y = pyo.Var([*net.arcs, *((j, i) for i, j in net.arcs)], within=pyo.Binary)

    @for_all(block, net.arcs)
    def one_way(i: City, j: City) -> Expression:
        return y[i, j] + y[j, i] == net.x[i, j]

    arcs = Network(net.cities, dict(y.items()), net.visit, net.stay)
    degrees.add(block, arcs)
    return arcs


def _without_loops(block: Block, net: Network) -> Network:
    """A city that stays alone rules out all others, and counts as skipped for the rest."""

    @for_all(block, [city for city in net.cities if net.stay.keys() - {city}])
    def alone(j: City) -> Expression:
        return total(x for i, x in net.stay.items() if i != j) + net.visited(j) <= 1

    passed = {city: net.visited(city) - x for city, x in net.stay.items()}
    return Network(net.cities, net.x, {**net.visit, **passed}, root=net.root)


def _opened(block: Block, net: Network) -> Network:
    """Where every city is optional, put a new root into the arc that enters the first visited.

    y is x without that arc, and with the two arcs at the new root. With v for the visits,
    y_0j ≥ v_j − Σ_{k<j} v_k names the first city, and the degree equations do the rest.
    """
    root = "root"
    while root in net.successors:
        root += "_"
    spokes = [arc for city in net.cities for arc in ((root, city), (city, root))]
    y = block.y = pyo.Var([*net.arcs, *spokes], bounds=(0, 1))
    block.any_city = pyo.Var(bounds=(0, 1))

    @for_all(block, net.arcs)
    def kept(i: City, j: City) -> Expression:
        return y[i, j] <= net.x[i, j]

    @for_all(block, net.cities)
    def first(j: City) -> Expression:
        earlier = net.cities[: net.cities.index(j)]
        return y[root, j] >= net.visited(j) - sum(map(net.visited, earlier))

    visit = {root: block.any_city, **net.visit}
    opened = Network([root, *net.cities], dict(y.items()), visit, root=root)
    degrees.add(block, opened)
    return opened
