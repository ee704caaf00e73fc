"""Hands each rank's section of the fields to watch-points, watch-integrals and exports."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats
from awr_coupling.config.model import FieldName
from awr_coupling.connection.network import Network
from awr_coupling.output.mesh_output import MeshOutput, meshes_due
from awr_coupling.run.solver import Solver
from awr_coupling.run.wiring import Wiring


class Observer:
    def __init__(self, solver: Solver, network: Network, wiring: Wiring, saved: Any) -> None:
        self._config, self._own = config, own = solver.config, solver.participant
        self._network = network
        self._sections = sections = wiring.partition.sections
        self._output = None
        if own.watch_points or own.watch_integrals or own.exports:
            self._sources = _sources(solver, wiring)
            self._output = MeshOutput(
                config,
                own.name,
                network.rank,
                network.team,
                sections.of_meshes,
                sections.points,
                saved,
                _reached(wiring),
            )

    def follow(self, solver: Solver, wiring: Wiring) -> None:
        """Go on with new meshes."""
        self._sections = sections = wiring.partition.sections
        if self._output is not None:
            self._sources = _sources(solver, wiring)
            self._output.follow(sections.of_meshes, sections.points, _reached(wiring))

    def observe(self, window: int, total_iterations: int, accepted: bool, time: float) -> None:
        """All ranks call this after each iteration, and with window 0 at the start."""
        if self._output is None:
            return
        names = [
            FieldName(mesh, data)
            for mesh in meshes_due(self._own, window, accepted)
            for data in self._config.meshes[mesh].components
        ]
        values = {name: self._on_section(name) for name in names}
        self._output.write(window, total_iterations, accepted, time, values)

    def state(self) -> Any:
        return None if self._output is None else self._output.state()

    def close(self) -> None:
        if self._output is not None:
            self._output.close()

    def _on_section(self, name: FieldName) -> Floats:
        values = self._sources[name]() if name in self._sources else np.empty(0)
        rows = values.reshape(-1, self._config.components(name))
        return self._sections.collect(self._network, name, rows)


def _reached(wiring: Wiring) -> tuple[int, float]:
    clock = wiring.schemes[0].lane.clock()
    return clock.window(), clock.time()


def _sources(solver: Solver, wiring: Wiring) -> dict[tuple[str, str], Callable[[], Floats]]:
    """Return what gives this rank's values of each field, at the vertices that `Sections` has."""
    sources: dict[tuple[str, str], Callable[[], Floats]] = {}
    for name, tap in wiring.taps.items():
        sources[name] = partial(tap.observe, np.arange(len(wiring.partition.ids[name[0]])))
    for name, (buffer, _) in solver.buffers.items():
        sources[name] = buffer.values
    for wired in wiring.schemes:
        for port, sender in wired.senders:
            sources[port.exchange.name] = sender.values
        for port, receiver in wired.receivers:
            name = port.exchange.name
            field = _native.Field(*name, port.components, len(port.vertices))
            tap = _native.Tap(wired.lane, receiver, field, None)
            sources[name] = partial(tap.observe, np.arange(port.owned))
    for (mesh, data), after in wiring.acted.items():
        if mesh in solver.participant.provides:
            sources[mesh, data] = partial(after.observe, data)
    return sources
