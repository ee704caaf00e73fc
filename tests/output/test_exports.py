import json
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from mesh_output_cases import CORNER, Run, read
from numpy.testing import assert_array_equal

from awr_coupling import CouplingError
from awr_coupling.mapping.geometry import Geometry

TETRAHEDRON = Geometry(np.eye(4)[:, :3] / 3, tetrahedra=np.array([[0, 1, 2, 3]]))


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def labels(mesh="B-Mesh"):
    return {path.name.split(".")[1] for path in Path().glob(f"{mesh}-B.*.vtu")}


def series(path="B-Mesh-B.vtu.series"):
    index = json.loads(Path(path).read_text())
    assert index["file-series-version"] == "1.0"
    return [(entry["name"], entry["time"]) for entry in index["files"]]


@pytest.mark.parametrize("kind", ["vtk", "vtu", "vtp"])
@pytest.mark.parametrize(
    ("geometry", "cells"),
    [
        (CORNER, {"line": 2}),
        (Geometry(CORNER.vertices), {"vertex": 3}),
        (TETRAHEDRON, {"line": 6, "triangle": 4, "tetra": 1}),
    ],
)
def test_a_file_holds_the_mesh_and_its_data_to_the_bit(tmp_path, capfd, kind, geometry, cells):
    Run(tmp_path, f'<export:{kind} directory="out/put"/>', geometry).windows(0, 1).close()
    assert capfd.readouterr() == ("", "")
    mesh = read(f"out/put/B-Mesh-B.dt1.{kind}")
    points = np.pad(geometry.vertices, [(0, 0), (0, 3 - geometry.vertices.shape[1])])
    assert_array_equal(mesh.points, points)
    assert_array_equal(mesh.point_data["U"].ravel(), 0.5 + points[:, :2] @ [1, 10])
    assert_array_equal(mesh.point_data["V"], points / 2)
    expected = {name: count for name, count in cells.items() if (kind, name) != ("vtp", "tetra")}
    assert {block.type: len(block) for block in mesh.cells} == expected
    if geometry is CORNER:
        assert_array_equal(mesh.cells[0].data, CORNER.edges)


def test_csv_has_precices_columns(tmp_path):
    Run(tmp_path, "<export:csv/>").windows(0, 1).close()
    assert Path("B-Mesh-B.dt1.csv").read_text().splitlines() == [
        "PosX;PosY;Rank;U;VX;VY",
        "0.0;0.0;0;0.5;0.0;0.0",
        "2.0;0.0;0;2.5;1.0;0.0",
        "2.0;1.0;0;12.5;1.0;0.5",
    ]
    assert not list(tmp_path.glob("*.series"))


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ("", "init dt1 dt2 dt3 dt4"),
        ('every-n-time-windows="3"', "init dt3"),
        ('every-n-time-windows="-1"', ""),
        ('every-iteration="true"', "init it1 it2 it3 it4 it5 it6 it7 it8"),
    ],
)
def test_provided_and_received_meshes_are_exported_when_due(tmp_path, attributes, expected):
    Run(tmp_path, f"<export:vtu {attributes}/>").windows(0, 4).close()
    assert labels() == labels("A-Mesh") == set(expected.split())


@pytest.mark.parametrize("update", [True, False])
def test_the_series_is_written_at_the_end_or_kept_up_to_date(tmp_path, update):
    run = Run(tmp_path, f'<export:vtu update-series="{update}"/>').windows(0, 1)
    assert Path("B-Mesh-B.vtu.series").exists() == update
    run.close()
    assert series() == [("B-Mesh-B.init.vtu", 0), ("B-Mesh-B.dt1.vtu", 0.5)]


def test_a_resumed_series_lists_each_window_once(tmp_path):
    run = Run(tmp_path, "<export:vtu/>").windows(0, 1)
    state = json.loads(json.dumps(run.output.state()))
    run.windows(2, 3).close()
    Run(tmp_path, "<export:vtu/>", state=state).windows(2, 2).close()
    assert [time for _, time in series()] == [0, 0.5, 1]


@pytest.mark.parametrize("kind", ["vtk", "vtu", "vtp"])
def test_names_stay_text(tmp_path, kind):
    names = {"U": "&#916; p &lt;&quot;&amp;", "B-Mesh": "../B"}
    Run(tmp_path, f"<export:{kind}/>", rename=names).windows(0, 0).close()
    ((name, _),) = series(f"%2E.%2FB-B.{kind}.series")
    assert '\N{GREEK CAPITAL LETTER DELTA} p <"&' in map(unquote, read(name).point_data)


@pytest.mark.parametrize("kind", ["vtk", "vtu", "vtp", "csv"])
def test_an_empty_mesh_is_exported(tmp_path, kind):
    Run(tmp_path, f"<export:{kind}/>", Geometry(np.empty((0, 2)))).windows(0, 0).close()
    assert b"Rank" in Path(f"B-Mesh-B.init.{kind}").read_bytes()


def test_a_directory_that_cannot_be_made_is_named_at_the_start(tmp_path):
    Path("taken").touch()
    with pytest.raises(CouplingError, match=r'"B" cannot write .*taken'):
        Run(tmp_path, '<export:vtu directory="taken"/>')


@pytest.mark.parametrize("kind", ["vtk", "vtu"])
def test_meshio_reads_an_empty_mesh(tmp_path, kind):
    Run(tmp_path, f"<export:{kind}/>", Geometry(np.empty((0, 2)))).windows(0, 0).close()
    mesh = read(f"B-Mesh-B.init.{kind}")
    assert (mesh.points.shape, mesh.point_data["V"].shape) == ((0, 3), (0, 3))
    assert not any(block.data.size for block in mesh.cells)
