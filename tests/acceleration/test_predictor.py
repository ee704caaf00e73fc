"""The first guess of a window."""

import numpy as np
import pytest
from fake_ranks import FakeInbox

from awr_coupling import codec
from awr_coupling.acceleration.predictor import Predictor
from awr_coupling.acceleration.tracks import Iterate

GRID = np.array([0, 0.2, 0.7, 1])


def after(order, data, lengths):
    """Return a predictor that has seen windows of these lengths, and the time at their end."""
    predictor, inbox, now = Predictor(order), FakeInbox(), 0.0
    for length in lengths:
        inbox.written = Iterate(GRID * length, np.transpose(data(now + GRID * length)))
        predictor.note(inbox)
        now += length
    return predictor, now


@pytest.mark.parametrize("order", [1, 2])
def test_a_polynomial_of_its_order_is_continued_exactly_over_unequal_windows(order):
    def data(t):
        return [(t + 1) ** order, 5 - t, 0 * t + 3]

    predictor, now = after(order, data, [0.3, 0.5, 0.2, 0.4])
    times, values = predictor.guess(0.7)
    np.testing.assert_allclose(times, 0.7 * GRID)
    np.testing.assert_allclose(values.T, data(now + times))
    np.testing.assert_array_equal(values[0], np.ravel(data(np.array([now]))))


@pytest.mark.parametrize("order", [1, 2])
def test_the_error_of_a_smooth_guess_is_of_the_next_order(order):
    def error(length):
        predictor, now = after(order, lambda t: [np.exp(t)], [length] * 5)
        times, values = predictor.guess(length)
        return np.abs(values[:, 0] / np.exp(now + times) - 1).max()

    assert np.log2(error(0.02) / error(0.01)) == pytest.approx(order + 1, abs=0.05)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    "data",
    [lambda t: [(t > 4.5) * 7.0], lambda t: [10.0**-t], lambda t: [np.cos(np.pi * t)]],
    ids=["jump", "fast decay", "zigzag"],
)
def test_data_that_extrapolation_would_miss_are_held(order, data):
    predictor, _ = after(order, data, [1.0] * 5)
    assert np.ptp(predictor.guess(1.0).values) == 0


@pytest.mark.parametrize("windows", [1, 2, 3])
def test_an_uninitialized_start_is_not_extrapolated_from(windows):
    predictor, now = after(2, lambda t: [(t > 0) * (300 + t)], [1.0] * windows)
    guess = predictor.guess(1.0)
    assert guess is None or 300 + now <= guess.values[-1, 0] <= 301 + now


def test_a_short_window_is_not_extrapolated_over_a_long_one():
    predictor, now = after(1, lambda t: [t], [1.0, 1.0, 0.01])
    assert predictor.guess(100.0).values[-1, 0] == pytest.approx(now + 0.02)


def test_a_rank_without_vertices_gets_an_empty_guess():
    predictor, _ = after(2, lambda t: np.empty((0, len(t))), [1.0] * 4)
    assert predictor.guess(1.0).values.shape == (len(GRID), 0)


def test_a_restored_predictor_guesses_the_same():
    predictor, _ = after(2, lambda t: [np.sin(t), np.exp(t)], [0.1, 0.2, 0.1, 0.3])
    restored = Predictor(2)
    restored.restore(codec.decode(codec.encode(predictor.state())))
    np.testing.assert_array_equal(restored.guess(0.2).values, predictor.guess(0.2).values)
