"""Windows that are as long as the first participant's steps."""

import sys

import numpy as np
import pytest

from support.configs import GAUSS_SEIDEL, PIPELINED, constant
from support.network import (
    Scheme,
    accepted,
    measures,
    run,
    scripted,
    seen,
    solver,
    until,
    values,
    write_network,
)
from support.systems import PAIR

EXPLICIT = "serial-explicit"


def growing(time):
    return 0.25 + time


def network(folder, tag, children="", exchanges="AB BA", **options):
    return write_network(folder, Scheme(tag, "AB", exchanges, children, window=None, **options))


def test_each_step_of_the_first_is_a_window_for_the_second(tmp_path):
    a, b = run(
        network(tmp_path, EXPLICIT, end=until(2)),
        A=scripted("A", growing, lambda t: 8 * t, "B", at=(0, 1)),
        B=scripted("B", 0.5, lambda t: -8 * t, "A"),
    )
    assert [step.size for step in a] == [0.25, 0.5, 1, 0.25]
    assert [step.size for step in b] == [0.25, 0.5, 0.5, 0.5, 0.25]
    assert seen(a) == [[0, 0], [-2, -2], [-6, -6], [-14, -14]]
    assert seen(b) == [[0, 1, 2], [2, 4, 6], [6, 8, 10], [10, 12, 14], [14, 15, 16]]


def test_the_second_learns_the_windows_even_if_the_first_sends_no_data(tmp_path):
    a, b = run(
        network(tmp_path, EXPLICIT, exchanges="BA", end=until(2)),
        A=scripted("A", growing, reads="B", at=[0]),
        B=scripted("B", 9, lambda t: t),
    )
    assert [step.size for step in b] == [0.25, 0.5, 1, 0.25]
    assert seen(a) == [[0], [0.25], [0.75], [1.75]]


@pytest.mark.parametrize(
    ("end", "expected"),
    [(until(1), [1, 0.75, 0.25]), ('<max-time-windows value="3"/>', [sys.float_info.max] * 3)],
    ids=["time", "windows"],
)
def test_the_first_may_step_as_far_as_the_end(tmp_path, end, expected):
    a, b = run(
        network(tmp_path, EXPLICIT, end=end),
        A=solver("A", growing, lambda step: step.participant.get_max_time_step_size()),
        B=scripted("B", 9, lambda t: t),
    )
    assert values(a) == expected
    assert [step.size for step in b] == [step.size for step in a]


def test_steps_of_a_hundredth_reach_five_on_both_sides_with_no_sliver(tmp_path):
    config = network(tmp_path, EXPLICIT, end=until(5))
    a, b = run(config, A=scripted("A", 0.01, lambda t: t), B=scripted("B", 0.005, lambda t: t))
    assert (len(a), len(b)) == (500, 1000)


@pytest.mark.parametrize("tag", [PIPELINED, GAUSS_SEIDEL])
def test_implicit_windows_converge_to_the_monolithic_result_on_the_firsts_grid(tmp_path, tag):
    config = network(tmp_path, tag, measures("AB") + constant(0.8))
    results = run(config, **PAIR.solvers([lambda time: 0.05 + time / 2, 9]))
    sizes = np.diff(np.minimum(0.1 * (1.5 ** np.arange(7) - 1), 1))
    for steps, expected in zip(results, PAIR.monolithic(sizes), strict=True):
        np.testing.assert_allclose([step.size for step in accepted(steps)], sizes)
        np.testing.assert_allclose(values(accepted(steps)), expected, rtol=0, atol=1e-11)


def test_a_repeated_window_keeps_its_length(tmp_path):
    wishes = iter([0.25, 9, 0.5, 9, 9, 9])
    a, b = run(
        network(tmp_path, PIPELINED, '<max-iterations value="2"/>'),
        A=scripted("A", lambda time: next(wishes), lambda t: t),
        B=scripted("B", 9, lambda t: t),
    )
    for steps in (a, b):
        assert [step.size for step in steps] == [0.25, 0.25, 0.5, 0.5, 0.25, 0.25]
