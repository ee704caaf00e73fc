"""Restart points and records of every format open whole. Never write them anew."""

import copy
import html
import json
import shutil
from dataclasses import asdict
from pathlib import Path

import meshio
import numpy as np
import pytest
from resuming import table
from stored_cases import CASES, run_case

from awr_coupling import Participant, RestartError
from awr_coupling.report import read_run, write_report
from awr_coupling.report.words import duration
from awr_coupling.schemes.iterates import Iterates
from support.reactor import WINDOW

FORMAT_1 = Path(__file__).with_name("format-1")
"""After five windows of the default case."""
RUNS = Path(__file__).with_name("format-1-runs")
FORMAT_2 = Path(__file__).with_name("format-2")
"""The points of the case "imvj"."""


def assert_close(resumed, whole, window, counts=True):
    """Another machine wrote the point, so round-off differs. IQN-ILS's counts can feel that."""
    for solver, expected in zip(resumed, whole, strict=True):
        assert solver.first_time == pytest.approx(window * WINDOW)
        np.testing.assert_allclose(solver.history[:, 2:], expected.history[:, 2:], atol=1e-7)
        if counts:
            np.testing.assert_array_equal(solver.history[window:, 1], expected.history[window:, 1])


def assert_within(stored, held):
    if isinstance(stored, dict):
        for key, part in stored.items():
            assert_within(part, held[key])
    elif isinstance(stored, list | tuple):
        assert len(held) >= len(stored)
        for pair in zip(stored, held, strict=False):
            assert_within(*pair)
    else:
        np.testing.assert_array_equal(held, stored)


@pytest.fixture
def restored(monkeypatch):
    """Check that each rank holds all of its stored history once it has resumed, and count them."""
    restore, ranks = Iterates.restore, []

    def checked(self, state, *rest):
        stored = copy.deepcopy(state)
        restore(self, state, *rest)
        assert stored["accelerator"]
        assert_within(stored, self.state())
        ranks.append(self)

    monkeypatch.setattr(Iterates, "restore", checked)
    return ranks


def test_a_point_of_format_1_resumes_with_all_that_it_remembers(go, tmp_path, caplog, restored):
    shutil.copytree(FORMAT_1 / "points", tmp_path / "case/points")
    assert_close(go(10, resume=True), go(10, folder="whole"), 5, counts=False)
    assert len(restored) == 2
    assert "starts anew" not in caplog.text


def test_a_point_of_format_2_resumes_with_all_that_it_remembers(tmp_path, monkeypatch, restored):
    whole = run_case("imvj", tmp_path / "whole", 6)
    shutil.copytree(FORMAT_2, tmp_path / "case")
    monkeypatch.setenv("AWR_RESUME", "1")
    assert_close(run_case("imvj", tmp_path / "case", 6), whole, 3)
    assert len(restored) == 4


@pytest.mark.parametrize(
    ("stored", "name"), [("format-2-auto", "auto"), ("format-3", "one measure")]
)
def test_a_point_with_auto_resumes_with_its_models_and_exports(
    tmp_path, monkeypatch, restored, stored, name
):
    whole = run_case(name, tmp_path / "whole", 6)
    case = shutil.copytree(Path(__file__).with_name(stored), tmp_path / "case")
    monkeypatch.setenv("AWR_RESUME", "1")
    assert_close(run_case(name, case, 6), whole, 3, counts=False)
    assert len(restored) == 2
    series = "exports/A-Mesh-A.vtu.series"
    assert (case / series).read_text() == (tmp_path / "whole" / series).read_text()


@pytest.mark.parametrize("stored", [RUNS / "imvj", FORMAT_2], ids=["1", "2"])
def test_a_vertex_that_has_moved_on_one_rank_is_noticed(tmp_path, monkeypatch, stored):
    set_vertices = Participant.set_mesh_vertices

    def moved(self, mesh, positions):
        is_last = mesh == "A-Mesh" and self._connection._placement.rank == 1
        return set_vertices(self, mesh, np.add(positions, 1e-9 * is_last))

    monkeypatch.setattr(Participant, "set_mesh_vertices", moved)
    monkeypatch.setenv("AWR_RESUME", "1")
    with pytest.raises(RestartError, match='the mesh "A-Mesh" was 6 vertices'):
        run_case("imvj", shutil.copytree(stored, tmp_path / "case"), 6)


@pytest.mark.parametrize("name", CASES)
def test_a_stored_run_goes_on_as_if_unbroken_with_all_its_files(
    tmp_path, monkeypatch, caplog, restored, name
):
    case, unbroken = shutil.copytree(RUNS / name, tmp_path / "case"), tmp_path / "whole"
    whole = run_case(name, unbroken, 6)
    caplog.clear()
    monkeypatch.setenv("AWR_RESUME", "1")
    assert_close(run_case(name, case, 6), whole, 3, counts=name != "asynchronous")
    assert len(restored) == len(whole)
    assert caplog.messages == [f"Resuming after window 3, from {case / 'points'}."]

    assert len(list(case.glob("*.log"))) == len(list(unbroken.glob("*.log"))) == 5
    for file in case.glob("*.log"):
        rows, stored = table(file), table(RUNS / name / file.name)
        first = rows.dtype.names[0]
        kept = stored[stored[first] < (3.5 * WINDOW if first == "Time" else 3.5)]
        np.testing.assert_array_equal(rows[: len(kept)], kept)
        if first == "Time":
            np.testing.assert_allclose(
                rows.tolist(), table(unbroken / file.name).tolist(), atol=1e-6
            )
    windows = table(case / "precice-B-iterations.log")
    assert windows["TimeWindow"].tolist() == [1, 2, 3, 4, 5, 6]
    assert windows["TotalIterations"].tolist() == windows["Iterations"].cumsum().tolist()
    assert table(case / "precice-B-convergence.log")["Iteration"].tolist() == [
        iteration + 1 for count in windows["Iterations"] for iteration in range(int(count))
    ]

    series = "exports/A-Mesh-A.vtu.series"
    assert (case / series).read_text() == (unbroken / series).read_text()
    for entry in json.loads((case / series).read_text())["files"]:
        ours, theirs = (meshio.read(each / "exports" / entry["name"]) for each in (case, unbroken))
        np.testing.assert_allclose(ours.point_data["U"], theirs.point_data["U"], atol=1e-7)


@pytest.mark.parametrize(
    "records",
    [FORMAT_1 / "record", *(RUNS / name / "awr-record" for name in CASES)],
    ids=["ils", *CASES],
)
def test_every_figure_of_a_stored_record_is_read_and_the_report_shows_them(tmp_path, records):
    shutil.copytree(records, tmp_path / "awr-record")
    run = read_run(tmp_path)
    assert (run.status, list(run.notices), len(run.records)) == ("finished", [], 2)
    page = html.unescape(write_report(tmp_path).read_text())
    for record in run.records:
        stored = json.loads((records / f"{record.participant}.json").read_text())
        read = {"format": 1, **json.loads(json.dumps(asdict(record)))}
        assert read["scheme"].pop("min_window_size") is None  # These runs had fixed windows.
        assert {(each.pop("size"), each.pop("retry")) for each in read["iterations"]} == {
            (None, None)
        }
        assert {key: read[key] for key in stored} == stored
        totals, scheme = stored["totals"], stored["scheme"]
        for label in ("windows", "iterations", "unconverged windows"):
            assert f"<dt>{label}</dt><dd>{totals[label.replace(' ', '_')]}</dd>" in page
        for figure in (stored["ranks"], totals["steps"]):
            assert f">{figure}</td>" in page
        for words in (duration(totals["waiting"]), duration(totals["communicating"])):
            assert f">{words} (" in page
        assert f"acceleration: {scheme['acceleration']}" in page
        shapes = ["Shapes"] * scheme["kind"].startswith("asynchronous")
        for picture in ("Load balance", "Timeline", "Residuals", "Iterations", *shapes):
            assert f"<h3>{picture}</h3>" in page
