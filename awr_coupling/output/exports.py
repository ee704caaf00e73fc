"""Meshes with their data, in files for ParaView and under preCICE's names."""

import csv
import html
import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats
from awr_coupling.config.model import Export, FieldName, Mesh
from awr_coupling.mapping.connectivity import simplices
from awr_coupling.mapping.geometry import Elements, Geometry
from awr_coupling.mapping.points import in_space
from awr_coupling.output.files import file_name, replace_file

_CELL_TYPES = {"line": 2, "triangle": 3, "tetra": 4}


def is_due(export: Export, window: int, accepted: bool) -> bool:
    if export.every_iteration and window > 0:
        return True
    return accepted and export.every_n_windows > 0 and window % export.every_n_windows == 0


class Series:
    """The files of one mesh in one format. `written` has the labels and times of earlier ones."""

    def __init__(
        self,
        export: Export,
        participant: str,
        mesh: Mesh,
        geometry: Geometry,
        written: Iterable[Sequence[Any]] = (),
    ) -> None:
        self.written = [(str(label), float(time)) for label, time in written]
        self._export, self._mesh, self._geometry = export, mesh, geometry
        self._stem = f"{file_name(mesh.name)}-{file_name(participant)}"
        self._directory = Path(export.directory).absolute()
        self._directory.mkdir(parents=True, exist_ok=True)

    def write(
        self,
        window: int,
        iteration: int,
        accepted: bool,
        time: float,
        values: Mapping[FieldName, Floats],
    ) -> None:
        if not is_due(self._export, window, accepted):
            return
        label = f"it{iteration}" if self._export.every_iteration else f"dt{window}"
        label = label if window > 0 else "init"
        path = self._directory / self._name(label)
        data = {name: values[FieldName(self._mesh.name, name)] for name in self._mesh.components}
        if self._export.format == "csv":
            _write_csv(path, self._geometry.vertices, data)
            return
        points = in_space(self._geometry.vertices)
        arrays: dict[str, NDArray[Any]] = {"Rank": np.zeros(len(points), dtype=np.uint32)}
        arrays |= {name: a[:, 0] if a.shape[1] == 1 else in_space(a) for name, a in data.items()}
        if self._export.format == "vtp":
            _write_vtp(path, points, self._cells, arrays)
        else:
            _write_with_meshio(path, points, self._cells, arrays)
        self.written.append((label, float(time)))
        if self._export.update_series:
            self.write_index()

    def write_index(self) -> None:
        """Write the .series file, from which ParaView learns the times."""
        if self.written:
            files = [{"name": self._name(label), "time": time} for label, time in self.written]
            index = json.dumps({"file-series-version": "1.0", "files": files})
            path = self._directory / f"{self._stem}.{self._export.format}.series"
            replace_file(path, index.encode())

    def _name(self, label: str) -> str:
        return f"{self._stem}.{label}.{self._export.format}"

    @cached_property
    def _cells(self) -> dict[str, Elements]:
        """A mesh without elements gets a cell for each vertex, or ParaView would show nothing."""
        cells = {kind: simplices(self._geometry, corners) for kind, corners in _CELL_TYPES.items()}
        vertices = np.arange(len(self._geometry.vertices), dtype=np.int64)[:, None]
        return {kind: rows for kind, rows in cells.items() if len(rows)} or {"vertex": vertices}


def _write_csv(path: Path, vertices: Floats, data: Mapping[str, Floats]) -> None:
    def columns(name: str, array: Floats) -> list[str]:
        return [name] if array.shape[1] == 1 else [name + axis for axis in "XYZ"[: array.shape[1]]]

    header = [*columns("Pos", vertices), "Rank"]
    header += [column for item in data.items() for column in columns(*item)]
    values = np.hstack([vertices[:, :0], *data.values()])
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=";", lineterminator="\n")
        writer.writerow(header)
        rows = zip(vertices.tolist(), values.tolist(), strict=True)
        writer.writerows([*position, 0, *row] for position, row in rows)


def _write_with_meshio(
    path: Path, points: Floats, cells: Mapping[str, Elements], arrays: Mapping[str, NDArray[Any]]
) -> None:
    import meshio

    # meshio writes names as they are. VTK's legacy format has percent escapes for them.
    legacy = path.suffix == ".vtk"
    named = {
        quote(name, safe="()[]+,:") if legacy else _attribute(name): array
        for name, array in arrays.items()
    }
    mesh = meshio.Mesh(points, list(cells.items()), point_data=named)
    mesh.write(path, file_format="vtk42" if legacy else "vtu")


def _write_vtp(
    path: Path, points: Floats, cells: Mapping[str, Elements], arrays: Mapping[str, NDArray[Any]]
) -> None:
    """Write VTK's polygonal data, a format that meshio lacks."""
    sections = {"Points": {"Position": points}, "PointData": arrays}
    counts = f'NumberOfPoints="{len(points)}"'
    for tag, kind in (("Verts", "vertex"), ("Lines", "line"), ("Polys", "triangle")):
        rows: NDArray[Any] = cells.get(kind, np.empty((0, 1), dtype=np.int64))
        offsets: NDArray[Any] = rows.shape[1] * np.arange(1, len(rows) + 1, dtype=np.int64)
        sections[tag] = {"connectivity": rows.ravel(), "offsets": offsets}
        counts += f' NumberOf{tag}="{len(rows)}"'
    lines = ['<?xml version="1.0"?>', '<VTKFile type="PolyData" version="0.1">']
    lines += ["<PolyData>", f"<Piece {counts}>"]
    for tag, section in sections.items():
        lines += [f"<{tag}>", *(_data_array(*item) for item in section.items()), f"</{tag}>"]
    lines += ["</Piece>", "</PolyData>", "</VTKFile>", ""]
    path.write_text("\n".join(lines), encoding="utf-8")


def _data_array(name: str, array: NDArray[Any]) -> str:
    kind = {"f": "Float64", "i": "Int64", "u": "UInt32"}[array.dtype.kind]
    components = array.shape[1] if array.ndim == 2 else 1
    return (
        f'<DataArray type="{kind}" Name="{_attribute(name)}" NumberOfComponents="{components}" '
        f'format="ascii">{" ".join(map(repr, array.ravel().tolist()))}</DataArray>'
    )


def _attribute(name: str) -> str:
    return html.escape(name).encode("ascii", "xmlcharrefreplace").decode()
