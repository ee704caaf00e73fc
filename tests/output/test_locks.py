"""No two runs write one file, and no dead run is in the way of a living one."""

import contextlib
import errno
import json
import os
import sys
import threading
from pathlib import Path

import pytest

import awr_coupling as awr
from support.configs import JACOBI, PIPELINED, iterations, write_config
from support.pairs import Side, couple, outcomes
from support.processes import Started, wait_until
from support.threads import collect, raise_first_cause, start

WRITES = '<write-data name="U" mesh="A-Mesh"/>'
RESTART = '<restart directory="points"/>'
OUTPUT = '<watch-point name="P" mesh="A-Mesh" coordinate="0;0"/><export:vtp directory="out"/>'
EXPLICIT = {"scheme": "parallel-explicit", "children": ""}


def case(folder, output="", scheme=PIPELINED, children=None, **options):
    children = iterations(2) if children is None else children
    replace = [(WRITES, WRITES + output)]
    return write_config(folder, scheme, children, end=3, replace=replace, **options)


def solver(name, pause=lambda time: None):
    def solve(p):
        side = Side(p, name).start()
        p.requires_reading_restart()
        while p.is_coupling_ongoing():
            side.step(1)
            p.requires_writing_restart()
            if p.is_time_window_complete():
                pause(p.get_time())

    return solve


@contextlib.contextmanager
def alive(config, until=2):
    """A run that stands still after a window."""
    barrier = threading.Barrier(3, timeout=60)

    def pause(time):
        if time == until:
            barrier.wait()
            barrier.wait()

    futures = [start(config, name, solver(name, pause)) for name in "AB"]
    barrier.wait()
    try:
        yield
    finally:
        barrier.wait()
        raise_first_cause(collect(futures))


def contents(*folders):
    """Lock files are left unread, since closing one ends this process's lock."""
    found = [file for folder in folders for file in folder.rglob("*") if file.is_file()]
    return {file: file.suffix == ".lock" or file.read_bytes() for file in found}


def assert_refused(config):
    for error in outcomes(config, solver("A"), solver("B")):
        assert isinstance(error, awr.CouplingError), error
        assert "Another run is still using" in str(error)
        assert f"process {os.getpid()} " in str(error)


def record(folder):
    return json.loads((folder / "awr-record/A.json").read_text())


@pytest.mark.parametrize(
    ("options", "resume"),
    [
        pytest.param({"output": OUTPUT}, "0", id="logs and exports"),
        pytest.param({"output": OUTPUT, "tail": RESTART}, "1", id="resumed"),
        pytest.param(EXPLICIT, "0", id="only a record"),
    ],
)
def test_a_second_run_is_refused_and_changes_no_file(tmp_path, monkeypatch, options, resume):
    config = case(tmp_path, **options)
    with alive(config):
        before = contents(tmp_path, Path())
        monkeypatch.setenv("AWR_RESUME", resume)
        assert_refused(config)
        assert contents(tmp_path, Path()) == before
    assert (record(tmp_path)["status"], record(tmp_path)["totals"]["windows"]) == ("finished", 3)
    assert not [*tmp_path.rglob(".*"), *Path().rglob(".*")]


@pytest.mark.parametrize("shared", ["restart points", "exports", "logs"])
def test_runs_that_share_only_some_files_are_refused_too(tmp_path, monkeypatch, shared):
    options = {
        "restart points": {"tail": f'<restart directory="{tmp_path}/points"/>'},
        "exports": {"output": f'<export:csv directory="{tmp_path}/out"/>'},
        "logs": {},
    }[shared]
    one, other = tmp_path / "one", tmp_path / "other"
    one.mkdir(), other.mkdir()
    with alive(case(one, **options)):
        if shared != "logs":
            monkeypatch.chdir(other)
        assert_refused(case(other, **options))
        assert not list(other.rglob(".*"))


def test_runs_of_one_xml_in_other_directories_keep_a_record_each(tmp_path, monkeypatch, caplog):
    config, first, second = case(tmp_path, OUTPUT), Path.cwd(), tmp_path / "second"
    second.mkdir()
    with alive(config):
        monkeypatch.chdir(second)
        couple(config, solver("A"), solver("B"))
        assert record(tmp_path)["status"] == "running"
    assert record(tmp_path)["status"] == record(second)["status"] == "finished"
    assert record(tmp_path)["run"] != record(second)["run"]
    assert f"goes to {second}/awr-record" in caplog.text
    for name in ("precice-A-watchpoint-P.log", "out/A-Mesh-A.vtp.series"):
        assert (first / name).read_text() == (second / name).read_text()


def test_without_locks_a_run_goes_on_and_says_so(tmp_path, monkeypatch, caplog):
    def unsupported(*arguments):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(os, "lockf", unsupported)
    couple(case(tmp_path, OUTPUT, tail=RESTART), solver("A"), solver("B"))
    assert record(tmp_path)["status"] == "finished"
    assert "cannot be locked" in caplog.text
    assert not [*tmp_path.rglob(".*"), *Path().rglob(".*")]


# The C library's fork runs none of Python's hooks.
STALLS = """
import ctypes, os, sys, time
import awr_coupling as awr
name, config, until = sys.argv[1:]
p = awr.Participant(name, config)
p.set_mesh_vertex(name + "-Mesh", (0, 0))
p.requires_initial_data()
p.initialize()
while p.get_time() < int(until):
    p.requires_writing_checkpoint()
    p.advance(1)
    p.requires_reading_checkpoint()
    p.requires_writing_restart()
if ctypes.PyDLL(None).fork():
    print("stalls", flush=True)
time.sleep(300)
"""


@pytest.mark.parametrize("until", [2, 3], ids=["under way", "writing its last point"])
def test_a_run_is_in_the_way_until_it_is_killed_though_its_children_live(
    tmp_path, monkeypatch, until
):
    config = case(tmp_path, OUTPUT, JACOBI, tail=RESTART)
    command = [sys.executable, "-c", STALLS]
    with Started([*command, "A", config, until]) as a, Started([*command, "B", config, until]) as b:
        wait_until(lambda: "stalls" in a.output and "stalls" in b.output)
        monkeypatch.setenv("AWR_RESUME", "1")
        for error in outcomes(config, solver("A"), solver("B")):
            assert f"(process {a.process.pid} " in str(error)
        for each in (a, b):
            each.process.kill()
            each.process.wait()
            assert each.family()
        couple(config, solver("A"), solver("B"))
    rows = Path("precice-A-iterations.log").read_text().splitlines()[1:]
    assert [int(row.split()[0]) for row in rows] == [1, 2, 3]
    assert not [*tmp_path.rglob(".*"), *Path().rglob(".*")]


def test_a_solver_that_fails_at_its_last_point_does_not_stop_its_own_process(tmp_path, monkeypatch):
    def fail(time):
        if time == 3:
            raise MemoryError

    config = case(tmp_path, tail=RESTART)
    errors = outcomes(config, solver("A", fail), solver("B", fail))
    monkeypatch.setenv("AWR_RESUME", "1")
    couple(config, solver("A"), solver("B"))
    assert [type(error) for error in errors] == [MemoryError] * 2
    assert record(tmp_path)["totals"]["windows"] == 1
