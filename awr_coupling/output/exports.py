"""Meshes with their data, in files for ParaView and under preCICE's names."""

import contextlib
import json
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from awr_coupling.arrays import Floats
from awr_coupling.config.model import Export, FieldName, Mesh
from awr_coupling.files import file_name, replace_file, sync
from awr_coupling.output.formats import FORMATS, Format
from awr_coupling.output.piece import Piece
from awr_coupling.output.shared_file import write_together

_log = logging.getLogger("awr_coupling")


def is_due(export: Export, window: int, accepted: bool) -> bool:
    if export.every_iteration and window > 0:
        return True
    return accepted and export.every_n_windows > 0 and window % export.every_n_windows == 0


class Series:
    """The files of one mesh in one format, which all ranks write together.

    Rank 0 keeps the .series file, and has in `written` what that lists.
    """

    def __init__(
        self,
        export: Export,
        participant: str,
        mesh: Mesh,
        piece: Piece,
        earlier: Mapping[str, Sequence[Sequence[Any]]],
    ) -> None:
        """`earlier` has what each series had `written` at a restart point, by its `key`."""
        self._export, self._mesh, self._piece = export, mesh, piece
        self._stem = f"{file_name(mesh.name)}-{file_name(participant)}"
        self._directory = Path(export.directory).absolute()
        self.key = json.dumps([export.format, export.directory, export.every_iteration, mesh.name])
        self.written: list[tuple[str, float]] = []
        if piece.rank == 0:
            self._directory.mkdir(parents=True, exist_ok=True)
            self.written = self._still_there(earlier)
        self._unsynced: list[str] = []
        self._format: Format | None = None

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
        name = f"{self._stem}.{self._export.format}"
        self._format = self._format or FORMATS[self._export.format](self._piece)
        if write_together(self._piece.writers, path, name, self._format.parts(data)):
            self._unsynced.append(label)
        if self._piece.rank == 0 and self._export.format != "csv":
            self.written.append((label, float(time)))
        if self._export.update_series:
            self.write_index()

    def sync(self) -> None:
        """Bring onto the disk what this rank has written since the last time."""
        if self._unsynced:
            for label in self._unsynced:
                with contextlib.suppress(FileNotFoundError):  # The user may have moved it away.
                    sync(self._directory / self._name(label))
            if self._piece.rank == 0:
                sync(self._directory)
            self._unsynced.clear()

    def write_index(self) -> None:
        """Write the .series file, from which ParaView learns the times."""
        if self.written:
            files = [{"name": self._name(label), "time": time} for label, time in self.written]
            index = json.dumps({"file-series-version": "1.0", "files": files})
            path = self._directory / f"{self._stem}.{self._export.format}.series"
            replace_file(path, index.encode())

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
