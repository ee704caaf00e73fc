import os
import re
import signal
import sys

import pytest

from awr_coupling.cli.cores import share
from awr_coupling.cli.main import main
from awr_coupling.cli.time_left import TimeLeft
from awr_coupling.output.progress import Report
from cli.awr_output import said
from support.configs import iterations, measure, write_config
from support.processes import AWR, ROOT, Started, run, wait_until

TOY = f"python '{ROOT}/tests/support/toy_solver.py'"
both_transports = pytest.mark.parametrize("m2n", ["mpi", "sockets"])


def case(folder, m2n="sockets", a="", b="", **options):
    launch = [f'<launch command="{TOY} {words}"/>' for words in (f"A {a}", f"B {b}")]
    write_config(folder, m2n=m2n, launch=launch, **options)
    return [*AWR, "run", folder]


@both_transports
def test_output_is_prefixed_and_progress_shown(tmp_path, m2n):
    output = run(case(tmp_path, m2n, a="is-slow", children=measure("V", 1e-8))).stdout
    for name in "AB":
        assert said(output, name)[1:] == ["connected", "the fixed point is 2.000000"]
    _, progress, *_, last = said(output, "awr")
    assert re.fullmatch(
        r"window 1/1, iteration 1, residual .* \(limit 1.0e-08\), time left .*", progress
    )
    assert last.startswith("finished: 15 iterations")  # The update is 3/4 of 4^(1 - k).


@both_transports
def test_participants_have_cores_of_their_own(tmp_path, m2n):
    output = run(case(tmp_path, m2n)).stdout
    a, b = ({*said(output, name)[0].split()[1:]} for name in "AB")
    assert a | b == {str(cpu) for cpu in os.sched_getaffinity(0)}
    assert not a & b or len(a | b) == 1


@both_transports
def test_it_works_with_more_ranks_than_cores(tmp_path, m2n):
    core = min(os.sched_getaffinity(0))
    output = run(["taskset", "-c", core, *case(tmp_path, m2n)]).stdout
    for name in "AB":
        assert said(output, name) == [f"cores {core}", "connected", "the fixed point is 2.000000"]


@both_transports
@pytest.mark.parametrize("a", ["raises", "is-killed", "exits", "leaves-at-once", "raises-at-once"])
def test_one_failure_stops_all(tmp_path, m2n, a):
    result = run(case(tmp_path, m2n, a=a, b="is-stubborn"), check=False)
    assert result.returncode == 1
    verdict = said(result.stdout, "awr")[-1]
    assert verdict.startswith("FAILED: ")
    assert '"A"' in verdict or (m2n == "mpi" and '"mpirun"' in verdict)


def test_a_rank_that_leaves_before_any_has_started_mpi_is_noticed(tmp_path):
    result = run(case(tmp_path, "mpi", a="leaves-at-once", b="comes-late"), check=False)
    assert '"A" ended without getting through initialize()' in said(result.stdout, "awr")[-1]


@both_transports
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_all(tmp_path, m2n, number):
    with Started(case(tmp_path, m2n, a="is-stubborn")) as awr:
        wait_until(lambda: "stubborn" in awr.output)
        awr.process.send_signal(number)
        assert awr.finish().returncode == 128 + number


def test_a_child_in_a_session_of_its_own_is_stopped_too(tmp_path):
    """MPICH starts every rank so."""
    launch = """<launch command="setsid --fork --wait sh -c 'echo apart; sleep 300'"/>"""
    write_config(tmp_path, launch=(launch, launch))
    with Started([*AWR, "run", tmp_path]) as awr:
        wait_until(lambda: awr.output.count("apart") == 2)
        awr.process.terminate()
        assert awr.finish().returncode == 128 + signal.SIGTERM


def test_directories_with_spaces_and_a_check_of_the_result(tmp_path):
    (tmp_path / "left side").mkdir()
    check = """<check command="python -c 'import os; print(os.getcwd()); exit(4)'"/>"""
    moved = [("<launch ", '<launch directory="left side" ')]
    command = case(
        tmp_path, "mpi", tail=check, replace=moved, children=measure("V") + iterations(2)
    )
    result = run(command, env={"TOY_CONFIG": str(tmp_path / "awr-config.xml")}, check=False)
    assert result.returncode == 1
    assert said(result.stdout, "check") == [str(tmp_path)]
    assert "1 of the windows did NOT converge" in result.stdout
    assert said(result.stdout, "awr")[-1] == 'FAILED: "check" exited with status 4'


@pytest.mark.parametrize(
    ("launch", "words"),
    [
        ("", '"A" has no <launch>'),
        ('<launch command="./absent"/>', 'awr-config.xml:7: cannot start "A": "./absent"'),
        ('<launch command="python a" python="venv/python"/>', 'venv/python" is not there'),
        ('<launch command="true" directory="absent"/>', "absent does not exist"),
    ],
)
def test_what_cannot_start_is_named_before_anything_starts(tmp_path, launch, words):
    write_config(tmp_path, launch=(launch, '<launch command="touch started"/>'))
    result = run([*AWR, "run", tmp_path], check=False)
    assert result.returncode == 1
    assert words in result.stdout
    assert not (tmp_path / "started").exists()


@pytest.mark.parametrize(
    ("cores", "ranks", "expected"),
    [
        ([[0, 4], [1, 5], [2, 6], [3, 7]], [1, 3], [[0, 4], [1, 5, 2, 6, 3, 7]]),
        ([[0], [1], [2]], [1, 1], [[0], [1, 2]]),
        ([[0, 1]], [1, 1], [[0], [1]]),
        ([[0], [1]], [2, 1], [[], []]),
    ],
)
def test_cores_are_shared_out_whole(cores, ranks, expected):
    assert share(cores, ranks) == expected


def report(window, iteration, total, windows=3, accepted=False):
    """Each iteration takes 2 s, and gains a digit."""
    figures = {"residual": 0.1**iteration, "limit": 1e-10, "seconds": 2.0 * total}
    return Report(windows)._replace(
        window=window, iteration=iteration, accepted=accepted, total_iterations=total, **figures
    )


def test_the_time_left_follows_from_the_residuals_fall():
    estimate = TimeLeft()
    assert estimate.seconds(report(1, 1, 1)) is None
    assert estimate.seconds(report(1, 4, 4)) == pytest.approx(2 * (6 + 10 + 10))


def test_the_time_left_does_not_count_the_windows_before_a_restart():
    estimate = TimeLeft()
    estimate.seconds(report(91, 1, 1, windows=100))
    assert estimate.seconds(report(92, 10, 20, 100, accepted=True)) == pytest.approx(2 * 8 * 10)


def test_the_time_left_is_unknown_without_a_number_of_windows():
    assert TimeLeft().seconds(report(2, 10, 20, windows=None, accepted=True)) is None


def test_a_terminal_gets_colours_and_a_progress_line(tmp_path):
    in_terminal = "import pty, sys; sys.exit(pty.spawn(sys.argv[1:]))"
    command = [sys.executable, "-c", in_terminal, *case(tmp_path, b="is-slow")]
    output = run(command, env={"TERM": "xterm", "NO_COLOR": ""}).stdout
    assert re.search(r"\x1b\[36mA +\| \x1b\[0mconnected", output)
    assert re.search(r"\x1b\[1mwindow 1/1, iteration \d+, residual", output)


def test_a_script_that_the_system_cannot_start_is_explained(tmp_path):
    (tmp_path / "check.sh").write_bytes(b"#!/bin/sh\r\ntrue\r\n")
    (tmp_path / "check.sh").chmod(0o755)
    result = run(case(tmp_path, tail='<check command="./check.sh"/>'), check=False)
    assert result.returncode == 1
    assert result.stdout.splitlines()[-1].startswith('Cannot start "check": ')
    assert "Traceback" not in result.stdout


def test_output_that_the_locale_cannot_show_does_not_end_the_run(tmp_path):
    check = """<check command="printf 'Δt'"/>"""
    output = run(case(tmp_path, tail=check), env={"PYTHONIOENCODING": "latin-1"}).stdout
    assert said(output, "check") == [r"\u0394t"]


def test_a_reader_that_leaves_stops_the_run_quietly(tmp_path):
    pipe = '{ "$@"; echo "status $?" >&2; } | head -n 1'
    output = run(["sh", "-c", pipe, "sh", *case(tmp_path, a="is-stubborn")]).stdout
    assert output.splitlines()[1:] == [f"status {128 + signal.SIGPIPE}"]


@pytest.mark.parametrize("command", ["check", "run", "report"])
def test_a_refusal_of_a_path_is_named_though_pathlib_hides_it(
    tmp_path, monkeypatch, capsys, command
):
    for name, as_in_python_3_14 in (("exists", os.path.exists), ("is_dir", os.path.isdir)):
        monkeypatch.setattr(type(tmp_path), name, lambda path, ask=as_in_python_3_14: ask(path))
    path = tmp_path / ("x" * 300)
    assert main([command, str(path)]) == 1
    assert capsys.readouterr().err == f"awr {command}: {path}: File name too long.\n"


@pytest.mark.parametrize("command", ["check", "run", "report"])
def test_a_path_that_the_system_refuses_is_named(tmp_path, command):
    path = tmp_path / ("x" * 300)
    result = run([*AWR, command, path], check=False)
    assert (result.returncode, result.stdout) == (
        1,
        f"awr {command}: {path}: File name too long.\n",
    )
