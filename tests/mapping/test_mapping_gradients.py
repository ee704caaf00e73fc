"""A nearest neighbor's value, plus its gradient times the way from there."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from awr_coupling import ConfigError, UsageError
from awr_coupling.config import load
from support.configs import AUTO, JACOBI, PIPELINED, UNTIL_CONVERGED, constant, write_config
from support.pairs import Side
from support.ranks import couple_ranks
from support.reactor import quasi_newton

GRADIENTS = [("nearest-neighbor ", "nearest-neighbor-gradient ")] * 2


def law(points):
    """Return two components, and their derivatives by x and y."""
    x, y = points.T
    values = np.column_stack([np.sin(2 * x + y), x * y])
    slope = np.cos(2 * x + y)
    return values, np.column_stack([2 * slope, slope, y, x])


def grid(name, cells):
    if name == "B":
        return np.indices((cells, cells)).reshape(2, -1).T / cells + 0.3 / cells
    return np.indices((cells + 1, cells + 1)).reshape(2, -1).T / cells


def errors(folder, cells, sizes=(1, 1)):
    """Return the largest of each side. B maps on reading and on writing."""

    def solve(p, name, comm):
        points = np.array_split(grid(name, cells), comm.size)[comm.rank]
        side, (values, gradients) = Side(p, name, points), law(points)
        assert p.requires_gradient_data_for(side.mesh, side.writes)
        assert not p.requires_gradient_data_for(side.mesh, side.reads)
        p.write_gradient_data(side.mesh, side.writes, side.ids, gradients)
        side.start(values)
        start = side.read(0)
        p.write_gradient_data(side.mesh, side.writes, side.ids, 3 * gradients)
        side.step(1, 3 * values)
        assert_allclose(side.read(0), 3 * start, atol=1e-13)
        return np.abs(start - values).max()

    config = write_config(folder, "parallel-explicit", "", kind="vector", replace=GRADIENTS)
    return np.array([max(ranks) for ranks in couple_ranks(config, solve, sizes)])


def test_it_is_of_second_order_both_ways_on_any_ranks(tmp_path):
    coarse, fine = errors(tmp_path, 10), errors(tmp_path, 20)
    assert_allclose(np.log2(coarse / fine), 2, atol=0.15)
    assert_allclose(errors(tmp_path, 20, (3, 2)), fine, rtol=1e-9)


@pytest.mark.parametrize("acceleration", [constant(0.8), quasi_newton(), AUTO])
@pytest.mark.parametrize("scheme", [PIPELINED, JACOBI])
def test_an_iteration_ends_at_the_linear_field_that_solves_both(tmp_path, scheme, acceleration):
    """U = x + V / 2 and V = y - U / 2. The mapping is exact for their linear answer."""

    def solve(p, name, comm):
        points = grid(name, 4)
        side = Side(p, name, points).start(np.zeros(len(points)))
        axis, factor = (0, 0.5) if name == "A" else (1, -0.5)
        basis = np.column_stack([points, np.ones(len(points))])
        while p.is_coupling_ongoing():
            values = points[:, axis] + factor * side.read(1)
            slope = np.linalg.lstsq(basis, values, rcond=None)[0][:2]
            p.write_gradient_data(side.mesh, side.writes, side.ids, [slope] * len(points))
            side.step(1, values)
        return values

    config = write_config(tmp_path, scheme, UNTIL_CONVERGED + acceleration, replace=GRADIENTS)
    (u,), _ = couple_ranks(config, solve, (1, 1))
    assert_allclose(u, grid("A", 4) @ [0.8, 0.4], atol=1e-9)


def test_gradients_of_the_wrong_shape_are_refused(tmp_path):
    def solve(p, name, comm):
        side = Side(p, name)
        with pytest.raises(UsageError, match=r"gradients of .* shape \(N, 2\)"):
            p.write_gradient_data(side.mesh, side.writes, side.ids, [[1, 2, 3]])
        side.start().run_out()

    couple_ranks(write_config(tmp_path, replace=GRADIENTS), solve, (1, 1))


def test_it_has_no_conservative_form(tmp_path):
    with pytest.raises(ConfigError, match='constraint="conservative"'):
        load(write_config(tmp_path, constraint="conservative", replace=GRADIENTS))
