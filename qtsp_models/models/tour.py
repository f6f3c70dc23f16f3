"""The Pyomo model of a tour problem: degree equations, a formulation, rules and an objective."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from pyomo.common.gc_manager import PauseGC

from qtsp_models.arrays import Floats
from qtsp_models.catalog import formulation_of
from qtsp_models.components.circuit import Circuit, Graph
from qtsp_models.core.aliases import Expression, Model, name_of
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.choices import Choices
from qtsp_models.core.origin import Origin
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.errors import InvalidSolutionError
from qtsp_models.expressions import total
from qtsp_models.formulations import degrees
from qtsp_models.formulations.base import City, Network, for_all
from qtsp_models.models.checks import has_dense_q
from qtsp_models.models.circuits import add_formulation, network
from qtsp_models.models.objective import BuiltObjective, set_objective
from qtsp_models.models.transformed import transformed
from qtsp_models.problems.tour import TourProblem


@dataclass(kw_only=True)
class TourOrigin(Origin):
    """``graph`` has the variables of the tour, in the positions of the problem's stops."""

    problem: TourProblem
    arcs: Arcs
    graph: Graph

    def solution(self, values: Floats) -> list[Any]:
        x, visited = values[: len(self.graph.x)], self.arcs.mandatory
        visited[list(self.arcs.optional)] = values[len(x) :] > 0.5
        stops = np.flatnonzero(visited).tolist()
        order = stops if len(stops) == 1 and not np.any(x > 0.5) else self.arcs.order(x)
        if order is None or sorted(order) != stops:
            raise InvalidSolutionError("The chosen arcs are not one tour.")
        return self.problem.solution(order)

    def values(self, solution: Iterable[Any]) -> list[float]:
        order = self.problem.order(solution)
        return list(np.r_[self.arcs.incidence(order), np.isin(self.arcs.optional, order)])


def build(problem: TourProblem, choices: Choices) -> Model:
    formulation = formulation_of(choices.formulation)
    directed, optional = formulation.directed, tuple(sorted(map(int, problem.optional_stops)))
    arcs = Arcs(problem.size, *problem.arcs(directed), directed, optional)
    model = pyo.ConcreteModel(name=problem.name or problem.kind)
    with PauseGC():
        graph = _add_variables(model, problem, arcs)
        net = network(graph)
        form, shift = transformed(_costs(problem, net, arcs), choices)
        degrees.add(model, net, directed)
        if len(optional) == arcs.n:
            model.some_city = pyo.Constraint(expr=total(graph.visit.values()) >= 1)
        _add_fixed_edges(model, net, problem.fixed_edges if directed else problem.required_edges)
        if choices.formulation is None or formulation.add is None:
            model.subtours = Circuit(graph)
        else:
            model.subtours = pyo.Block()
            add_formulation(model.subtours, net, choices.formulation, directed)
        for rule in problem.rules:
            model.add_component(rule.name, block := pyo.Block())
            rule.constrain(block, net)
        visit = list(graph.visit.values())
        skip_costs = np.asarray(problem.skip_costs, dtype=np.float64)[list(optional)]
        cost = BuiltObjective(form, visit=visit, skip_costs=skip_costs)
        linearization = set_objective(model, cost, choices.linearization)
    options = {
        "formulation": name_of(choices.formulation or "dfj"),
        "transform": choices.transform_name,
        "shift": shift,
        "linearization": linearization,
    }
    x = [*graph.x, *visit]
    model.qtsp = TourOrigin(problem=problem, x=x, options=options, arcs=arcs, graph=graph)
    return model


def _add_variables(model: Model, problem: TourProblem, arcs: Arcs) -> Graph:
    labels = list(problem.labels)
    if problem.route.path:
        depot = "depot"
        while depot in problem.positions:
            depot += "_"
        labels.append(depot)
    ends = zip(arcs.tails.tolist(), arcs.heads.tolist(), strict=True)
    nested = any(isinstance(label, tuple) for label in labels)
    model.arcs = pyo.Set(
        initialize=[(labels[i], labels[j]) for i, j in ends], dimen=None if nested else 2
    )
    model.x = pyo.Var(model.arcs, within=pyo.Binary)  # (1.13)

    def by_stop(name: str, stops: list[int]) -> dict[int, Any]:
        if not stops:
            return {}
        index = pyo.Set(initialize=[labels[stop] for stop in stops], dimen=None if nested else 1)
        model.add_component(name, binaries := pyo.Var(index, within=pyo.Binary))
        return dict(zip(stops, binaries.values(), strict=True))

    visit = by_stop("visit", list(arcs.optional))
    stay = by_stop("stay", list(_lone_stops(problem, arcs)))
    return Graph(labels, arcs, list(model.x.values()), visit, stay)


def _lone_stops(problem: TourProblem, arcs: Arcs) -> Iterator[int]:
    """The stops that are a tour by themselves."""
    mandatory = np.flatnonzero(arcs.mandatory).tolist()
    if len(mandatory) <= 1:
        for stop in mandatory or range(arcs.n):
            with suppress(InvalidSolutionError):
                problem.cost(problem.solution([stop]))
                yield stop


def _add_fixed_edges(model: Model, net: Network, edges: Iterable[tuple[int, int]]) -> None:
    if pairs := [(net.cities[i], net.cities[j]) for i, j in edges]:

        @for_all(model, pairs)
        def fixed_edge(i: City, j: City) -> Expression:
            used = total(net.x[arc] for arc in ((i, j), (j, i)) if arc in net.x)
            return used >= 1 if net.visit else used == 1  # A tour of two cities has both arcs.


def _costs(problem: TourProblem, net: Network, arcs: Arcs) -> QuadraticForm:
    Q = problem.pair_costs(arcs.tails, arcs.heads, arcs.directed)
    Q = sp.csr_array((len(net.arcs),) * 2 if Q is None else Q)
    c = problem.arc_cost(arcs.tails, arcs.heads, arcs.directed)
    x = list(net.x.values())
    return QuadraticForm(x, net.arcs, Q, c, arcs=arcs, dense=has_dense_q(problem))
