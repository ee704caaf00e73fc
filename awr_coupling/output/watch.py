"""Watch-points and watch-integrals: tables with a weighted sum of each data, window by window."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import FieldName, Mesh, WatchIntegral, WatchPoint
from awr_coupling.errors import UsageError
from awr_coupling.files import file_name
from awr_coupling.mapping.connectivity import ELEMENT_NAMES, quadrature
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.projection import project
from awr_coupling.output.table import Mark, Table

_log = logging.getLogger("awr_coupling")


class Probe(NamedTuple):
    """The weights of some vertices, and the constant columns before and after the data."""

    vertices: Ids | slice
    weights: Floats
    before: Mapping[str, float]
    after: Mapping[str, float]


def log_path(participant: str, watched: WatchPoint | WatchIntegral) -> Path:
    kind = "watchpoint" if isinstance(watched, WatchPoint) else "watchintegral"
    return Path(f"precice-{file_name(participant)}-{kind}-{file_name(watched.name)}.log")


def _probe(watched: WatchPoint | WatchIntegral, geometry: Geometry) -> Probe:
    if isinstance(watched, WatchPoint):
        return _at_point(watched, geometry)
    return _over_mesh(watched, geometry)


def _at_point(watched: WatchPoint, geometry: Geometry) -> Probe:
    if len(geometry.vertices) == 0:
        raise UsageError(
            f'The watch-point "{watched.name}" cannot be placed, because "{watched.mesh}" has no '
            "vertices. Call set_mesh_vertices() before initialize()."
        )
    row = project(geometry, np.array([watched.coordinate], float), len(watched.coordinate) + 1)
    position = row.weights @ geometry.vertices[row.columns]
    columns = dict(zip(_columns("Coordinate", len(position)), position.tolist(), strict=True))
    return Probe(row.columns, row.weights, columns, {})


def _over_mesh(watched: WatchIntegral, geometry: Geometry) -> Probe:
    count, corners = geometry.vertices.shape
    areas = quadrature(geometry, corners)
    if areas is None and watched.scale_with_connectivity:
        _log.warning(
            'The watch-integral "%s" is a plain sum over the vertices, because "%s" has no %s to '
            "integrate over. Call set_mesh_%s() before initialize().",
            *(watched.name, watched.mesh, ELEMENT_NAMES[corners], ELEMENT_NAMES[corners]),
        )
    weights = areas if areas is not None and watched.scale_with_connectivity else np.ones(count)
    after = {} if areas is None else {"SurfaceArea": float(areas.sum())}
    return Probe(slice(None), weights, {}, after)


def _columns(name: str, components: int) -> list[str]:
    return [name] if components == 1 else [f"{name}{index}" for index in range(components)]


class Watch:
    """One table. With a `mark`, it continues a file from there."""

    def __init__(
        self,
        path: Path,
        watched: WatchPoint | WatchIntegral,
        mesh: Mesh,
        geometry: Geometry,
        mark: Mark | None,
    ) -> None:
        self._probe = probe = _probe(watched, geometry)
        self._fields = [FieldName(mesh.name, data) for data in mesh.components]
        data = [column for item in mesh.components.items() for column in _columns(*item)]
        # What the columns do not tell: a sum and an integral have the same, on any mesh.
        scaled = isinstance(watched, WatchIntegral) and watched.scale_with_connectivity
        subject = f"{mesh.name} {scaled}"
        self.table = Table(path, ["Time", *probe.before, *data, *probe.after], mark, subject)

    def write(self, time: float, values: Mapping[FieldName, Floats]) -> None:
        vertices, weights, before, after = self._probe
        sums = [x for name in self._fields for x in (weights @ values[name][vertices]).tolist()]
        self.table.add(float(time), *before.values(), *sums, *after.values())
