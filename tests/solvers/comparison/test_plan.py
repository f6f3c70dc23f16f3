import importlib
import pickle
import threading

import numpy as np
import pytest
import scipy.sparse as sp

import qtsp_models as qm
from qtsp_models.generators import GENERATORS
from solvers.comparison.fingerprint import problem_fingerprint
from solvers.comparison.instances import listed_instances, named_problems
from solvers.comparison.plan import plan
from tests.sweeps import pair


def runs(**grid):
    return [job.row["run"] for job in plan({"a": pair()}, [grid])]


@pytest.mark.parametrize("kind", sorted(GENERATORS.keys() - {"de-bruijn"}))
def test_a_fingerprint_follows_the_data(kind):
    problem = qm.generate(kind, 12, seed=0)
    same = qm.generate(kind, 12, seed=0), pickle.loads(pickle.dumps(problem))
    assert set(map(problem_fingerprint, same)) == {problem_fingerprint(problem)}
    assert problem_fingerprint(qm.generate(kind, 12, seed=1)) != problem_fingerprint(problem)


def test_labels_rules_senses_and_single_entries_change_a_fingerprint():
    big = np.ones((90, 90))
    nudged = big.copy()
    nudged[44, 45] = np.nextafter(1, 2)
    problems = [
        pair(),
        pair(labels=["0", "1"]),
        pair(path=True),
        pair(first=1),
        *(qm.QTSP(kind(Q)) for Q in (big, nudged) for kind in (np.array, sp.csr_array)),
        qm.BinaryQuadratic(big),
        qm.BinaryQuadratic(big, maximize=True),
    ]
    assert len(set(map(problem_fingerprint, problems))) == len(problems)


def test_an_edited_function_changes_a_fingerprint(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    source = "K = 1\ndef g(x): return {} * x\ndef f(x): return K * g(x).sum()\n"
    (tmp_path / "own_costs.py").write_text(source.format(2))
    module = importlib.import_module("own_costs")

    def fingerprint():
        return problem_fingerprint(qm.BinaryProgram(2, module.f, np.ones_like))

    seen = [fingerprint(), fingerprint()]
    module.K = 5
    seen.append(fingerprint())
    (tmp_path / "own_costs.py").write_text(source.format(30))
    importlib.reload(module)
    assert len({*seen, fingerprint()}) == 3 and seen[0] == seen[1]


def test_a_problem_that_cannot_travel_is_refused():
    lock = threading.Lock()
    problem = qm.BinaryProgram(2, lambda x: lock.locked() + x.sum(), np.ones_like)
    with pytest.raises(qm.InputError, match="cannot be sent to another process"):
        plan({"a": problem}, [{}])


def test_every_option_tells_runs_apart():
    changes = {
        "solver": "scip",
        "formulation": "mtz",
        "transform": "nsd",
        "shift": 5,
        "linearization": "rlt",
        "relax": True,
        "presolve": False,
        "warm_start": False,
        "solver_options": {"a": 1},
        "time_limit": 9,
        "gap": 0.1,
        "threads": 2,
        "seed": 1,
    }
    found = [*runs(), *(runs(**{name: value})[0] for name, value in changes.items())]
    assert len(set(found)) == len(changes) + 1


def test_equal_options_are_one_run():
    assert runs(time_limit=[5, 5.0], seed=np.arange(1)) == runs(time_limit=5)
    assert runs(transform=[["node-removal", "upper"]]) == runs(transform="node-removal+upper")


def test_models_are_compared_without_a_warm_start():
    grids = [{"formulation": [None, "mtz"]}, {"solver": "bnb"}, {"shift": 1, "warm_start": True}]
    jobs = plan({"a": pair()}, grids)
    assert [job.options["warm_start"] for job in jobs] == [False, False, True, True]


def test_each_instance_gets_a_name_of_its_own():
    instances = listed_instances([pair(), pair(), pair(name="tsp2 (2)"), pair(name="a\nb")])
    assert list(named_problems(instances)) == ["tsp2", "tsp2 (2)", "tsp2 (2) (2)", r"a\nb"]
