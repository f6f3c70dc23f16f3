"""Write a cycle out as ordinary constraints, in a compact formulation."""

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.common.modeling import unique_component_name

from qtsp_models.catalog import FORMULATIONS, formulation_of
from qtsp_models.components.circuit import Circuit, Graph
from qtsp_models.core.aliases import Block, Method, Model, index_atoms, name_of
from qtsp_models.core.origin import origin_of
from qtsp_models.errors import InputError
from qtsp_models.formulations import degrees
from qtsp_models.formulations.base import Network
from qtsp_models.formulations.reduction import reduced
from qtsp_models.limits import require_model
from qtsp_models.models.record import record


def network(graph: Graph) -> Network:
    """A cycle's variables under Pyomo indices."""
    cities, arcs = index_atoms(graph.nodes), graph.arcs
    ends = zip(arcs.tails.tolist(), arcs.heads.tolist(), strict=True)
    x = {(cities[i], cities[j]): binary for (i, j), binary in zip(ends, graph.x, strict=True)}
    visit, stay = (
        {cities[node]: binary for node, binary in by_node.items()}
        for by_node in (graph.visit, graph.stay)
    )
    return Network(cities, x, visit, stay)


def add_formulation(block: Block, net: Network, formulation: Method, directed: bool) -> None:
    """Rule out the subtours of a network whose degree equations hold."""
    formulation_of(formulation).function(block, reduced(block, net, directed))


def make_compact(model: Model, formulation: Method) -> None:
    """Give each active circuit a block beside it that stands in for it, and deactivate it."""
    entry = formulation_of(formulation)
    if entry.add is None:
        compact = ", ".join(name for name, other in FORMULATIONS.items() if other.add)
        raise InputError(f"{formulation} is lazy, as a Circuit is. Choose from {compact}.")
    circuits = list(model.component_data_objects(Circuit, active=True))
    for arcs in (circuit.graph.arcs for circuit in circuits):
        what = f"The {name_of(formulation)} form of a circuit of {arcs.n:,} nodes"
        size = entry.size(arcs.n, len(arcs.tails) * (2 - arcs.directed))
        require_model(*size, what, "Choose a smaller formulation, such as mtz.")
    for circuit in circuits:
        parent, block = circuit.parent_block(), pyo.Block(concrete=True)
        net, directed = network(circuit.graph), circuit.graph.arcs.directed
        with PauseGC():
            degrees.add(block, net, directed)
            add_formulation(block, net, formulation, directed)
        parent.add_component(unique_component_name(parent, f"{circuit.local_name}_compact"), block)
        circuit.deactivate()
        if (origin := origin_of(parent)) and circuit in origin.written.constraints:
            origin.options["formulation"] = name_of(formulation)
            origin.written.forget(circuit)
            record(block, origin.written)
            origin.written.by_user |= callable(formulation)
