"""Runs that end by themselves once nothing changes any more."""

import json
import math

import numpy as np
import pytest

import awr_coupling as awr
from awr_coupling import config as configuration
from awr_coupling.report import write_report
from support.configs import JACOBI, PIPELINED, SCHEMES, iterations
from support.network import (
    Scheme,
    accepted,
    measures,
    run,
    scripted,
    solver,
    until,
    write_network,
)
from support.ranks import couple_ranks
from support.reactor import CONVERGED, Reactor, react, reactor_config

SERIAL, PARALLEL = "serial-explicit", "parallel-explicit"


def steady(*conditions, attributes=""):
    return f"<steady-state {attributes}>{''.join(conditions)}</steady-state>"


def rate(name, limit='abs-limit="1e-6"'):
    return f'<rate data="{name}-Data" mesh="{name}-Mesh" {limit}/>'


def pair(folder, tag, children, **options):
    implicit = measures("AB") * ("implicit" in tag)
    options = {"end": until(100), **options}
    return write_network(folder, Scheme(tag, "AB", "AB BA", implicit + children, **options))


def walls():
    """Implicit Euler for u' = (3 - u) + (v - u) and v' = (u - v) - v, which settle at 2 and 1."""

    def wall(name, other, outside):
        def method(step):
            heat = outside + step.read(other, 1)
            return (step.before + step.size * heat) / (1 + 2 * step.size)

        return solver(name, 0.5, method)

    return {"A": wall("A", "B", 3), "B": wall("B", "A", 0)}


def ramp(name, end, dt=9):
    return scripted(name, dt, lambda t: min(t, end))


@pytest.mark.parametrize(
    ("tag", "window"), [*((tag, 1) for tag in (*SCHEMES, SERIAL, PARALLEL)), (SERIAL, None)]
)
def test_a_case_stops_by_itself_at_its_steady_state(tmp_path, tag, window):
    config = pair(tmp_path, tag, steady(rate("A"), rate("B", 'rel-limit="1e-6"')), window=window)
    a, b = run(config, **walls())
    assert a[-1].end == b[-1].end < 50
    assert (a[-1].value, b[-1].value) == pytest.approx((2, 1), abs=2e-6)
    for name in "AB":
        record = json.loads((tmp_path / f"awr-record/{name}.json").read_text())
        assert (record["status"], record["steady_at"]) == ("finished", a[-1].end)


@pytest.mark.parametrize(
    ("attributes", "end"), [("", 7), ('windows="1"', 5), ('min-time="8.5"', 9)]
)
def test_it_takes_windows_in_a_row_and_the_least_time(tmp_path, attributes, end):
    config = pair(tmp_path, PARALLEL, steady(rate("A"), rate("B"), attributes=attributes))
    a, b = run(config, A=ramp("A", 2), B=ramp("B", 4))
    assert a[-1].end == b[-1].end == end


def test_a_pause_is_not_a_steady_state(tmp_path):
    config = pair(tmp_path, SERIAL, steady(rate("A")))
    a, _ = run(config, A=scripted("A", 9, lambda t: float(t >= 3)), B=ramp("B", 99))
    assert a[-1].end == 6
    assert "t = 6" in write_report(tmp_path).read_text()


def test_an_oscillation_with_the_period_of_the_window_is_not_steady(tmp_path, caplog):
    config = pair(tmp_path, SERIAL, steady(rate("A")), end=until(6), substeps=True)
    a, _ = run(config, A=scripted("A", 0.5, lambda t: math.cos(2 * math.pi * t)), B=ramp("B", 0))
    assert a[-1].end == 6
    assert "ended at t = 6 with no steady state" in caplog.text


def test_a_window_that_has_not_converged_is_not_steady(tmp_path):
    config = pair(tmp_path, JACOBI, iterations(2) + steady(rate("A")), end=until(6))
    a, _ = run(config, A=ramp("A", 0), B=solver("B", 9, lambda step: step.end + step.iteration))
    assert a[-1].end == 6


def reporting(name, since):
    def method(step):
        if since(step):
            step.participant.report_steady()
        return 1.0

    return solver(name, 0.5, method, 1.0)


def test_a_solver_counts_as_steady_by_the_last_step_of_a_window(tmp_path, caplog):
    config = pair(tmp_path, PIPELINED, steady('<solver name="B"/>', attributes='windows="1"'))
    a, _ = run(
        config,
        A=reporting("A", lambda step: True),
        B=reporting("B", lambda step: step.end % 1 or step.end >= 4),
    )
    assert a[-1].end == 4
    assert caplog.text.count('no <steady-state> has <solver name="A"/>') == 1


@pytest.mark.parametrize("tag", [SERIAL, PIPELINED])
def test_all_schemes_end_together_where_their_windows_do(tmp_path, tag):
    implicit = measures("AB") * (tag == PIPELINED)
    config = write_network(
        tmp_path,
        Scheme(tag, "AB", "AB BA", implicit + steady(rate("A")), end=until(99)),
        Scheme(SERIAL, "BC", "BC", window=2, end=until(99)),
        Scheme(PARALLEL, "DC", "DC", steady(rate("D")), window=3, end=until(99)),
    )
    results = run(config, A=ramp("A", 2), B=ramp("B", 99), C=scripted("C", 9), D=ramp("D", 6))
    assert [steps[-1].end for steps in results] == [18] * 4


def test_windows_that_adapt_stop_at_the_end_of_a_full_one(tmp_path):
    def cautious(step):
        if step.size > 0.3:
            step.participant.reject_step()
        return min(step.end, 1.25)

    config = pair(
        tmp_path, PIPELINED, "<adaptive-windows/>" + steady(rate("A"), attributes='windows="1"')
    )
    a, _ = run(config, A=solver("A", 9, cautious), B=ramp("B", 0))
    assert [step.end for step in accepted(a)] == list(np.arange(1, 9) / 4)


def test_ranks_stop_together_and_a_resumed_run_stops_there_too(tmp_path, monkeypatch):
    def solve(p, name, comm):
        class Settling(Reactor):
            def step(self, t, dt, read):
                if name == "B" and t > 1.4 * comm.rank:
                    p.report_steady()
                return super().step(t, dt, read)

            def _slope(self, t, own, other):
                return 3 * (self._x + other - 2 * own)

        return react(p, name, comm, Settling)

    def go(folder, windows, limit=1e-2):
        slow = f'<rate data="U" mesh="A-Mesh" abs-limit="{limit}"/>'
        children = CONVERGED + steady(slow, '<solver name="B"/>')
        config = reactor_config(tmp_path / folder, PIPELINED, children, windows, every=1)
        a, b = couple_ranks(config, solve, (2, 3))
        return [each.history.tolist() for each in a + b]

    whole = go("whole", 50)
    assert {len(history) for history in whole} == {12}  # Rank 2 first reports in the tenth.
    np.testing.assert_allclose(whole[0][-1][2:], np.linspace(0, 1, 12)[:6], atol=1e-2)
    go("case", 11)
    monkeypatch.setenv("AWR_RESUME", "1")
    assert go("case", 50) == whole
    assert go("case", 50) == whole
    assert len(go("case", 50, limit=1e-4)[0]) > 15


@pytest.mark.parametrize(
    ("children", "others", "words"),
    [
        (steady(), [], "needs a <rate>"),
        (steady(rate("A", "")), [], '"abs-limit", "rel-limit"'),
        (steady(rate("B")), [], "B-Data"),
        (steady(rate("A"), rate("A")), [], "repeats"),
        (steady('<solver name="C"/>'), [], "is not in this scheme"),
        (steady(rate("A"), attributes='min-time="2"'), [], "the run ends at t = 1"),
        (steady(rate("A")), [Scheme(SERIAL, "CD", "CD")], 'no scheme joins "C"'),
        (steady(rate("A")), [Scheme(SERIAL, "BC", "BC", window=math.pi)], "common multiple"),
        (steady(rate("A")), [Scheme(SERIAL, "BC", "BC", window=None)], "common multiple"),
    ],
)
def test_bad_settings_are_refused(tmp_path, children, others, words):
    with pytest.raises(awr.ConfigError, match=words):
        configuration.load(write_network(tmp_path, Scheme(SERIAL, "AB", "AB", children), *others))
