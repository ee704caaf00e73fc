"""Accelerations converge whatever the fields' units, from rest, at a contact, and beside a zero."""

import itertools

import numpy as np
import pytest

from support.configs import (
    ASYNCHRONOUS,
    AUTO,
    JACOBI,
    PIPELINED,
    constant,
    iterations,
    measure,
    write_config,
)
from support.loops import LAWS, Loop
from support.pairs import Side, couple
from support.properties import seeds
from support.reactor import quasi_newton
from support.replay import Replay

CONVERGED = measure("U", 1e-9) + measure("V", 1e-9)
each_kind = pytest.mark.parametrize("kind", LAWS)


@seeds(4)
@each_kind
@pytest.mark.parametrize("scheme", [PIPELINED, JACOBI])
@pytest.mark.parametrize(("method", "most"), [("IQN-ILS", 80), ("IQN-IMVJ", 80), ("aitken", 2000)])
def test_secant_methods_converge(tmp_path, method, most, scheme, kind, seed):
    # In Jacobi no single factor does better than sqrt(gain / (1 + gain)) an iteration.
    loop = Loop(seed, kind, gains=(0.1, 3 if (method, scheme) == ("aitken", JACOBI) else 10))
    children = quasi_newton(method, "UV" if scheme == JACOBI else "V") + iterations(most)
    config = write_config(tmp_path, scheme, CONVERGED + children, end=5)
    loop.check(couple(config, *map(loop.solver, "AB"))[1])


@seeds(3)
@each_kind
def test_estimated_relaxation_converges(tmp_path, kind, seed):
    loop, order = Loop(seed, kind, gains=(0.1, 2)), Replay()
    children = CONVERGED + iterations(1000) + "<acceleration:variable/>"
    config = write_config(tmp_path, ASYNCHRONOUS, children, end=4)
    costs = itertools.cycle(np.random.default_rng(seed).integers(0, 9, 11).tolist())

    def solver(name):
        return loop.solver(name, 2, lambda: order.streams[name].spend(next(costs)))

    loop.check(order.couple(config, *map(solver, "AB"))[1])


def contact(name, stiffness, gap, load=lambda time: 1):
    def solve(p):
        side = Side(p, name).start()
        while p.is_coupling_ongoing():
            other = side.read(1)[0]
            new = load(p.get_time()) - other / 1000
            side.step(1, [new := stiffness * max(other - gap, 0) if name == "A" else new])
        return p.get_last_iteration(), new

    return solve


@pytest.mark.parametrize("gap", [0.2, 0.5, 0.9])
@pytest.mark.parametrize("stiffness", [10, 100, 1000, 3000])
@pytest.mark.parametrize("method", ["IQN-ILS", "IQN-IMVJ"])
def test_an_unchanged_residual_does_not_repeat_the_step(tmp_path, method, stiffness, gap):
    config = write_config(tmp_path, JACOBI, CONVERGED + iterations(15) + quasi_newton(method, "UV"))
    (last, x), _ = couple(config, *(contact(name, stiffness, gap) for name in "AB"))
    assert last.converged
    assert x == pytest.approx(stiffness * (1 - gap) / (1 + stiffness / 1000), rel=1e-8)


def test_a_contact_that_opens_converges_though_its_force_is_zero(tmp_path):
    config = write_config(tmp_path, JACOBI, CONVERGED + iterations(100) + constant(0.7), end=2)
    solvers = (contact(name, 300, 0.5, lambda time: 1 if time < 1 else 0.25) for name in "AB")
    (last, x), (_, y) = couple(config, *solvers)
    assert last.converged
    assert (x, y) == (0, pytest.approx(0.25))


@pytest.mark.parametrize("method", [quasi_newton("IQN-ILS", "V"), AUTO])
def test_a_plateau_on_which_each_secant_is_new_is_no_stall(tmp_path, method):
    """For v = load + 1.2 shift(v), GMRES gains next to nothing until it has all directions."""
    size = 40
    load = np.eye(size)[0]

    def solver(name, law):
        def solve(p):
            points = np.column_stack([np.arange(size), np.zeros(size)])
            side = Side(p, name, points).start(np.zeros(size))
            while p.is_coupling_ongoing():
                side.step(1, new := law(side.read(1)))
            return p.get_last_iteration(), new

        return solve

    config = write_config(tmp_path, PIPELINED, CONVERGED + iterations(size + 10) + method)
    a, b = solver("A", lambda v: load + 1.2 * np.roll(v, 1)), solver("B", lambda u: u)
    last, v = couple(config, a, b)[1]
    assert last.converged
    exact = np.linalg.solve(np.eye(size) - 1.2 * np.roll(np.eye(size), 1, axis=0), load)
    np.testing.assert_allclose(v, exact, atol=1e-7)
