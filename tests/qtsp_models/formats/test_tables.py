import numpy as np
import pandas as pd
import pytest

import qtsp_models as qm

pytestmark = pytest.mark.usefixtures("either_way")

POINTS = [[0, 0], [3.5, 1], [4, 7], [-2, 5], [1, 9]]
ABC = ("A", "B", "C", "D", "E")
INF = np.inf


def lines(form, header=""):
    rows = (form.format(name=ABC[i], id=i + 1, x=x, y=y) for i, (x, y) in enumerate(POINTS))
    return header + "\n".join(rows) + "\n"


@pytest.mark.parametrize("name", ["p.csv", "p.txt"])
@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (lines("{x},{y}"), range(5)),
        (lines("{x} {y}", "5\n"), range(5)),
        (lines("{name} {x} {y}"), ABC),
        (lines("{x},{y},{name}"), ABC),
        (lines("{id},{x},{y}"), range(1, 6)),
        (lines("{name},{x},{y}", "Ort,Ost,Nord\n"), ABC),
        (lines("{y},{id},{name},{x},red", "Y (m),id,City,X (m),colour\n"), ABC),
        (lines(",{name},{x},{y},,", ",Depots of 2024,,,,\n,,,,,\n,name,x,y,,\n"), ABC),
        (lines("{name}|{x}|{y}", "sep=|\n"), ABC),
        (lines('"{name}","{x}","{y}"', "Plan, third draft\n# by hand\n"), ABC),
        (lines("00{id},{x},{y}", "id,x,y\n"), ["001", "002", "003", "004", "005"]),
        (lines("#{id} stop,{x},{y}", "name,x,y\n"), [f"#{i} stop" for i in range(1, 6)]),
    ],
)
def test_points(read, name, text, labels):
    problem = read(name, text)
    assert problem.points.tolist() == POINTS
    assert problem.labels == tuple(labels)


def test_latitude_and_longitude_give_kilometres(read):
    text = "name,lon,lat\nA,0,0\nB,90,0\nC,0,90\n"
    assert read("p.csv", text).cost(["A", "B", "C"]) == pytest.approx(1.5 * np.pi * 6371.0088)
    near = read("p.csv", "lat,lon\n60,179.99\n60,-179.99\n60.01,179.99\n", "angle").points
    assert near[1:] - near[0] == pytest.approx(np.eye(2) * 1.112, abs=1e-3)


@pytest.mark.parametrize("n", [3, 4, 6, 62])
@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("dialect", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}])
def test_matrices_as_pandas_saves_them(tmp_path, n, named, header, index, dialect):
    costs = np.random.default_rng(n).integers(5, 999, (n, n)) / 4
    costs[0, 1] = np.nan
    np.fill_diagonal(costs, 0)
    labels = [f"Town {i}" for i in range(n)] if named else list(range(n))
    frame = pd.DataFrame(costs, labels, labels)
    frame.to_csv(tmp_path / "m.csv", header=header, index=index, **dialect)
    problem = qm.read(tmp_path / "m.csv")
    assert np.array_equal(problem.matrix, qm.TSP(np.nan_to_num(costs, nan=INF)).matrix)
    assert list(problem.labels) == (labels if header or index else list(range(n)))


@pytest.mark.parametrize(
    "text",
    [
        ",5,7\n5,,3\n7,3,\n",
        "A,B,C\nA,0,5,7\nB,5,0,3\nC,7,3,0\n",
        "km,C,A,B\nA,7,-,5\nB,3,5,-\nC,-,7,3\n",
        ",A,B,C\nA,x,5,7\nB,5,x,3\nC,7,3,x\n",
        ",A,B,C\nA,,,\nB,5,,\nC,7,3,\n",
        "Distances,,,\nid,10,20,30\n10,0,5,7\n20,,0,3\n30,,,0\n",
        "Exported,2024\n,A,B,C\nA,0,5,7\nB,5,0,3\nC,7,3,0\n",
        "3\n0 5 7\n5 0 3\n7 3 0\n",
        "  A B C\nA 0 5 7\nB 5 0 3\nC 7 3 0\n",
    ],
)
def test_matrices_as_people_type_them(read, text):
    assert read("m.csv", text).matrix.tolist() == [[INF, 5, 7], [5, INF, 3], [7, 3, INF]]


@pytest.mark.parametrize(
    ("row", "result"),
    [
        ("007,1,2,a", "007"),
        ("+7,1,2,a", "+7"),
        ('"7,8",1,2,a', "7,8"),
        ("\n# a remark,1,2,a\n99,1,2,a", 99),
        ("9,1,2,a", "line 72: the name '9' appears twice, first on line 11"),
        ("99,1,2", "line 72: a point needs 4 cells"),
        ("99,1,2,a,b", "line 72: a point needs 4 cells"),
        ("99,True,2,a", "line 72: 'True' is not a number"),
        ("99,,2,a", "line 72: a cell that needs a number is empty"),
    ],
)
def test_an_odd_row_far_below_the_header(read, row, result):
    text = "id,x,y,note\n" + "".join(f"{at},{at / 8},3,a\n" for at in range(70)) + row
    if not str(result).startswith("line"):
        assert read("p.csv", text).labels[70:] == (result,)
        return
    with pytest.raises(qm.InputError, match=result):
        read("p.csv", text)


def test_a_city_without_arcs_into_it(read):
    matrix = read("m.csv", "0,1,2,\n1,0,3,\n4,5,0,\n6,7,8,\n").matrix
    assert matrix.shape == (4, 4)
    assert np.isinf(matrix[:, 3]).all()


@pytest.mark.parametrize(
    ("row", "options", "point"),
    [
        ("A;1.234,5;2", {}, [1234.5, 2]),
        ("A;1 234,5;−2", {}, [1234.5, -2]),
        ("A;1,234;2", {}, [1.234, 2]),
        ("A;1.25;2", {}, [1.25, 2]),
        ("A;1.234;2", {"decimal": ","}, [1234, 2]),
        ("A;1.234;2", {"decimal": "."}, [1.234, 2]),
        ('A,"1,234.5",2', {}, [1234.5, 2]),
        ('A,"1,234",2.5', {}, [1234, 2.5]),
        ('A,"1,5",2', {}, [1.5, 2]),
    ],
)
def test_decimal_marks(read, row, options, point):
    assert read(
        "p.csv", row.replace("A", row[1].join("nxy") + "\nA"), **options
    ).points.tolist() == [point]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name;x;y\nA;1.234;2\nB;7;8\n", "line 2: '1.234' is ambiguous.*decimal="),
        ('name,x,y\nA,1,2\nB,"7,000",8\n', "line 3: '7,000' is ambiguous"),
        ("name;x;y\nA;1,5;2\nB;7.5;8\n", "line 3: '7.5' does not fit the decimal mark"),
        ("name,x,y\nA,1,2\nB,3,4\nA,5,6\n", "line 4: the name 'A' appears twice, first on line 2"),
        ("name,x,y\nA,1,2\nB,3\n", "line 3: a point needs 3 cells"),
        ("name,x,y\nA,1,5,2\nB,3,4\n", "line 2: a point needs 3 cells"),
        ("name,x,y\nA,,\nB,3,4\n", "line 2: a cell that needs a number is empty"),
        ("name,x,y\nA,1,2\nB,3,4\nTotal,4,6\n", "line 4: this row is the total"),
        ("1 2\n3 4\n5 6.5x", "line 3: '6.5x' is not a number"),
        ("1.5,oops\n2,3\n4,5\n6,7\n", "line 1: 'oops' is not a number"),
        ("11,1,2\n17,3,4\n19,5,6\n23,7,9\n", "line 1: it is not clear which columns"),
        ("1.5,2,3\n4,5,6\n7,8,9\n", "may be points or costs"),
        ("0,1,2,3\n1,0,4,5\n2,4,0,6\n", "line 3: the matrix has 4 columns but 3 rows"),
        ("lat,lon\n95,0\n1,1\n", "line 2: 95 is no latitude"),
        (",1,2,3\n1,,1,2\n2,1,,1\n3,2,1,\n", "line 1: this row may hold the cities' ids"),
        (",A,B,C\nA,0,1,2\nB,1,0,3\n", "line 3: the matrix has 3 columns but 2 rows"),
        (",A,B,C\nA,0,1,2\nB,1,0,3\nD,2,3,0\n", "line 4: the row 'D' has no column"),
        (",A,B,C\nA,0,,2\nB,1,0\nC,2,3,0\n", "line 3: a row of this matrix needs 4 cells"),
        (",A,B,C\nA,0,1,2\nB,1,0,nan\nC,2,3,0\n", "line 3: nan is not a usable number"),
    ],
)
def test_faults(read, text, cause):
    with pytest.raises(qm.InputError, match=cause):
        read("t.csv", text)
