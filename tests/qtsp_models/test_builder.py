import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
import scipy.sparse as sp

import qtsp_models as qm
from qtsp_models.catalog import FORMULATIONS
from solvers import solve
from tests.random_problems import random_qtsp, random_tsp


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_x_has_the_problems_own_labels(formulation):
    problem = qm.TSP.from_graph(nx.grid_2d_graph(2, 3), weight=None)
    model = qm.build(problem, formulation)
    model.rule = pyo.Constraint(expr=model.x[(0, 0), (0, 1)] == 1)
    result = solve(model)
    assert result.objective == 6
    assert sorted(result.solution) == sorted(problem.labels)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"formulation": "MTZ"}, "Did you mean 'mtz'"),
        ({"transform": "psd+lower"}, "no transform 'lower'"),
        ({"linearization": "classic"}, "Choose from none, binary, standard"),
        ({"transform": "psd", "shift": "large"}, "gershgorin, eigenvalue"),
        ({"transform": "psd", "shift": float("nan")}, "finite number"),
        ({"formulation": "dfj-symmetric"}, "depends on the direction.*formulation='dfj'"),
    ],
)
def test_refusals_name_the_way_out(options, message):
    with pytest.raises(qm.InputError, match=message):
        qm.build(random_qtsp(4, 0), **options)


def test_edges_need_more_than_a_reversible_tour():
    Q = np.zeros((12, 12))
    Q[0, 8] = Q[3, 11] = 1  # 0→1 with 2→3, and both reversed
    with pytest.raises(qm.InputError, match="direction"):
        qm.build(qm.QTSP(Q), "dfj-symmetric")


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (random_tsp(40, 0), {"formulation": "dfj-full"}),
        (random_tsp(1100, 0), {"formulation": "dfj-full"}),
        (random_tsp(300, 0), {"formulation": "mcf"}),
        (qm.TSP.from_points(np.zeros((50_000, 2))), {}),
        (qm.QTSP(sp.eye_array(60 * 59)), {"linearization": "rlt"}),
    ],
)
def test_models_too_large_are_refused(problem, options):
    with pytest.raises(qm.TooLargeError, match=r"too large for memory.*Use "):
        qm.build(problem, **options)


@pytest.mark.parametrize("n", [1, 2])
def test_one_and_two_cities_have_no_model(n):
    with pytest.raises(qm.InputError, match="at least 3 cities"):
        qm.build(random_tsp(n, 0))
