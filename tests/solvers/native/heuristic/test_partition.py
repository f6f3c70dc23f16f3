import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import qtsp_models as qm
from solvers import solve
from solvers.native.adjacency import adjacency_of
from solvers.native.heuristic.partition.coarsening import contract, match
from solvers.native.heuristic.partition.refinement import move_costs
from tests.random_graphs import least_cut, random_partition, with_some_fixed

SIGNED = qm.generate("random", 40).weights - qm.generate("random", 40, seed=1).weights


def test_move_costs_equal_numpy():
    sides = np.random.default_rng(0).integers(2, size=40, dtype=np.int8)
    changes, cut = move_costs(adjacency_of(SIGNED), sides)
    spins = 2 * sides - 1
    assert changes == pytest.approx(spins * (SIGNED @ spins))
    assert cut == sides @ SIGNED @ (1 - sides)


def test_contraction_equals_a_matrix_product_and_keeps_groups_apart():
    rng = np.random.default_rng(0)
    graph, sizes, groups = adjacency_of(SIGNED), np.ones(40, int), np.int8(np.arange(40) % 2)
    mates = match(graph, sizes, groups, rng.permutation(40), np.ones(40), 2)
    coarse, coarse_sizes, images = contract(graph, sizes, mates)
    merge = np.eye(len(coarse_sizes))[images]
    expected = merge.T @ SIGNED @ merge
    np.fill_diagonal(expected, 0)
    assert len(coarse_sizes) < 30
    assert np.array_equal(groups[mates], groups)
    assert np.array_equal(coarse_sizes, merge.sum(axis=0))
    assert np.array_equal(sp.csr_array(coarse[::-1], expected.shape).toarray(), expected)


def test_it_finds_the_optimum_of_small_graphs():
    for seed in range(60):
        problem = random_partition(seed, largest=10)
        if seed % 3 == 0:
            problem = with_some_fixed(problem, seed)
        result = solve(problem, "heuristic", threads=1)
        assert result.objective == pytest.approx(least_cut(problem), rel=1e-12, abs=0)


def test_it_matches_metis_on_a_mesh(data):
    """At this balance pymetis cuts 90 edges, and 75 in the best of 100 tries."""
    problem = qm.read(data / "partition" / "airfoil1.graph")
    result = solve(problem, "heuristic", threads=1, solver_options={"iterations": 150})
    assert result.status == "feasible"
    assert result.objective <= 75


@pytest.mark.parametrize(
    ("graph", "sizes", "cut"),
    [(nx.star_graph(499), (), 250), (nx.empty_graph(500), (7, 7), 0),
     (nx.grid_2d_graph(20, 20), (16, 16), 8)],
)  # fmt: skip
def test_awkward_shapes_and_sizes(graph, sizes, cut):
    problem = qm.GraphPartition(graph, *sizes)
    assert solve(problem, "heuristic", solver_options={"iterations": 100}).objective == cut


def test_fixed_vertices_stay_put_on_every_level():
    grid = qm.GraphPartition(nx.grid_2d_graph(10, 20))
    problem = grid.with_fixed([(0, j) for j in range(20)], [(9, j) for j in range(20)])
    assert solve(problem, "heuristic", solver_options={"iterations": 100}).objective == 20


def test_the_seed_decides_and_a_start_is_kept():
    problem, short = (
        qm.generate("toroidal", 400),
        {"threads": 1, "solver_options": {"iterations": 4}},
    )
    first = solve(problem, "heuristic", **short)
    assert solve(problem, "heuristic", **short).solution == first.solution
    second = solve(problem, "heuristic", seed=1, start=first.solution, **short)
    assert second.objective <= first.objective


def test_there_is_a_cut_even_without_time():
    assert solve(qm.generate("planar", 900), "heuristic", time_limit=0).status == "feasible"
