"""Watch-points and watch-integrals: tables with a weighted sum of each data, window by window."""

import logging
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import FieldName, Mesh, WatchIntegral, WatchPoint
from awr_coupling.errors import UsageError
from awr_coupling.files import file_name
from awr_coupling.mapping.connectivity import ELEMENT_NAMES
from awr_coupling.mapping.geometry import Placed, Section
from awr_coupling.output.table import Mark, Table
from awr_coupling.output.writers import Writers

_log = logging.getLogger("awr_coupling")


class Probe(NamedTuple):
    """The weights of a section's vertices, and the constant columns before and after the data."""

    vertices: Ids | slice
    weights: Floats
    before: Mapping[str, float]
    after: Mapping[str, float]


def log_path(participant: str, watched: WatchPoint | WatchIntegral) -> Path:
    kind = "watchpoint" if isinstance(watched, WatchPoint) else "watchintegral"
    return Path(f"precice-{file_name(participant)}-{kind}-{file_name(watched.name)}.log")


def at_point(watched: WatchPoint, section: Section, placed: Placed) -> Probe:
    if len(placed.vertices) == 0:
        raise UsageError(
            f'The watch-point "{watched.name}" cannot be placed, because "{watched.mesh}" has no '
            "vertices. Call set_mesh_vertices() before initialize()."
        )
    places = np.asarray(placed.vertices, np.int64) - section.first
    is_own = (places >= 0) & (places < len(section.vertices))
    position = placed.position.tolist()
    columns = dict(zip(_columns("Coordinate", len(position)), position, strict=True))
    return Probe(places[is_own].astype(np.int32), placed.weights[is_own], columns, {})


def over_mesh(watched: WatchIntegral, section: Section, writers: Writers) -> Probe:
    """All ranks call this together."""
    count, corners = section.vertices.shape
    areas = np.zeros(count) if section.areas is None else section.areas
    has_surface, area = writers.totals([float(section.areas is not None), float(areas.sum())])
    if not has_surface and watched.scale_with_connectivity and writers.rank == 0:
        _log.warning(
            'The watch-integral "%s" is a plain sum over the vertices, because "%s" has no %s to '
            "integrate over. Call set_mesh_%s() before initialize().",
            *(watched.name, watched.mesh, ELEMENT_NAMES[corners], ELEMENT_NAMES[corners]),
        )
    weights = areas if has_surface and watched.scale_with_connectivity else np.ones(count)
    return Probe(slice(None), weights, {}, {"SurfaceArea": area} if has_surface else {})


def _columns(name: str, components: int) -> list[str]:
    return [name] if components == 1 else [f"{name}{index}" for index in range(components)]


class Watch:
    """A rank's share in the rows of one table."""

    def __init__(self, watched: WatchPoint | WatchIntegral, mesh: Mesh, probe: Probe) -> None:
        self._probe = probe
        declared = {data: n for data, n in mesh.components.items() if data not in mesh.derivatives}
        self._fields = [FieldName(mesh.name, data) for data in declared]
        self._data = [column for item in declared.items() for column in _columns(*item)]
        self.columns = ["Time", *probe.before, *self._data, *probe.after]
        # What the columns do not tell: a sum and an integral have the same, on any mesh.
        scaled = isinstance(watched, WatchIntegral) and watched.scale_with_connectivity
        self._subject = f"{mesh.name} {scaled}"

    def open_table(self, path: Path, mark: Mark | None) -> Table:
        """With a `mark`, it continues a file from there."""
        return Table(path, self.columns, mark, self._subject)

    def sums(self, values: Mapping[FieldName, Floats]) -> list[float]:
        """Return what this rank adds to each column of data."""
        vertices, weights, _, _ = self._probe
        return [x for name in self._fields for x in (weights @ values[name][vertices]).tolist()]

    def row(self, time: float, totals: Iterator[float]) -> list[float]:
        """Take this table's sums over all ranks from the start of `totals`."""
        _, _, before, after = self._probe
        return [float(time), *before.values(), *islice(totals, len(self._data)), *after.values()]
