"""Windows that are tried again, shorter, when they fail."""

import json

import numpy as np
import pytest

import awr_coupling as awr
from awr_coupling import config as configuration
from awr_coupling.report import write_report
from support.configs import (
    ASYNCHRONOUS,
    AUTO,
    GAUSS_SEIDEL,
    JACOBI,
    PIPELINED,
    SCHEMES,
    constant,
    iterations,
    measure,
    write_config,
)
from support.network import (
    Scheme,
    accepted,
    attempt,
    measures,
    run,
    scripted,
    seen,
    solver,
    until,
    values,
    write_network,
)
from support.pairs import Side, couple
from support.ranks import couple_ranks
from support.reactor import (
    CONVERGED,
    PREDICTOR,
    WINDOW,
    Reactor,
    quasi_newton,
    react,
    reactor_config,
)
from support.systems import CHAIN, PAIR, System

ADAPTIVE = "<adaptive-windows/>"
STIFF = System(np.array([[-8.0, 30], [-30, -8]]), np.array([1, 0.5]))
"""With one step a window, its iteration converges only for windows below 1/11."""


def network(folder, tag=PIPELINED, children=ADAPTIVE, **options):
    return write_network(folder, Scheme(tag, "AB", "AB BA", measures("AB") + children, **options))


def rejecting(fails, system=PAIR):
    def method(step):
        value = system.trapezoidal(step)
        if fails(step):
            step.participant.reject_step()
            return np.nan
        return value

    return method


def sizes(steps):
    return [step.size for step in accepted(steps)]


def assert_monolithic(system, results):
    for steps, expected in zip(results, system.monolithic(sizes(results[0])), strict=True):
        assert sizes(steps) == sizes(results[0])
        np.testing.assert_allclose(values(accepted(steps)), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("tag", SCHEMES)
@pytest.mark.parametrize("side", "AB")
def test_a_rejected_window_is_halved_until_it_passes_and_then_grows_back(tmp_path, tag, side):
    def fails(step):
        return step.name == side and step.start <= 0.3 < step.end and step.size > 0.05

    config = network(tmp_path, tag, window=0.25)
    results = run(config, **PAIR.solvers([9, 9], rejecting(fails)))
    assert [32 * size for size in sizes(results[0])] == [8, 1, 1, 2, 4, 8, 8]
    assert_monolithic(PAIR, results)


@pytest.mark.parametrize("tag", SCHEMES)
def test_a_rejection_within_a_window_ends_the_iteration_there(tmp_path, tag):
    def fails(step):
        left = step.participant.get_max_time_step_size()
        return step.name == "A" and step.start == 0.25 and left > 0.25

    a, b = run(network(tmp_path, tag), **PAIR.solvers([0.125] * 2, rejecting(fails)))
    assert [step.start for step in a[:4]] == [0, 0.125, 0.25, 0]
    assert all(np.isfinite(step.seen).all() for step in b)
    assert_monolithic(PAIR, (a, b))


@pytest.mark.parametrize("tag", [JACOBI, "multi", ASYNCHRONOUS])
def test_a_rejection_reaches_a_participant_that_is_no_neighbor(tmp_path, tag):
    scheme = Scheme(tag, "ABC", CHAIN.exchanges, measures("ABC") + ADAPTIVE, window=0.5)
    method = rejecting(lambda step: step.name == "A" and step.size > 0.2, CHAIN)
    results = run(write_network(tmp_path, scheme), **CHAIN.solvers([9] * 3, method))
    assert sizes(results[1]) == [0.125] * 8
    assert_monolithic(CHAIN, results)


@pytest.mark.parametrize("tag", SCHEMES)
def test_a_case_that_fails_at_a_fixed_size_finishes_like_one_with_small_windows(tmp_path, tag):
    strict = measures("AB").replace("scope", 'strict="true" scope')
    strict += iterations(14 if "serial" in tag else 24)

    def go(children, window):
        scheme = Scheme(tag, "AB", "AB BA", strict + children, window, until(0.25))
        return attempt(write_network(tmp_path, scheme), **STIFF.solvers([1 / 128] * 2))

    if tag != ASYNCHRONOUS:  # With a lucky order of arrivals, that one converges.
        assert any(isinstance(error, awr.ConvergenceError) for error in go("", 0.25))
    adaptive = go(ADAPTIVE, 0.25)
    assert_monolithic(STIFF, adaptive)
    for steps, small in zip(adaptive, go("", 1 / 128), strict=True):
        np.testing.assert_allclose(values(accepted(steps)), values(accepted(small)), atol=1e-11)


def test_a_window_that_diverges_with_no_iteration_limit_is_tried_again(tmp_path):
    results = run(network(tmp_path, window=0.25, end=until(0.25)), **STIFF.solvers([9, 9]))
    assert max(sizes(results[0])) < 1 / 11
    assert_monolithic(STIFF, results)


def in_water(folder, scheme, acceleration, most):
    """A wall of 20 modes with added mass, which is the harder the shorter the window."""
    modes = np.arange(1, 21)

    def solver(name):
        def solve(p):
            side, windows = Side(p, name, np.c_[modes, 0 * modes]).start(0.0 * modes), []
            while p.is_coupling_ongoing():
                dt, t = p.get_max_time_step_size(), p.get_time()
                other = side.read(dt)
                new = np.sin(t + dt + modes) - 3 / modes * other / dt**2 if name == "A" else other
                side.step(dt, new)
                windows += [(dt, t + dt, new)] * p.is_time_window_complete()
            return windows

        return solve

    children = measure("U", 1e-6) + measure("V", 1e-6) + iterations(most) + acceleration + ADAPTIVE
    _, windows = couple(write_config(folder, scheme, children, end=6), *map(solver, "AB"))
    for dt, t, shape in windows:
        np.testing.assert_allclose(shape, np.sin(t + modes) / (1 + 3 / modes / dt**2), atol=1e-5)
    return [dt for dt, _, _ in windows]


@pytest.mark.parametrize(
    ("scheme", "acceleration"),
    [(JACOBI, AUTO), (PIPELINED, AUTO), (PIPELINED, quasi_newton())],
    ids=["parallel", "serial", "IQN-ILS"],
)
def test_a_window_goes_on_beyond_its_iterations_while_the_residual_falls(
    tmp_path, scheme, acceleration
):
    assert in_water(tmp_path, scheme, acceleration, 8) == [1] * 6


def test_halving_stops_when_it_does_not_help_and_the_windows_grow_back(tmp_path):
    """Its residual is level for longer than <max-iterations>, at any size."""

    def late(step):
        return 1 / (1 + step.iteration % 2) if step.iteration < 9 and step.start == 0 else step.end

    config = network(tmp_path, children=iterations(6) + ADAPTIVE, end=until(3))
    a, _ = run(config, A=solver("A", 9, late), B=scripted("B", 9, lambda t: 0))
    assert sizes(a) == [0.5, 0.5, 1, 1]


def test_a_size_that_keeps_failing_is_tried_ever_more_seldom(tmp_path):
    config = network(tmp_path, window=0.25, end=until(8))
    a, _ = run(config, **PAIR.solvers([9, 9], rejecting(lambda step: step.size > 0.2)))
    assert [step.start * 8 for step in a if step.size > 0.2] == [0, 2, 4, 8, 16, 32]


@pytest.mark.parametrize(("easy", "expected"), [(3, [1, 1, 2, 4, 8]), (2, [1] * 16)])
def test_windows_grow_from_their_initial_size_only_if_they_are_easy(tmp_path, easy, expected):
    tag = f'<adaptive-windows initial-size="0.2" easy-iterations="{easy}"/>'
    ramp = solver("A", 9, lambda step: step.end + (step.iteration == 0))
    a, _ = run(network(tmp_path, children=tag, end=until(2)), A=ramp, B=scripted("B", 9, abs))
    assert [8 * size for size in sizes(a)] == expected


def test_a_last_window_that_is_cut_short_is_halved_too(tmp_path):
    method = rejecting(lambda step: step.start >= 0.4 and step.size > 0.1)
    config = network(tmp_path, window=0.4, end=until(0.7))
    results = run(config, **PAIR.solvers([9, 9], method))
    assert sizes(results[0]) == pytest.approx([0.4, *[0.075] * 4])
    assert_monolithic(PAIR, results)


def test_an_explicit_scheme_gets_only_the_accepted_steps(tmp_path):
    config = write_network(
        tmp_path,
        Scheme(PIPELINED, "AB", "AB BA", measures("AB") + ADAPTIVE, window=0.25),
        Scheme("serial-explicit", "AC", "AC", window=0.5, substeps=True),
    )
    method = rejecting(lambda step: step.name == "B" and step.size > 0.2)
    a, _, c = run(config, **PAIR.solvers([9, 9], method), C=scripted("C", 0.125, None, "A", [1]))
    assert seen(c) == [[value] for value in values(accepted(a))]


@pytest.mark.parametrize(
    ("limit", "words"),
    [('min-size="0.1"', 'size 0.125, and .* min-size="0.1"'), ('max-retries="2"', "size 0.25, ")],
)
def test_a_limit_ends_in_an_error_that_names_the_cause(tmp_path, limit, words):
    config = network(tmp_path, children=f"<adaptive-windows {limit}/>", end=until(2))
    method = rejecting(lambda step: step.name == "B" and step.end > 1)
    for error in attempt(config, **PAIR.solvers([9, 9], method)):
        with pytest.raises(awr.CouplingError, match=f'2, from t = 1, .*{words}.*"B" has rejected'):
            raise error


def test_a_rejection_with_fixed_windows_is_an_error(tmp_path):
    with pytest.raises(awr.UsageError, match="needs <adaptive-windows>"):
        run(network(tmp_path, children=""), **PAIR.solvers([9, 9], rejecting(lambda step: True)))


@pytest.mark.parametrize(
    ("attributes", "options", "words"),
    [
        ('min-size="0.6"', {}, "could never halve"),
        ('initial-size="2"', {}, "which is the largest window"),
        ('min-size="0.1" initial-size="0.01"', {}, "needs min-size"),
        ('min-size="1e-20"', {}, "round-off would swallow"),
        ('easy-iterations="1"', {}, "takes at least 2"),
        ("", {"window": None}, "first-participant"),
        ("", {"tag": "serial-explicit"}, "is for implicit schemes"),
    ],
)
def test_bad_settings_are_refused(tmp_path, attributes, options, words):
    children = f'<adaptive-windows {attributes}/><min-iterations value="2"/>'
    with pytest.raises(awr.ConfigError, match=words):
        configuration.load(network(tmp_path, children=children, **options))


def test_the_record_and_the_report_show_the_retries(tmp_path, caplog):
    method = rejecting(lambda step: step.name == "A" and step.start == 0 and step.size > 0.2)
    run(network(tmp_path, window=0.5), **PAIR.solvers([9, 9], method))
    record = json.loads((tmp_path / "awr-record/B.json").read_text())
    assert record["retries"] == {'"A" rejected a step': {"count": 2, "first": 1, "last": 1}}
    assert [each["size"] for each in record["iterations"] if each["retry"]] == [0.5, 0.25]
    assert (record["status"], record["totals"]["windows"]) == ("finished", 4)
    page = write_report(tmp_path).read_text()
    assert "Window sizes" in page
    assert '"A" rejected a step' in page
    assert "Window 1, from t = 0, is tried again" in caplog.text


def troubled(nonsense=0):
    """One rank of B fails at long windows over two times, after so many iterations of nonsense."""

    def solve(p, name, comm):
        class Troubled(Reactor):
            tries = 0

            def step(self, t, dt, read):
                assert comm.allreduce(t) == pytest.approx(comm.size * t)
                written = super().step(t, dt, read)
                length = p.get_max_time_step_size()
                is_hard = length > WINDOW / 3 and any(t <= at < t + length for at in (0.01, 1.19))
                if (name, comm.rank) != ("B", comm.size - 1) or not is_hard:
                    return written
                self.tries += 1
                if self.tries <= nonsense:
                    return {"V": 100 * np.sin(self.tries + written["V"])}
                self.tries = 0
                p.reject_step()
                return written

        return react(p, name, comm, Troubled)

    return solve


def histories(ranks):
    """Leave out the steps spent: when a peer hears of a rejection is a matter of timing."""
    return [np.delete(each.history, 1, axis=1).tolist() for side in ranks for each in side]


ACCELERATED = {
    "ILS": (PIPELINED, PREDICTOR + quasi_newton()),
    "IMVJ": (JACOBI, quasi_newton("IQN-IMVJ", "UV")),
    "Aitken": (GAUSS_SEIDEL, quasi_newton("aitken")),
    "constant": (JACOBI, constant(0.9)),
    "auto": (PIPELINED, AUTO),
}


@pytest.mark.parametrize(("tag", "method"), ACCELERATED.values(), ids=ACCELERATED)
def test_a_failed_attempt_leaves_no_trace_in_the_acceleration(tmp_path, tag, method):
    config = reactor_config(tmp_path, tag, CONVERGED + method + ADAPTIVE, 6, every=None)
    clean, misled = (histories(couple_ranks(config, troubled(n), (1, 1))) for n in (0, 7))
    assert len(clean[0]) > 6
    assert misled == clean


@pytest.mark.parametrize("method", ["", AUTO, "<acceleration:variable/>"])
def test_asynchronous_ranks_agree_with_gauss_seidel(tmp_path, method):
    def go(tag, children, *how):
        config = reactor_config(tmp_path, tag, CONVERGED + children + ADAPTIVE, 2, every=None)
        return histories(couple_ranks(config, troubled(*how), (2, 2)))

    for found, expected in zip(go(ASYNCHRONOUS, method, 3), go(PIPELINED, ""), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize(("name", "ranks"), [("ILS", (2, 3)), ("auto", (1, 2))])
def test_a_run_resumes_to_the_bit_while_its_windows_are_short(tmp_path, monkeypatch, name, ranks):
    def go(folder, windows):
        tag, method = ACCELERATED[name]
        config = reactor_config(tmp_path / folder, tag, CONVERGED + method + ADAPTIVE, windows, 4)
        found = histories(couple_ranks(config, troubled(), ranks))
        return found, {log.name: log.read_text() for log in config.parent.glob("*.log")}

    whole = go("whole", 6)
    assert np.diff([row[0] for row in go("case", 4)[0][0]])[-1] < WINDOW / 3
    monkeypatch.setenv("AWR_RESUME", "1")
    assert go("case", 6) == whole


def test_a_plugin_rejects_steps_and_reports_a_steady_state_by_its_attributes(tmp_path):
    class Wary(Reactor):
        def step(self, t, dt, read):
            self.step_failed, self.is_steady = dt > 0.3 * WINDOW, t > WINDOW
            return None if self.step_failed else super().step(t, dt, read)

    children = CONVERGED + ADAPTIVE + '<steady-state><solver name="A"/></steady-state>'
    config = reactor_config(tmp_path, PIPELINED, children, every=None)
    (a,), _ = couple_ranks(config, lambda *rank: react(*rank, Wary), (1, 1))
    np.testing.assert_allclose(a.history[:, 0], WINDOW / 4 * np.arange(1, 9))
