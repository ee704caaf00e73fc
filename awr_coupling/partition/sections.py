"""What each rank writes of a mesh, for exports and watches, and how the values get to it.

Of a mesh that it provides that is its own part. A received mesh is cut into equal runs of ids.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import FieldName, ParticipantConfig, WatchPoint
from awr_coupling.connection.joining import Who
from awr_coupling.mapping.geometry import Placed, Section
from awr_coupling.mapping.projection import project
from awr_coupling.mapping.sparse import Starts
from awr_coupling.partition.meshes import Meshes
from awr_coupling.partition.outline import by_block
from awr_coupling.partition.post import Job, Wires


class Sections:
    """All ranks of all participants make it together."""

    def __init__(self, meshes: Meshes, sources: Mapping[FieldName, Ids]) -> None:
        """`sources` has the ids of the vertices to which this rank adds values, for each field."""
        post, config = meshes.post, meshes.config
        own = config.participants[post.name]
        self.of_meshes: dict[str, Section] = {}
        self.points: dict[str, Placed] = {}
        """The watch-points."""
        self._outgoing: dict[FieldName, dict[Who, Any]] = defaultdict(dict)
        self._incoming: dict[FieldName, dict[Who, Ids]] = defaultdict(dict)
        if not any(_written(config.participants[name]) for name in post.sizes):
            return
        starts = {mesh: _starts(meshes, mesh) for mesh in _written(own)}
        placed = meshes.run(self._fetch(meshes, own, starts))
        for (participant, _), points in post.gather(placed or None).items():
            if participant == post.name:
                self.points = {point: Placed(*entry) for point, entry in points.items()}

        messages = defaultdict(list)
        for name, ids in sources.items():
            if name.mesh in starts:
                order = np.argsort(ids, kind="stable")
                for rank, run in by_block(starts[name.mesh], ids[order]):
                    self._outgoing[name][post.name, rank] = order[run]
                    places = ids[order[run]] - starts[name.mesh][rank]
                    messages[post.name, rank].append((*name, places))
        for whom, entries in post.deliver(messages).items():
            for mesh, data, places in entries:
                self._incoming[FieldName(mesh, data)][whom] = places

    @property
    def partners(self) -> set[Who]:
        """The ranks with which `collect` needs links."""
        plans = *self._outgoing.values(), *self._incoming.values()
        return {whom for plan in plans for whom in plan}

    def collect(self, wires: Wires, name: FieldName, values: Floats) -> Floats:
        """Return the sum of the ranks' `values` on this one's section. They call it together."""
        own, outgoing = (wires.name, wires.rank), self._outgoing.get(name, {})
        for whom, rows in outgoing.items():
            if whom != own:
                wires.send(whom, values[rows])
        total = np.zeros((len(self.of_meshes[name.mesh].vertices), values.shape[1]))
        for whom, places in self._incoming.get(name, {}).items():
            total[places] += values[outgoing[own]] if whom == own else wires.receive(whom)
        return total

    def _fetch(
        self, meshes: Meshes, own: ParticipantConfig, starts: Mapping[str, Starts]
    ) -> Job[dict[str, Any]]:
        rank = meshes.post.rank
        for mesh, cuts in starts.items():
            self.of_meshes[mesh] = yield from _section(
                meshes, own, mesh, *cuts[rank : rank + 2].tolist()
            )
        placed = {}
        for point in own.watch_points if rank == 0 else ():
            placed[point.name] = tuple((yield from _place(meshes, point)))
        return placed


def _written(own: ParticipantConfig) -> Collection[str]:
    watched = [w.mesh for w in own.watch_points] + [w.mesh for w in own.watch_integrals]
    return dict.fromkeys(own.provides + own.receives if own.exports else watched)


def _starts(meshes: Meshes, mesh: str) -> Starts:
    outline, size = meshes.outlines[mesh], meshes.post.size
    return (
        outline.starts
        if mesh in meshes.parts
        else np.arange(size + 1) * outline.extent.size // size
    )


def _section(
    meshes: Meshes, own: ParticipantConfig, mesh: str, first: int, end: int
) -> Job[Section]:
    outline, ids = meshes.outlines[mesh], np.arange(first, end, dtype=np.int32)
    dimensions = outline.extent.bounds.shape[1]
    parts = yield from meshes.look_up(mesh, ids, "vertices")
    vertices = np.concatenate([np.empty((0, dimensions)), *parts])
    cells = {corners: [np.empty((0, corners), np.int64)] for corners in (2, 3, 4)}
    if own.exports:
        homes = outline.by_home(ids)
        answers = yield {home: (mesh, "cells", int(p[0]), int(p[-1]) + 1) for home, p in homes}
        for (_, home), kinds in answers.items():
            for rows in kinds:
                cells[rows.shape[1]].append(rows + outline.starts[home])
    areas = None
    if outline.extent.corners >= dimensions and any(w.mesh == mesh for w in own.watch_integrals):
        areas = np.concatenate([np.empty(0), *(yield from meshes.look_up(mesh, ids, "areas"))])
    return Section(first, vertices, {n: np.concatenate(rows) for n, rows in cells.items()}, areas)


def _place(meshes: Meshes, watched: WatchPoint) -> Job[Placed]:
    point, extent = np.array([watched.coordinate], float), meshes.outlines[watched.mesh].extent
    if extent.size == 0:
        return Placed(np.empty(0, np.int32), np.empty(0), point[0])
    halo = meshes.halo(watched.mesh)
    yield from halo.approach(point)

    def work() -> Placed:
        row, gaps, _ = project(halo.geometry, point, point.size + 1, extent.bounds)
        halo.watch(point, gaps)
        position = row.weights @ halo.geometry.vertices[row.columns]
        return Placed(halo.ids[row.columns], row.weights, position)

    return (yield from halo.exactly(work))
