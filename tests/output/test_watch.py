from pathlib import Path

import numpy as np
import pytest
from mesh_output_cases import CORNER, Run
from numpy.testing import assert_allclose

from awr_coupling import UsageError
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.output.mesh_output import meshes_due

POINT = '<watch-point name="P" mesh="B-Mesh" coordinate="{}"/>'
INTEGRAL = '<watch-integral name="I" mesh="B-Mesh" scale-with-connectivity="{}"/>'
POINT_LOG = Path("precice-B-watchpoint-P.log")
INTEGRAL_LOG = Path("precice-B-watchintegral-I.log")
BARE = Geometry(CORNER.vertices)


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def last_row(path):
    header, *rows = path.read_text().splitlines()
    return dict(zip(header.split(), map(float, rows[-1].split()), strict=True))


def test_a_watch_point_has_a_row_at_the_start_and_after_each_window_in_precices_format(tmp_path):
    Run(tmp_path, POINT.format("0.5;-1")).windows(0, 1).close()
    assert POINT_LOG.read_text() == (
        "  Time  Coordinate0  Coordinate1  U  V0  V1\n"
        " 0.00000000e+00   5.00000000e-01   0.00000000e+00   5.00000000e-01"
        "   0.00000000e+00   0.00000000e+00\n"
        " 5.00000000e-01   5.00000000e-01   0.00000000e+00   1.00000000e+00"
        "   2.50000000e-01   0.00000000e+00"
    )


@pytest.mark.parametrize(
    ("geometry", "place"),
    [
        (Geometry(CORNER.vertices, triangles=np.array([[0, 1, 2]])), (1.5, 0.25)),
        (CORNER, (1.5, 0)),
        (BARE, (2, 0)),
    ],
)
def test_a_watch_point_lies_in_a_cell_or_else_on_an_edge_or_a_vertex(tmp_path, geometry, place):
    Run(tmp_path, POINT.format("1.5;0.25"), geometry).windows(0, 2).close()
    x, y = place
    assert_allclose(list(last_row(POINT_LOG).values()), [1, x, y, 1 + x + 10 * y, x, y])


def test_a_watch_point_on_an_empty_mesh_is_refused(tmp_path):
    with pytest.raises(UsageError, match='"P" cannot be placed, because "B-Mesh" has no vertices'):
        Run(tmp_path, POINT.format("0;0"), Geometry(np.empty((0, 2))))


SUMS = {"Time": 1, "U": 17, "V0": 4, "V1": 1}
TRIANGLE = Geometry(np.array([[0.0, 0, 0], [3, 0, 0], [0, 0, 6]]), triangles=np.array([[0, 1, 2]]))


@pytest.mark.parametrize(
    ("geometry", "scaled", "expected"),
    [
        (CORNER, "true", {"Time": 1, "U": 12, "V0": 4, "V1": 0.5, "SurfaceArea": 3}),
        (TRIANGLE, "true", {"Time": 1, "U": 18, "V0": 9, "V1": 0, "V2": 18, "SurfaceArea": 9}),
        (CORNER, "false", {**SUMS, "SurfaceArea": 3}),
        (BARE, "false", SUMS),
    ],
)
def test_a_watch_integral_integrates_or_sums(tmp_path, caplog, geometry, scaled, expected):
    Run(tmp_path, INTEGRAL.format(scaled), geometry).windows(0, 2).close()
    assert list(last_row(INTEGRAL_LOG).items()) == list(expected.items())
    assert not caplog.records


def test_an_integral_without_elements_says_that_it_is_a_sum(tmp_path, caplog):
    Run(tmp_path, INTEGRAL.format("true"), BARE).windows(0, 2).close()
    assert last_row(INTEGRAL_LOG) == SUMS
    assert '"I" is a plain sum over the vertices, because "B-Mesh" has no edges' in caplog.text


def test_a_resumed_run_leaves_the_files_of_an_uninterrupted_one(tmp_path):
    tags = POINT.format("1;0") + INTEGRAL.format("true")
    run = Run(tmp_path, tags).windows(0, 2)
    state = run.output.state()
    run.windows(3, 4).close()
    expected = POINT_LOG.read_text(), INTEGRAL_LOG.read_text()
    Run(tmp_path, tags, state=state).windows(3, 4).close()
    assert (POINT_LOG.read_text(), INTEGRAL_LOG.read_text()) == expected


def test_only_watched_meshes_are_due_and_only_after_a_window(tmp_path):
    run = Run(tmp_path, POINT.format("1;0") + INTEGRAL.format("true"))
    run.close()
    own = run.config.participants["B"]
    assert meshes_due(own, 3, True) == ["B-Mesh"]
    assert meshes_due(own, 3, False) == []


def test_a_name_cannot_lead_out_of_the_directory(tmp_path):
    Run(tmp_path, POINT.format("1;0"), rename={"P": "/../P"}).close()
    assert [path.name for path in tmp_path.rglob("*.log")] == ["precice-B-watchpoint-%2F..%2FP.log"]
