"""The solver for large definite systems, within a narrow band and with a full one."""

import numpy as np
import pytest

from awr_coupling.mapping.dense import solve_definite

SIZE = 700


def banded(width):
    """The hat function is positive definite on a line."""
    places = np.arange(SIZE)
    return np.maximum(1 - abs(places[:, None] - places) / width, 0)


@pytest.fixture
def sides():
    return np.random.default_rng(0).normal(size=(50, SIZE))


@pytest.mark.parametrize("width", [1, 5, 130, 300, 2 * SIZE])
def test_the_sides_become_the_solutions(width, sides):
    solutions = sides.copy()
    assert solve_definite(np.tril(banded(width)), solutions)
    np.testing.assert_allclose(solutions @ banded(width), sides, atol=1e-9)


@pytest.mark.parametrize("width", [5, 2 * SIZE])
def test_a_system_that_is_not_definite_leaves_the_sides_for_another_solver(width, sides):
    system = banded(width)
    system[-1, -1] = -1
    kept = sides.copy()
    assert not solve_definite(system, kept)
    np.testing.assert_array_equal(kept, sides)
