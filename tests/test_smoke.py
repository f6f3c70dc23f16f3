"""One short pass over each dependency. `.ci/run` repeats it with the oldest that we allow."""

from itertools import pairwise
from pathlib import Path

import networkx as nx
import pandas as pd
import pyomo.environ as pyo
import pytest

import qtsp_models as qm
from solvers import compare, solve
from solvers.cli import main
from tests.brute_force import assert_proved, tour_costs
from tests.random_problems import random_qtsp, random_tsp

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.mark.parametrize("name", ["qtsp_auto", "qtsp_highs", "qtsp_scip"])
def test_a_model_with_a_side_row_through_pyomo(name):
    problem = random_tsp(7, 0)
    model = qm.build(problem)
    model.late = pyo.Var(bounds=(0, None))
    model.rises = pyo.Constraint(
        expr=sum(x for (i, j), x in model.x.items() if i < j) <= 2 + model.late
    )
    model.objective.expr += 9 * model.late
    rises = lambda tour: sum(i < j for i, j in pairwise(tour))  # noqa: E731
    best = min(cost + 9 * max(rises(tour) - 2, 0) for tour, cost in tour_costs(problem))
    outcome = pyo.SolverFactory(name).solve(model, options={"warm_start": False})
    assert pyo.check_optimal_termination(outcome)
    assert pyo.value(model.objective) == pytest.approx(best)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_linearized_model_and_its_file(solver, tmp_path):
    problem = random_qtsp(5, 0)
    model = qm.build(problem, "mtz", "nsd", "glover")
    assert_proved(solve(model, solver, warm_start=False), problem)
    assert "ENDATA" in qm.export(model, tmp_path / "model.mps").read_text()


def test_frames_and_graphs():
    frame = pd.DataFrame([[0, 4, 9], [4, 0, 3], [9, 3, 0]], list("abc"), list("abc"))
    assert solve(qm.TSP(frame[["c", "a", "b"]])).to_frame()["leg"].sum() == 16
    assert solve(qm.HamiltonianCycle(nx.petersen_graph())).status == "infeasible"


@pytest.mark.parametrize("file", ["stops.xlsx", "arc-pairs.txt", "bqp30.sparse"])
def test_the_command(file, tmp_path, capsys):
    outputs = ["--output", str(tmp_path / "best.csv"), "--plot", str(tmp_path / "best.png")]
    assert main(["solve", str(EXAMPLES / file), *outputs]) == 0
    assert "optimal" in capsys.readouterr().out
    assert (tmp_path / "best.png").stat().st_size > 1000


def test_a_comparison_and_its_file(tmp_path):
    table = compare(random_qtsp(5, 0), seed=[0, 1], output=tmp_path / "results.csv", workers=1)
    assert table["status"].tolist() == ["optimal"] * 2
    assert len(pd.read_csv(tmp_path / "results.csv")) == 2
