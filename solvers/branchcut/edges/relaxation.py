"""The LP relaxation on the edges of a graph, with subtour constraints and combs."""

from dataclasses import dataclass, replace

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.program import LazyTour, Program
from qtsp_models.problems.tsp import TSP
from solvers.branchcut.columns import Column, Domain, Proof, among, is_fractional
from solvers.branchcut.edges.cuts import left_sides, subtour_cuts
from solvers.branchcut.edges.graph import Graph
from solvers.branchcut.edges.one_way import OneWayCuts
from solvers.branchcut.edges.pricing import cheapest, prove
from solvers.branchcut.edges.rows import Combs, Degrees
from solvers.branchcut.edges.separation import Separator
from solvers.branchcut.formulation import Tuning
from solvers.branchcut.incumbent import Incumbent
from solvers.branchcut.layout import Layout, Solution
from solvers.branchcut.lp import Style
from solvers.branchcut.nodes import Candidate, Decision
from solvers.branchcut.relaxation import PricedRelaxation
from solvers.branchcut.rows import Rows
from solvers.branchcut.side import ScaledSide
from solvers.kernels.mincut import smaller_side
from solvers.native.heuristic.tsp.solver import follow_edges
from solvers.runtime.run import Run

_SEARCH_WORK_FOR_A_NODE = 40_000
_MOST_HANDLES, _HANDLE_PROMISE = 6, 1.5


@dataclass(frozen=True)
class Visits:
    """A quantity to branch on: x(δ(S)) / 2, or how often a tour enters a set S of nodes."""

    nodes: tuple[int, ...]


class EdgeRelaxation(PricedRelaxation):
    """See `PricedRelaxation`."""

    # Devex pricing: steepest-edge weights would be computed afresh after each change of the rows.
    tuning = Tuning(
        Style(largest_cost=2.0**18, upper=1.0, options={"simplex_dual_edge_weight_strategy": 1}),
        root_tail=(5, 0.03),
        node_tail=(2, 0.1),
        widest_gap=0.01,
        unpriced=0.05,
        shed=0.2,
        patience=3,
        trial_iterations=25,
        eager_root=True,
    )

    def __init__(self, side: ScaledSide, incumbent: Incumbent, run: Run, stream: int) -> None:
        super().__init__(side, incumbent, run, stream)
        assert isinstance(side.columns, Graph)
        self._graph = side.columns
        self._separator = Separator(self._graph.size, self._random)

    def _first_rows(self) -> list[Rows]:
        graph, twos = self._graph, np.full(self._graph.size, 2.0)
        # Two stops are neighbours exactly if a tour crosses the cut around them twice.
        pairs = [_pair(*edge) for edge in graph.problem.fixed_edges if graph.directed]
        labels = subtour_cuts(graph.size, [np.array(pair.nodes) for pair in pairs])
        neighbours = Combs.of(graph, labels, self._required(), (2.0, 2.0))
        return [Degrees(twos, twos, graph), neighbours, OneWayCuts.of(graph, [])]

    def _first_columns(self, alive: Ints) -> Ints:
        return self._cheapest(alive, self._graph.costs[alive])

    def _required(self) -> Ints:
        return np.flatnonzero(self._graph.required)

    def _prove(self, solution: Solution, domain: Domain, costs: Floats) -> Proof:
        cuts, duals = solution.of(OneWayCuts)
        if duals.any():  # Their right sides are 0.
            rows, places, values = cuts.take(np.flatnonzero(duals)).entries(domain.alive)
            costs = costs - np.bincount(places, duals[duals != 0][rows] * values, len(costs))
        return prove(self._graph, solution, domain, costs, self._run.stop)

    def _cheapest(self, columns: Ints, costs: Floats) -> Ints:
        return cheapest(self._graph, columns, costs)

    def _separate(self, solution: Solution, effort: int) -> Rows | None:
        graph, used = self._graph, solution.values > 1e-9
        edges, known = solution.columns[used], solution.of(Combs)[0].by_node
        point = graph.tails[edges], graph.heads[edges], solution.values[used]
        if len(graph.one_way) > 1 and (cuts := OneWayCuts.violated(graph, edges, point[2])):
            return cuts
        labels = self._separator.violated(*point, known, effort)
        return Combs.of(graph, labels, solution.columns) if labels.size else None

    def _was_thorough(self) -> bool:
        return self._separator.is_connected

    def _tidy(self, dropped: Layout) -> None:
        combs = dropped.family(Combs)
        if len(combs):
            self._separator.pool.add(combs.by_node)

    def _candidates(self, solution: Solution, domain: Domain) -> list[Candidate]:
        graph, is_open = self._graph, is_fractional(solution.values)
        edges, values = solution.columns[is_open], solution.values[is_open]
        lengths = graph.costs[edges]
        promises = np.sqrt(0.5 + 0.5 * len(edges) * lengths / (lengths.sum() or 1.0))
        found = [*map(Candidate, map(Column, edges.tolist()), values.tolist(), promises.tolist())]
        found += self._handles(solution)
        if graph.directed:
            # Where the LP goes both ways, ruling out one arc would only turn it round.
            tails, heads, x = graph.flow(edges, values, directed=False)
            counts = graph.flow(edges, np.ones(len(edges)), directed=False)[2]
            for place in np.flatnonzero((counts == 2) & is_fractional(x)):
                found.append(Candidate(_pair(tails[place], heads[place]), 2 - x[place]))
        return found

    def _handles(self, solution: Solution) -> list[Candidate]:
        """The handles of the dearest combs, where the LP enters them about 1½ times."""
        (combs, duals), used = solution.of(Combs), solution.values > 1e-9
        handles, edges = combs.by_node & 1, solution.columns[used]
        point = self._graph.tails[edges], self._graph.heads[edges], solution.values[used]
        visits = left_sides(handles, len(combs), *point) / 2
        cuts = np.flatnonzero((duals > 0) & (np.abs(visits - 1.5) < 0.3))
        cuts = cuts[np.argsort(-duals[cuts], kind="stable")[:_MOST_HANDLES]]
        sets = {Visits(tuple(smaller_side(handles[:, c] > 0).tolist())): visits[c] for c in cuts}
        return [Candidate(nodes, value, _HANDLE_PROMISE) for nodes, value in sets.items()]

    def _undecided(self, solution: Solution, domain: Domain) -> list[Candidate]:
        used = solution.columns[solution.values > 0.5]
        free = used[~among(used, domain.forced)]
        dearest = free[np.argsort(self._graph.costs[free])[-1:]]
        return [Candidate(Column(edge), 0.5) for edge in dearest.tolist()]

    def _decided(self, domain: Domain, decision: Decision) -> tuple[Domain, Rows | None]:
        quantity, is_up, limit = decision
        assert isinstance(quantity, Visits)
        labels = subtour_cuts(self._graph.size, [np.array(quantity.nodes)])
        bounds = (2.0 * limit, np.inf) if is_up else (2.0, 2.0 * limit)
        return domain, Combs.of(self._graph, labels, self._lp.columns, bounds)

    def _search(
        self, solution: Solution, alive: Ints, proof: Proof, problem: TSP, run: Run
    ) -> None:
        graph, used = self._graph, np.flatnonzero(solution.values > 1e-6)
        support = solution.columns[used[np.argsort(-solution.values[used], kind="stable")]]
        edges = np.append(
            support, alive[np.argsort(proof.reduced, kind="stable")[: 4 * graph.size]]
        )
        edges = edges[~graph.required[edges]]
        tails, heads = (ends[0] for ends in graph.ends(edges))
        if not problem.symmetric:  # The heuristic then doubles the graph, whether or not we do.
            if not graph.directed:
                tails, heads = np.column_stack([tails, heads]), np.column_stack([heads, tails])
            tails, heads = 2 * tails.ravel() + 1, 2 * heads.ravel()
        follow_edges(problem, run, (tails, heads))

    def _search_work(self) -> float:
        return _SEARCH_WORK_FOR_A_NODE * self._graph.size

    def _with_tour(self, program: Program, columns: Ints) -> Program:
        graph, places = self._graph, len(program.c) - len(columns) + np.arange(len(columns))
        arcs = Arcs(graph.size, graph.tails[columns], graph.heads[columns], directed=False)
        integer = program.integer.copy()
        integer[places] = True
        return replace(program, integer=integer, tours=(LazyTour(arcs, places),))


def _pair(a: int, b: int) -> Visits:
    """The nodes of two stops in a doubled graph."""
    return Visits((2 * int(a), 2 * int(a) + 1, 2 * int(b), 2 * int(b) + 1))
