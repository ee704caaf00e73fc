"""When a window counts as done, and what the user hears if it does not."""

import numpy as np
import pytest

import awr_coupling as awr
from support.configs import ASYNCHRONOUS, JACOBI, PIPELINED, iterations, measure, write_config
from support.pairs import Side, couple, outcomes


def scripted(name, value):
    """A solver with two steps a window, which writes value(iteration, time in the window)."""

    def solve(p):
        side, iteration = Side(p, name).start([value(0, 0)]), 1
        while p.is_coupling_ongoing():
            for time in (0.5, 1):
                side.step(0.5, [value(iteration, time)])
            iteration = 1 if p.is_time_window_complete() else iteration + 1
        return p.get_last_iteration()

    return solve


def halving(iteration, time):
    """From 100 at the start, towards 8. The update of iteration k > 1 is 2^-k."""
    return 8 + 2.0**-iteration if time else 100


def slow_inside(iteration, time):
    return halving(iteration, time) if time == 0.5 else 8


def still(iteration, time):
    return 0


def last_iteration(tmp_path, children, u=halving, v=still, scheme=JACOBI, **options):
    config = write_config(tmp_path, scheme, children, **options)
    a, b = couple(config, scripted("A", u), scripted("B", v))
    assert a == b
    return a


def tag(kind, attributes, data="U"):
    return f'<{kind}-convergence-measure data="{data}" mesh="A-Mesh" {attributes}/>'


@pytest.mark.parametrize(
    ("children", "expected"),
    [
        (tag("absolute", 'limit="1e-3"'), 10),
        (tag("relative", 'limit="1e-3"'), 7),  # 2^-7 / 8
        (tag("relative", 'limit="1e-3" reference="window-start"'), 4),  # 2^-4 / 100
        (tag("absolute-or-relative", 'abs-limit="1e-3" rel-limit="1e-3"'), 7),
        (tag("absolute-or-relative", 'abs-limit="0.04" rel-limit="1e-3"'), 5),
        (tag("residual-relative", 'limit="1e-4"'), 7),  # 2^-7 / 91.5
        (tag("absolute", 'limit="0.1"') + '<min-iterations value="9"/>', 9),
        (tag("absolute", 'limit="0.1"') + tag("absolute", 'limit="1e-3"'), 10),
        (tag("absolute", 'limit="0.1" suffices="true"') + tag("absolute", 'limit="1e-3"'), 4),
        (
            tag("absolute", 'limit="0.1" suffices="true"')
            + tag("absolute", 'limit="1e-3" strict="true"'),
            10,
        ),
        (tag("relative", 'limit="1e-5" reference="change"'), 11),  # 2^-11 / 92
    ],
)
def test_a_window_ends_when_its_measures_say_so(tmp_path, children, expected):
    result = last_iteration(tmp_path, children)
    assert (result.iteration, result.converged, result.accepted) == (expected, True, True)


@pytest.mark.parametrize("kind", ["relative", "residual-relative"])
@pytest.mark.parametrize(("u", "converged"), [(still, True), (halving, False)])
def test_data_that_are_all_zero_pass_but_vouch_for_no_others(tmp_path, kind, u, converged):
    result = last_iteration(tmp_path, tag(kind, 'limit="1e-9"', "V"), u)
    assert (result.iteration, result.converged, result.accepted) == (1, converged, True)


def test_the_residual_is_reported(tmp_path):
    (residual,) = last_iteration(tmp_path, tag("absolute", 'limit="1e-3"')).residuals
    assert residual == awr.Residual("A-Mesh", "U", 2.0**-10, 1e-3)


def test_a_window_start_of_zero_is_not_divided_by(tmp_path):
    children = tag("relative", 'limit="1e-3" reference="window-start"')
    result = last_iteration(tmp_path, children, u=lambda k, time: halving(k, time) if time else 0)
    assert result.iteration == 7


@pytest.mark.parametrize(
    ("scheme", "scope", "expected"),
    [
        (JACOBI, "", 1),
        (PIPELINED, "", 1),
        (JACOBI, 'scope="window"', 10),
        (ASYNCHRONOUS, "", 10),
        (ASYNCHRONOUS, 'scope="window-end"', 1),
    ],
)
def test_the_scope_decides_whether_inner_points_count(tmp_path, scheme, scope, expected):
    children = "".join(tag("absolute", f'limit="1e-3" {scope}', data) for data in "UV")
    assert last_iteration(tmp_path, children, slow_inside, scheme=scheme).iteration == expected


def test_a_large_inner_update_is_warned_of_once(tmp_path, caplog):
    last_iteration(tmp_path, tag("absolute", 'limit="1e-9"'), slow_inside, end=3)
    (message,) = caplog.messages
    assert 'inside it the update of "U" is still 0.5' in message
    assert 'scope="window"' in message


def test_a_converged_run_warns_of_nothing(tmp_path, caplog):
    last_iteration(tmp_path, tag("absolute", 'limit="1e-9"'), end=3)
    assert caplog.messages == []


def test_windows_accepted_without_converging_are_reported(tmp_path, caplog):
    result = last_iteration(tmp_path, measure("U") + iterations(3), end=4)
    assert (result.window, result.iteration, result.converged) == (4, 3, False)
    first, summary = caplog.messages
    assert "Window 1 was accepted at <max-iterations> (3) without converging" in first
    assert "4 of 4 windows" in summary


@pytest.mark.parametrize(
    ("children", "value", "words"),
    [
        (measure("U", attributes='strict="true"') + iterations(3), halving, "strict measure"),
        (measure("U"), lambda k, time: (-3.0) ** k, "diverges.*relaxation.*shorter window"),
        (measure("U"), lambda k, time: np.sin(k * np.pi / 2), "stalled"),
    ],
)
def test_a_hopeless_iteration_stops_both_sides(tmp_path, children, value, words):
    config = write_config(tmp_path, JACOBI, children)
    for error in outcomes(config, scripted("A", value), scripted("B", still)):
        with pytest.raises(awr.ConvergenceError, match=words):
            raise error
