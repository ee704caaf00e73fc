"""Collects the fields' values on rank 0, for watch-points, watch-integrals and exports."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import FieldName
from awr_coupling.connection.network import Network
from awr_coupling.output.mesh_output import MeshOutput, meshes_due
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
        if self._wanted and network.rank == 0:
            clock = wiring.schemes[0].lane.clock()
            reached = clock.window(), clock.time()
            self._output = MeshOutput(self._config, self._own.name, self._whole, saved, reached)

    def observe(self, window: int, total_iterations: int, accepted: bool, time: float) -> None:
        """All ranks call this after each iteration, and with window 0 at the start."""
        if not self._wanted:
            return
        names = [
            FieldName(mesh, data)
            for mesh in meshes_due(self._own, window, accepted)
            for data in self._config.meshes[mesh].components
        ]
        values = {name: self._whole_field(name) for name in names}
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
