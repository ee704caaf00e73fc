"""Participants started with plain mpirun or on their own. However they end, nothing hangs."""

import signal
import sys

import pytest

from support.configs import write_config
from support.processes import MPIRUN, ROOT, Started, run, wait_until

TOY = [sys.executable, ROOT / "tests/support/toy_solver.py"]


def together(a="", b=""):
    return [*MPIRUN, "-n", 1, *TOY, "A", a, ":", "-n", 1, *TOY, "B", b]


@pytest.mark.parametrize("m2n", ["mpi", "sockets"])
def test_plain_mpirun_works(tmp_path, m2n):
    write_config(tmp_path, m2n=m2n)
    output = run(together(), cwd=tmp_path).stdout
    assert output.count("is 2.000000") == 2
    assert "uses sockets" not in output


def test_two_mpiruns_fall_back_to_sockets(tmp_path):
    write_config(tmp_path, m2n="mpi")
    with Started([*MPIRUN, "-n", 1, *TOY, "B"], tmp_path) as b:
        a = run([*MPIRUN, "-n", 1, *TOY, "A"], tmp_path)
        assert b.finish().returncode == 0
    assert "uses sockets in place of <m2n:mpi>" in a.stdout
    assert "is 2.000000" in a.stdout


@pytest.mark.parametrize(
    ("behaviour", "words"),
    [
        ("raises", '"A" failed: ValueError: negative density'),
        ("is-killed", '"A" broke: its process was killed'),
        ("exits", '"A" failed: it ended before the coupling was over'),
    ],
)
def test_the_survivor_exits_and_names_the_peer(tmp_path, behaviour, words):
    write_config(tmp_path)
    with Started([*TOY, "A", behaviour], tmp_path) as a:
        b = run([*TOY, "B"], tmp_path, check=False)
        assert a.finish().returncode != 0
    assert b.returncode != 0
    assert words in b.stdout


@pytest.mark.parametrize(
    ("a", "b", "words"),
    [
        ("raises", "", "negative density"),
        ("raises", "is-stubborn", "negative density"),
        ("raises-at-once", "", "no input file"),
    ],
)
def test_an_exception_under_one_mpirun_ends_the_job(tmp_path, a, b, words):
    write_config(tmp_path, m2n="mpi")
    result = run(together(a, b), tmp_path, check=False)
    assert result.returncode != 0
    assert words in result.stdout


@pytest.mark.parametrize("name", "AB")
def test_a_side_that_is_alone_says_so_and_answers_ctrl_c(tmp_path, name):
    write_config(tmp_path)
    with Started([*TOY, name], tmp_path) as alone:
        wait_until(lambda: "is waiting for" in alone.output)
        alone.process.send_signal(signal.SIGINT)
        output = alone.finish().stdout
    assert f"in the exchange directory {tmp_path}" in output
    assert "KeyboardInterrupt" in output
    assert [file.name for file in tmp_path.iterdir()] == ["awr-config.xml"]


def test_a_wait_for_a_busy_peer_answers_ctrl_c(tmp_path):
    write_config(tmp_path)
    with Started([*TOY, "A", "is-stubborn"], tmp_path), Started([*TOY, "B"], tmp_path) as b:
        wait_until(lambda: "connected" in b.output)
        b.process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in b.finish().stdout
