import csv
import json

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import qtsp_models as qm
from qtsp_models.formats import check_solution_path, find_label
from solvers.result import plain

AWKWARD = [
    "=1+1",
    "'=1",
    "-1",
    "EOF",
    "city",
    "#",
    " a",
    "a",
    "A",
    '"a"',
    "a,b",
    "a;b",
    "1",
    "",
    "[",
]
LABELS = st.one_of(
    st.sampled_from(AWKWARD), st.text(max_size=6), st.integers(-2, 5), st.tuples(st.integers(0, 2))
)
CITIES = qm.TSP(np.ones((4, 4)), labels=["New York", "Oslo", "São Tomé", "Rome"])
NUMBERED = qm.TSP(np.ones((4, 4)))
FROM_ONE = qm.TSP(np.ones((4, 4)), labels=range(1, 5))
GRAPH = qm.GraphPartition(nx.path_graph(range(1, 5)))
VECTOR = qm.BinaryQuadratic(np.eye(4))


@settings(max_examples=60)
@given(labels=st.lists(LABELS, min_size=1, max_size=6, unique=True))
@example(labels=AWKWARD)
@example(labels=["DIMENSION: 3", "TOUR_SECTION", "sep=;"])
def test_any_label_survives(tmp_path_factory, labels):
    folder, n = tmp_path_factory.mktemp("solutions"), len(labels)
    cases = [
        (qm.TSP(np.ones((n, n)), labels=labels), labels[::-1], [".tour"]),
        (qm.GraphPartition(np.ones((n, n)), 0, n, labels=labels), labels[1:], []),
        (qm.BinaryQuadratic(np.eye(n), labels=labels), [at % 2 for at in range(n)], []),
    ]
    for problem, solution, extra in cases:
        for suffix in [".txt", ".csv", ".tsv", ".json", *extra]:
            qm.write_solution(path := folder / f"solution{suffix}", problem, solution)
            assert qm.read_solution(path, problem) == solution, path.read_text()
        (folder / "result").write_text(json.dumps({"solution": plain(solution)}, indent=1))
        assert qm.read_solution(folder / "result", problem) == solution


def test_no_cell_is_a_formula(tmp_path):
    labels = ["=SUM(A1)", "+x", "-x", "@x", "\t=x", "é"]
    qm.write_solution(tmp_path / "s.csv", qm.TSP(np.ones((6, 6)), labels=labels), labels)
    with (tmp_path / "s.csv").open(encoding="utf-8-sig") as file:
        cells = [row["city"] for row in csv.DictReader(file)]
    assert len(cells) == 6
    assert not any(cell.startswith(("=", "+", "-", "@", "\t")) for cell in cells)


@pytest.mark.parametrize(
    ("problem", "text", "solution"),
    [
        (NUMBERED, "2 0 1 3", [2, 0, 1, 3]),
        (NUMBERED, "2, 0, 1, 3, 2\n", [2, 0, 1, 3]),
        (NUMBERED, "# best\n2 0\n1 3\n-1\nEOF\n", [2, 0, 1, 3]),
        (NUMBERED, "[2, 0, 1, 3]", [2, 0, 1, 3]),
        (NUMBERED, "2.0\n0.0\n1.0\n3.0\n", [2, 0, 1, 3]),
        (NUMBERED, "TOUR_SECTION\n3 1 2 4\n-1\n", [2, 0, 1, 3]),
        (NUMBERED, "TOUR_SECTION\n2 0 1 3\n-1\n", [2, 0, 1, 3]),
        (NUMBERED, "1,2\n2,0\n3,1\n4,3\n", [2, 0, 1, 3]),
        (NUMBERED, "City;Order\n0;2\n1;3\n2;1\n3;4\n", [2, 0, 1, 3]),
        (CITIES, "new york → OSLO → Sa\u0303o Tome\u0301 → Rome", list(CITIES.labels)),
        (CITIES, '"New York" Oslo "São Tomé" Rome', list(CITIES.labels)),
        (CITIES, "Tour\nNew York\nOslo\nSão Tomé\nRome\n", list(CITIES.labels)),
        (NUMBERED, "4\n0 2 1 3\n", [0, 2, 1, 3]),
        (FROM_ONE, "4\n0 2\n1 3\n", [1, 3, 2, 4]),
        (FROM_ONE, "4\n1 3 2 4\n", [4, 1, 3, 2]),
        (FROM_ONE, "2 0 1 3 2", [3, 1, 2, 4]),
        (FROM_ONE, "TOUR_SECTION\n2 0 1 3\n-1\n", [3, 1, 2, 4]),
        (FROM_ONE, "4 4\n0 2 1\n2 1 1\n1 3 1\n3 0 1\n", [1, 3, 2, 4]),
        (CITIES, "4\n0 1 2 3\n", list(CITIES.labels)),
        (GRAPH, "4 2", [4, 2]),
        (GRAPH, "0\n1\n1\n0\n", [2, 3]),
        (GRAPH, "vertex,side\n4,1\n3,0\n2,0\n1,1\n", [1, 4]),
        (VECTOR, "0 1 1 0", [0, 1, 1, 0]),
        (VECTOR, "0110", [0, 1, 1, 0]),
        (VECTOR, "[false, true, 1.0, 0]", [0, 1, 1, 0]),
    ],
)
@pytest.mark.parametrize("name", ["s.txt", "s.csv"])
def test_solutions_as_people_type_them(saved, name, problem, text, solution):
    assert qm.read_solution(saved(name, text), problem) == solution


@pytest.mark.parametrize(
    ("problem", "text", "cause"),
    [
        (NUMBERED, "0\n1\n1\n3\n", "line 3: 1 appears twice, first on line 2"),
        (NUMBERED, "1\n2\n3\n4\n", "line 4: '4' is not in the problem"),
        (NUMBERED, "0 1 2", "3 of the 4 cities"),
        (NUMBERED, "TOUR_SECTION\n1\n2\n3\n", "line 4: .* 4 cities, but there are 3"),
        (NUMBERED, "DIMENSION: 5\nTOUR_SECTION\n1 2 3 4 5\n", "line 1: the tour is for 5"),
        (NUMBERED, '{"solution": null}', 'no "solution"'),
        (NUMBERED, '{"solution":\n[0, 1', "line 2: the JSON is damaged"),
        (CITIES, "Olso\n", "Did you mean 'Oslo'"),
        (GRAPH, "1 2 3", "3 vertices, but it needs 2"),
        (VECTOR, "0\n1\n2\n0\n", "line 3: '2' is neither 0 nor 1"),
        (VECTOR, "variable,value\n0,1\n1,1\n3,0\n", "2 has no row"),
    ],
)
def test_faults(saved, problem, text, cause):
    with pytest.raises(qm.InputError, match=cause):
        qm.read_solution(saved("s.txt", text), problem)


def test_suffixes_are_checked():
    for problem, name in (CITIES, "s.xlsx"), (GRAPH, "s.tour"):
        with pytest.raises(qm.InputError, match="cannot be saved as"):
            check_solution_path(name, problem)


def test_typed_labels():
    problem = qm.TSP(np.ones((5, 5)), labels=[7, "Oslo", "a", "A", (1, 2)])
    typed = ["7", "007", " oslo", "a", "A", "(1, 2)"]
    assert [find_label(problem, text) for text in typed] == [7, 7, "Oslo", "a", "A", (1, 2)]
    with pytest.raises(qm.InputError, match="'8' is not in the problem"):
        find_label(problem, "8")
