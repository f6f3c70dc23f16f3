import gzip
from pathlib import Path

import numpy as np
import pytest

import qtsp_models as qm
from qtsp_models.formats import input_files

Q = "\n".join(" ".join(map(str, row)) for row in np.arange(36).reshape(6, 6))
C = "9 1 2\n3 9 4\n5 6 9\n"
POINTS = "name,x,y\nМосква,0,0\nКазань,3,4\n"


def test_examples_read():
    examples = Path(__file__).parents[3] / "examples"
    files = [
        file for file in examples.iterdir() if file.is_file() and file.suffix not in (".py", ".md")
    ]
    assert {qm.read(file).kind for file in files} >= {"tsp", "qtsp", "cycle", "partition", "bqp"}


def test_a_missing_c_file_is_never_taken_as_zero(read):
    with pytest.raises(qm.InputError, match=r"no file C3-7\.txt.*costs="):
        read("Q3mine-7.txt", Q)
    assert read("Q3mine-7.txt", Q, costs="none").c[0, 1] == 0


@pytest.mark.parametrize("name", ["C3-7.txt", "c3-7.TXT", "C3-7.txt.gz"])
def test_the_c_file_is_found_beside_q(saved, name):
    costs, path = saved(name, gzip.compress(C.encode())), saved("Q3mine-7.txt", Q)
    assert qm.read(path).c[2, 1] == 6
    assert input_files(path)[1].samefile(costs)


def test_a_named_c_file_may_have_names_and_gaps(saved, read):
    problem = read("mine.txt", Q, costs=saved("c.csv", ",A,B,C\nA,,1,\nB,3,,4\nC,5,6,\n"))
    assert problem.labels == ("A", "B", "C")
    assert problem.c[0].tolist() == [np.inf, 1, np.inf]


def test_a_file_that_lost_its_c_is_refused(tmp_path):
    qm.write(qm.generate("psd", 3), path := tmp_path / "mine.txt")
    path.write_text(path.read_text().partition("# c\n")[0])
    with pytest.raises(qm.InputError, match="line 7: the linear costs are missing"):
        qm.read(path)


def test_a_square_of_the_size_of_a_q_needs_a_word(read):
    with pytest.raises(qm.InputError, match="may be a Q matrix or costs"):
        read("mine.txt", Q)
    assert [read("mine.txt", Q, kind).n for kind in ("qtsp", "tsp")] == [3, 6]


@pytest.mark.parametrize(
    ("text", "kind", "maximize"),
    [
        ("3\n1 2 3 4 5 6\n", "adjacent", False),
        ("3\n1\n2\n3\n4\n5\n6\n", "adjacent", False),
        ("1\n2 2\n1 1 5\n1 2 3\n", "bqp", True),
        ("2 2\n1 1 5\n1 2 3\n", "bqp", False),
        ("3 2\n1 3 5\n1 2 3\n", "partition", False),
    ],
)
def test_the_shape_tells_the_format(read, text, kind, maximize):
    problem = read("data.txt", text)
    assert (problem.kind, problem.maximize) == (kind, maximize)


def test_a_table_may_be_named_like_a_q_file(read):
    assert read("Q3-2024.csv", POINTS).kind == "tsp"


def test_a_code_page_is_asked_for(read):
    with pytest.raises(qm.InputError, match=r"line 2: .*encoding='cp1251'"):
        read("p.csv", POINTS.encode("cp1251"))
    assert read("p.csv", POINTS.encode("cp1251"), encoding="cp1251").labels[0] == "Москва"


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (b"", {}, "is empty"),
        (b"PK\x03\x04rest", {}, "workbook"),
        (bytes(range(128)) + b"\0\0", {}, "binary data"),
        (b"Dear reader,\nthis is a letter.\nYours", {}, "format is not known"),
        (gzip.compress(POINTS.encode(), mtime=0)[:-9], {}, "damaged or cut off"),
        (POINTS.encode("utf-16")[:-1], {}, "line 3: .*cut off"),
        ("name,x,y\nZürich,1,2\n".encode() + b"\xe9,3,4", {}, "neither all UTF-8"),
        ('# qtsp {"labels": 3}\n' + POINTS, {}, "line 1: the qtsp note"),
        (POINTS, {"encoding": "klingon"}, "no encoding"),
        (POINTS, {"problem": "tps"}, "Did you mean 'tsp'"),
        (POINTS, {"lower": 1}, "lower is for problem='partition'"),
        (POINTS, {"angle_weight": 1}, "angle_weight is for problem='angle'"),
        (POINTS, {"instance": 2}, "holds only one"),
        ("1\n1 1\n1 1 5\n", {"instance": 2}, "Choose from 1 to 1"),
        ("1\n1 1\n1 1 5\n", {"first": 0}, "bqp has no option 'first'"),
    ],
)
def test_faults(read, content, options, cause):
    with pytest.raises(qm.InputError, match=cause):
        read("data.txt", content, **options)


def test_paths_that_are_no_files(tmp_path):
    for path, cause in (tmp_path, "is a folder"), (tmp_path / "absent.tsp", "no such file"):
        with pytest.raises(qm.InputError, match=cause):
            qm.read(path)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.tsp.gz", gzip.compress(b"0 " * 2**20, mtime=0) * 500),
        ("a.hcp", "TYPE: HCP\nDIMENSION: 1000000000\nEDGE_DATA_SECTION\n1 2\n-1\n"),
        ("a.col", "p edge 1000000000 1\ne 1 2\n"),
        ("a.graph", "1000000000 1\n2\n1\n"),
        ("a.gset", "1000000000 1\n1 2 1\n"),
        ("a.sparse", "1000000000 1\n1 2 1\n"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n1000000000 9 1\n1 2\n"),
    ],
    ids=lambda value: value[:8],
)
def test_what_cannot_fit_is_refused(read, name, content):
    with pytest.raises(qm.TooLargeError, match=name):
        read(name, content)
