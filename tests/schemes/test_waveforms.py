"""Interpolation in time: degrees, B-splines, local polynomials and substeps."""

import threading

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

from support.configs import ASYNCHRONOUS, GAUSS_SEIDEL, JACOBI, PIPELINED, constant, iterations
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

FRACTIONS = (0, 0.1, 0.5, 0.85, 1)
KINDS = [(1, False), *((degree, local) for degree in (2, 3, 5) for local in (False, True))]
VARIABLE = "<acceleration:variable>{}</acceleration:variable>".format(
    "".join(
        f'<relaxation data="{name}-Data" jacobi="0.8" sender-ahead="1" receiver-ahead="0.9"/>'
        for name in "AB"
    )
)


def wave(time):
    return np.cos(7 * time) + time


def uneven(time):
    return 0.07 + 0.1 * (time % 1)


def spline(grid, degree, time):
    """Each inner knot is the mean of `degree` consecutive inner times."""
    inner = [grid[j : j + degree].mean() for j in range(1, len(grid) - degree)]
    knots = np.r_[[grid[0]] * (degree + 1), inner, [grid[-1]] * (degree + 1)]
    return make_interp_spline(grid, wave(grid), degree, knots)(time)


def trailing_polynomial(grid, degree, time):
    last = np.clip(np.searchsorted(grid, time), degree, len(grid) - 1)
    nodes = grid[last - degree : last + 1]
    return np.polynomial.Polynomial.fit(nodes, wave(nodes), degree)(time)


def assert_interpolated(sent, reading, degree, local):
    """Compare the reads of each window's last iteration with the reference through `sent`."""
    reference = trailing_polynomial if local else spline
    for step in accepted(reading):
        window = int(step.start)
        ends = [other.end for other in accepted(sent) if int(other.start) == window]
        grid = np.array([window, *ends])
        used = min(degree, len(ends))
        expected = [reference(grid, used, step.start + x * step.size) for x in FRACTIONS]
        np.testing.assert_allclose(step.seen, expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize(("degree", "local"), KINDS)
@pytest.mark.parametrize("tag", [PIPELINED, JACOBI])
def test_reads_follow_the_reference_and_too_few_steps_lower_the_degree(
    tmp_path, tag, degree, local
):
    scheme = Scheme(tag, "AB", "AB BA", iterations(2), end=until(2))
    a, b = run(
        write_network(tmp_path, scheme, degree=degree, local=local),
        A=scripted("A", uneven, wave, "B", FRACTIONS),
        B=scripted("B", 0.3, wave, "A", FRACTIONS),
    )
    assert_interpolated(a, b, degree, local)
    assert_interpolated(b, a, degree, local)


def test_the_asynchronous_scheme_always_interpolates_locally(tmp_path):
    scheme = Scheme(ASYNCHRONOUS, "AB", "AB BA", iterations(2))
    a, b = run(
        write_network(tmp_path, scheme, degree=3),
        A=scripted("A", uneven, wave, "B", FRACTIONS),
        B=scripted("B", 0.15, wave, "A", FRACTIONS),
    )
    assert_interpolated(a, b, 3, local=True)
    assert_interpolated(b, a, 3, local=True)


@pytest.mark.parametrize("local", [False, True])
def test_an_explicit_scheme_interpolates_its_substeps_too(tmp_path, local):
    scheme = Scheme("serial-explicit", "AB", "AB", end=until(2), substeps=True)
    config = write_network(tmp_path, scheme, degree=3, local=local)
    a, b = run(config, A=scripted("A", uneven, wave), B=scripted("B", 0.3, None, "A", FRACTIONS))
    assert_interpolated(a, b, 3, local)


@pytest.mark.parametrize(
    ("degree", "expected"), [(0, [[0, 16, 16], [16, 16, 16]]), (1, [[0, 4, 8], [8, 12, 16]])]
)
@pytest.mark.parametrize("tag", [PIPELINED, GAUSS_SEIDEL, JACOBI, ASYNCHRONOUS])
def test_without_substeps_only_the_windows_ends_count(tmp_path, tag, degree, expected):
    scheme = Scheme(tag, "AB", "AB BA", iterations(2), window=4, end=until(4), substeps=False)
    _, b = run(
        write_network(tmp_path, scheme, degree=degree),
        A=scripted("A", 1, lambda t: t * t),
        B=scripted("B", 2, lambda t: t, "A"),
    )
    assert seen(accepted(b)) == expected


def test_without_substeps_the_relaxed_iterates_are_straight_lines(tmp_path):
    scheme = Scheme(JACOBI, "AB", "AB BA", iterations(5) + constant(0.6), substeps=False)
    results = run(write_network(tmp_path, scheme), **PAIR.solvers([1 / 3, 1 / 7]))
    for steps, expected in zip(results, PAIR.jacobi((3, 7), 5, 0.6, substeps=False), strict=True):
        np.testing.assert_allclose(values(steps), expected.ravel(), rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("tag", "relaxation", "degree", "local", "order"),
    [
        (PIPELINED, "", 1, False, 2),
        (PIPELINED, "", 3, False, 4),
        (PIPELINED, constant(0.9), 3, True, 4),
        (JACOBI, constant(0.9), 3, False, 4),
        (JACOBI, "", 3, True, 4),
        (ASYNCHRONOUS, constant(0.9), 3, True, 4),
        (ASYNCHRONOUS, VARIABLE, 3, True, 4),
    ],
    ids=lambda value: value[14:22] if str(value).startswith("<") else None,
)
def test_runge_kutta_keeps_its_fourth_order_with_cubic_waveforms(
    tmp_path, tag, relaxation, degree, local, order
):
    scheme = Scheme(tag, "AB", "AB BA", measures("AB") + relaxation, window=0.5)
    config = write_network(tmp_path, scheme, degree=degree, local=local)

    def error(count):
        sizes = [0.5 / (3 * count), 0.5 / (5 * count)]
        results = run(config, **PAIR.solvers(sizes, PAIR.runge_kutta))
        return max(
            abs(step.value - PAIR.exact(step.end)[index])
            for index, steps in enumerate(results)
            for step in accepted(steps)[count - 1 :: count]
        )

    assert np.log2(error(4) / error(32)) / 3 == pytest.approx(order, abs=0.25)


@pytest.mark.parametrize(
    ("degree", "local", "substeps"),
    [(0, False, False), (1, False, False), *((*kind, True) for kind in KINDS)],
)
def test_pipelining_changes_no_bit_at_any_degree(tmp_path, degree, local, substeps):
    def history(tag):
        children = iterations(4) + constant(0.7)
        scheme = Scheme(tag, "AB", "AB BA", children, end=until(1.2), substeps=substeps)
        config = write_network(tmp_path, scheme, degree=degree, local=local)
        results = run(config, **PAIR.solvers([uneven, 0.06], PAIR.runge_kutta))
        return [(seen(steps), values(steps)) for steps in results]

    assert history(PIPELINED) == history(GAUSS_SEIDEL)


@pytest.mark.parametrize(
    ("tag", "local", "count"),
    [(PIPELINED, False, 1), (PIPELINED, True, 0), (GAUSS_SEIDEL, False, 0), (JACOBI, False, 0)],
)
def test_a_b_spline_that_blocks_pipelining_draws_one_notice(tmp_path, caplog, tag, local, count):
    scheme = Scheme(tag, "AB", "AB BA", iterations(2), end=until(3))
    run(write_network(tmp_path, scheme, degree=3, local=local), **PAIR.solvers([0.2, 0.2]))
    assert len(caplog.messages) == count
    for message in caplog.messages:
        assert "B-spline" in message
        assert 'interpolation="local"' in message


def test_with_local_cubics_the_second_starts_before_the_first_has_finished(tmp_path):
    started = threading.Event()

    def first(step):
        assert step.start < 0.5 or started.wait(60), "the second waits for the whole window"
        return wave(step.end)

    def second(step):
        step.read("A", 0.5)
        started.set()
        return 0

    scheme = Scheme(PIPELINED, "AB", "AB BA", iterations(1))
    config = write_network(tmp_path, scheme, degree=3, local=True)
    _, b = run(config, A=solver("A", 0.125, first, wave(0)), B=solver("B", 0.125, second))
    assert b[0].seen == pytest.approx([trailing_polynomial(np.arange(4) / 8, 3, 1 / 16)])
