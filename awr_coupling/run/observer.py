"""Hands each rank's section of the fields to watch-points, watch-integrals and exports."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import FieldName, WatchPoint
from awr_coupling.connection.network import Network
from awr_coupling.mapping.connectivity import quadrature, simplices
from awr_coupling.mapping.geometry import Geometry, Section
from awr_coupling.mapping.projection import project
from awr_coupling.output.mesh_output import MeshOutput, meshes_due
from awr_coupling.output.watch import Placed
from awr_coupling.run.solver import Solver
from awr_coupling.run.wiring import Wiring

_Source = tuple[Ids, Callable[[], Floats]]
"""Places in the whole mesh, and what this rank adds there."""


class Observer:
    def __init__(self, solver: Solver, network: Network, wiring: Wiring, saved: Any) -> None:
        self._config, self._own = solver.config, solver.participant
        self._team = network.team
        self._whole = wiring.meshes.whole
        self._wanted = bool(
            self._own.watch_points or self._own.watch_integrals or self._own.exports
        )
        self._sources = _sources(solver, wiring) if self._wanted else {}
        self._output = None
        if self._wanted:
            clock = wiring.schemes[0].lane.clock()
            reached = clock.window(), clock.time()
            own, rank, size = self._own, network.rank, network.size
            self._blocks, sections = {}, {}
            for mesh in meshes_due(own, 0, True) if not own.exports else self._whole:
                count = len(self._whole[mesh].vertices)
                even = slice(count * rank // size, count * (rank + 1) // size)
                self._blocks[mesh] = wiring.meshes.blocks.get(mesh, even)
                sections[mesh] = cut(self._whole[mesh], self._blocks[mesh])
            points = {
                point.name: place(point, self._whole[point.mesh]) for point in own.watch_points
            }
            self._output = MeshOutput(
                self._config, own.name, rank, self._team, sections, points, saved, reached
            )

    def observe(self, window: int, total_iterations: int, accepted: bool, time: float) -> None:
        """All ranks call this after each iteration, and with window 0 at the start."""
        if not self._wanted:
            return
        names = [
            FieldName(mesh, data)
            for mesh in meshes_due(self._own, window, accepted)
            for data in self._config.meshes[mesh].components
        ]
        values = {name: self._whole_field(name)[self._blocks[name.mesh]] for name in names}
        if self._output is not None:
            self._output.write(window, total_iterations, accepted, time, values)

    def state(self) -> Any:
        return None if self._output is None else self._output.state()

    def close(self) -> None:
        if self._output is not None:
            self._output.close()

    def _whole_field(self, name: FieldName) -> Floats:
        values = np.zeros((len(self._whole[name.mesh].vertices), self._config.components(name)))
        if name not in self._sources:
            return values
        places, take = self._sources[name]
        values[places] = take().reshape(len(places), values.shape[1])
        return self._team.sum(values)


def cut(whole: Geometry, block: slice) -> Section:
    cells = {}
    for corners in (2, 3, 4):
        rows = simplices(whole, corners)
        cells[corners] = rows[(rows[:, 0] >= block.start) & (rows[:, 0] < block.stop)]
    areas = quadrature(whole, whole.vertices.shape[1])
    return Section(
        block.start, whole.vertices[block], cells, None if areas is None else areas[block]
    )


def place(point: WatchPoint, whole: Geometry) -> Placed:
    if len(whole.vertices) == 0:
        return Placed(np.empty(0, np.int32), np.empty(0), np.array(point.coordinate, float))
    row = project(whole, np.array([point.coordinate], float), len(point.coordinate) + 1)
    return Placed(row.columns, row.weights, row.weights @ whole.vertices[row.columns])


def _sources(solver: Solver, wiring: Wiring) -> dict[tuple[str, str], _Source]:
    own = wiring.meshes.own
    sources: dict[tuple[str, str], _Source] = {}
    for name, tap in wiring.taps.items():
        sources[name] = own[name[0]], partial(tap.observe, np.arange(len(own[name[0]])))
    for name, (buffer, _) in solver.buffers.items():
        sources[name] = own[name[0]], buffer.values
    for wired in wiring.schemes:
        for port, sender in wired.senders:
            sources[port.exchange.name] = port.vertices, sender.values
        for port, receiver in wired.receivers:
            name = port.exchange.name
            field = _native.Field(*name, port.components, len(port.vertices))
            tap = _native.Tap(wired.lane, receiver, field, None)
            owned = np.arange(port.owned)
            sources[name] = port.vertices[owned], partial(tap.observe, owned)
    return sources
