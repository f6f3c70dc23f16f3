import numpy as np
import pytest
from scipy.optimize import least_squares

from qtsp_models.curves.curve import Curve
from qtsp_models.curves.dubins import path_lengths, places


def poses(seed):
    """Half are on a grid, where circles touch, coincide or line up."""
    random = np.random.default_rng(seed)
    if seed % 2:
        return 1.5 * random.integers(0, 5, (200, 2)), np.pi / 2 * random.integers(0, 4, 200)
    return random.uniform(0, 7, (200, 2)), random.uniform(-7, 7, 200)


@pytest.mark.parametrize("seed", range(4))
def test_lengths_are_those_of_sampled_curves_that_a_vehicle_can_follow(seed):
    stops, headings = poses(seed)
    curve = Curve(stops, headings, 1.5, closed=True)
    for leg, (rows, length) in enumerate(zip(curve.sample_legs(0.2), curve.legs, strict=True)):
        steps = np.diff(places(rows))
        assert np.abs(steps).sum() == pytest.approx(length, rel=1e-6, abs=1e-12)
        if length:
            along = np.array([np.exp(1j * headings[leg]), *steps, np.exp(1j * headings[leg - 199])])
            bends = np.abs(np.angle(along[1:] / along[:-1]))
            room = np.convolve(np.abs(steps), [0.5, 0.5]) / 1.5
            assert (bends <= 1.0001 * np.minimum(room, np.radians(0.2)) + 1e-6).all()
            assert bends.sum() == pytest.approx(curve.turns[leg], abs=8e-3)


def test_no_three_pieces_found_by_shooting_are_shorter():
    def miss(lengths, word, goal, heading):
        at, course = 0j, 1 + 0j
        for length, side in zip(lengths, word, strict=True):
            turned = course * np.exp(1j * side * length)
            at, course = at + ((turned - course) / (1j * side) if side else length * course), turned
        return np.array([at - goal, course - np.exp(1j * heading)]).view(float)

    random = np.random.default_rng(0)
    words = [(a, b, c) for a in (1, -1) for b, c in ((0, 1), (0, -1), (-a, a))]
    for _ in range(8):
        goal, heading = complex(*random.uniform(-3, 3, 2)), random.uniform(0, 7)
        starts = [(word, random.uniform(0, 5, 3)) for word in words * 4]
        fits = [least_squares(miss, x, args=(w, goal, heading), method="lm") for w, x in starts]
        found = [
            np.where(word, fit.x % (2 * np.pi), fit.x).sum()
            for fit, (word, _) in zip(fits, starts, strict=True)
            if fit.cost < 1e-18 and (word[1] or fit.x[1] >= 0)
        ]
        assert path_lengths(goal, 0.0, heading, 1.0) == pytest.approx(min(found))


@pytest.mark.parametrize("turned", np.linspace(0, 6, 7))
def test_known_lengths_survive_rounding_in_any_direction(turned):
    shifts = np.array([0, 7, 4j, 9j, 2 + 2j, 0, -1e-3])
    arriving = np.array([0, 0, 1, 1, 0.5, 1, 0]) * np.pi
    lengths = path_lengths(shifts * np.exp(1j * turned), turned, turned + arriving, 2.0)
    expected = [0, 7, 2 * np.pi, 5 + 2 * np.pi, np.pi, 14 * np.pi / 3, 4 * np.pi + 1e-3]
    assert lengths == pytest.approx(expected)


def test_a_path_is_as_long_backwards():
    stops, headings = poses(1)
    shifts = places(stops)[:, None] - places(stops)
    forwards = path_lengths(shifts, headings, headings[:, None], 1.5)
    backwards = path_lengths(-shifts, headings[:, None] + np.pi, headings + np.pi, 1.5)
    assert np.allclose(forwards, backwards, atol=1e-6)


def test_a_radius_of_zero_turns_on_the_spot():
    square = np.array([[0.0, 0], [2, 0], [2, 2], [0, 2]])
    curve = Curve(square, np.pi / 2 * np.arange(4), 0.0, closed=True)
    assert (curve.length, curve.turning) == pytest.approx((8, 2 * np.pi))
    assert np.array_equal(curve.sample(), square[[0, 1, 2, 3, 0]])
