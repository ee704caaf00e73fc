"""The solver's side of the coupling: its meshes, and the fields that it reads and writes."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

from awr_coupling import _native
from awr_coupling.acceleration.relaxation import per_vertex
from awr_coupling.arrays import Floats, Ids, as_name
from awr_coupling.config.model import (
    Aitken,
    Config,
    Exchange,
    FieldName,
    Mesh,
    QuasiNewton,
    Scheme,
    SchemeKind,
    Variable,
)
from awr_coupling.errors import ConfigError, UsageError, suggest
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.participant.meshes import AccessedMesh, ProvidedMesh
from awr_coupling.partition.reach import Reach
from awr_coupling.partition.set_up import Given, Partition

_log = logging.getLogger("awr_coupling")


class SolverSide:
    """Holds what a solver defines before `initialize`, and checks the names that it uses."""

    def __init__(self, config: Config, name: str) -> None:
        if name not in config.participants:
            raise ConfigError(
                f'{config.path} declares no participant "{name}". '
                f"{suggest(name, config.participants)}"
            )
        self.config = config
        self.participant = own = config.participants[name]
        self.provided_meshes = {mesh: ProvidedMesh(config.meshes[mesh]) for mesh in own.provides}
        self.accessed_meshes = {mesh: AccessedMesh(config.meshes[mesh]) for mesh in own.accesses}
        self.relaxation: dict[Exchange, tuple[str, Floats]] = {}
        """The factors that the solver has set, each with the mesh that they are on."""
        self.buffers: dict[tuple[str, str], tuple[_native.WriteBuffer, int]] = {
            field: (_native.WriteBuffer(self.field(field)), config.components(field))
            for field in own.writes
        }
        """For each written field, its buffer and its number of components."""
        self.received_sizes: dict[str, int] = {}
        """The number of vertices of each received mesh, once they have come."""
        self.reset: set[str] = set()
        """The meshes that the solver has begun anew since the last set-up."""
        self._relaxed_before: dict[Exchange, tuple[str, Floats]] = {}
        self.reaches: Mapping[str, Reach] = {}
        self._warned: set[tuple[str, ...]] = set()

    def warn_once(self, topic: tuple[str, ...], message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            _log.warning(message)

    def mesh(self, name: object) -> Mesh:
        """Return a mesh that this participant provides or receives."""
        mesh, own = as_name(name), self.participant
        if mesh not in own.provides + own.receives:
            raise UsageError(
                f'"{own.name}" uses no mesh "{mesh}". {suggest(mesh, own.provides + own.receives)}'
            )
        return self.config.meshes[mesh]

    def provided(self, name: object) -> ProvidedMesh:
        mesh, own = self.mesh(name).name, self.participant
        if mesh not in own.provides:
            raise UsageError(
                f'"{own.name}" receives the mesh "{mesh}", and can set up only one that it '
                f"provides. {suggest('', own.provides)}"
            )
        return self.provided_meshes[mesh]

    def accessed(self, name: object) -> AccessedMesh:
        mesh, own = self.mesh(name).name, self.participant
        if mesh in own.provides:
            raise UsageError(
                f'"{own.name}" provides "{mesh}". Direct access is to a received mesh.'
            )
        if mesh not in own.accesses:
            raise UsageError(
                f'"{own.name}" receives the mesh "{mesh}", and can work on it only with '
                f'api-access="true" in its <receive-mesh>. {suggest("", own.provides)}'
            )
        return self.accessed_meshes[mesh]

    def worked_on(self, name: object) -> ProvidedMesh | AccessedMesh:
        return self.provided_meshes.get(as_name(name)) or self.accessed(name)

    def data(self, mesh_name: object, data_name: object) -> FieldName:
        mesh, data = self.mesh(mesh_name), as_name(data_name)
        if data not in mesh.components:
            raise UsageError(
                f'The mesh "{mesh.name}" has no data "{data}". {suggest(data, mesh.components)}'
            )
        return FieldName(mesh.name, data)

    def accessible(self, verb: str, mesh_name: object, data_name: object) -> FieldName:
        """Return a field that this participant may "read" or "write"."""
        self.worked_on(mesh_name)
        name, own = self.data(mesh_name, data_name), self.participant
        allowed = own.reads if verb == "read" else own.writes
        if name not in allowed:
            others = ", ".join(f'"{other.data}" on "{other.mesh}"' for other in allowed)
            raise UsageError(
                f'"{own.name}" does not {verb} "{name.data}" on "{name.mesh}": it {verb}s '
                f"{others or 'nothing'}. Change the call, or add a <{verb}-data> to the XML."
            )
        return name

    def read_without_source(self, name: FieldName, ids: Ids) -> Floats:
        if len(ids) and name.mesh in self.reset:
            raise UsageError(
                f'read_data() was called on "{name.mesh}" after reset_mesh(). Data reach the new '
                "vertices with the next advance(), so read before the reset."
            )
        if len(ids):
            raise UsageError(
                f'read_data() was called for "{name.data}" on "{name.mesh}", but nothing brings it '
                "there. Add an <exchange> on that mesh, or one on a received mesh and a read "
                "mapping."
            )
        components = self.config.components(name)
        return np.empty(0 if components == 1 else (0, components))

    def field(self, name: FieldName) -> _native.Field:
        return _native.Field(*name, self.config.components(name), self.worked_on(name.mesh).size)

    def given(self, ranks: int) -> Given:
        parts = {name: mesh.geometry() for name, mesh in self.provided_meshes.items()}
        regions = {name: mesh.region(ranks) for name, mesh in self.accessed_meshes.items()}
        for exchange, (mesh, table) in self._relaxed_before.items():
            if exchange not in self.relaxation:
                if (table != table[:, :1]).any() or not table.size:
                    raise UsageError(
                        f'The relaxation factors for "{exchange.name.data}" were for the old '
                        f'vertices of "{mesh}". Call set_relaxation() again after reset_mesh().'
                    )
                self.relaxation[exchange] = mesh, table[:, [0] * len(parts[mesh].vertices)]
        self._relaxed_before = {}
        return Given(parts, regions, dict(self.relaxation))

    def reset_mesh(self, name: str) -> None:
        """Begin a provided mesh anew. The runtime keeps the old one's buffers for one more step."""
        for buffer, components in (v for k, v in self.buffers.items() if k[0] == name):
            values = buffer.values()
            buffer.write_initial(np.arange(len(values) // components, dtype=np.int32), values)
        self._replace(name, ProvidedMesh(self.config.meshes[name]))
        self.reset.add(name)
        for exchange in [e for e, (mesh, _) in self.relaxation.items() if mesh == name]:
            self._relaxed_before[exchange] = self.relaxation.pop(exchange)

    def adopt(self, state: Mapping[str, Any]) -> None:
        for name, arrays in state["parts"].items():
            self._replace(name, ProvidedMesh.of(self.config.meshes[name], Geometry(**arrays)))
        exchanges = self.config.schemes[0].exchanges
        self.relaxation = {exchanges[i]: (mesh, table) for i, mesh, table in state["relaxation"]}
        for mesh, data, values in state.get("written", ()):  # They are sent again in a remesh.
            buffer, components = self.buffers.get((mesh, data), (None, 0))
            if buffer is not None and len(values) == len(buffer.values()):
                buffer.write_initial(np.arange(len(values) // components, dtype=np.int32), values)
                buffer.end_step()

    def _replace(self, name: str, mesh: ProvidedMesh) -> None:
        self.provided_meshes[name] = mesh
        for field in self.participant.writes:
            if field.mesh == name:
                self.buffers[field] = _native.WriteBuffer(self.field(field)), self.buffers[field][1]

    def take(self, partition: Partition) -> None:
        self.reset = set()
        self.received_sizes = {mesh: partition.sizes[mesh] for mesh in self.participant.receives}
        self.reaches = partition.reaches
        for name, mesh in self.accessed_meshes.items():
            mesh.vertices = partition.vertices[name]
            self.fit_buffers(name)

    def add_vertices(self, mesh_name: object, positions: Any) -> Ids:
        ids = self._growing(mesh_name).add_vertices(positions)
        self.fit_buffers(as_name(mesh_name))
        return ids

    def add_vertex(self, mesh_name: object, position: Any) -> int:
        vertex = self._growing(mesh_name).add_vertex(position)
        self.fit_buffers(as_name(mesh_name))
        return vertex

    def _growing(self, mesh_name: object) -> ProvidedMesh:
        mesh, name = self.provided(mesh_name), as_name(mesh_name)
        if self.relaxation and any(name == relaxed for relaxed, _ in self.relaxation.values()):
            raise UsageError(f'Set all vertices of "{name}" before set_relaxation().')
        return mesh

    def fit_buffers(self, mesh: str) -> None:
        for (written_on, _), (buffer, _) in self.buffers.items():
            if written_on == mesh:
                buffer.resize(self.worked_on(mesh).size)

    def needs_initial_data(self) -> list[FieldName]:
        """Return the fields that the solver is to write before `initialize`."""
        return [
            FieldName(route.mesh, data)
            for scheme in self.config.schemes
            for exchange in scheme.exchanges
            if exchange.initialize and exchange.sender == self.participant.name
            for data, route in exchange.inputs or [(exchange.name.data, exchange.written_on)]
            if data not in self.config.meshes[route.mesh].derivatives
        ]

    def set_relaxation(
        self, mesh_name: object, data_name: object, relaxation: Any, alone: bool
    ) -> None:
        """A rank that is not `alone` may have no vertices."""
        vertices = self.provided(mesh_name).size
        mesh, data = self.data(mesh_name, data_name)
        scheme = self.config.schemes_of(self.participant.name)[0]
        exchanges = [
            exchange
            for exchange in scheme.exchanges
            if scheme.implicit
            and exchange.name.data == data
            and mesh in [route.mesh for route in (exchange.written_on, *exchange.read_on)]
        ]
        if not exchanges:
            raise UsageError(
                f'"{data}" on "{mesh}" is not exchanged in an implicit scheme, so it cannot be '
                "relaxed."
            )
        if vertices == 0 and alone:
            raise UsageError(f'Set the vertices of "{mesh}" before set_relaxation().')
        table = per_vertex(relaxation, vertices, data)
        if scheme.is_auto:  # A solver that was written for fixed factors runs on after `awr tune`.
            self.warn_once(
                ("relaxation",),
                "set_relaxation() has no effect, since <acceleration:auto/> needs no factors.",
            )
            return
        _check_relaxation(scheme, table, data)
        self.relaxation.update(dict.fromkeys(exchanges, (mesh, table)))


def _check_relaxation(scheme: Scheme, table: Floats, data: str) -> None:
    acceleration = scheme.acceleration
    if isinstance(acceleration, Aitken | QuasiNewton) or scheme.estimates_relaxation:
        raise UsageError(
            f'set_relaxation() was called for "{data}", but the XML\'s acceleration finds the '
            "factors itself. Remove the call, or give the acceleration fixed factors."
        )
    constant = scheme.kind is SchemeKind.ASYNCHRONOUS and not isinstance(acceleration, Variable)
    if constant and (table != table[0]).any():
        raise UsageError(
            f'The relaxation for "{data}" differs between the shapes, which needs '
            "<acceleration:variable> in the XML. Add that, or pass one factor for all shapes."
        )
