import importlib
import os

import pandas as pd
import psutil
import pytest

import qtsp_models as qm
from solvers import compare
from solvers.cli import main
from solvers.comparison import read_results
from tests.cluster import start_cluster, wait_until
from tests.sweeps import TIMINGS, gated, is_gone, open_gate, pair, trapped, waiting_processes


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with start_cluster(tmp_path_factory.mktemp("cluster"), workers=2) as started:
        yield started


def test_the_command_needs_no_shared_disk(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    qm.write(pair(5), "pair.tsp")
    assert main(["compare", "pair.tsp", "-o", "out.csv", "--scheduler", cluster.address]) == 0
    assert list(read_results("out.csv").objective) == [10]


def test_a_function_from_a_module_that_the_workers_lack(cluster, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "only_here.py").write_text(
        "from qtsp_models.formulations import mtz\n"
        "def helper(*arguments): mtz.add(*arguments)\n"
        "def mine(block, net): helper(block, net)\n"
    )
    options = {"formulation": importlib.import_module("only_here").mine, "solver": "highs"}
    table = compare(qm.TSP([[2] * 4] * 4), executor=cluster.client, **options)
    assert (table.formulation[0], table.objective[0]) == ("mine", 8)


def test_solve_hands_the_scheduler_to_bnb(cluster, tmp_path, monkeypatch):
    def ask_the_cluster(problem, run):
        run.offer(run.options.executor.submit(list, problem.labels).result())

    monkeypatch.setattr("solvers.native.bnb.solver.solve", ask_the_cluster)
    qm.write(qm.TSP([[1] * 3] * 3), tmp_path / "three.csv")
    assert main(["solve", str(tmp_path / "three.csv"), "--scheduler", cluster.address]) == 0


def test_a_crash_costs_one_row_and_no_dask_worker(cluster):
    before = cluster.client.nthreads()
    table = compare([trapped(lambda: os._exit(7)), pair()], executor=cluster.client)
    assert list(table.stopped) == ["crashed", "finished"]
    assert cluster.client.nthreads() == before


def test_an_interrupted_sweep_frees_the_cluster(cluster, tmp_path):
    def interrupt(finished, total, row):
        if finished:
            wait_until(lambda: waiting_processes(tmp_path), "the gated run")
            raise KeyboardInterrupt

    with pytest.warns(UserWarning, match="Interrupted"):
        compare([pair(), gated(tmp_path)], executor=cluster.client, progress=interrupt)
    wait_until(lambda: all(map(is_gone, waiting_processes(tmp_path))), "the run to be killed", 20)


def test_a_worker_killed_in_the_middle_of_a_run_loses_no_row(cluster, tmp_path):
    problems = [pair(1), gated(tmp_path, 2), pair(3), pair(4)]
    killed = []

    def kill_the_busy_worker(finished, total, row):
        if finished == 1:
            killed.extend(wait_until(lambda: waiting_processes(tmp_path), "the gated run"))
            parent = psutil.Process(killed[0]).ppid()
            cluster.kill_worker([worker.pid for worker in cluster.workers].index(parent))
            wait_until(lambda: is_gone(killed[0]), "the run to die with its worker", 20)
            open_gate(tmp_path)

    table = compare(problems, executor=cluster.client, progress=kill_the_busy_worker)
    assert len(set(waiting_processes(tmp_path)) - set(killed)) == 1
    local = compare(problems, workers=1)
    pd.testing.assert_frame_equal(table.drop(columns=TIMINGS), local.drop(columns=TIMINGS))
