"""The point at a run's early end: it is written, and sealed however the solver then leaves."""

import signal
import sys

import pytest

import awr_coupling as awr
from support.configs import write_config
from support.pairs import Side, outcomes
from support.ranks import couple_ranks

SELDOM = '<restart every-n-time-windows="10"/>'


def last_window(p, name):
    Side(p, name).start().step(1)
    assert not p.is_coupling_ongoing()
    return p


def saves(p):
    assert p.requires_writing_restart()
    (p.get_restart_directory() / "state").write_text("saved")


def on_signal(number, frame):
    sys.exit(0)


def exits(code):
    return lambda p: (saves(p), sys.exit(code))


def exits_and_then_finalizes(p):
    try:
        exits(0)(p)
    finally:
        p.finalize()


def runs_within_a_handler(p):
    try:
        raise FileNotFoundError
    except FileNotFoundError:
        saves(p)
        p.finalize()


def is_interrupted(p):
    saves(p)
    on_signal(signal.SIGUSR1, None)


@pytest.mark.parametrize(
    ("leave", "is_sealed"),
    [
        pytest.param(exits(0), True, id="exit 0"),
        pytest.param(exits(None), True, id="exit"),
        (exits_and_then_finalizes, True),
        (runs_within_a_handler, True),
        pytest.param(exits(1), False, id="exit 1"),
        pytest.param(exits("no space"), False, id="exit with a message"),
        (is_interrupted, False),
        pytest.param(lambda p: None, False, id="never asks"),
    ],
)
def test_a_point_is_sealed_unless_the_solver_may_not_have_finished_it(
    tmp_path, monkeypatch, caplog, request, leave, is_sealed
):
    monkeypatch.setenv("AWR_STOP_AT", "1")
    before = signal.signal(signal.SIGUSR1, on_signal)
    request.addfinalizer(lambda: signal.signal(signal.SIGUSR1, before))
    config = write_config(tmp_path, "parallel-explicit", "", end=5, tail=SELDOM)
    a, b = outcomes(
        config, lambda p: leave(last_window(p, "A")), lambda p: saves(last_window(p, "B"))
    )
    assert (isinstance(a, SystemExit | None), b) == (True, None)
    assert (tmp_path / "awr-restart/window-1/A/rank-0/awr-manifest.json").exists() == is_sealed
    assert ("is not complete" in caplog.text) != is_sealed


def test_a_solver_that_exits_before_the_end_keeps_its_point_and_its_peer_is_told(tmp_path):
    def leave(p):
        Side(p, "A").start().step(1)
        exits(0)(p)

    def stay(p):
        side = Side(p, "B").start()
        side.step(1)
        saves(p)
        side.step(1)

    config = write_config(tmp_path, "parallel-explicit", "", end=5, tail="<restart/>")
    _, error = outcomes(config, leave, stay)
    assert isinstance(error, awr.PeerError)
    assert "SystemExit" in str(error)
    assert (tmp_path / "awr-restart/window-1/A/rank-0/awr-manifest.json").exists()


def test_a_run_that_was_steady_between_two_points_computes_nothing_again(tmp_path, monkeypatch):
    def solve(p, name, comm):
        side, steps = Side(p, name).start(), 0
        p.requires_reading_restart()
        while p.is_coupling_ongoing():
            side.step(1)
            p.requires_writing_restart()
            steps += 1
        return steps, p.get_time()

    steady = (
        '<steady-state min-time="17"><rate data="U" mesh="A-Mesh" abs-limit="1"/></steady-state>'
    )
    config = write_config(tmp_path, "serial-explicit", steady, end=50, tail=SELDOM)
    assert couple_ranks(config, solve, (1, 1)) == ([(17, 17)],) * 2
    monkeypatch.setenv("AWR_RESUME", "1")
    assert couple_ranks(config, solve, (1, 1)) == ([(0, 17)],) * 2
