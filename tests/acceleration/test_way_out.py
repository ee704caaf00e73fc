"""`auto` converges where its models cannot, and at any scale and offset."""

import json
import tracemalloc
from functools import partial

import numpy as np
import pytest

from awr_coupling.acceleration.fallbacks import Fallback
from support.configs import ASYNCHRONOUS, AUTO, JACOBI, PIPELINED, iterations, measure, write_config
from support.laws import couple_laws
from support.pairs import Side, couple
from support.ranks import couple_ranks
from support.reactor import WINDOW, Reactor, quasi_newton, react, reactor_config

each_scheme = pytest.mark.parametrize("scheme", [PIPELINED, JACOBI])


def limits(limit):
    return measure("U", limit) + measure("V", limit) + iterations(100)


def assert_converged(lasts):
    assert [last for last in lasts if not last.converged] == []


def chain(is_fixed):
    """Return the law of 30 masses on springs, of which the last is pulled, from forces to shape."""
    springs = 2000 * (2 * np.eye(30) - np.eye(30, k=1) - np.eye(30, k=-1))
    springs[0, 0], springs[-1, -1] = 2000 * (1 + is_fixed), 2000
    inertia = 0.1 / 0.02**2
    inverse = np.linalg.inv(springs + inertia * np.eye(30))

    def law(n, friction, past):
        pull = 25 * np.sin(5 * 0.02 * n) * np.sin(1.3 * 0.02 * n) * np.eye(30)[-1]
        return inverse @ (inertia * (2 * past[-1][1] - past[-2:][0][1]) + pull + friction)

    return law


def coulomb(n, u, past):
    return np.clip(past[-1][1] - 4000 * (u - past[-1][0]), -1, 1)


def rubbed(masses, windows):
    """Return the chain's motion. The loop's gain is at most 16, so a factor of 0.1 converges."""
    past = [(np.zeros(30), np.zeros(30))]
    for n in range(1, windows + 1):
        f = past[-1][0]
        for _ in range(300):
            f = f + 0.1 * (coulomb(n, masses(n, f, past), [past[-1][::-1]]) - f)
        past.append((f, masses(n, f, past)))
    return np.array([u for _, u in past[1:]])


@each_scheme
@pytest.mark.parametrize(("is_fixed", "order"), [(True, 1), (False, -1)])
def test_coulomb_friction(tmp_path, scheme, is_fixed, order):
    config = write_config(tmp_path, scheme, limits(1e-6) + AUTO, end=100)
    lasts, *fields = couple_laws(config, *[chain(is_fixed), coulomb][::order], size=30)
    assert_converged(lasts)
    expected = rubbed(chain(is_fixed), 100)
    np.testing.assert_allclose(fields[::order][0], expected, atol=1e-4 * np.abs(expected).max())


@each_scheme
def test_the_way_out_holds_on_several_ranks_and_resumes_to_the_bit(tmp_path, monkeypatch, scheme):
    class Rubbing(Reactor):
        def __init__(self, side, comm):
            super().__init__(side, comm=comm, vertices=7)
            self.step_size = WINDOW

        def load(self, t):
            return 9 * np.sin(5 * t + 7 * self._x)

        def step(self, t, dt, read):
            other, self._steps = read(self._reads, dt), self._steps + 1
            is_a = self._side == "A"
            self._values = self.load(t + dt) - 20 * other if is_a else other.clip(-0.3, 0.3)
            return {self._writes: self._values}

    def go(folder, windows):
        children = measure("V", 1e-8) + iterations(200) + AUTO
        config = reactor_config(tmp_path / folder, scheme, children, windows, every=2)
        return couple_ranks(config, partial(react, kind=Rubbing), (2, 3))[0]

    whole = go("whole", 4)
    for rank in whole:
        t, x = rank.history[:, :1], rank.history[:, 2:]
        np.testing.assert_allclose(x + 20 * x.clip(-0.3, 0.3), rank.load(t), atol=1e-6)
    record = json.loads((tmp_path / "whole/awr-record/A.json").read_text())
    assert Fallback.SWEEPS in record["fallbacks"]
    go("case", 2)
    monkeypatch.setenv("AWR_RESUME", "1")
    for resumed, unbroken in zip(go("case", 4), whole, strict=True):
        np.testing.assert_array_equal(resumed.history, unbroken.history)


def backlash(size=5, steps=4, windows=30):
    loads = np.random.default_rng(0).normal(size=(windows * steps, size))
    a, b = lambda n, y, _: loads[n - 1] + 0.6 * abs(y), lambda n, x, _: 0.2 + x - x.clip(-0.5, 0.5)
    y = 0 * loads
    for _ in range(100):
        y = b(None, loads + 0.6 * abs(y), None)
    return a, b, y


@each_scheme
def test_backlash_takes_at_most_twice_the_iterations_of_no_acceleration(tmp_path, scheme):
    *laws, expected = backlash()
    totals = []
    for acceleration in ("", AUTO):
        config = write_config(tmp_path, scheme, limits(1e-6) + acceleration, end=30)
        lasts, _, y = couple_laws(config, *laws, size=5, steps=4)
        assert_converged(lasts)
        np.testing.assert_allclose(y, expected, atol=1e-4)
        totals.append(sum(last.iteration for last in lasts))
    assert totals[1] < 2 * totals[0]
    assert Fallback.PLAIN in json.loads((tmp_path / "awr-record/A.json").read_text())["fallbacks"]


@each_scheme
@pytest.mark.parametrize("gain", [0.5, 5])
@pytest.mark.parametrize("signal", [1e-2, 1e-3, 1e-4])
def test_a_small_signal_on_a_large_offset(tmp_path, scheme, gain, signal):
    offset, measures = 1e9, limits(3e-15)
    config = write_config(tmp_path, scheme, measures + AUTO, end=8)

    def a(n, y, _):
        return offset + signal * np.sin(n) - gain * (y - offset)

    lasts, _, y = couple_laws(config, a, lambda n, x, _: x, initial=(offset, offset))
    assert_converged(lasts)
    expected = signal * np.sin(np.arange(1, 9)) / (1 + gain)
    np.testing.assert_allclose(y[:, 0] - offset, expected, rtol=0, atol=6e-6)


@pytest.mark.parametrize(
    ("scheme", "acceleration"),
    [
        *((scheme, AUTO) for scheme in (PIPELINED, JACOBI, ASYNCHRONOUS)),
        *((PIPELINED, quasi_newton(kind)) for kind in ("aitken", "IQN-ILS", "IQN-IMVJ")),
        (ASYNCHRONOUS, "<acceleration:variable/>"),
    ],
)
@pytest.mark.parametrize("sign", [-1, 1], ids=["1e-300", "1e300"])
def test_data_may_pass_through_all_scales(tmp_path, scheme, acceleration, sign):
    loads = np.exp(sign * np.linspace(-26, 0, 60) ** 2)[::-sign]
    config = write_config(tmp_path, scheme, limits(1e-8) + acceleration, end=60)
    lasts, _, y = couple_laws(config, lambda n, y, _: loads[n - 1] - y, lambda n, x, _: x)
    assert_converged(lasts)
    np.testing.assert_allclose(y[:, 0], loads / 2, rtol=1e-7)


def test_many_steps_on_a_changing_grid_take_memory_in_proportion(tmp_path):
    def peak(steps):
        def solver(name, law):
            def solve(p):
                side, count = Side(p, name, [(0, 0), (1, 0)]).start([0, 0]), steps
                while p.is_coupling_ongoing():
                    dt = min(1 / count, left := p.get_max_time_step_size())
                    side.step(dt, law(side.read(dt)))
                    count += dt == left
                return p.get_last_iteration()

            return solve

        config = write_config(tmp_path, PIPELINED, measure("V", 1e-3) + AUTO)
        tracemalloc.start()
        try:
            last, _ = couple(config, solver("A", lambda v: 1 - v / 2), solver("B", lambda u: u))
            assert last.converged
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(4000) < 6 * peak(1000)


@each_scheme
def test_the_models_keep_a_linear_loop_whose_residual_swings(tmp_path, scheme):
    """Its 30 modes turn in all directions, so that no relaxation converges."""
    random = np.random.default_rng(1)
    matrix, loads = random.normal(size=(30, 30)) * 2 / 30**0.5, random.normal(size=(3, 30))
    config = write_config(tmp_path, scheme, limits(1e-7) + AUTO, end=3)
    laws = lambda n, y, _: loads[n - 1] - matrix @ y, lambda n, x, _: x
    lasts, _, y = couple_laws(config, *laws, size=30)
    assert_converged(lasts)
    np.testing.assert_allclose(y, np.linalg.solve(np.eye(30) + matrix, loads.T).T, atol=1e-4)
