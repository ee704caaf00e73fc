"""Meshes with their data, in files for ParaView and under preCICE's names."""

import contextlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from awr_coupling.arrays import Floats
from awr_coupling.config.model import Export, FieldName, Mesh
from awr_coupling.files import file_name, sync
from awr_coupling.output.formats import FORMATS, Format
from awr_coupling.output.piece import Piece
from awr_coupling.output.series_file import Mark, SeriesFile, merged
from awr_coupling.output.shared_file import write_together


def is_due(export: Export, window: int, accepted: bool) -> bool:
    if export.every_iteration and window > 0:
        return True
    return accepted and export.every_n_windows > 0 and window % export.every_n_windows == 0


class Series:
    """The files of one mesh in one format, which all ranks write together."""

    def __init__(self, export: Export, participant: str, mesh: Mesh, piece: Piece) -> None:
        self.export, self.mesh, self._piece = export, mesh, piece
        self.stem = f"{file_name(mesh.name)}-{file_name(participant)}"
        self.directory = Path(export.directory).absolute()
        self.key = json.dumps([export.format, export.directory, export.every_iteration, mesh.name])
        """Its name in a restart point."""
        if piece.rank == 0:
            self.directory.mkdir(parents=True, exist_ok=True)
        self._unsynced: list[str] = []
        self._format: Format | None = None

    def follow(self, piece: Piece) -> None:
        self._piece, self._format = piece, None

    def write(self, window: int, iteration: int, values: Mapping[FieldName, Floats]) -> str:
        """Return the file's label."""
        label = f"it{iteration}" if self.export.every_iteration else f"dt{window}"
        label = label if window > 0 else "init"
        data = {name: values[FieldName(self.mesh.name, name)] for name in self.mesh.components}
        name = f"{self.stem}.{self.export.format}"
        self._format = self._format or FORMATS[self.export.format](self._piece)
        if write_together(self._piece.writers, self._path(label), name, self._format.parts(data)):
            self._unsynced.append(label)
        return label

    def sync(self) -> None:
        """Bring onto the disk what this rank has written since the last time."""
        if self._unsynced:
            for label in self._unsynced:
                with contextlib.suppress(FileNotFoundError):  # The user may have moved it away.
                    sync(self._path(label))
            if self._piece.rank == 0:
                sync(self.directory)
            self._unsynced.clear()

    def _path(self, label: str) -> Path:
        return self.directory / f"{self.stem}.{label}.{self.export.format}"


class Exports:
    """All series of a participant. Rank 0 keeps their .series files, which two may share."""

    def __init__(self, series: list[Series], rank: int, saved: Mapping[str, Any]) -> None:
        """Given an earlier `state()`, the .series files go on from there."""
        self._series = series
        self._time: float = saved.get("exported until", 0.0)
        self._lists: dict[Series, SeriesFile] = {}
        shared: dict[tuple[Path, str, str], list[Series]] = {}
        for each in series:
            if rank == 0 and each.export.format != "csv":
                place = each.directory.resolve(), each.stem, each.export.format
                shared.setdefault(place, []).append(each)
        self._files = [SeriesFile(*place) for place in shared]
        for file, sharers in zip(self._files, shared.values(), strict=True):
            self._lists |= dict.fromkeys(sharers, file)
            _resume(file, [each.key for each in sharers], saved)

    def follow(self, pieces: Mapping[str, Piece]) -> None:
        for each in self._series:
            each.follow(pieces[each.mesh.name])

    def write(
        self,
        window: int,
        iteration: int,
        accepted: bool,
        time: float,
        values: Mapping[FieldName, Floats],
    ) -> None:
        due = [each for each in self._series if is_due(each.export, window, accepted)]
        for each in due:
            label = each.write(window, iteration, values)
            if each in self._lists:
                self._lists[each].add(label, time)
        if accepted:
            self._time = float(time)
            for file in self._files:
                file.end_window()
        for each in due:
            if each.export.update_series and each in self._lists:
                self._lists[each].write()

    def state(self) -> dict[str, Any]:
        """Bring this rank's writing onto the disk, and return what a restart point needs."""
        for file in self._files:
            file.sync()
        for each in self._series:
            each.sync()
        marks = {each.key: list(f.mark) for each, f in self._lists.items() if f.mark.entries}
        return {"exported until": self._time, "series marks": marks}

    def close(self) -> None:
        with contextlib.ExitStack() as writes:
            for file in self._files:
                writes.callback(file.write)


def _resume(file: SeriesFile, keys: list[str], saved: Mapping[str, Any]) -> None:
    """A series that the point has under another key, or not at all, is known by its files."""
    if marks := saved.get("series marks"):
        own = (Mark(*marks[key]) for key in keys if key in marks)
        file.resume(saved["exported until"], next(own, None))
    elif lists := saved.get("series"):  # Earlier releases stored all entries.
        known = merged(lists[key] for key in keys if key in lists)
        file.go_on_from(known or merged(lists.values()), len(known))
