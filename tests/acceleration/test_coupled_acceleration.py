"""The accelerators in coupled runs."""

import itertools

import numpy as np
import pytest

from support import model
from support.configs import (
    ASYNCHRONOUS,
    GAUSS_SEIDEL,
    JACOBI,
    PIPELINED,
    UNTIL_CONVERGED,
    constant,
    iterations,
    variable,
    write_config,
)
from support.pairs import Side, couple
from support.replay import Replay

METHODS = {
    "aitken": ("aitken", '<initial-relaxation value="0.5"/>'),
    "ILS": ("IQN-ILS", ""),
    "ILS on the full grid": ('IQN-ILS reduced-time-grid="false"', ""),
    "IMVJ": ("IQN-IMVJ", '<imvj-restart-mode type="RS-SVD" chunk-size="2"/>'),
}
each_method = pytest.mark.parametrize("method", METHODS)
ESTIMATED = "<acceleration:variable/>"
CONVERGED = UNTIL_CONVERGED + iterations(300)


def acceleration(method, scheme):
    tag, children = METHODS[method]
    for name in "UV" if scheme == JACOBI else "V":
        children += f'<data name="{name}" mesh="A-Mesh"/>'
    return f"<acceleration:{tag}>{children}</acceleration:{tag.split()[0]}>"


def run_model(folder, scheme, children, sizes, **options):
    config = write_config(folder, scheme, CONVERGED + children, **options)
    histories = couple(config, *map(model.solver, "AB", sizes))
    assert histories[0].last.converged
    return histories


def stiff(name, steps, gain, load=lambda t: 1 + np.sin(t), spend=lambda: None):
    """Return a solver of u = gain v + load, or of v = -u. It gives each window's last iteration."""

    def solve(p):
        side, windows = Side(p, name, model.POINTS).start((0, 0)), []
        while p.is_coupling_ongoing():
            dt = min(1 / steps, p.get_max_time_step_size())
            other = side.read(dt)
            new = gain * other + load(p.get_time() + dt) * np.array([1, 2])
            new = new if name == "A" else -other
            spend()
            side.step(dt, new)
            if p.is_time_window_complete():
                windows.append((p.get_last_iteration(), new))
        return windows

    return solve


@each_method
def test_pipelining_keeps_the_bits(tmp_path, method):
    children = acceleration(method, PIPELINED)
    plain, pipelined = (
        run_model(tmp_path, scheme, children, (1 / 12, 1 / 28), window=0.25)
        for scheme in (GAUSS_SEIDEL, PIPELINED)
    )
    for one, other in zip(plain, pipelined, strict=True):
        np.testing.assert_array_equal(one.iterates, other.iterates)


@each_method
@pytest.mark.parametrize("scheme", [PIPELINED, JACOBI])
def test_three_steps_against_seven_reach_the_fixed_point_of_relaxation(tmp_path, scheme, method):
    histories = run_model(tmp_path, scheme, acceleration(method, scheme), (1 / 3, 1 / 7))
    for history, expected in zip(histories, model.monolithic((3, 7)), strict=True):
        np.testing.assert_allclose(history.iterates[-1], expected, atol=1e-10)


@each_method
def test_early_iterations_on_other_grids_leave_no_trace_in_cubic_waveforms(tmp_path, method):
    def unsettled(iteration, _):
        return 1 / (2, 9, 4, 7)[min(iteration, 3)]

    cubic = [(f'name="{name}"/>', f'name="{name}" waveform-degree="3"/>') for name in "UV"]
    plain = run_model(tmp_path, PIPELINED, constant(0.9), (1 / 5, 1 / 7), replace=cubic)
    children = acceleration(method, PIPELINED)
    histories = run_model(tmp_path, PIPELINED, children, (1 / 5, unsettled), replace=cubic)
    np.testing.assert_allclose(histories[1].iterates[-1], plain[1].iterates[-1], atol=1e-10)


@each_method
@pytest.mark.parametrize("scheme", [PIPELINED, JACOBI])
def test_zero_data_then_a_ramp_then_constant_data_converge(tmp_path, scheme, method):
    def load(t):
        return np.clip((round(t, 9) - 5) / 3, 0, 1)

    gain = 0.3 if (scheme, method) == (JACOBI, "aitken") else 4  # No one factor does much there.
    config = write_config(tmp_path, scheme, CONVERGED + acceleration(method, scheme), end=12)
    windows, _ = couple(config, *(stiff(name, 2, gain, load) for name in "AB"))
    assert all(iteration.converged for iteration, _ in windows)
    expected = np.outer([load(t) for t in range(1, 13)], [1, 2]) / (1 + gain)
    np.testing.assert_allclose([end for _, end in windows], expected, atol=1e-10)


@pytest.mark.parametrize("costs", [(1, 1), (0, 1), (1, 0), (2, 3)], ids=str)
@pytest.mark.parametrize("gain", [0.01, 1, 3])
def test_estimated_relaxation_keeps_up_with_the_optimal_one(tmp_path, gain, costs):
    def count(children):
        order = Replay("B" if costs[1] < costs[0] else "A")
        solvers = (
            stiff(name, 6, gain, spend=lambda name=name, cost=cost: order.streams[name].spend(cost))
            for name, cost in zip("AB", costs, strict=True)
        )
        config = write_config(tmp_path, ASYNCHRONOUS, CONVERGED + children)
        ((last, end),), _ = order.couple(config, *solvers)
        assert last.converged
        np.testing.assert_allclose(end, (1 + np.sin(1)) * np.array([1, 2]) / (1 + gain))
        return last.iteration

    optimal = count(variable(1 / (1 + gain), 1, 1 / (1 + gain)))
    assert count(ESTIMATED) <= max(optimal + 2, 1.25 * optimal)


def test_estimated_relaxation_reaches_the_monolithic_solution_in_a_real_run(tmp_path):
    histories = run_model(tmp_path, ASYNCHRONOUS, ESTIMATED, (1 / 3, 1 / 7))
    for history, expected in zip(histories, model.monolithic((3, 7)), strict=True):
        np.testing.assert_allclose(history.iterates[-1], expected, atol=1e-10)


@pytest.mark.parametrize("scheme", [PIPELINED, JACOBI])
def test_the_predictor_saves_iterations_and_keeps_the_result(tmp_path, scheme):
    runs = [
        run_model(tmp_path, scheme, predictor, (1 / 80, 1 / 120), window=1 / 40)[0]
        for predictor in ("", '<predictor order="1"/>', '<predictor order="2"/>')
    ]
    assert len(runs[2].iterates) < len(runs[0].iterates)
    for lower, higher in itertools.pairwise(runs):  # One order need not gain a whole iteration.
        assert len(higher.iterates) <= len(lower.iterates)
        np.testing.assert_allclose(higher.end, lower.end, atol=1e-10)
