"""All that one participant writes about its meshes: watch-points, watch-integrals and exports."""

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
from awr_coupling.output.watch import Watch, log_path, probe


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
        self, config: Config, name: str, geometries: Mapping[str, Geometry], state: Any = None
    ) -> None:
        own = config.participants[name]
        earlier = state or {"sizes": {}, "series": {}}
        self._name = name
        self._watches: dict[str, Watch] = {}
        self._series: dict[str, Series] = {}
        with self._writing(), ExitStack() as opened:
            for watched in _watched(own):
                path, mesh = log_path(name, watched), config.meshes[watched.mesh]
                size = earlier["sizes"].get(path.name)
                watch = Watch(path, mesh, probe(watched, geometries[mesh.name]), size)
                opened.callback(watch.table.close)
                self._watches[path.name] = watch
            for index, export in enumerate(own.exports):
                for mesh in (config.meshes[used] for used in (*own.provides, *own.receives)):
                    key = f"{index} {mesh.name}"
                    written = earlier["series"].get(key, ())
                    series = Series(export, name, mesh, geometries[mesh.name], written)
                    opened.callback(series.write_index)
                    self._series[key] = series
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
            for series in self._series.values():
                series.write(window, total_iterations, accepted, time, values)

    def state(self) -> dict[str, Any]:
        return {
            "sizes": {key: watch.table.size() for key, watch in self._watches.items()},
            "series": {
                key: [list(entry) for entry in series.written]
                for key, series in self._series.items()
            },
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
