"""Users' functions and models in a sweep, and results files that version 0.1.0 wrote."""

import importlib
import os
import shutil
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
import pytest

import qtsp_models as qm
from solvers import compare, solve
from solvers.comparison import read_results
from solvers.comparison.plan import plan
from tests import released_sweep
from tests.brute_force import best_tour_cost, tour_costs
from tests.own_methods import diagonal_out, positions, products
from tests.random_problems import random_qtsp, random_tsp


def runs(instance=None, **options):
    return [job.row["run"] for job in plan({"a": instance or random_tsp(4, 0)}, [options])]


def test_functions_and_models_reach_the_workers(tmp_path):
    problem = random_qtsp(4, 0)
    best, second = sorted(tour_costs(problem), key=lambda pair: pair[1])[:2]
    model = qm.build(problem)
    arcs = list(zip(best[0], best[0][1:], strict=False))
    model.other = qm.LazyConstraint(lambda m: sum(m.x[arc] for arc in arcs) <= 2)
    outer = pyo.ConcreteModel()
    outer.x, outer.part = pyo.Var(bounds=(1, 5)), pyo.Block()
    outer.part.goal = pyo.Objective(expr=outer.x, sense=pyo.maximize)

    options = {"solver": "scip", "output": tmp_path / "runs.csv", "workers": 1}
    methods = {
        "formulation": ["mtz", positions, partial(positions, longest=9)],
        "transform": [["upper", diagonal_out]],
        "linearization": products,
    }
    table = compare(problem, **methods, **options)
    assert list(table.formulation) == ["mtz", "positions", "positions (2)"]
    assert set(table["transform"] + " " + table.linearization) == {"upper+diagonal_out products"}
    assert set(table.objective) == {best_tour_cost(problem)}
    pd.testing.assert_frame_equal(compare(problem, **methods, **options), table)

    table = compare({"lazy": model, "block": outer.part}, **options)
    assert list(table.objective) == [second[1], 5]
    assert list(table.maximize) == [False, True]
    assert model.x[0, 1].value is None


def test_a_function_is_known_by_what_it_does(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "their_helper.py").write_text("def size(net): return net.n")
    source = (
        "import their_helper\nK = 1\ndef mine(block, net): block.n = K * their_helper.size(net)"
    )
    (tmp_path / "their_method.py").write_text(source)
    module = importlib.import_module("their_method")
    first = runs(formulation=module.mine)
    (tmp_path / "their_method.py").write_text(f"# Moved down.\n\n{source}")
    assert runs(formulation=importlib.reload(module).mine) == first

    module.K = 2
    second = runs(formulation=module.mine)
    (tmp_path / "their_helper.py").write_text("def size(net): return net.n - 1")
    importlib.reload(module.their_helper)
    assert len({*first, *second, *runs(formulation=module.mine)}) == 3


def test_a_script_resumes_in_a_new_process():
    script = """
import qtsp_models as qm
from solvers.comparison.plan import plan
class Mine:
    def __call__(self, block, net): return [city in {"a", "b", "c"} for city in net.cities]
print(plan({"a": qm.TSP([[1] * 3] * 3)}, [{"formulation": Mine()}])[0].row["run"])
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", "\n" * seed + script],
            env=os.environ | {"PYTHONHASHSEED": str(seed)},
        )
        for seed in (1, 2)
    )
    assert first == second


def test_a_model_is_known_by_its_rows_and_by_what_its_routines_read():
    model = qm.build(random_tsp(4, 0))
    model.most = pyo.Param(initialize=1, mutable=True)
    seen = runs(model)
    solve(model, "highs", warm_start=False)
    assert runs(model.clone()) == seen
    for change in [
        lambda: model.x[0, 1].fix(1),
        lambda: model.add_component("cuts", qm.LazyConstraint(lambda m: m.x[0, 2] <= m.most)),
        lambda: model.most.set_value(0),
        lambda: setattr(model, "table", {"a": 1}),
        model.subtours.deactivate,
    ]:
        change()
        seen += runs(model)
    assert len(set(seen)) == len(seen) == 6


def test_a_function_that_cannot_travel_is_refused():
    lock = threading.Lock()
    with pytest.raises(qm.InputError, match="The formulation <lambda> cannot be sent"):
        runs(formulation=lambda block, net: lock.locked())


def test_a_released_results_file_opens_whole_and_resumes(tmp_path):
    output = shutil.copy(Path(__file__).with_name("released.csv"), tmp_path)
    before, problems, new = read_results(output), released_sweep.PROBLEMS, []
    assert len(before) == 3 * len(problems) + 1
    options = {"output": output, "workers": 1, "progress": lambda *state: new.append(state[2])}
    table = compare(problems, grids=released_sweep.FINISHED, **options)
    pd.testing.assert_frame_equal(table, before[:-1])
    compare(dict(list(problems.items())[:2]), grids=[released_sweep.BEGUN], **options)
    assert [row["instance"] for row in new if row] == ["route"]
    pd.testing.assert_frame_equal(read_results(output)[:-1], before)
