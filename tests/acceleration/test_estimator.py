"""Estimated relaxation, on two solvers whose loop has a known gain."""

import numpy as np
import pytest
from fake_ranks import Ranks, U, V

from awr_coupling.acceleration.tracks import Iterate
from awr_coupling.config.model import FieldName, Variable

TIMES = np.linspace(0, 1, 5)
WIDTH = 3
ORDERS = {"lock step": [None], "A ahead": [0], "B ahead": [1], "changing": [0, None, 1, 1, None]}


def relax(ranks, solvers, order, iterations):
    """Iterate as the asynchronous scheme does, if whole iterations have one shape.

    Solver 0 writes the even tracks from the odd ones. `order` says who is ahead in each iteration.
    Return the factors that were set after each.
    """
    count = len(ranks.widths)
    iterates, history = np.zeros((count, len(TIMES), WIDTH)), []
    for iteration in range(iterations):
        ahead = order[iteration % len(order)]
        read, written = iterates.copy(), np.empty_like(iterates)
        for side in (1, 0) if ahead == 1 else (0, 1):
            written[side::2] = solvers[side](read[1 - side :: 2])
            if side == ahead:
                read[side::2] = written[side::2]
        ranks.show(
            written=[Iterate(TIMES, each) for each in written],
            read=[Iterate(TIMES, each) for each in read],
        )
        assert not any(ranks.each("iterate"))
        history.append([ranks.inboxes(track)[0].factors for track in range(count)])
        for track, factors in enumerate(history[-1]):
            theta = factors[0 if ahead is None else 1 if track % 2 == ahead else 2]
            iterates[track] += theta * (written[track] - iterates[track])
    return np.array(history)


def loop(rho, unit=1e4):
    source = np.random.default_rng(0).normal(size=(len(TIMES), WIDTH))
    return (lambda v: unit * (v + source), lambda u: source**2 - rho / unit * u)


def estimator(layout=None):
    return Ranks(Variable({}), (WIDTH, WIDTH), layout)


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
@pytest.mark.parametrize("rho", [1e-3, 0.3, 1, 7, 2000])
def test_it_finds_the_optimal_factor_in_any_order(rho, order):
    factors = relax(estimator(), loop(rho), order, 5)[-1]
    np.testing.assert_allclose(factors[:, 1:], [[1, 1 / (1 + rho)]] * 2, rtol=1e-3)


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
def test_a_loop_that_keeps_the_errors_sign_is_not_damped(order):
    assert np.all(relax(estimator(), loop(-0.6), order, 5)[-1] == 1)


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
def test_round_off_does_not_spoil_the_estimate(order):
    factors = relax(estimator(), loop(0.01), order, 40)
    np.testing.assert_allclose(factors[5:, :, 2], 1 / 1.01, rtol=1e-2)


@pytest.mark.parametrize("level", [0, 3])
def test_data_that_never_change_leave_the_factors_alone(level):
    with np.errstate(all="raise"):
        factors = relax(estimator(), [lambda other: 0 * other + level] * 2, [0], 2)
    assert np.all((factors > 0) & (factors <= 1))


@pytest.mark.parametrize("order", ["lock step", "B ahead"])
def test_an_open_loop_is_not_damped(order):
    """The second solver stays at rest whatever it reads, so the first never reads a change."""
    solvers = (lambda v: v + 1, lambda u: 0 * u)
    assert np.all(relax(estimator(), solvers, ORDERS[order], 3)[-1] == 1)


def test_fields_may_have_any_units():
    units = np.array([1e-6, 1e7])[:, None, None]
    first, second = loop(4)
    solvers = (lambda v: first(v * units) * units, lambda u: second(u / units) / units)
    names = (U, V, FieldName("Other", "U"), FieldName("Other", "V"))
    factors = relax(Ranks(Variable({}), (WIDTH,) * 4, names=names), solvers, [None], 5)[-1]
    np.testing.assert_allclose(factors[:, 2], 1 / 5, rtol=1e-5)


def test_several_ranks_find_the_factors_of_one():
    first, second = loop(2)
    solvers = (lambda v: first(v * [0.5, 1, 2]), second)
    layout = [[([0], [1]), None], [([1, 2], [0]), None], [None, (range(3), ())], [None, ((), ())]]
    order = ORDERS["changing"]
    expected = relax(estimator(), solvers, order, 8)
    np.testing.assert_allclose(relax(estimator(layout), solvers, order, 8), expected, rtol=1e-8)


def test_the_next_window_and_a_resumed_run_start_from_the_estimate():
    ranks = estimator()
    learned = relax(ranks, loop(9), [0], 3)[-1]
    ranks.each("accept")
    ranks.restart()
    assert ranks.inboxes(0)[0].factors == list(learned[0])
    np.testing.assert_array_equal(relax(ranks, loop(9), [0], 1)[0], learned)
