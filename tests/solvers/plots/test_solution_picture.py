import json
import re
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import qtsp_models as qm
from solvers.plots import layout, offscreen_axes, plot_solution, save, save_solution

SQUARE = [[0, 0], [3, 0], [3, 4], [0, 4]]


def drawn(problem, solution):
    return plot_solution(problem, solution, offscreen_axes())


@pytest.mark.parametrize(("path", "title"), [(False, "tour of cost 14"), (True, "path of cost 11")])
def test_a_tour_is_closed_and_a_path_is_not(path, title):
    ax = drawn(qm.TSP.from_points(SQUARE, path=path), [1, 2, 3, 0])
    assert ax.lines[0].get_xydata().tolist() == [SQUARE[at] for at in [1, 2, 3, 0, 1][: 5 - path]]
    assert ax.get_title() == f"tsp: {title}"


def test_a_cycle_lies_on_its_graph():
    ax = drawn(qm.HamiltonianCycle(nx.complete_graph(4)), [0, 1, 2, 3])
    assert len(ax.collections[0].get_segments()) == 6
    assert len(ax.lines[0].get_xydata()) == 5


def test_a_cut_lies_on_the_given_places():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, dict(enumerate(SQUARE)), "pos")
    _, cut, inside, _ = drawn(qm.GraphPartition(graph), [0, 1]).collections
    assert [segment.tolist() for segment in cut.get_segments()] == [SQUARE[1:3]]
    assert inside.get_offsets().tolist() == SQUARE[:2]


def test_a_vector_is_drawn_in_rows():
    x = np.arange(125) % 3 == 0
    cells = drawn(qm.BinaryQuadratic(np.eye(125)), x).images[0].get_array()
    assert cells.compressed().tolist() == x.tolist()


def test_names_stay_text(tmp_path):
    labels = [r"$\nonsense$", "東京", "a_b^c <&>", "x" * 300]
    for problem, solution in [
        (qm.TSP.from_points(SQUARE, labels=labels, name="$^$"), labels),
        (qm.BinaryQuadratic(np.eye(4), labels=labels, name="$^$"), [0, 1, 1, 0]),
    ]:
        save(drawn(problem, solution), tmp_path / "picture.svg")
        assert "東京" in (tmp_path / "picture.svg").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("problem", "solution"),
    [
        (qm.TSP([[0]]), [0]),
        (qm.TSP(np.zeros((3, 3))), [0, 1, 2]),
        (qm.TSP.from_points([[1], [1], [1]]), [0, 1, 2]),
        (qm.HamiltonianCycle(nx.path_graph(3), path=True), [0, 1, 2]),
        (qm.GraphPartition(nx.empty_graph(3), 0, 0), []),
        (qm.BinaryQuadratic.max_cut(nx.Graph([(0, 1), (2, 3)])), [0, 1, 0, 1]),
    ],
)
def test_degenerate_problems_are_drawn(problem, solution):
    ax = drawn(problem, solution)
    ax.figure.draw_without_rendering()
    assert np.isfinite(ax.dataLim.get_points()).all()


def test_an_invalid_solution_is_refused():
    with pytest.raises(qm.InvalidSolutionError):
        drawn(qm.TSP.from_points(SQUARE), None)


def test_degrees_are_drawn_to_scale_across_the_date_line():
    problem = qm.TSP.from_points([[59.5, 179], [60.5, -179], [60, -178]], "haversine")
    ax = drawn(problem, range(3))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("longitude", "latitude")
    assert ax.get_aspect() == pytest.approx(2)
    assert np.ptp(ax.lines[0].get_xydata(), axis=0).tolist() == [3, 1]


def test_invented_positions_say_so():
    assert "invented" in drawn(qm.TSP(squareform(pdist(SQUARE))), range(4)).get_title()


def test_a_hundred_stops_keep_their_arrows_and_no_names_collide():
    points = np.random.default_rng(0).random((100, 2))
    problem = qm.TSP.from_points(points, labels=[f"Stop {at}" for at in range(100)])
    ax = drawn(problem, [problem.labels[at] for at in np.argsort(points[:, 0])])
    ax.figure.draw_without_rendering()
    boxes = [
        text.get_window_extent() for text in ax.texts if text.get_text() and text.get_visible()
    ]
    assert len(boxes) > 60
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert sum(text.arrow_patch is not None for text in ax.texts) > 20


def test_segments_are_joined_by_their_real_curves():
    problem = qm.TSP.from_segments([[[0, 0], [0, 5]], [[1, 5], [1, 0]]], 2)
    line = drawn(problem, problem.labels).lines[0].get_xydata()
    length = np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
    assert length == pytest.approx(problem.cost(problem.labels), rel=1e-3)


def test_a_weighted_cut_shows_its_weights():
    graph = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 8}), (0, 3, {"weight": -4})])
    ax = drawn(qm.GraphPartition(graph), [0, 1])
    assert sorted(ax.collections[1].get_linewidths()) == pytest.approx([1.98, 3.96])
    assert {"8", "-4"} <= {text.get_text() for text in ax.texts}


def test_a_page_holds_all_that_it_needs_and_names_stay_text(tmp_path):
    labels = ["</script><img src=x>", "$title", "<!--", "東京"]
    problem = qm.TSP.from_points(SQUARE, labels=labels, name="<b>", optional={"東京": 1})
    save_solution(problem, labels[:3], tmp_path / "route.html")
    page = (tmp_path / "route.html").read_text("utf-8")
    assert not re.search(r"<img|<b>|<!--|https?:|<link| src=\"", page)
    data = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    assert [stop["name"] for stop in data["stops"]] == labels
    assert [stop["details"] and stop["details"]["total"] for stop in data["stops"]] == [
        0,
        3,
        7,
        None,
    ]
    with pytest.raises(qm.InputError, match="must end in"):
        save_solution(qm.BinaryQuadratic([[1]]), [0], tmp_path / "vector.html")


def test_the_layout_recovers_points_from_their_distances():
    distances = pdist(np.random.default_rng(0).random((12, 2)))
    tails, heads = np.triu_indices(12, 1)
    places = layout.of_graph(12, tails, heads, squareform(distances)[tails, heads])
    assert pdist(places) == pytest.approx(distances, abs=1e-3)
