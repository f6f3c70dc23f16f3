"""The Pyomo model of a tour problem: degree equations, a formulation and an objective."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from pyomo.common.gc_manager import PauseGC

from qtsp_models import transforms
from qtsp_models.arrays import Floats, is_integral
from qtsp_models.catalog import FORMULATIONS, LINEARIZATIONS
from qtsp_models.core.aliases import Expression, Model, index_atom
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.choices import Choices
from qtsp_models.core.origin import Origin
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.errors import InvalidSolutionError
from qtsp_models.expressions import total
from qtsp_models.formulations.base import City, Network, for_all
from qtsp_models.lazy import load
from qtsp_models.linearizations.digits import require_whole
from qtsp_models.models.checks import has_dense_q
from qtsp_models.models.objective import set_objective
from qtsp_models.problems.tour import TourProblem


class TourOrigin(Origin):
    problem: TourProblem
    arcs: Arcs

    def solution(self, values: Floats) -> list[Any]:
        order = self.arcs.order(values)
        if order is None:
            raise InvalidSolutionError("The chosen arcs are not one tour.")
        return self.problem.solution(order)

    def values(self, solution: Iterable[Any]) -> list[float]:
        return list(self.arcs.incidence(self.problem.order(solution)))


def build(problem: TourProblem, choices: Choices) -> Model:
    name = choices.formulation or "dfj"
    formulation = FORMULATIONS[name]
    arcs = Arcs(problem.size, *problem.arcs(formulation.directed), formulation.directed)
    model = pyo.ConcreteModel(name=problem.name or problem.kind)
    with PauseGC():
        net = _add_variables(model, problem, arcs)
        form, shift = _transformed(_costs(problem, net, arcs), choices)
        _add_degrees(model, net, arcs.directed)
        _add_fixed_edges(
            model, net, problem.fixed_edges if arcs.directed else problem.required_edges
        )
        if formulation.add:
            model.subtours = pyo.Block()
            load(f"qtsp_models.formulations.{formulation.add}")(model.subtours, net)
        linearization = set_objective(model, form, choices.linearization)
    options = {
        "formulation": name,
        "transform": "+".join(choices.transform) or "none",
        "shift": shift,
        "linearization": linearization,
    }
    model.qtsp = TourOrigin(problem, list(form.x), options, arcs, lazy=formulation.add is None)
    return model


def _add_variables(model: Model, problem: TourProblem, arcs: Arcs) -> Network:
    labels = list(problem.labels)
    if problem.route.path:
        depot = "depot"
        while depot in problem.positions:
            depot += "_"
        labels.append(depot)
    cities = [index_atom(label) for label in labels]
    if len(set(cities)) < len(cities):
        cities = [repr(label) for label in labels]
    ends = list(zip(arcs.tails.tolist(), arcs.heads.tolist(), strict=True))
    nested = any(isinstance(label, tuple) for label in labels)
    model.arcs = pyo.Set(
        initialize=[(labels[i], labels[j]) for i, j in ends], dimen=None if nested else 2
    )
    model.x = pyo.Var(model.arcs, within=pyo.Binary)  # (1.13)
    keys = [(cities[i], cities[j]) for i, j in ends]
    return Network(cities, dict(zip(keys, model.x.values(), strict=True)))


def _add_degrees(model: Model, net: Network, directed: bool) -> None:
    if not directed:

        @for_all(model, net.cities)
        def two_edges(i: City) -> Expression:  # (1.14)
            return net.out_of(net.x, i) + net.into(net.x, i) == 2

        return

    @for_all(model, net.cities)
    def leave_once(i: City) -> Expression:  # (1.10)
        return net.out_of(net.x, i) == 1

    @for_all(model, net.cities)
    def enter_once(j: City) -> Expression:  # (1.11)
        return net.into(net.x, j) == 1


def _add_fixed_edges(model: Model, net: Network, edges: Iterable[tuple[int, int]]) -> None:
    if pairs := [(net.cities[i], net.cities[j]) for i, j in edges]:

        @for_all(model, pairs)
        def fixed_edge(i: City, j: City) -> Expression:
            return total(net.x[arc] for arc in ((i, j), (j, i)) if arc in net.x) == 1


def _costs(problem: TourProblem, net: Network, arcs: Arcs) -> QuadraticForm:
    Q = problem.pair_costs(arcs.tails, arcs.heads, arcs.directed)
    Q = sp.csr_array((len(net.arcs),) * 2 if Q is None else Q)
    c = problem.arc_cost(arcs.tails, arcs.heads, arcs.directed)
    x = list(net.x.values())
    return QuadraticForm(x, net.arcs, Q, c, arcs=arcs, dense=has_dense_q(problem))


def _transformed(form: QuadraticForm, choices: Choices) -> tuple[QuadraticForm, float | None]:
    """Apply the transforms in order. Also return the last M, if there was one."""
    name = choices.linearization or "none"
    needs_whole = name != "none" and LINEARIZATIONS[name].whole_numbers
    if needs_whole:
        require_whole(form, form.Q, name)
    Q, c, constant, M = form.Q, form.c, 0.0, None
    for step in choices.transform:
        arguments: dict[str, Any] = {"arcs": form.arcs}
        if step in ("psd", "nsd"):
            shift = "gershgorin" if choices.shift is None else choices.shift
            M = transforms.shift_size(Q if step == "psd" else -Q, shift)
            M = arguments["shift"] = math.ceil(M) if needs_whole and isinstance(shift, str) else M
        Q, c, added = getattr(transforms, step.replace("-", "_"))(Q, c, **arguments)
        constant += added
    Q = sp.csr_array(Q)
    Q.eliminate_zeros()
    # The zeros that these two make are their purpose.
    dense = form.dense and not {"upper", "node-removal"} & set(choices.transform)
    whole = is_integral(form.Q)
    return replace(form, Q=Q, c=np.asarray(c), constant=constant, dense=dense, whole=whole), M
