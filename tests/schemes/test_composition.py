"""Participants that are in several schemes."""

from dataclasses import replace

import numpy as np
import pytest

import awr_coupling as awr
from awr_coupling import config as configuration
from support.configs import SCHEMES, iterations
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

SERIAL, PARALLEL = "serial-explicit", "parallel-explicit"
END = until(4)


def relay(name, sender, function, dt=1):
    return solver(name, dt, lambda step: function(step.read(sender, 1)))


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ((SERIAL, SERIAL), [10, 20, 30, 40]),
        ((SERIAL, PARALLEL), [0, 10, 20, 30]),
        ((PARALLEL, SERIAL), [0, 10, 20, 30]),
        ((PARALLEL, PARALLEL), [0, 0, 10, 20]),
    ],
)
def test_each_parallel_scheme_in_a_chain_delays_by_a_window(tmp_path, tags, expected):
    config = write_network(
        tmp_path, Scheme(tags[0], "AB", "AB", end=END), Scheme(tags[1], "BC", "BC", end=END)
    )
    *_, c = run(
        config,
        A=scripted("A", 1, lambda t: t),
        B=relay("B", "A", lambda x: 10 * x),
        C=scripted("C", 1, reads="B", at=[1]),
    )
    assert seen(c) == [[value] for value in expected]


@pytest.mark.parametrize("order", [1, -1])
def test_a_step_ends_at_the_nearest_window_end_of_any_scheme(tmp_path, order):
    schemes = [Scheme(SERIAL, "AB", "AB", end=END), Scheme(SERIAL, "BC", "BC", window=2, end=END)]
    _, b, c = run(
        write_network(tmp_path, *schemes[::order]),
        A=scripted("A", 9, lambda t: t),
        B=relay("B", "A", lambda x: x * x, dt=0.75),
        C=scripted("C", 9, reads="B"),
    )
    assert [step.size for step in b] == [0.75, 0.25] * 4
    assert seen(c) == [[0, 2, 4], [4, 10, 16]]


@pytest.mark.parametrize(
    ("tag", "expected"),
    [
        (SERIAL, [[1, 6, 16, 36], [2, 12, 32, 72], [5, 15, 35, 75]]),
        (PARALLEL, [[1, 4, 4, 6], [0, 2, 8, 8], [3, 3, 5, 11]]),
    ],
)
def test_three_participants_pass_a_value_around_a_ring(tmp_path, tag, expected):
    sides = [("AB", "AB"), ("BC", "BC"), ("AC", "CA")]
    config = write_network(tmp_path, *(Scheme(tag, *side, end=END) for side in sides))
    results = run(
        config,
        A=relay("A", "C", lambda x: x + 1),
        B=relay("B", "A", lambda x: 2 * x),
        C=relay("C", "B", lambda x: x + 3),
    )
    assert [values(steps) for steps in results] == expected


@pytest.mark.parametrize("implicit", SCHEMES)
@pytest.mark.parametrize("window", [1, 2])
@pytest.mark.parametrize(("tag", "order"), [(SERIAL, "BC"), (SERIAL, "CB"), (PARALLEL, "BC")])
def test_an_explicit_scheme_pauses_while_the_implicit_one_iterates(
    tmp_path, implicit, window, tag, order
):
    config = write_network(
        tmp_path,
        Scheme(tag, order, "BC CB", window=window, end=END, substeps=True),
        Scheme(implicit, "AB", "AB BA", iterations(3), end=END),
    )

    def settles(step):  # Only the third iteration gives the square of the time.
        step.read("C", 1)
        return step.end**2 + 1000 * (2 - step.iteration)

    _, b, c = run(
        config,
        A=scripted("A", 1, lambda t: t, "B"),
        B=solver("B", 0.5, settles),
        C=scripted("C", 0.5, lambda t: -t, "B", at=[1]),
    )

    def time_seen(step):
        is_second = tag == SERIAL and step.name == order[1]
        return step.end if is_second else step.start // window * window

    assert [step.start for step in b] == [w + s for w in range(4) for s in (0, 0.5) * 3]
    assert seen(b) == [[-time_seen(step)] for step in b]
    assert [step.start for step in c] == list(np.arange(0, 4, 0.5))
    assert seen(c) == [[time_seen(step) ** 2] for step in c]


def test_an_observer_gets_the_converged_values_at_the_end_of_its_larger_windows(tmp_path):
    config = write_network(
        tmp_path,
        Scheme("serial-implicit", "AB", "AB BA", measures("AB"), window=0.1, end=until(1)),
        Scheme(SERIAL, "AC", "AC", window=0.3, end=until(1)),
    )
    a, _, c = run(config, **PAIR.solvers([0.05] * 2), C=scripted("C", 1, reads="A", at=[1]))
    expected = PAIR.monolithic([0.05] * 20)[0]
    np.testing.assert_allclose(values(accepted(a)), expected, rtol=0, atol=1e-11)
    assert seen(c) == [[accepted(a)[index].value] for index in (5, 11, 17, 19)]


def test_a_sender_may_lead_by_as_much_as_the_other_schemes_need(tmp_path):
    windows = {"AB": 10, "BC": 10, "AC": 1}
    schemes = [Scheme(SERIAL, x, x, window=size, end=until(20)) for x, size in windows.items()]
    *_, c = run(
        write_network(tmp_path, *schemes),
        A=scripted("A", 1, lambda t: t),
        B=relay("B", "A", lambda x: -x, dt=10),
        C=scripted("C", 1, reads="AB", at=[1]),
    )
    np.testing.assert_allclose(seen(c), [[t, -t] for t in range(1, 21)])


@pytest.mark.parametrize("implicit", SCHEMES)
@pytest.mark.parametrize("tag", [SERIAL, PARALLEL])
def test_explicit_windows_may_end_within_implicit_ones_as_in_precice(tmp_path, implicit, tag):
    config = write_network(
        tmp_path,
        Scheme(tag, "BC", "CB", window=2, end=until(6)),
        Scheme(implicit, "BA", "AB BA", iterations(2), window=3, end=until(6)),
    )
    _, b, c = run(
        config,
        A=scripted("A", 9, lambda t: t),
        B=scripted("B", 9, lambda t: t, "C"),
        C=scripted("C", 9, lambda t: t * t),
    )
    assert [step.size for step in b] == [2, 1, 3, 1, 2, 3]
    assert [step.size for step in accepted(b)] == [3, 3]
    assert [step.size for step in c] == [2, 2, 2]
    assert seen(b) == [[0, 0, 0], [4, 4, 4], [0, 3, 4], [4, 4, 4], [16] * 3, [16] * 3]


def test_later_iterations_read_all_the_short_windows_of_a_sender_that_goes_first(tmp_path):
    config = write_network(
        tmp_path,
        Scheme(SERIAL, "CB", "CB", window=0.1, end=until(1)),
        Scheme("serial-implicit", "BA", "AB BA", iterations(3), window=0.5, end=until(1)),
    )
    _, b, _ = run(
        config,
        A=scripted("A", 9, lambda t: t),
        B=scripted("B", 0.25, lambda t: t, "C", at=[0.5]),
        C=scripted("C", 9, lambda t: t),
    )
    assert len(b) == 2 * (5 + 2 + 2)
    np.testing.assert_allclose(seen(b), [[step.start + step.size / 2] for step in b])


@pytest.mark.parametrize(("dt", "expected"), [(9, [1, 2, 3]), (2, [1, 2, 2, 1])])
def test_a_chain_passes_the_steps_of_its_first_participant_along(tmp_path, dt, expected):
    schemes = [Scheme(SERIAL, pair, pair, window=None, end=until(6)) for pair in ("AB", "BC")]
    *_, c = run(
        write_network(tmp_path, *schemes),
        A=scripted("A", {0: 1, 1: 2, 3: 3}.get, lambda t: t),
        B=relay("B", "A", lambda x: 10 * x, dt),
        C=scripted("C", 9, reads="B", at=[1]),
    )
    assert [step.size for step in c] == expected
    np.testing.assert_allclose(seen(c), [[10 * step.end] for step in c])


IMPLICIT = Scheme("serial-implicit", "AB", "AB BA", iterations(2), window=0.5)
OPEN = Scheme(SERIAL, "AB", "AB", window=None)


@pytest.mark.parametrize(
    ("schemes", "words"),
    [
        (
            [IMPLICIT, Scheme(SERIAL, "CB", "CB", window=0.2), Scheme(SERIAL, "AC", "AC")],
            'whole multiple of 0.5.*data reach "C"',
        ),
        (
            [
                replace(IMPLICIT, children=iterations(2) + "<adaptive-windows/>"),
                Scheme(SERIAL, "CB", "CB", window=0.2),
            ],
            "whose windows adapt",
        ),
        ([OPEN, Scheme(SERIAL, "BC", "BC"), Scheme(SERIAL, "CA", "CA")], "could wait for"),
        (
            [
                replace(OPEN, end=until(1) + '<max-time-windows value="2"/>'),
                Scheme(SERIAL, "BC", "BC"),
            ],
            "no known end",
        ),
    ],
)
def test_schemes_that_could_wait_for_ever_are_refused(tmp_path, schemes, words):
    with pytest.raises(awr.ConfigError, match=words):
        configuration.load(write_network(tmp_path, *schemes))
