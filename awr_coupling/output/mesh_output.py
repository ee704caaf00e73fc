"""All that one participant writes about its meshes: watch-points, watch-integrals and exports."""

import math
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from awr_coupling.arrays import Floats
from awr_coupling.config.model import (
    Config,
    FieldName,
    ParticipantConfig,
    WatchIntegral,
    WatchPoint,
)
from awr_coupling.errors import CouplingError
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.output.exports import Series, is_due
from awr_coupling.output.table import Mark
from awr_coupling.output.watch import Watch, log_path


def meshes_due(own: ParticipantConfig, window: int, accepted: bool) -> list[str]:
    """Return the meshes whose values are written after an iteration. Window 0 is the start."""
    if any(is_due(export, window, accepted) for export in own.exports):
        return [*own.provides, *own.receives]
    return list(dict.fromkeys(watched.mesh for watched in _watched(own))) if accepted else []


def _watched(own: ParticipantConfig) -> tuple[WatchPoint | WatchIntegral, ...]:
    return (*own.watch_points, *own.watch_integrals)


class MeshOutput:
    """Works on whole meshes. Given an earlier `state()`, the files go on from there."""

    def __init__(
        self,
        config: Config,
        name: str,
        geometries: Mapping[str, Geometry],
        state: Any = None,
        reached: tuple[int, float] = (0, math.inf),
    ) -> None:
        """A resumed run has `reached` a window and its end, even if it has no state."""
        own = config.participants[name]
        earlier = {"sizes": {}, "checksums": {}, "series": {}, **(state or {})}
        self._name = name
        self._watches: dict[str, Watch] = {}
        self._series: list[Series] = []
        with self._writing(), ExitStack() as opened:
            for watched in _watched(own):
                path, mesh = log_path(name, watched), config.meshes[watched.mesh]
                size, checksum = (earlier[key].get(path.name) for key in ("sizes", "checksums"))
                mark = Mark(*reached, size, checksum) if state or reached[0] else None
                watch = Watch(path, watched, mesh, geometries[mesh.name], mark)
                opened.callback(watch.table.close)
                self._watches[path.name] = watch
            for export in own.exports:
                for mesh in (config.meshes[used] for used in (*own.provides, *own.receives)):
                    series = Series(export, name, mesh, geometries[mesh.name], earlier["series"])
                    opened.callback(series.write_index)
                    self._series.append(series)
            self._opened = opened.pop_all()

    def write(
        self,
        window: int,
        total_iterations: int,
        accepted: bool,
        time: float,
        values: Mapping[FieldName, Floats],
    ) -> None:
        """Write what is due, given all data of the meshes that `meshes_due` names."""
        with self._writing():
            if accepted:
                for watch in self._watches.values():
                    watch.write(time, values)
            for series in self._series:
                series.write(window, total_iterations, accepted, time, values)

    def state(self) -> dict[str, Any]:
        """Return what a restart point needs, once all files are on disk."""
        tables = {key: watch.table for key, watch in self._watches.items()}
        with self._writing():
            for table in tables.values():
                table.sync()
            for series in self._series:
                series.sync()
        return {
            "sizes": {key: table.size for key, table in tables.items()},
            "checksums": {key: table.checksum for key, table in tables.items()},
            "series": {series.key: list(map(list, series.written)) for series in self._series},
        }

    def close(self) -> None:
        with self._writing():
            self._opened.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CouplingError(
                f'"{self._name}" cannot write its watch files or exports: {error}. Check the '
                "working directory, the directory of each <export:...>, and the free space."
            ) from error
