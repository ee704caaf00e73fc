"""Iterations that look converged and are not, or look hopeless and are not."""

import itertools
import random

import numpy as np
import pytest

import awr_coupling as awr
from support import network
from support.configs import (
    ASYNCHRONOUS,
    JACOBI,
    PIPELINED,
    UNTIL_CONVERGED,
    constant,
    iterations,
    measure,
    variable,
    write_config,
)
from support.pairs import Side, couple, outcomes
from support.properties import seeds
from support.replay import Replay


def algebraic(name, law, steps=1, initial=0.0, spend=lambda iteration: None):
    """A solver of output = law(input). It returns its last iteration, and its outputs in that."""

    def solve(p):
        side, iteration = Side(p, name).start([initial]), 0
        while p.is_coupling_ongoing():
            outputs = []
            for _ in range(steps):
                outputs.append(law(side.read(1 / steps)[0]))
                spend(iteration)
                side.step(1 / steps, outputs[-1:])
            iteration += 1
        return p.get_last_iteration(), np.array(outputs)

    return solve


def asynchronous_loop(folder, children, gain, cost, steps=4, leader="A"):
    """Solve u = 1 + gain v, v = u. Return the last iteration, and the largest relative error."""
    config = write_config(folder, ASYNCHRONOUS, children + iterations(2000))
    order = Replay(leader)

    def solver(name, law):
        return algebraic(name, law, steps, spend=lambda k: order.streams[name].spend(cost(name, k)))

    a, b = solver("A", lambda v: 1 + gain * v), solver("B", lambda u: u)
    (last, u), (_, v) = order.couple(config, a, b)
    return last, np.abs(np.array([u, v]) * (1 - gain) - 1).max()


def test_two_directions_that_stand_still_by_turns_do_not_confirm_each_other(tmp_path):
    either = "".join(measure(data, 1e-6, 'suffices="true"') for data in "UV")
    for first in "AB":

        def slow_by_turns(name, iteration, first=first):
            return 10 * ((name == first) == iteration % 2)

        last, error = asynchronous_loop(tmp_path, either, 0.8, slow_by_turns, leader=first)
        assert last.converged
        assert error < 2e-6 / (1 - 0.8)


@seeds(60)
def test_an_accepted_asynchronous_window_is_near_the_fixed_point(tmp_path, seed):
    """The bound is that of docs/schemes.md."""
    chance, limit = random.Random(seed), 1e-6
    gain, theta = chance.uniform(-0.9, 0.9), chance.choice([1, 1, chance.uniform(0.4, 1)])
    suffices = f'suffices="{chance.random() < 0.6}"'
    measured = chance.choice(["U", "V", "UV", "UV"])
    relaxation = chance.choice([constant(theta), variable(theta, 1, theta)])
    # For a whole iteration one side is much the slower, or they are alike, or each step differs.
    slow = [chance.choice(["A", "B", "AB", ""]) for _ in range(chance.randint(1, 7))]

    def cost(name, iteration):
        who = slow[iteration % len(slow)]
        return 10 * (name in who) if who else chance.randrange(10)

    children = "".join(measure(data, limit, suffices) for data in measured) + relaxation
    steps, leader = chance.randint(1, 5), chance.choice("AB")
    last, error = asynchronous_loop(tmp_path, children, gain, cost, steps, leader)
    assert last.converged
    assert error <= 4 * limit / (1 - abs(gain))


def test_a_field_that_stays_zero_does_not_vouch_for_its_senders_other_fields(tmp_path):
    extra = '<exchange data="Z" mesh="A-Mesh" from="A" to="B"/>' + measure("Z")
    edits = [
        ("<mesh", '<data:scalar name="Z"/><mesh'),
        ("<use-data", '<use-data name="Z"/><use-data'),
        ("<write-data", '<write-data name="Z" mesh="A-Mesh"/><write-data'),
    ]
    config = write_config(tmp_path, ASYNCHRONOUS, extra + measure("V", 1e-6), replace=edits)
    order = Replay()
    a = algebraic("A", lambda v: 1 + v / 2, spend=lambda k: order.streams["A"].spend(1))
    _, (_, v) = order.couple(config, a, algebraic("B", lambda u: u))
    assert v == pytest.approx(2, rel=1e-5)


@pytest.mark.parametrize("residue", [1e-12, 1e-30, 1e-150])
def test_a_chain_at_rest_but_for_a_residue_converges(tmp_path, residue):
    names = "ABCDE"
    pairs = [a + b for a, b in itertools.pairwise(names)]
    exchanges = " ".join(pairs + [pair[::-1] for pair in pairs])
    scheme = network.Scheme(JACOBI, names, exchanges, network.measures(names, 1e-11))

    def link(name):
        neighbors = [pair.replace(name, "") for pair in pairs if name in pair]
        load = 1 if name == "A" else residue
        return network.solver(name, 1, lambda s: load + 0.4 * sum(s.read(n, 1) for n in neighbors))

    steps = network.run(network.write_network(tmp_path, scheme), **{n: link(n) for n in names})
    exact = np.linalg.inv(np.eye(5) - 0.4 * (np.eye(5, k=1) + np.eye(5, k=-1)))[:, 0]
    np.testing.assert_allclose([own[-1].value for own in steps], exact, atol=1e-9)


@pytest.mark.parametrize(
    "force",
    [
        lambda y: 1e-12 + max(y - 0.5, 0),
        lambda y: np.logaddexp(0, 300 * (y - 0.5)) / 300,  # It rises from 1e-68, step by step.
    ],
    ids=["sharp", "smooth"],
)
@pytest.mark.parametrize("theta", [0.2, 0.05])
def test_a_contact_that_closes_late_converges(tmp_path, force, theta):
    children = measure("U", 1e-9) + measure("V", 1e-9) + constant(theta)
    config = write_config(tmp_path, JACOBI, children)
    (_, x), (_, y) = couple(config, algebraic("A", force), algebraic("B", lambda x: 1 - x))
    np.testing.assert_allclose([x, y], [[0.25], [0.75]], rtol=1e-7)


@pytest.mark.parametrize("scheme", [PIPELINED, JACOBI])
@pytest.mark.parametrize(("load", "offset"), [(1, 0), (1e-12, 0), (1e-6, 300)])
def test_a_loop_that_diverges_is_stopped_whatever_it_starts_from(tmp_path, scheme, load, offset):
    a = algebraic("A", lambda v: load - 2 * (v - offset))
    b = algebraic("B", lambda u: offset + u, initial=offset)
    for error in outcomes(write_config(tmp_path, scheme, UNTIL_CONVERGED + iterations(150)), a, b):
        with pytest.raises(awr.ConvergenceError, match="diverges"):
            raise error


def test_a_residue_at_the_windows_start_is_no_reference(tmp_path):
    children = measure("U", 1e-6, 'reference="window-start"') + iterations(30)
    a, b = algebraic("A", lambda v: 1 + v / 2, initial=1e-12), algebraic("B", lambda u: u)
    (last, u), _ = couple(write_config(tmp_path, PIPELINED, children), a, b)
    assert last.converged
    assert u == pytest.approx(2, rel=2e-6)
