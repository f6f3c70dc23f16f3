import os
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import highspy
import numpy as np
import pytest

import qtsp_models as qm
from solvers import solve
from solvers.catalog import SOLVERS
from solvers.cli import main
from solvers.comparison import read_results
from solvers.rehearsals import REHEARSALS

COMMAND = [sys.executable, "-m", "solvers.cli"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}


def optimum_of(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(path) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


def test_help_and_version(qtsp):
    assert qtsp("--version").out == f"qtsp {version('qtsp')}\n"
    assert qtsp("").code == qtsp("slove").code == 2
    for command in "solve", "export", "evaluate", "generate", "compare":
        assert qtsp(f"{command} --help").code == 0
    assert ", ".join(SOLVERS) in " ".join(qtsp("solve --help").out.split())


def test_help_imports_nothing_heavy():
    code = "import sys, solvers.cli as cli; cli.main(['--help']); print(*sys.modules)"
    ran = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=ENVIRONMENT
    )
    assert "usage" in ran.stdout
    assert not {"numpy", "pyomo", "rich", "numba", "pandas"} & set(ran.stdout.split())


def test_an_ascii_terminal_and_a_closed_pipe(tmp_path):
    (tmp_path / "two.csv").write_text("name,x,y\n東,0,0\né,3,4\n", encoding="utf-8")
    command = [*COMMAND, "solve", "two.csv"]
    options = {"cwd": tmp_path, "env": ENVIRONMENT | {"PYTHONIOENCODING": "ascii"}}
    assert rb"\u6771 \xe9" in subprocess.check_output(command, **options)
    reading, writing = os.pipe()
    os.close(reading)
    ran = subprocess.run(
        [*command, "-o", "best.csv"], stdout=writing, stderr=subprocess.PIPE, **options
    )
    os.close(writing)
    assert (ran.returncode, ran.stderr) == (0, b"")
    assert (tmp_path / "best.csv").exists()


def test_closed_streams(tmp_path):
    qm.write(qm.generate("tsp", 3), tmp_path / "three.tsp")
    command = ["sh", "-c", '"$@" >&- 2>&-', "sh", *COMMAND, "export", "three.tsp", "model.lp"]
    subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, check=True)
    assert optimum_of(str(tmp_path / "model.lp")) > 0


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_export_picks_a_compact_formulation_and_says_so(name, qtsp):
    ran = qtsp(f"export square.csv {name} --fix-edge a c")
    assert ran.code == 0 and "mtz was picked" in ran.out
    assert optimum_of(name) == pytest.approx(16)


def test_export_of_a_relaxation(qtsp):
    qtsp("generate balanced --size 4 --output Q4balanced-0.txt")
    options = "--formulation scf --transform nsd --shift 20 --linearization standard --relax"
    assert qtsp(f"export Q4balanced-0.txt model.lp {options}").code == 0
    bound = qtsp(f"solve Q4balanced-0.txt {options} --json").json()["bound"]
    assert optimum_of("model.lp") == pytest.approx(bound)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("export square.csv model.lp --formulation dfj", "mtz"),
        ("export square.csv model.txt", ".lp"),
        ("evaluate square.csv missing.tour", "missing.tour"),
        ("solve missing.tsp", "missing.tsp"),
        ("generate tsp --size 0 --output new.tsp", "size"),
        ("generate tsp --size 5 --output new.tsp --parameter seed=1", "argument of its own"),
        ("generate tps --size 5 --output new.tsp", "Did you mean 'tsp'"),
        ("compare square.csv --output square.csv", "this is the input"),
        ("compare square.csv --output results.xlsx", ".csv"),
        ("compare square.csv --output results.csv --solver highs,", "empty item"),
        ("compare square.csv --output results.csv --seed 1,x", "invalid int value"),
    ],
)
def test_bad_input_writes_nothing(line, message, qtsp):
    ran = qtsp(line)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err
    assert os.listdir() == ["square.csv"]


def test_no_output_replaces_the_c_file_of_a_q_file(qtsp):
    qtsp("generate balanced --size 4 --output Q4balanced-0.txt")
    ran = qtsp("solve Q4balanced-0.txt --output C4-0.txt")
    assert ran.code == 2 and "this is the input" in ran.err


def test_generate_passes_seed_and_parameters(qtsp):
    ran = qtsp("generate random --size 12 --seed 4 --parameter density=0.7 --output g.graph")
    assert ran.code == 0
    expected = qm.generate("random", 12, 4, density=0.7)
    assert np.array_equal(qm.read("g.graph").weights.toarray(), expected.weights.toarray())


def test_compare_reports_resumes_and_raises_the_alarm(qtsp):
    line = "compare square.csv -o out.csv --solver highs,cqb --formulation mtz,scf --workers 1"
    ran = qtsp(line)
    assert ran.code == 0 and "2 refused (cqb, mtz; cqb, scf)" in ran.out
    assert list(read_results("out.csv").objective.dropna()) == [14, 14]
    written = Path("out.csv").read_text()
    assert "4 of 4 runs are finished" in qtsp(line).out
    assert Path("out.csv").read_text() == written
    Path("out.csv").write_text(written.replace("14.0,14.0", "15.0,15.0", 1))
    ran = qtsp(line)
    assert ran.code == 3 and "ALARM" in ran.err


def test_compile_runs_each_rehearsal_in_a_worker(monkeypatch, capsys):
    monkeypatch.setattr("solvers.cli.commands.compile.REHEARSALS", ["pair costs"])
    assert main(["compile"]) == 0
    assert re.fullmatch(r"pair costs .* s\nCompiled in .*\n", capsys.readouterr().out)
    assert main(["compile", "--workers", "0"]) == 2


@pytest.mark.parametrize("name", REHEARSALS)
def test_a_rehearsal_solves_without_a_refusal(name, monkeypatch):
    results = []

    def briefly(target, solver, **options):
        results.append(solve(target, solver, **options | {"time_limit": 0.02}))

    monkeypatch.setattr("solvers.rehearsals.solve", briefly)
    REHEARSALS[name]()
    assert results and all(result.stats["method"] for result in results)
