"""With AWR_STOP_AT, all ranks stop after one window, from which the run goes on to the bit."""

import itertools
import json
from types import SimpleNamespace

import pytest
from resuming import REMEMBERING, assert_refused, assert_same, logs

from awr_coupling.restart import time_limit
from support.configs import ASYNCHRONOUS, AUTO, JACOBI, PIPELINED
from support.reactor import CONVERGED, WINDOW, Reactor, react

FIRST_DECIDES = (
    f'<time-window-size value="{WINDOW}"/>',
    '<time-window-size method="first-participant"/>',
)


@pytest.fixture
def stopped(go, monkeypatch):
    """Run with a clock that stands still, until the time is up after the seventh window."""
    clock = SimpleNamespace(monotonic=lambda: 0.0, time=lambda: 0.0)

    class Late(Reactor):
        def step(self, t, dt, read):
            if len(self.history) == 6:
                clock.time = lambda: 2.0
            return super().step(t, dt, read)

    def run(*case, **options):
        with monkeypatch.context() as patch:
            patch.setattr(time_limit, "time", clock)
            patch.setenv("AWR_STOP_AT", "1")
            return go(*case, solve=lambda *rank: react(*rank, Late), **options)

    return run


@pytest.mark.parametrize(
    ("scheme", "children", "options"),
    [
        pytest.param(PIPELINED, REMEMBERING, {"sizes": (2, 3)}, id="ILS and predictor on 2+3"),
        pytest.param(JACOBI, CONVERGED + AUTO, {}, id="auto"),
        pytest.param("serial-explicit", "", {"sizes": (2, 2)}, id="serial-explicit on 2+2"),
        pytest.param("parallel-explicit", "", {}, id="parallel-explicit"),
        pytest.param("serial-explicit", "", {"replace": [FIRST_DECIDES]}, id="open windows"),
    ],
)
def test_a_stopped_run_goes_on_as_if_it_had_not(go, stopped, tmp_path, scheme, children, options):
    whole = go(10, scheme, children, folder="whole", every=None, **options)
    first = stopped(10, scheme, children, every=1000, **options)
    assert {len(solver.history) for solver in first} == {7}
    assert json.loads((tmp_path / "case/awr-record/A.json").read_text())["status"] == "stopped"
    resumed = go(10, scheme, children, every=1000, resume=True, **options)
    assert_same(resumed, whole, first[0].history[-1, 0] / WINDOW)
    assert logs(tmp_path / "case") == logs(tmp_path / "whole")


def test_the_asynchronous_scheme_stops_and_goes_on(go, stopped):
    case = 8, ASYNCHRONOUS, CONVERGED + AUTO
    assert {len(solver.history) for solver in stopped(*case)} == {7}
    assert [solver.first_time for solver in go(*case, resume=True)] == [7 * WINDOW] * 2


def test_a_run_whose_time_is_up_at_its_end_has_finished(stopped, tmp_path):
    stopped(7)
    assert json.loads((tmp_path / "case/awr-record/A.json").read_text())["status"] == "finished"


def test_one_rank_that_is_out_of_time_stops_all_after_one_window(go, monkeypatch):
    times = iter([None, 4e9, 0.0])
    monkeypatch.setattr(time_limit, "requested", lambda: next(times))
    assert [len(solver.history) for solver in go(10, sizes=(2, 1))] == [1, 1, 1]


@pytest.mark.parametrize(
    ("text", "every", "words"),
    [("noon", 5, "seconds since 1970"), ("nan", 5, "seconds since 1970"), ("1", None, "<restart>")],
)
def test_a_time_that_cannot_be_used_is_refused(go, monkeypatch, text, every, words):
    monkeypatch.setenv("AWR_STOP_AT", text)
    assert_refused(go(2, every=every, fails=True), "AWR_STOP_AT", words)


@pytest.mark.parametrize(("pace", "slowdown"), [(0.05, 1), (0.05, 7), (3, 1), (3, 7), (400, 1)])
def test_the_ranks_seldom_meet_and_yet_stop_just_in_time(monkeypatch, pace, slowdown):
    now, meetings = 0.0, []
    monkeypatch.setattr(
        time_limit, "time", SimpleNamespace(monotonic=lambda: now, time=lambda: now)
    )
    limit = time_limit.TimeLimit(SimpleNamespace(sum=meetings.append, agree=list), 3600, 0)
    for window in itertools.count(1):
        now += (last := pace * (slowdown if now > 3000 else 1))
        if limit.is_reached(window):
            break
    assert 3600 - 2 * last < now <= 3600
    assert len(meetings) < window / 100 + 60
