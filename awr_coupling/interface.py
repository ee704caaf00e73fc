"""The solver's side of the coupling: its meshes, and the fields that it reads and writes."""

from typing import Any

import numpy as np

from awr_coupling import _native
from awr_coupling.acceleration.relaxation import per_vertex
from awr_coupling.arrays import Floats, Ids, as_floats, as_integers, as_rows
from awr_coupling.config.model import Config, Exchange, FieldName, Mesh, SchemeKind
from awr_coupling.errors import ConfigError, UsageError, suggest


def as_name(name: object) -> str:
    return name.decode() if isinstance(name, bytes) else str(name)


class Interface:
    """Holds what a solver defines before `initialize`, and checks the names that it uses."""

    def __init__(self, config: Config, name: str) -> None:
        if name not in config.participants:
            raise ConfigError(
                f'{config.path} declares no participant "{name}". '
                f"{suggest(name, config.participants)}"
            )
        self.config = config
        self.participant = config.participants[name]
        self._positions: dict[str, list[Floats]] = {mesh: [] for mesh in self.participant.provides}
        self._counts = dict.fromkeys(self.participant.provides, 0)
        self._relaxation: dict[Exchange, tuple[str, Floats]] = {}
        self.buffers = {
            name: (_native.WriteBuffer(self.field(name)), config.components(name))
            for name in self.participant.writes
        }
        """For each written field, its buffer and its number of components."""

    def mesh(self, name: object) -> Mesh:
        """Return a mesh that this participant provides or receives."""
        mesh, own = as_name(name), self.participant
        if mesh not in own.provides + own.receives:
            raise UsageError(
                f'"{own.name}" uses no mesh "{mesh}". {suggest(mesh, own.provides + own.receives)}'
            )
        return self.config.meshes[mesh]

    def provided(self, name: object) -> Mesh:
        mesh, own = self.mesh(name), self.participant
        if mesh.name not in own.provides:
            raise UsageError(
                f'"{own.name}" receives the mesh "{mesh.name}", and can work only on one that it '
                f"provides. {suggest('', own.provides)}"
            )
        return mesh

    def data(self, mesh_name: object, data_name: object) -> FieldName:
        mesh, data = self.mesh(mesh_name), as_name(data_name)
        if data not in mesh.components:
            raise UsageError(
                f'The mesh "{mesh.name}" has no data "{data}". {suggest(data, mesh.components)}'
            )
        return FieldName(mesh.name, data)

    def accessible(self, verb: str, mesh_name: object, data_name: object) -> FieldName:
        """Return a field that this participant may "read" or "write"."""
        name = self.data(self.provided(mesh_name).name, data_name)
        own = self.participant
        allowed = own.reads if verb == "read" else own.writes
        if name not in allowed:
            others = ", ".join(f'"{other.data}" on "{other.mesh}"' for other in allowed)
            raise UsageError(
                f'"{own.name}" does not {verb} "{name.data}" on "{name.mesh}": it {verb}s '
                f"{others or 'nothing'}. Change the call, or add a <{verb}-data> to the XML."
            )
        return name

    def field(self, name: FieldName) -> _native.Field:
        return _native.Field(*name, self.config.components(name), self._counts[name.mesh])

    def buffer(self, name: FieldName) -> _native.WriteBuffer:
        return self.buffers[name][0]

    def vertex_count(self, mesh_name: object) -> int:
        return self._counts[self.provided(mesh_name).name]

    def vertices(self, mesh: str) -> Floats:
        none = np.empty((0, self.config.meshes[mesh].dimensions))
        return np.concatenate([none, *self._positions[mesh]])

    def add_vertices(self, mesh_name: object, positions: Any) -> Ids:
        mesh = self.provided(mesh_name)
        what = f'The positions on the {mesh.dimensions}D mesh "{mesh.name}"'
        points = as_rows(as_floats(positions, what), mesh.dimensions, what, "vertex")
        if not (finite := np.isfinite(points).all(axis=1)).all():
            row = finite.argmin()
            raise UsageError(f"{what} must be finite, but row {row} is {points[row].tolist()}.")
        if any(mesh.name == relaxed for relaxed, _ in self._relaxation.values()):
            raise UsageError(f'Set all vertices of "{mesh.name}" before set_relaxation().')
        first = self._counts[mesh.name]
        self._positions[mesh.name].append(points.copy())
        self._counts[mesh.name] += len(points)
        for name, (buffer, _) in self.buffers.items():
            if name.mesh == mesh.name:
                buffer.resize(self._counts[mesh.name])
        return np.arange(first, first + len(points), dtype=np.int32)

    def check_elements(self, mesh_name: object, elements: Any, corners: int) -> None:
        """Check connectivity. It is not kept, since no supported mapping uses it."""
        mesh = self.provided(mesh_name).name
        what = f'The vertex ids of the elements on "{mesh}"'
        ids = as_rows(as_integers(elements, what), corners, what, "element")
        if (outside := (ids < 0) | (ids >= self._counts[mesh])).any():
            raise UsageError(
                f"{what} hold {ids[outside][0]}, but the mesh has {self._counts[mesh]} vertices. "
                "Set the vertices first, and use the ids that you get."
            )

    def needs_initial_data(self) -> list[FieldName]:
        """Return the fields that the solver is to write before `initialize`."""
        return [
            FieldName(exchange.written_on.mesh, exchange.name.data)
            for exchange in self.config.scheme.exchanges
            if exchange.initialize and exchange.sender == self.participant.name
        ]

    def set_relaxation(self, mesh_name: object, data_name: object, relaxation: Any) -> None:
        mesh, data = self.data(self.provided(mesh_name).name, data_name)
        scheme = self.config.scheme
        exchanges = [
            exchange
            for exchange in scheme.exchanges
            if exchange.name.data == data
            and mesh in [route.mesh for route in (exchange.written_on, *exchange.read_on)]
        ]
        if not exchanges:
            raise UsageError(f'"{data}" on "{mesh}" is not exchanged, so it cannot be relaxed.')
        if self._counts[mesh] == 0:
            raise UsageError(f'Set the vertices of "{mesh}" before set_relaxation().')
        table = per_vertex(relaxation, self._counts[mesh], data)
        constant = scheme.kind is SchemeKind.ASYNCHRONOUS and not scheme.variable_relaxation
        if constant and (table != table[0]).any():
            raise UsageError(
                f'The relaxation for "{data}" differs between the shapes, which needs '
                "<acceleration:variable> in the XML. Add that, or pass one factor for all shapes."
            )
        self._relaxation.update(dict.fromkeys(exchanges, (mesh, table)))

    def relaxation(self) -> dict[Exchange, tuple[str, Floats]]:
        """Return the factors that the solver has set, each with the mesh that they are on."""
        return self._relaxation
