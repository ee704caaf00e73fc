"""Meshes with their data, in files for ParaView and under preCICE's names."""

import contextlib
import csv
import html
import json
import logging
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats
from awr_coupling.config.model import Export, FieldName, Mesh
from awr_coupling.files import column_name, drafting, file_name, replace_file, sync
from awr_coupling.mapping.connectivity import simplices
from awr_coupling.mapping.geometry import Elements, Geometry
from awr_coupling.mapping.points import in_space

_log = logging.getLogger("awr_coupling")
_CELL_TYPES = {"line": 2, "triangle": 3, "tetra": 4}


def is_due(export: Export, window: int, accepted: bool) -> bool:
    if export.every_iteration and window > 0:
        return True
    return accepted and export.every_n_windows > 0 and window % export.every_n_windows == 0


class Series:
    """The files of one mesh in one format. `written` has what the .series file lists."""

    def __init__(
        self,
        export: Export,
        participant: str,
        mesh: Mesh,
        geometry: Geometry,
        earlier: Mapping[str, Sequence[Sequence[Any]]],
    ) -> None:
        """`earlier` has what each series had `written` at a restart point, by its `key`."""
        self._export, self._mesh, self._geometry = export, mesh, geometry
        self._stem = f"{file_name(mesh.name)}-{file_name(participant)}"
        self._directory = Path(export.directory).absolute()
        self._directory.mkdir(parents=True, exist_ok=True)
        self.key = json.dumps([export.format, export.directory, export.every_iteration, mesh.name])
        self.written = self._still_there(earlier)
        self._unsynced: list[str] = []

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
        data = {name: values[FieldName(self._mesh.name, name)] for name in self._mesh.components}
        path = self._directory / self._name(label)
        with drafting(path, f"{self._stem}.{self._export.format}") as draft:
            self._write(draft, data)
        self._unsynced.append(label)
        if self._export.format != "csv":
            self.written.append((label, float(time)))
        if self._export.update_series:
            self.write_index()

    def sync(self) -> None:
        """Bring the files onto the disk that were written since the last time."""
        if self._unsynced:
            for label in self._unsynced:
                with contextlib.suppress(FileNotFoundError):  # The user may have moved it away.
                    sync(self._directory / self._name(label))
            sync(self._directory)
            self._unsynced.clear()

    def write_index(self) -> None:
        """Write the .series file, from which ParaView learns the times."""
        if self.written:
            files = [{"name": self._name(label), "time": time} for label, time in self.written]
            index = json.dumps({"file-series-version": "1.0", "files": files})
            path = self._directory / f"{self._stem}.{self._export.format}.series"
            replace_file(path, index.encode())

    def _write(self, path: Path, data: Mapping[str, Floats]) -> None:
        if self._export.format == "csv":
            _write_csv(path, self._geometry.vertices, data)
            return
        points = in_space(self._geometry.vertices)
        arrays: dict[str, NDArray[Any]] = {"Rank": np.zeros(len(points), dtype=np.uint32)}
        arrays |= {name: a[:, 0] if a.shape[1] == 1 else in_space(a) for name, a in data.items()}
        if self._export.format == "vtp":
            _write_vtp(path, points, self._cells, arrays)
        else:
            _write_with_meshio(path, points, self._cells, arrays, self._export.format == "vtk")

    def _still_there(
        self, earlier: Mapping[str, Sequence[Sequence[Any]]]
    ) -> list[tuple[str, float]]:
        """A series that the point has under another key, or not at all, is known by its files."""
        if self._export.format == "csv":
            return []
        lists = [earlier[self.key]] if self.key in earlier else earlier.values()
        times = {str(label): float(time) for entries in lists for label, time in entries}
        paths = {label: self._directory / self._name(label) for label in times}
        found = {label for label, path in paths.items() if path.is_file() and path.stat().st_size}
        if self.key in earlier and (lost := [paths[each] for each in times if each not in found]):
            _log.warning(
                "Of the exports before the restart point, %d are missing or empty, such as %s. "
                "The series goes on without them.",
                *(len(lost), lost[0]),
            )
        return sorted((item for item in times.items() if item[0] in found), key=lambda i: i[1])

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
        writer.writerow(column_name(name, ";") for name in header)
        rows = zip(vertices.tolist(), values.tolist(), strict=True)
        writer.writerows([*position, 0, *row] for position, row in rows)


def _write_with_meshio(
    path: Path,
    points: Floats,
    cells: Mapping[str, Elements],
    arrays: Mapping[str, NDArray[Any]],
    legacy: bool,
) -> None:
    import meshio

    # meshio writes names as they are. VTK's legacy format has percent escapes for them.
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
