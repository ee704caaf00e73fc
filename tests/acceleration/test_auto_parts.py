"""The parts of <acceleration:auto/>, as functions of arrays."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import toeplitz

from awr_coupling import _native
from awr_coupling.acceleration.auto.delays import Delays
from awr_coupling.acceleration.auto.forecast import Forecast
from awr_coupling.acceleration.changes import Change, fractions
from awr_coupling.acceleration.tracks import Iterate

ALONE = SimpleNamespace(sum=np.array, agree=np.array)


def test_the_sieve_keeps_what_is_new_and_makes_it_orthonormal():
    a, b, c = np.random.default_rng(0).normal(size=(3, 20))
    columns = np.array([1e6 * a, b, a - b + 1e-5 * c, 0 * a, 1e-6 * c])
    kept, inverse = _native.sieve(columns @ columns.T, range(5), np.full(5, 1e-3), 1e4, 60)
    assert kept.tolist() == [0, 1, 4]
    rows = inverse @ columns[kept]
    np.testing.assert_allclose(rows @ rows.T, np.eye(3), atol=1e-12)
    kept, _ = _native.sieve(columns @ columns.T, [4, 2, 1], np.full(5, 1e-3), 1e4, 2)
    assert kept.tolist() == [4, 2]


@pytest.mark.parametrize("steps", [2, 10, 50, 200])
def test_a_delayed_secant_of_a_convolution_is_a_secant(steps):
    random, grid = np.random.default_rng(0), fractions(np.arange(steps + 1.0))
    solver = np.tril(toeplitz(random.normal(size=steps)))
    seen, delays = random.normal(size=(steps, 3)), Delays([steps, steps])
    forms = delays.of(Change(grid, seen))
    assert len(forms) == len(delays) == np.linalg.matrix_rank(forms.reshape(len(forms), -1)) <= 10
    np.testing.assert_allclose(solver @ forms, delays.of(Change(grid, solver @ seen)), atol=1e-7)


def guesses(history, steps):
    """Yield each window's guess beside its values, given those at all time points."""
    forecast, times = Forecast(history.shape[1], ALONE, 0), np.arange(steps + 1.0)
    for start in range(0, len(history) - steps, steps):
        values = history[start : start + steps + 1]
        if (guess := forecast.guess(steps)) is not None:
            yield guess.values, values
        forecast.note(Iterate(times, values), 0 * values[1:], 0 * values[1:])


@pytest.mark.parametrize("steps", [1, 5, 40])
def test_decay_oscillation_and_a_sawtooth_are_guessed_to_many_digits(steps):
    n = np.arange(201)[:, None]
    shapes = np.random.default_rng(0).normal(size=(4, 7))
    history = np.hstack([n**0, 0.97**n, np.sin(0.4 * n), (-0.99) ** n]) @ shapes
    *_, (guess, values) = guesses(history, steps)
    np.testing.assert_allclose(guess, values, rtol=0, atol=1e-8)


def test_a_jump_after_rest_is_not_blown_up():
    noise = 1e-12 * np.random.default_rng(0).normal(size=(60, 3))
    history = noise + (np.arange(60) > 30)[:, None]
    errors = [np.abs(guess - values).max() for guess, values in guesses(history, 1)]
    assert max(errors) < 4
    assert errors[-1] < 1e-10
