import pickle
from itertools import permutations, product

import numpy as np
import pytest

import qtsp_models as qm
from qtsp_models.curves.dubins import path_lengths, places
from solvers import solve


def flights(segments, radius, path):
    """The length of every order of the lines, in its best directions."""
    ends = places(segments)
    for order in permutations(range(len(ends))):
        flips = np.array(list(product((0, 1), repeat=len(ends))))
        entries, exits = ends[order, flips], ends[order, 1 - flips]
        headings = np.angle(exits - entries)
        shifts, onward = np.roll(entries, -1, 1) - exits, np.roll(headings, -1, 1)
        links = path_lengths(shifts, headings, onward, radius)[:, : len(ends) - path]
        yield order, links.sum(axis=1).min() + np.abs(ends[:, 1] - ends[:, 0]).sum()


@pytest.mark.parametrize(("count", "radius", "path"), list(product((1, 2, 5), (0, 2.5), (0, 1))))
def test_the_best_route_equals_brute_force_and_its_sampled_curve(count, radius, path):
    segments = np.random.default_rng(count).uniform(0, 10, (count, 2, 2))
    problem = qm.TSP.from_segments(segments, radius, bool(path))
    result = solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(min(dict(flights(segments, radius, path)).values()))
    rows = pickle.loads(pickle.dumps(problem)).curve(result.solution).sample(0.1)
    assert np.abs(np.diff(places(rows))).sum() == pytest.approx(result.objective)


def test_a_round_trip_that_leaves_its_first_line_for_last_has_the_same_curve():
    problem = qm.TSP.from_segments([[(0, 0), (0, 5)], [(4, 0), (4, 5)]], 2, labels="AB")
    for tour in ["A:start", "A:end", "B:end", "B:start"], ["A:start", "B:start", "B:end", "A:end"]:
        curve = problem.curve(tour)
        assert (curve.length, curve.turning) == pytest.approx((10 + 4 * np.pi, 2 * np.pi))
    with pytest.raises(qm.InvalidSolutionError, match="fixed edge"):
        problem.curve(["A:start", "B:start", "A:end", "B:end"])


def test_rules_may_name_lines_or_their_ends():
    segments = np.random.default_rng(3).uniform(0, 10, (5, 2, 2))
    problem = qm.TSP.from_segments(segments, 1, path=True, precedences=[(0, 3), (3, "4:end")])
    orders = dict(flights(segments, 1, True))
    best = min(orders[x] for x in orders if x.index(0) < x.index(3) < x.index(4))
    assert best > min(orders.values())
    assert solve(problem, "heuristic").objective == pytest.approx(best)


def test_a_window_holds_for_a_whole_line():
    segments = [[(0, 0), (0, 5)], [(1, 5), (1, 0)], [(9, 0), (9, 5)]]
    problem = qm.TSP.from_segments(segments, first=0, path=True, windows={2: (0, 19)})
    assert solve(problem, "heuristic").solution[:4] == ["0:start", "0:end", "2:end", "2:start"]


@pytest.mark.parametrize(
    ("segments", "options", "message"),
    [
        ([[0, 0, 1, 1]], {}, "k × 2 × 2"),
        ([], {}, "k × 2 × 2"),
        ([[(0, 0), (1, np.nan)]], {}, r"segments\[0, 1, 1\] is nan"),
        ([[(0, 0), (1, 1)], [(2, 2), (2, 2)]], {"turn_radius": 1}, r"segments\[1\] starts where"),
        ([[(0, 0), (1, 1)]], {"turn_radius": -1}, "0 or more"),
        ([[(0, 0), (1, 1)]], {"turn_radius": "5"}, "0 or more"),
        ([[(0, 0), (1e-3, 0)]], {"turn_radius": 50}, "same unit"),
        ([[(0, 0), (1, 1)]], {"optional": {0: 1}}, "takes no optional"),
        ([[(0, 0), (1, 1)]], {"precedences": [(0, 7)]}, "names 7"),
    ],
)
def test_bad_input_is_explained(segments, options, message):
    with pytest.raises(qm.InputError, match=message):
        qm.TSP.from_segments(segments, **options)
