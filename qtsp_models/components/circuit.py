"""`Circuit`: the chosen arcs form one cycle."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Reference
from pyomo.core.base.component import ModelComponentFactory
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.base.var import VarData

from qtsp_models.components.base import LazyComponent
from qtsp_models.core.aliases import Variable
from qtsp_models.core.arcs import Arcs
from qtsp_models.errors import InputError


@dataclass(frozen=True)
class Graph:
    """The variables of a cycle. A node is known by its position in ``nodes``.

    Attributes:
        nodes: the user's own names for them.
        arcs: the tail and head of each variable of ``x``. None is a loop.
        visit: the binary of each optional node.
        stay: the binary of each loop, which is 1 if the cycle is that node alone.
    """

    nodes: list[Hashable]
    arcs: Arcs
    x: list[Variable]
    visit: dict[int, Variable]
    stay: dict[int, Variable]


@ModelComponentFactory.register("Binary arcs that form one cycle.")
class Circuit(LazyComponent):
    """The arcs at which ``x`` is 1 form one cycle through every node that is not skipped.

    With v_i for the binary of an optional node, and 1 for any other, this stands for

        Σ_j x_ij = Σ_j x_ji = v_i                       for each node i
        Σ_{i,j ∈ S} x_ij ≤ Σ_{i ∈ S} v_i − v_k − v_l + 1    for each set S, k ∈ S and l ∉ S

    so a model needs no degree equations of its own. A loop x_ii is a cycle of one node, and so
    is 0 unless all others are skipped. If every node is optional, all may be skipped.

    Args:
        x: binaries indexed by (tail, head): an indexed variable, a slice of one, or a dict.
            Or a `Graph`, which then stands for the other arguments too.
        visit: binaries indexed by the optional nodes.
        nodes: all nodes, in order. By default, those that ``x`` and ``visit`` name.
        directed: if false, ``x`` has one binary for each edge, and Σ_j x_ij = 2 v_i.
        doc: as for any Pyomo component.

    Attributes:
        graph: the nodes, arcs and variables, once the component is constructed.
    """

    way_out = (
        "For other solvers, apply TransformationFactory('qtsp.compact') first, or build with a "
        "compact formulation such as 'mtz'."
    )
    graph: Graph

    def __init__(
        self,
        x: Any,
        visit: Any = None,
        *,
        nodes: Iterable[Hashable] | None = None,
        directed: bool = True,
        doc: str | None = None,
    ) -> None:
        super().__init__(ctype=Circuit, doc=doc)
        self._given = x, visit, nodes, directed

    def construct(self, data: Any = None) -> None:
        if not self.is_constructed():
            x = self._given[0]
            self.graph = x if isinstance(x, Graph) else _graph(*self._given)
            del self._given
            super().construct()

    def _facts(self) -> dict[str, Any]:
        graph = self.graph
        return {"Nodes": len(graph.nodes), "Optional": len(graph.visit), "Arcs": len(graph.x)}


def _graph(x: Any, visit: Any, nodes: Iterable[Hashable] | None, directed: bool) -> Graph:
    by_arc, by_node = _binaries(x, "x"), {} if visit is None else _binaries(visit, "visit")
    ends = _ends(list(by_arc))
    named = dict.fromkeys([*(node for arc in ends for node in arc), *by_node])
    listed = list(named if nodes is None else dict.fromkeys(nodes))
    position = {node: number for number, node in enumerate(listed)}
    for stranger in (node for node in named if node not in position):
        raise InputError(f"The Circuit's variables name {stranger!r}. Add it to nodes.")
    if not listed:
        raise InputError("A Circuit needs at least one arc, and x has none.")
    pairs = [(position[tail], position[head]) for tail, head in ends]
    if not directed and len({frozenset(pair) for pair in pairs}) < len(pairs):
        raise InputError("With directed=False, give each edge once: x[i, j] or x[j, i].")
    arcs = dict(zip(pairs, by_arc.values(), strict=True))
    stay = {node: arcs.pop((node, node)) for node in range(len(listed)) if (node, node) in arcs}
    tails, heads = np.array(list(arcs), dtype=np.int64).reshape(-1, 2).T.copy()
    visits = dict(sorted((position[node], binary) for node, binary in by_node.items()))
    shape = Arcs(len(listed), tails, heads, directed, tuple(visits))
    return Graph(listed, shape, list(arcs.values()), visits, stay)


def _binaries(given: Any, name: str) -> dict[Any, Variable]:
    if isinstance(given, IndexedComponent_slice):
        given = Reference(given)
    if not hasattr(given, "keys") or isinstance(given, VarData):
        raise InputError(
            f"A Circuit's {name} must be an indexed variable or a dict of variables, "
            f"not a {type(given).__name__}."
        )
    # A variable with dense=False makes its members only when they are asked for.
    is_sparse = hasattr(given, "index_set") and not given.is_reference()
    keys = given.index_set() if is_sparse and given.index_set().isfinite() else given.keys()
    found = {key: given[key] for key in keys}
    for key, x in found.items():
        if not isinstance(x, VarData) or not (x.is_binary() or _is_zero_or_one(x)):
            culprit = x.name if isinstance(x, VarData) else f"{name}[{key!r}]"
            raise InputError(
                f"A Circuit needs binary variables, but {culprit} is not one. "
                "Declare it with within=pyo.Binary."
            )
    return found


def _is_zero_or_one(x: Variable) -> bool:
    return x.is_integer() and None not in x.bounds and x.lb >= 0 and x.ub <= 1


def _ends(keys: list[Any]) -> list[tuple[Hashable, Hashable]]:
    """Pyomo flattens an index of two tuples into one, which is then cut in half."""
    lengths = {len(key) if isinstance(key, tuple) else 1 for key in keys}
    if lengths <= {2}:
        return keys
    half, odd = divmod(lengths.pop(), 2)
    if not odd and not lengths:
        halves = [(key[:half], key[half:]) for key in keys]
        if {tail for tail, _ in halves} == {head for _, head in halves}:
            return halves
    raise InputError(
        f"A Circuit's x must be indexed by (tail, head), but it has the index {keys[0]!r}. "
        "Give a slice such as x[k, :, :], or a dict from (tail, head) to variables."
    )
