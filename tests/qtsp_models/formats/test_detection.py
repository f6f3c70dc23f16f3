"""A file is read as the problem that it holds, or the error names the option that settles it."""

import networkx as nx
import numpy as np
import pytest

import qtsp_models as qm
from qtsp_models.formats.catalog import FORMATS
from tests.brute_force import best_tour_cost

TRIANGLE = "DIMENSION: 3\n{}EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n"
IDS = "0,7,8,9,10\n7,0,30,50,40\n8,30,0,40,50\n9,50,40,0,30\n10,40,50,30,0\n"
PAIRS = "a,b,km,minutes\nP,Q,3,1\nP,R,5,1\nQ,R,4,2\n"
ONE_WAY = (
    "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
    "0 2 7\n7 0 2\n2 7 0\nFIXED_EDGES_SECTION\n2 1\n-1\n"
)
MARKET = "%%MatrixMarket matrix coordinate real general\n3 3 5\n1 2 4\n2 1 4\n2 3 3\n3 2 3\n1 3 0\n"


@pytest.mark.parametrize(
    ("name", "text", "options", "optimum"),
    [
        ("a.txt", "1 1 0\n2 4 0\n3 4 4\n4 1 4\n", {"problem": "tsp"}, 14),
        ("a.txt", "1 1\n4 1\n4 5\n1 5\n", {"problem": "tsp"}, 14),
        ("a.txt", "4\n2 2\n5 2\n5 6\n2 6\n", {}, 14),
        ("a.txt", "4\n1 20 20\n2 50 20\n3 50 60\n4 20 60\nEOF\n", {}, 140),
        ("a.tsp", "name;x;y\nP;0;0\nQ;3;0\nR;3;4\n", {}, 12),
        ("a.tsp", "1 0 0\n2 3 0\n3 3 4\n4 0 4\nEOF\n", {}, 14),
        ("a.tsp", TRIANGLE.format("VEHICLES: 1\nBEST_KNOWN: 12\n"), {}, 12),
        ("a.atsp", ONE_WAY, {}, 21),
        ("a.mtx", MARKET, {"problem": "tsp"}, 7),
        ("a.csv", IDS, {"header": True}, 140),
        ("a.csv", IDS, {"header": False}, 117),
        ("a.csv", "0,1,2,3,4\n1,0,1,2,3\n2,1,0,1,2\n3,2,1,0,1\n4,3,2,1,0\n", {}, 8),
        ("a.csv", "0,0,0\n3,0,0\n5,4,0\n", {}, 12),
        ("a.csv", "0,0,0\n3,0,0\n5,4,0\n", {"directed": True}, 5),
        ("a.txt", "0\n3 0\n5 4 0\n", {}, 12),
        ("a.csv", "P,1 Low St,0,,\nQ,2 High St,3,0,\nR,3 Mid St,5,4,0\n", {}, 12),
        ("a.csv", "id,name,P,Q,R\n7,P,0,3,5\n8,Q,3,0,4\n9,R,5,4,0\n", {}, 12),
        ("a.csv", ",P,Q,R,notes\nP,0,3,5,gate\nQ,3,0,4,\nR,5,4,0,ring twice\n", {}, 12),
        ("a.csv", ",street,P,Q,R\nP,Low St,0,3,5\nQ,High St,3,0,4\nR,Mid St,5,4,0\n", {}, 12),
        ("a.csv", "R,Q,P,km\n5,3,0,P\n4,0,3,Q\n0,4,5,R\n", {}, 12),
        ("a.csv", PAIRS, {"columns": "cost=km"}, 12),
        ("a.csv", PAIRS, {"columns": "minutes"}, 4),
        ("a.csv", PAIRS, {"columns": ["a", "b", "km"]}, 12),
        ("a.csv", PAIRS, {"columns": {"from": 2, "to": "a", "cost": 4}}, 4),
        ("a.csv", ",P,Q,R\nP,0,2,-1\nQ,7,0,2\nR,2,1,0\n", {"missing": -1}, 6),
        ("a.csv", ",P,Q,R\nP,0,2,0\nQ,1,0,2\nR,2,1,0\n", {"missing": 0}, 6),
        ("a.csv", ",P,Q,R\nP,0,2,none\nQ,1,0,2\nR,2,1,0\n", {"missing": "none"}, 6),
        ("a.csv", "from,to,km\nP,Q,3\nQ,R,4\nR,P,-1\n", {"missing": -1, "revisit": True}, 14),
        ("a.txt", "1 2 3\n1 3 4\n1 4 5\n", {"revisit": True}, 24),
    ],
)
def test_tours(read, name, text, options, optimum):
    assert best_tour_cost(read(name, text, **options)) == optimum


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.txt", "2 2\n5 2\n5 6\n2 6\n", "format='points' or format='edges'"),
        ("a.csv", IDS, "line 1: .*header=True.*header=False"),
        ("a.csv", PAIRS, "'km' or 'minutes'.*columns='cost=km'"),
        ("a.csv", ",P,Q,sum\nP,0,3,3\nQ,3,0,3\n", "'sum' has no row"),
        ("a.csv", ",P,Q,Total\nP,0,3,3\nQ,4,0,4\nTotal,4,3,7\n", "line 4: this row is the total"),
        ("a.csv", "n,x1,y1,x2,y2\na,0,0,0,5\nb,2,0,2,5\nSum,2,0,2,10\n", "line 4: .* the total"),
        ("a.txt", "5\n2.5 2\n5 2\n5 6\n2 6\n", "calls for 5 points, but there are 4"),
        ("a.tsp", TRIANGLE.format("VEHICLES: 3\n"), "line 2: qtsp cannot honour VEHICLES"),
        ("a.tsp", TRIANGLE.format("Max_length = 9\n"), "line 2: qtsp cannot honour MAX_LENGTH"),
        ("a.tsp", TRIANGLE.format("SALESMEN 2\n"), "line 2: qtsp cannot honour SALESMEN"),
        ("a.cnf", "p cnf 3 2\n1 2 0\n-1 3 0\n", "a SAT formula, a format that qtsp does not read"),
        ("a.net", "*Vertices 2\n1 a\n2 b\n*Edges\n1 2\n", "a Pajek network"),
        ("a.lp", "Minimize\n x + y\nSubject To\n c: x + y >= 1\nEnd\n", "an LP or MPS model"),
        ("a.json", '{"jobs": [1, 2]}', "It is JSON, of a kind that qtsp does not read"),
        ("a.xml", '<?xml version="1.0"?>\n<osm></osm>', "It is XML, of a kind"),
        ("a.dat", "1 2 3 4 5 6 7\n8 9 1 2 3 4 5\n", "may be in a format that qtsp does not read"),
    ],
)
def test_questions_and_refusals(read, name, text, cause):
    with pytest.raises(qm.InputError, match=cause):
        read(name, text)


def test_a_likely_mark_for_no_road_is_pointed_out(read):
    with pytest.warns(UserWarning, match="missing=-1"):
        read("a.csv", ",P,Q,R\nP,0,2,-1\nQ,7,0,2\nR,2,1,0\n")


def test_an_option_that_a_format_cannot_use_is_refused(read):
    with pytest.raises(qm.InputError, match="missing does not apply"):
        read("a.csv", "x,y\n0,0\n1,1\n", missing=-1)


def test_a_dimacs_graph_may_describe_its_making(read):
    text = "p edge 3 2\nd 2 L2\nv 5 5\nv 1 7\nv 2 0\nx MINLENGTH 1\ne 1 2\ne 2 3\n"
    assert list(read("a.col", text).graph.edges) == [(1, 2), (2, 3)]


def test_the_problem_says_what_it_was_read_as(read):
    problem = read("a.csv", "Ort,Breite,Länge,Farbe\nP,50,8,rot\nQ,51,9,blau\n", first="Q")
    assert problem.read_as.startswith(FORMATS["points"].what + ": in degrees")
    assert "name=Ort, lat=Breite, lon=Länge (not Farbe)" in problem.read_as


def point_list(random):
    n, side = random.integers(5, 40), random.choice([6, 10, 30, 1000])
    points = np.column_stack(
        np.divmod(random.choice(side**2, min(n, side**2), replace=False), side)
    )
    points += random.integers(2)
    ids = [np.arange(len(points))[:, None] + random.integers(2)] * random.integers(2)
    return np.hstack([*ids, points]), points


def edge_list(random):
    n = int(random.integers(5, 30))
    graph = nx.connected_watts_strogatz_graph(n, 4, 0.5, seed=int(random.integers(99)))
    ends = np.array(graph.edges) + random.integers(2)
    if random.integers(2):
        ends = random.permuted(random.permutation(ends), axis=1)
    return np.hstack([ends, *[random.integers(1, 30, (len(ends), 1))] * random.integers(2)])


def read_or_ask(read, random, rows, problem):
    name, delimiter = [("a.txt", " "), ("a.csv", ",")][random.integers(2)]
    try:
        return read(name, "".join(delimiter.join(map(str, row)) + "\n" for row in rows), problem)
    except qm.InputError as error:
        assert "format='points' or format='edges'" in str(error)
        return None


def test_whole_number_points_and_edges_are_never_taken_for_each_other(read):
    random, answered = np.random.default_rng(0), 0
    for _ in range(150):
        rows, points = point_list(random)
        for asked in None, "tsp":
            if problem := read_or_ask(read, random, rows, asked):
                assert problem.points.tolist() == points.tolist()
                answered += 1
        rows = edge_list(random)
        for asked in None, "tsp" if rows.shape[1] == 3 else "cycle":
            if problem := read_or_ask(read, random, rows, asked):
                assert problem.read_as.startswith("edges")
                assert problem.labels == tuple(np.unique(rows[:, :2]))
                answered += 1
    assert answered > 450
