"""A full disk or a forked child leaves no half row, no half file and no row twice."""

import errno
import json
import os
import resource
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from mesh_output_cases import Run

import awr_coupling as awr
from awr_coupling.output import record
from awr_coupling.output.table import Table
from support import processes
from support.configs import iterations, write_config
from support.pairs import Side, couple, idle, outcomes


@contextmanager
def files_up_to(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_row_that_does_not_fit_is_named_and_left_out_whole():
    table = Table(Path("t.log"), ["Time"])
    table.add(1.0)
    table.flush()

    def add():
        table.add(2.5e-7)
        table.flush()

    with pytest.raises(awr.CouplingError, match=r"t\.log: .* free space"), files_up_to(37):
        add()
    table.close()
    assert np.genfromtxt("t.log", names=True).tolist() == (1,)


@pytest.mark.parametrize("kind", ["csv", "vtk", "vtu", "vtp"])
def test_an_export_that_does_not_fit_is_an_error_and_leaves_no_file(tmp_path, kind):
    run = Run(tmp_path, f'<export:{kind} directory="out"/>')
    with pytest.raises(awr.CouplingError, match="free space"), files_up_to(40):
        run.iteration(0, 0)
    run.close()
    assert not list(Path("out").iterdir())


def test_a_log_that_cannot_take_its_last_rows_fails_the_run(tmp_path, monkeypatch):
    append = Table._append

    def full(self, content):
        if content.startswith(b"\n"):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        append(self, content)

    monkeypatch.setattr(Table, "_append", full)
    monkeypatch.setattr("awr_coupling.output.table._FLUSH_SECONDS", np.inf)
    for error in outcomes(write_config(tmp_path, children=iterations(1)), idle("A"), idle("B")):
        assert isinstance(error, awr.CouplingError)
        assert "No space left" in str(error)
    assert json.loads((tmp_path / "awr-record/B.json").read_text())["status"] == "failed"
    assert not list(Path().glob(".*"))


def test_the_record_is_written_once_there_is_room_again(tmp_path, monkeypatch, caplog):
    replace_file = record.replace_file

    def full_at_first(path, content):
        if b'"running"' in content:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        replace_file(path, content)

    monkeypatch.setattr(record, "replace_file", full_at_first)
    couple(write_config(tmp_path, children=iterations(1)), idle("A"), idle("B"))
    assert "No space left" in caplog.text
    assert json.loads((tmp_path / "awr-record/A.json").read_text())["status"] == "finished"


def test_a_log_may_be_a_link_to_nowhere(tmp_path):
    def solver(name):
        return lambda p: (Side(p, name).start().step(1), p.requires_writing_restart())

    Path("precice-B-convergence.log").symlink_to(os.devnull)
    config = write_config(tmp_path, children=iterations(1), tail="<restart/>")
    couple(config, solver("A"), solver("B"))
    assert (tmp_path / "awr-restart/window-1/B/rank-0/awr-manifest.json").exists()


FORKS = """
import os, pathlib
from awr_coupling.output import table
table._FLUSH_SECONDS = 300
log = table.Table(pathlib.Path("t.log"), ["Window"])
log.add(1)
log.add(2)
if os.fork():
    os.wait()
    log.close()
"""


def test_a_forked_child_does_not_write_its_parents_rows_again():
    processes.run([sys.executable, "-c", FORKS])
    assert Path("t.log").read_text().split() == ["Window", "1", "2"]


def test_a_series_that_cannot_grow_stays_as_it_was(tmp_path):
    run = Run(tmp_path, "<export:vtp/>").windows(0, 1)
    run.output.state()
    before = Path("A-Mesh-B.vtp.series").read_bytes()
    run.windows(2, 2)
    with pytest.raises(awr.CouplingError, match="free space"), files_up_to(len(before) + 9):
        run.close()
    assert Path("A-Mesh-B.vtp.series").read_bytes() == before
