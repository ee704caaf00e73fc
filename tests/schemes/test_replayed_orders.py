"""The asynchronous scheme, with the order of arrivals chosen by the test."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import model
from support.configs import (
    ASYNCHRONOUS,
    GAUSS_SEIDEL,
    JACOBI,
    UNTIL_CONVERGED,
    constant,
    iterations,
    measure,
    variable,
    write_config,
)
from support.pairs import Side, couple
from support.properties import drawn
from support.replay import Replay

GRIDS = [(8, 8), (3, 7), (12, 2)]
seeded = drawn(40)


def replay(config, step_sizes, costs, leader="A"):
    """Run the model. `costs` has, for each side, an iterator over its steps' simulated times."""
    order = Replay(leader)

    def solver(name, dt, cost):
        return model.solver(name, dt, spend=lambda: order.streams[name].spend(next(cost)))

    return order.couple(config, *map(solver, "AB", step_sizes, costs))


def assert_same_bits(histories, expected):
    for history, other in zip(histories, expected, strict=True):
        np.testing.assert_array_equal(history.iterates, other.iterates)


@pytest.mark.parametrize("steps", GRIDS)
def test_lock_step_gives_exactly_jacobis_iterates(tmp_path, steps):
    sizes = [1 / count for count in steps]
    config = write_config(tmp_path, JACOBI, iterations(7) + constant(0.7))
    jacobi = couple(config, *map(model.solver, "AB", sizes))

    config = write_config(tmp_path, ASYNCHRONOUS, iterations(7) + variable(0.7, 0.9, 0.4))
    # In lock step, both sides reach each point in time at the same moment.
    costs = [itertools.repeat(steps[1]), itertools.repeat(steps[0])]
    assert_same_bits(replay(config, sizes, costs), jacobi)


@pytest.mark.parametrize("steps", GRIDS)
@pytest.mark.parametrize("ahead", "AB")
def test_one_side_always_ahead_gives_exactly_gauss_seidels_iterates(tmp_path, steps, ahead):
    sizes = [1 / count for count in steps]
    config = write_config(tmp_path, GAUSS_SEIDEL, iterations(7) + constant(0.4), first=ahead)
    gauss_seidel = couple(config, *map(model.solver, "AB", sizes))

    config = write_config(tmp_path, ASYNCHRONOUS, iterations(7) + variable(0.7, 1, 0.4))
    costs = [itertools.repeat(0 if name == ahead else 1) for name in "AB"]
    assert_same_bits(replay(config, sizes, costs, leader=ahead), gauss_seidel)


@seeded
@given(
    steps=st.tuples(st.integers(1, 12), st.integers(2, 12)),
    costs=st.tuples(*[st.lists(st.integers(0, 9), min_size=1, max_size=30)] * 2),
    leader=st.sampled_from("AB"),
    relaxation=st.sampled_from([variable(0.7, 1, 0.8), variable(0.9, 0.8, 0.6), constant(0.8)]),
)
def test_random_orders_converge_to_the_monolithic_solution(
    tmp_path, steps, costs, leader, relaxation
):
    config = write_config(tmp_path, ASYNCHRONOUS, UNTIL_CONVERGED + iterations(300) + relaxation)
    histories = replay(config, [1 / n for n in steps], map(itertools.cycle, costs), leader)
    assert histories[0].last == histories[1].last
    assert histories[0].last.converged
    for history, expected in zip(histories, model.monolithic(steps), strict=True):
        np.testing.assert_allclose(history.iterates[-1], expected, rtol=0, atol=1e-10)


@seeded
@given(seed=st.integers(0, 2**32))
def test_random_orders_converge_on_grids_that_change_with_the_iteration(tmp_path, seed):
    chance = random.Random(seed)

    def settling(steps):
        return lambda iteration, step: chance.uniform(0.02, 0.4) if iteration < 6 else 1 / steps

    config = write_config(tmp_path, ASYNCHRONOUS, UNTIL_CONVERGED + variable(0.7, 1, 0.8))
    costs = [iter(lambda: chance.randrange(10), None)] * 2
    histories = replay(config, [settling(5), settling(9)], costs)
    for history, expected in zip(histories, model.monolithic((5, 9)), strict=True):
        np.testing.assert_allclose(history.iterates[-1], expected, rtol=0, atol=1e-10)


def test_a_slightly_faster_side_saves_iterations_over_jacobi(tmp_path):
    config = write_config(tmp_path, JACOBI, UNTIL_CONVERGED)
    jacobi, _ = couple(config, model.solver("A", 0.01), model.solver("B", 0.01))
    config = write_config(tmp_path, ASYNCHRONOUS, UNTIL_CONVERGED + variable(1, 1, 1))
    asynchronous, _ = replay(config, [0.01, 0.01], [itertools.repeat(9), itertools.repeat(10)])
    assert len(asynchronous.iterates) < 0.8 * len(jacobi.iterates)


def test_reading_the_same_iterate_twice_is_not_taken_for_convergence(tmp_path):
    # B is behind in the first iteration and in lock step after. So it reads A's first output
    # twice, and "V", which alone is measured, does not change at all.
    config = write_config(tmp_path, ASYNCHRONOUS, measure("V") + variable(1, 1, 1))
    costs = [itertools.chain([0] * 4, itertools.repeat(1)), itertools.repeat(1)]
    _, b = replay(config, [0.25, 0.25], costs)
    np.testing.assert_array_equal(b.iterates[0], b.iterates[1])
    np.testing.assert_allclose(b.iterates[-1], model.monolithic((4, 4))[1], rtol=0, atol=1e-10)


@pytest.mark.parametrize("relaxation", [variable(1, 1, 1), constant(1)])
def test_all_reads_of_a_step_see_one_snapshot(tmp_path, relaxation):
    config = write_config(tmp_path, ASYNCHRONOUS, iterations(1) + relaxation)
    order = Replay()

    def sender(p):
        side = Side(p, "A").start()
        for value in (1, 2, 3, 4):
            order.streams["A"].spend(1)
            side.step(0.25, [value])

    def receiver(p):
        side = Side(p, "B").start()
        seen = [side.read(0.25)[0]]
        order.streams["B"].spend(100)  # Meanwhile, all of A's window arrives.
        seen.append(side.read(0.25)[0])
        side.step(0.25)
        seen.append(side.read(0.25)[0])
        side.run_out()
        return seen

    assert order.couple(config, sender, receiver)[1] == [0, 0, 2]
