"""All that one participant writes about its meshes: watch-points, watch-integrals and exports."""

import math
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from awr_coupling.arrays import Floats
from awr_coupling.config.model import (
    Config,
    FieldName,
    ParticipantConfig,
    WatchIntegral,
    WatchPoint,
)
from awr_coupling.connection.group import Group
from awr_coupling.errors import CouplingError
from awr_coupling.mapping.geometry import Placed, Section
from awr_coupling.output.exports import Exports, Series, is_due
from awr_coupling.output.piece import Piece
from awr_coupling.output.table import Mark, Table
from awr_coupling.output.watch import Watch, at_point, log_path, over_mesh
from awr_coupling.output.writers import Writers


def meshes_due(own: ParticipantConfig, window: int, accepted: bool) -> list[str]:
    """Return the meshes whose values are written after an iteration. Window 0 is the start."""
    if any(is_due(export, window, accepted) for export in own.exports):
        return [*own.provides, *own.receives]
    return list(dict.fromkeys(watched.mesh for watched in _watched(own))) if accepted else []


def _watched(own: ParticipantConfig) -> tuple[WatchPoint | WatchIntegral, ...]:
    return (*own.watch_points, *own.watch_integrals)


class MeshOutput:
    """One rank's, which works on its sections. All ranks make the same calls, except `close`.

    Given an earlier `state()`, the files go on from there.
    """

    def __init__(
        self,
        config: Config,
        name: str,
        rank: int,
        team: Group,
        sections: Mapping[str, Section],
        points: Mapping[str, Placed],
        state: Any = None,
        reached: tuple[int, float] = (0, math.inf),
    ) -> None:
        """A resumed run has `reached` a window and its end, even if it has no state."""
        self._config, self._own = config, config.participants[name]
        self._name, self._writers = name, Writers(team, rank)
        self._watches = self._place_watches(sections, points)
        pieces = self._pieces(sections)
        earlier = {"sizes": {}, "checksums": {}, **(state or {})}
        self._tables: dict[Path, Table] = {}
        with self._writing(), ExitStack() as opened:
            for path, watch in self._watches.items() if rank == 0 else ():
                size, checksum = (earlier[key].get(path.name) for key in ("sizes", "checksums"))
                mark = Mark(*reached, size, checksum) if state or reached[0] else None
                self._tables[path] = watch.open_table(path, mark)
                opened.callback(self._close_table, path)
            series = [
                Series(export, name, config.meshes[mesh], piece)
                for export in self._own.exports
                for mesh, piece in pieces.items()
            ]
            self._exports = Exports(series, rank, earlier)
            opened.callback(self._exports.close)
            self._opened = opened.pop_all()

    def follow(
        self,
        sections: Mapping[str, Section],
        points: Mapping[str, Placed],
        reached: tuple[int, float],
    ) -> None:
        """Go on in the same files with new meshes, which may bring other columns."""
        old, self._watches = self._watches, self._place_watches(sections, points)
        self._exports.follow(self._pieces(sections))
        for path, table in self._tables.items():
            if self._watches[path].columns != old[path].columns:
                table.close()
                mark = Mark(*reached, table.size, table.checksum)
                self._tables[path] = self._watches[path].open_table(table.path, mark)

    def write(
        self,
        window: int,
        total_iterations: int,
        accepted: bool,
        time: float,
        values: Mapping[FieldName, Floats],
    ) -> None:
        """Write what is due, given this rank's values on the meshes that `meshes_due` names."""
        with self._writing():
            if accepted and self._watches:
                sums = [x for watch in self._watches.values() for x in watch.sums(values)]
                totals = iter(self._writers.totals(sums))
                for path, table in self._tables.items():
                    table.add(*self._watches[path].row(time, totals))
            self._exports.write(window, total_iterations, accepted, time, values)

    def state(self) -> dict[str, Any] | None:
        """Bring this rank's writing onto the disk. On rank 0, return what a restart point needs."""
        if self._own.exports:
            self._writers.totals([0.0])  # Once rank 0 is here, the last export has its name.
        tables = {path.name: table for path, table in self._tables.items()}
        with self._writing():
            for table in tables.values():
                table.sync()
            exported = self._exports.state()
        if self._writers.rank > 0:
            return None
        return {
            "sizes": {key: table.size for key, table in tables.items()},
            "checksums": {key: table.checksum for key, table in tables.items()},
            **exported,
        }

    def close(self) -> None:
        with self._writing():
            self._opened.close()

    def _place_watches(
        self, sections: Mapping[str, Section], points: Mapping[str, Placed]
    ) -> dict[Path, Watch]:
        watches = {}
        for watched in _watched(self._own):
            section, mesh = sections[watched.mesh], self._config.meshes[watched.mesh]
            if isinstance(watched, WatchPoint):
                probe = at_point(watched, section, points[watched.name])
            else:
                probe = over_mesh(watched, section, self._writers)
            watches[log_path(self._name, watched)] = Watch(watched, mesh, probe)
        return watches

    def _pieces(self, sections: Mapping[str, Section]) -> dict[str, Piece]:
        own = self._own
        exported = (*own.provides, *own.receives) if own.exports else ()
        return {mesh: Piece(self._writers, sections[mesh]) for mesh in exported}

    def _close_table(self, path: Path) -> None:
        self._tables[path].close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CouplingError(
                f'"{self._name}" cannot write its watch files or exports: {error}. Check the '
                "working directory, the directory of each <export:...>, and the free space."
            ) from error
