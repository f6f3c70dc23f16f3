import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import qtsp_models as qm
from solvers import compare
from solvers.comparison import ContradictionError, read_results
from solvers.runtime.options import core_count
from tests.brute_force import best_tour_cost
from tests.cluster import wait_until
from tests.sweeps import TIMINGS, gated, is_gone, open_gate, pair, trapped, waiting_processes


def test_the_product_of_options_is_solved_or_refused_with_a_reason():
    problem = qm.generate("balanced", 4)
    table = compare(
        problem, solver=["highs", "scip", "dipa"], linearization=["standard", "none"], workers=1
    )
    assert list(zip(table.solver, table.linearization, table.status, strict=True)) == [
        ("highs", "standard", "optimal"),
        ("highs", "none", "refused"),
        ("scip", "standard", "optimal"),
        ("scip", "none", "optimal"),
        ("dipa", "standard", "refused"),
        ("dipa", "none", "refused"),
    ]
    solved = table[table.status == "optimal"]
    assert set(solved.objective) == set(solved.bound) == {best_tour_cost(problem)}
    assert {problem.cost(json.loads(text)) for text in solved.solution} == set(solved.objective)
    assert (solved.variables >= 12).all() and not solved.warm_start.any()
    assert solved.versions.str.contains("highspy").all()
    assert table.reason[table.solver == "dipa"].str.contains("builds no model").all()


def test_a_sweep_repeats_only_what_changed(tmp_path):
    output = tmp_path / "results.csv"

    def new_runs(problems, **options):
        rows = []
        table = compare(
            problems,
            output=output,
            workers=1,
            progress=lambda *news: rows.append(news[2]),
            **options,
        )
        return table, [(row["instance"], row["seed"]) for row in rows[1:]]

    first, ran = new_runs({"a": pair(1), "=b": pair(2)})
    assert ran == [("a", 0), ("=b", 0)]
    again, ran = new_runs({"a": pair(1), "=b": pair(2)})
    assert ran == []
    pd.testing.assert_frame_equal(again, first)
    changed, ran = new_runs({"a": pair(1), "=b": pair(3)}, seed=[0, 1])
    assert ran == [("a", 1), ("=b", 0), ("=b", 1)]
    assert list(changed.objective) == [2, 2, 6, 6]
    assert list(read_results(output).objective) == [4, 2, 2, 6, 6]


SCRIPT = """
import sys
from solvers import compare
from tests.sweeps import gated, pair

problems = [pair(1), pair(2), gated(sys.argv[1], 3), pair(4)]
compare(problems, output=sys.argv[2], workers=1)
"""


def test_a_killed_script_leaves_no_worker_and_resumes_to_the_same_rows(tmp_path):
    script, output = tmp_path / "script.py", tmp_path / "results.csv"
    script.write_text(f"import sys; sys.path.append({str(Path(__file__).parents[3])!r})\n{SCRIPT}")
    process = subprocess.Popen([sys.executable, script, tmp_path, output])
    try:
        (worker,) = wait_until(lambda: waiting_processes(tmp_path), "the third run")
        wait_until(lambda: len(read_results(output)) == 2, "two rows")
    finally:
        process.kill()
        process.wait()
    wait_until(lambda: is_gone(worker), "the worker to die", 10)
    before = read_results(output)
    open_gate(tmp_path)
    problems = [pair(1), pair(2), gated(tmp_path, 3), pair(4)]
    compare(problems, output=output, workers=1)
    resumed = read_results(output)
    pd.testing.assert_frame_equal(resumed[:2], before)
    unbroken = compare(problems, workers=1)
    pd.testing.assert_frame_equal(resumed.drop(columns=TIMINGS), unbroken.drop(columns=TIMINGS))


def test_ctrl_c_returns_the_finished_rows_and_ends_the_workers(tmp_path):
    def interrupt(finished, total, row):
        if finished:
            wait_until(lambda: waiting_processes(tmp_path), "the second run")
            raise KeyboardInterrupt

    with pytest.warns(UserWarning, match="2 of 3 runs are not finished"):
        table = compare([pair(1), gated(tmp_path), pair(3)], workers=1, progress=interrupt)
    assert list(table.objective) == [2] and table.attrs["pending"] == 2
    assert not any(map(psutil.pid_exists, waiting_processes(tmp_path)))


def test_a_failed_run_is_repeated_only_on_request(tmp_path):
    needed = tmp_path / "needed"
    arguments = {"problems": trapped(needed.read_text), "output": tmp_path / "results.csv"}
    assert list(compare(**arguments).status) == ["failed"]
    needed.touch()
    assert list(compare(**arguments).status) == ["failed"]
    assert list(compare(**arguments, retry=True).status) == ["optimal"]
    assert list(read_results(arguments["output"]).status) == ["optimal"]


def test_two_proofs_that_disagree_raise_and_keep_their_rows(tmp_path):
    output = tmp_path / "results.csv"
    with pytest.warns(UserWarning, match="need more than this machine"):
        compare(pair(21), seed=[0, 1], output=output, workers=core_count() + 1)
    output.write_text(output.read_text().replace("42.0,42.0", "43.0,43.0", 1))
    with pytest.raises(ContradictionError, match=r"proved 43 optimal.*solution of 42") as caught:
        compare(pair(21), seed=[0, 1], output=output)
    assert list(caught.value.table.objective) == [43, 42]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": ["highs", "hihgs"]}, "Did you mean 'highs'"),
        ({"solvers": ["highs"]}, "Did you mean 'solver'"),
        ({"transform": "nsd+uper"}, "Did you mean 'upper'"),
        ({"seed": []}, "no alternatives"),
        ({"time_limit": [1, -1]}, "time_limit must be"),
        ({"relax": "yes"}, "relax must be True or False"),
        ({"workers": 0}, "workers must be"),
        ({"timeout": float("nan")}, "timeout must be"),
        ({"executor": "tcp://127.0.0.1:1"}, "must be a Dask client"),
        ({"grids": {"solver": "bnb"}}, "grids must list dicts"),
        ({"problems": []}, "nothing to compare"),
        ({"problems": [[[0, 1], [1, 0]]]}, "not a list"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(arguments, message, tmp_path):
    with pytest.raises(qm.InputError, match=message):
        compare(**{"problems": pair(), "output": tmp_path / "results.csv"} | arguments)
    assert not list(tmp_path.iterdir())
