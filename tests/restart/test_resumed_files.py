"""Logs, watch files and exports across a restart point: whole, readable, or else named."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from resuming import logs, table

from support.configs import PIPELINED, constant, iterations, measure
from support.reactor import CONVERGED, quasi_newton

PLAIN = PIPELINED, CONVERGED + constant(0.9)
WRITES = '<write-data name="U" mesh="A-Mesh"/>'
PROBE = "precice-A-watchpoint-probe.log"


def output(tags):
    return [(WRITES, WRITES + tags)]


def listed(file):
    return [entry["name"].split(".")[1] for entry in json.loads(file.read_text())["files"]]


def test_all_output_is_on_disk_before_its_point_is_sealed(go, tmp_path, monkeypatch):
    synced, fsync, case = {}, os.fsync, tmp_path / "case"

    def note(descriptor):
        fsync(descriptor)
        path = Path(f"/proc/self/fd/{descriptor}").readlink()
        owner = "B" if path.name.startswith("precice-B") else "A"
        if not (case / f"points/window-2/{owner}/rank-0/awr-manifest.json").exists():
            synced[path] = os.fstat(descriptor).st_size

    monkeypatch.setattr(os, "fsync", note)
    go(2, every=2, replace=output('<export:csv directory="out"/><export:vtp directory="out"/>'))
    written = [*case.glob("*.log"), *case.glob("out/*.csv"), *case.glob("out/*.vtp")]
    assert len(written) == 4 + 3 + 3
    assert {file: synced.get(file) for file in written} == {f: f.stat().st_size for f in written}
    assert {case, case / "out"} <= synced.keys()


@pytest.mark.parametrize(
    ("damage", "rows"),
    [
        pytest.param(lambda text, at: text[: at - 1], 2, id="in an exponent"),
        pytest.param(lambda text, at: text[:at], 3, id="after a row"),
        pytest.param(lambda text, at: text[: at + 9], 3, id="in a row"),
        pytest.param(lambda text, at: text[: at + 9].ljust(len(text), b"\0"), 3, id="zeros"),
        pytest.param(lambda text, at: text[:5], 0, id="in the header"),
        pytest.param(lambda text, at: b"", 0, id="empty"),
    ],
)
def test_a_short_file_is_named_and_keeps_only_whole_rows(go, tmp_path, caplog, damage, rows):
    go(6, *PLAIN, every=4)
    whole = logs(tmp_path / "case")
    for name, text in whole.items():
        third_row_ends = len("\n".join(text.split("\n")[:4]))
        (tmp_path / "case" / name).write_bytes(damage(text.encode(), third_row_ends))
    go(6, *PLAIN, every=4, resume=True)
    for name, text in whole.items():
        header, *lines = text.split("\n")
        later = [line for line in lines if float(line.split()[0]) > (1.21 if name == PROBE else 4)]
        assert logs(tmp_path / "case")[name].split("\n") == [header, *lines[:rows], *later]
        assert f"{name} is shorter" in caplog.text


def test_other_columns_start_a_new_file_and_the_old_rows_are_kept(go, tmp_path, caplog):
    case, mesh = tmp_path / "case", '<mesh name="A-Mesh" dimensions="2">'
    go(2, *PLAIN, every=2)
    before = logs(case)
    go(3, *PLAIN, every=2, resume=True)
    changed = PIPELINED, measure("V", 1e-9) + iterations(50) + quasi_newton()
    more_data = [(mesh, f'<data:vector name="W"/>{mesh}<use-data name="W"/>')]
    for _ in range(2):  # From the same point, as after another crash.
        go(4, *changed, every=5, resume=True, replace=more_data)
        for name in ("precice-B-iterations.log", "precice-B-convergence.log", PROBE):
            aside = name.replace(".log", ".until-window-2.log")
            assert logs(case)[aside] == before[name]
            assert aside in caplog.text
        assert table(case / "precice-A-iterations.log")["TimeWindow"].tolist() == [1, 2, 3, 4]
        assert table(case / "precice-B-iterations.log")["TimeWindow"].tolist() == [3, 4]
        assert table(case / "precice-B-convergence.log").dtype.names[2:] == ("ResRelAMeshV",)
        assert table(case / PROBE)[["Time", "W1"]].tolist() == [(0.9, 0), (1.2, 0)]
    assert "shorter" not in caplog.text


def test_a_sum_is_not_continued_as_an_integral(go, tmp_path):
    integral = '<watch-integral name="I" mesh="A-Mesh" scale-with-connectivity="{}"/>'
    go(2, every=2, replace=output(integral.format("false")))
    go(3, every=2, resume=True, replace=output(integral.format("true")))
    found = sorted((tmp_path / "case").glob("*watchintegral*"))
    assert [table(file)["Time"].tolist() for file in found] == [[0.9], [0, 0.3, 0.6]]


def test_the_rows_of_another_run_are_not_continued(go, tmp_path, caplog):
    go(2, *PLAIN, every=2)
    go(3, *PLAIN, every=None, replace=[('"0.7;0"', '"0.1;0"')])
    go(3, *PLAIN, every=2, resume=True)
    assert table(tmp_path / "case" / PROBE)["Time"].tolist() == [0.9]
    assert f"{PROBE} starts anew" in caplog.text


def test_a_watch_point_that_is_added_starts_after_the_point(go, tmp_path):
    second = output('<watch-point name="new" mesh="A-Mesh" coordinate="0.7;0"/>')
    go(2, every=2)
    go(4, every=2, resume=True, replace=second)
    new, old = (table(tmp_path / "case" / PROBE.replace("probe", n)) for n in ("new", "probe"))
    np.testing.assert_array_equal(new, old[3:])


def test_each_series_lists_its_own_files_when_the_exports_change(go, tmp_path):
    vtu, vtp = '<export:vtu directory="{}"/>', '<export:vtp every-n-time-windows="2"/>'
    go(2, every=2, replace=output(vtu.format("a") + vtp))
    go(4, every=2, resume=True, replace=output(vtp + vtu.format("b") + vtu.format("./a")))
    case = tmp_path / "case"
    assert listed(case / "A-Mesh-A.vtp.series") == ["init", "dt2", "dt4"]
    assert listed(case / "a/A-Mesh-A.vtu.series") == ["init", "dt1", "dt2", "dt3", "dt4"]
    assert listed(case / "b/A-Mesh-A.vtu.series") == ["dt3", "dt4"]


def test_a_lost_export_is_named_and_left_out_of_its_series(go, tmp_path, caplog):
    go(2, every=2, replace=output("<export:vtp/>"))
    (tmp_path / "case/A-Mesh-A.dt1.vtp").unlink()
    go(3, every=2, resume=True, replace=output("<export:vtp/>"))
    assert listed(tmp_path / "case/A-Mesh-A.vtp.series") == ["init", "dt2", "dt3"]
    assert "A-Mesh-A.dt1.vtp" in caplog.text


def test_a_case_that_was_moved_goes_on_with_its_files(go, tmp_path):
    go(4, every=2, folder="whole")
    go(2, every=2, folder="before")
    shutil.move(tmp_path / "before", tmp_path / "case")
    go(4, every=2, resume=True)
    assert logs(tmp_path / "case") == logs(tmp_path / "whole")
