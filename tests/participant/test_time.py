"""Round-off in time, as users of other coupling libraries have met it."""

import numpy as np
import pytest

from support import model
from support.configs import PIPELINED, SCHEMES, iterations, write_config
from support.pairs import Side, couple, idle
from support.properties import seeds

ONCE = iterations(1)


def stepper(name, dt):
    """A solver that writes the time. It returns the steps that it took in each window."""

    def solve(p):
        side, windows = Side(p, name).start(), [[]]
        while p.is_coupling_ongoing():
            step = min(dt, p.get_max_time_step_size())
            side.step(step, [p.get_time() + step])
            windows[-1].append(step)
            if p.is_time_window_complete():
                windows.append([])
        return windows[:-1]

    return solve


def test_6400_steps_fill_a_window_with_no_6401st(tmp_path):
    config = write_config(tmp_path, PIPELINED, ONCE, window=0.2, end=2)
    windows, _ = couple(config, stepper("A", 0.2 / 6400), idle("B"))
    assert windows == [[0.2 / 6400] * 6400] * 10


@pytest.mark.parametrize("window", [0.01, 0.1, 5])
def test_steps_of_a_hundredth_reach_five_with_no_sliver(tmp_path, window):
    config = write_config(tmp_path, PIPELINED, ONCE, window=window, end=5)
    windows, _ = couple(config, stepper("A", 0.01), idle("B"))
    assert np.concatenate(windows).tolist() == [0.01] * 500


@pytest.mark.parametrize("steps", [1, 7])
@pytest.mark.parametrize("clips", [False, True])
def test_a_solver_may_keep_its_own_clock(tmp_path, steps, clips):
    def solve(p):
        side, t, count = Side(p, "B").start(), 0.0, 0
        while p.is_coupling_ongoing():
            dt = min(0.1 / steps, p.get_max_time_step_size()) if clips else 0.1 / steps
            side.read((t + dt) - t)
            side.step((t + dt) - t)
            t, count = t + dt, count + 1
        return count, p.get_time()

    config = write_config(tmp_path, PIPELINED, ONCE, window=0.1, end=300)
    assert couple(config, idle("A"), solve)[1] == (3000 * steps, 300)


def summing(name, dt, end):
    """A solver that sums its own time, and stops at `end`. It returns its number of steps."""

    def solve(p):
        side, t, count = Side(p, name).start(), 0.0, 0
        while p.is_coupling_ongoing():
            if p.requires_writing_checkpoint():
                saved = t, count
            wish = min(dt, end - t)
            step = min(wish, p.get_max_time_step_size())
            assert step == pytest.approx(dt, rel=1e-6, abs=0)
            side.read(wish)
            side.write([0])
            p.advance(step)
            t, count = t + step, count + 1
            if p.requires_reading_checkpoint():
                t, count = saved
        assert p.get_time() == pytest.approx(end, rel=1e-11, abs=0)
        return count

    return solve


def test_a_solver_that_stops_at_its_own_end_time_finishes(tmp_path):
    config = write_config(tmp_path, PIPELINED, ONCE, window=0.005, end=10)
    assert couple(config, summing("A", 0.005, 10), summing("B", 0.005, 10)) == (2000, 2000)


@seeds(12)
def test_summed_times_end_with_the_run_in_any_scheme_at_any_scale(tmp_path, seed):
    chance = np.random.default_rng(seed)
    scheme = (*SCHEMES, "serial-explicit", "parallel-explicit")[seed % 6]
    window, windows = float(10 ** chance.uniform(-12, 12)), int(chance.integers(200, 600))
    a, b = chance.integers(1, 5, 2).tolist()
    changes = []
    if scheme.startswith("serial") and seed // 6 % 2:
        a, changes = 1, [(f'size value="{window}"', 'size method="first-participant"')]
    children = "" if scheme.endswith("explicit") else iterations(chance.integers(1, 3))
    end = window * windows
    config = write_config(tmp_path, scheme, children, window=window, end=end, replace=changes)
    steps = couple(config, summing("A", window / a, end), summing("B", window / b, end))
    assert steps == (a * windows, b * windows)


def test_a_read_at_a_late_windows_end_gives_the_last_sample(tmp_path):
    def sender(p):
        side = Side(p, "A").start()
        for _ in range(2560):
            side.step(p.get_max_time_step_size())
        for step in range(1, 4001):
            side.step(min(2.5e-5, p.get_max_time_step_size()), [step])
        assert not p.is_coupling_ongoing()

    def receiver(p):
        side = Side(p, "B").start()
        for _ in range(2560):
            side.step(0.1)
        seen = side.read(p.get_max_time_step_size())[0], side.read(256.1 - 256)[0]
        side.run_out()
        return p.get_time(), seen

    config = write_config(tmp_path, PIPELINED, ONCE, window=0.1, end=256.1)
    assert couple(config, sender, receiver)[1] == (256.1, (4000, 4000))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_short_last_window_iterates_and_ends_on_time(tmp_path, scheme):
    def solve(p):
        return model.solver("A", 0.26)(p), p.get_time(), p.get_max_time_step_size()

    config = write_config(tmp_path, scheme, window=0.75, end=2)
    (history, *clock), _ = couple(config, solve, model.solver("B", 0.26))
    assert clock == [2, 0]
    assert (history.last.window, history.last.converged) == (3, True)
    assert history.last.iteration > 3
    value = model.INITIAL
    for dt in [0.26, 0.26, 0.23] * 2 + [0.26, 0.24]:
        half = dt / 2 * model.MATRIX
        value = np.linalg.solve(np.eye(2) - half, value + half @ value)
    np.testing.assert_allclose(history.end, value[0], atol=1e-10)


@pytest.mark.parametrize("scale", [1e-18, 1e-6, 1, 3.15e7, 1e18])
def test_time_has_no_scale_of_its_own(tmp_path, scale):
    def receiver(p):
        side, errors = Side(p, "B").start(), []
        while p.is_coupling_ongoing():
            dt = 0.7 * scale / 11
            errors.append(side.read(dt / 3)[0] - (p.get_time() + dt / 3))
            side.step(dt)
        return np.array(errors) / scale

    config = write_config(tmp_path, PIPELINED, ONCE, window=0.7 * scale, end=4.9 * scale)
    windows, errors = couple(config, stepper("A", 0.7 * scale / 13), receiver)
    assert [len(steps) for steps in windows] == [13] * 7
    np.testing.assert_allclose(errors, np.zeros(77), atol=1e-14)


@pytest.mark.parametrize(("limit", "expected"), [(3, 3), (30, 10)])
def test_the_first_limit_reached_ends_the_run(tmp_path, limit, expected):
    children = ONCE + f'<max-time-windows value="{limit}"/>'
    config = write_config(tmp_path, PIPELINED, children, window=0.1)
    assert couple(config, stepper("A", 1), idle("B"))[0] == [[0.1]] * expected
