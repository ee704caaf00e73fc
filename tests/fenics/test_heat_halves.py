"""The time stepping that the heat plugins of all codes share."""

import numpy as np
import pytest
from heat_runs import orders
from scipy.interpolate import make_interp_spline

from awr_heat.monolithic import interface_temperature
from awr_heat.problem import END_TIME
from awr_heat.skfem import Dirichlet, Neumann
from support.heat_plugins import distance


class Counting(Neumann):
    factorizations = 0

    def factorize(self, matrix):
        self.factorizations += 1
        return super().factorize(matrix)


def step(solver, dt):
    return solver.step(0, dt, lambda data, s: np.ones(9))["Temperature"]


def test_a_new_step_size_is_factorized_and_round_off_is_not():
    solver = Counting(cells=8, step_size=0.3)
    start = solver.save()
    step(solver, 0.1 + 0.2)
    assert solver.factorizations == 1

    solver.restore(start)
    np.testing.assert_array_equal(step(solver, 70), step(Neumann(cells=8, step_size=70), 70))
    assert solver.factorizations == 2


def sweep(solver, steps, peer, initial):
    """Take a solver through the window against the peer's waveform, and return its own."""
    dt, start = END_TIME / steps, solver.save()
    waveform = make_interp_spline(np.linspace(0, END_TIME, len(peer)), peer, k=1)
    values = [initial]
    for t in dt * np.arange(steps):
        values += solver.step(t, dt, lambda data, s, t=t: waveform(t + s)).values()
    solver.restore(start)
    return np.array(values)


def gauss_seidel(cells, left_steps, right_steps):
    left_dt, right_dt = END_TIME / left_steps, END_TIME / right_steps
    left = Dirichlet(cells=cells, step_size=left_dt)
    right = Neumann(cells=cells, step_size=right_dt, flux_step_size=left_dt)
    initial = right.initial_values()["Temperature"]
    temperature = np.tile(initial, (right_steps + 1, 1))
    for _ in range(100):
        flux = sweep(left, left_steps, temperature, np.zeros(cells + 1))
        update = sweep(right, right_steps, flux, initial) - temperature
        temperature += update / 2
        if np.abs(update).max() < 1e-6:
            return temperature[-1]
    raise AssertionError("no convergence")


@pytest.mark.parametrize(("left", "right"), [(32, 16), (64, 96), (384, 256), (32, 64)])
def test_any_pair_of_step_sizes_is_of_second_order(left, right):
    fine = interface_temperature("water", "steel", 8, 8000)[-1]
    errors = [distance(gauss_seidel(8, left * n, right * n), fine) for n in (1, 2)]
    assert orders(errors) == pytest.approx([2], abs=0.15)
