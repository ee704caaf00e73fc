"""The calls of `Participant` that read and write at points which belong to no mesh."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from awr_coupling._native import PointField
from awr_coupling.arrays import Floats, Ids, as_floats, as_name, as_number, as_rows, as_values
from awr_coupling.config.model import FieldName
from awr_coupling.errors import UsageError
from awr_coupling.mapping.just_in_time import PointMapping
from awr_coupling.mapping.points import text
from awr_coupling.participant.mesh_calls import MeshCalls
from awr_coupling.participant.meshes import AccessedMesh
from awr_coupling.run.coupling import Coupling
from awr_coupling.shield import shielded

_CALLS = {"read": "map_and_read_data", "write": "write_and_map_data"}
_KEPT = 32
"""So many fields and times of a step are kept, for a solver that takes its points one by one."""


class _Prepared(NamedTuple):
    """It serves while the mesh has these very vertices."""

    mesh: AccessedMesh
    vertices: Floats
    mapping: PointMapping


class _Kept(NamedTuple):
    prepared: _Prepared
    field: PointField


class JustInTimeCalls(MeshCalls, ABC):
    _coupling: Coupling | None
    _mapped_just_in_time = False
    """Once it is true, `_end_mapped_step` must come before each step's end."""

    @abstractmethod
    def _running(self, call: str) -> Coupling: ...

    @abstractmethod
    def _fail(self, error: BaseException) -> None: ...

    def map_and_read_data(
        self, mesh_name: str, data_name: str, coordinates: ArrayLike, relative_read_time: float
    ) -> Floats:
        """Return a peer's data at points of the access region, one row of coordinates each."""
        time = as_number(relative_read_time, "The time given to map_and_read_data()")
        field = self._values_at(mesh_name, data_name, time)
        points = as_floats(coordinates, "The coordinates given to map_and_read_data()")
        try:
            values = field.read(points)
        except UsageError as error:
            raise self._cannot_map(mesh_name, "read", error) from None
        if values is None:
            points = self._checked_points("read", mesh_name, points)
            return self.map_and_read_data(mesh_name, data_name, points, time)
        return values

    def write_and_map_data(
        self, mesh_name: str, data_name: str, coordinates: ArrayLike, values: ArrayLike
    ) -> None:
        """Add loads at points of the access region to what this step writes on a received mesh."""
        field = self._loads_on(mesh_name, data_name)
        points = as_floats(coordinates, "The coordinates given to write_and_map_data()")
        loads = as_floats(values, "The values given to write_and_map_data()")
        # A table of loads that is transposed would have the right size.
        is_plain = loads.shape == points.shape or loads.shape == points.shape[:1]
        try:
            if is_plain and field.write(points, loads):
                return
        except UsageError as error:
            raise self._cannot_map(mesh_name, "write", error) from None
        self._write_checked(self._side.data(mesh_name, data_name), field, points, loads)

    def get_mesh_vertex_size(self, mesh_name: str) -> int:
        """Return the number of this rank's vertices."""
        size, reach = (
            super().get_mesh_vertex_size(mesh_name),
            self._side.reaches.get(as_name(mesh_name)),
        )
        return size if reach is None else len(reach.inside)

    def get_mesh_vertex_ids_and_coordinates(self, mesh_name: str) -> tuple[Ids, Floats]:
        """Return this rank's vertices of a mesh. Those of a received one come with `initialize`."""
        ids, vertices = super().get_mesh_vertex_ids_and_coordinates(mesh_name)
        reach = self._side.reaches.get(as_name(mesh_name))
        return (ids, vertices) if reach is None else (reach.inside.copy(), vertices[reach.inside])

    @cached_property
    def _mappings(self) -> dict[tuple[str, str], _Prepared]:
        """By mesh and direction."""
        return {}

    @cached_property
    def _samples(self) -> dict[tuple[str, str, float], _Kept]:
        """By mesh, data and time within this step."""
        return {}

    @cached_property
    def _loads(self) -> dict[tuple[str, str], _Kept]:
        return {}

    def _values_at(self, mesh_name: str, data_name: str, time: float) -> PointField:
        if self._coupling is not None and (kept := self._samples.get((mesh_name, data_name, time))):
            (mesh, vertices, _), field = kept
            if mesh.vertices is vertices:
                return field
        return self._sample(mesh_name, data_name, time)

    def _loads_on(self, mesh_name: str, data_name: str) -> PointField:
        coupling = self._coupling
        if coupling is not None and (kept := self._loads.get((mesh_name, data_name))):
            (mesh, vertices, _), field = kept
            if mesh.vertices is vertices and coupling.runtime.ongoing():
                return field
        return self._start_loads(mesh_name, data_name)

    @shielded
    def _sample(self, mesh_name: str, data_name: str, time: float) -> PointField:
        coupling = self._running(_CALLS["read"])
        name, prepared = self._prepare("read", mesh_name, data_name)
        if name not in coupling.taps and name not in coupling.acted:
            raise UsageError(
                f'map_and_read_data() was called for "{name.data}" on "{name.mesh}", but nothing '
                "brings it there. Add an <exchange> on that mesh."
            )
        ids = np.arange(len(prepared.vertices), dtype=np.int32)
        try:
            if name in coupling.acted:
                values = coupling.acted[name].read(name.data, ids, time)
            else:
                values = coupling.runtime.read(coupling.taps[name], ids, time)
        except UsageError as error:
            raise UsageError(str(error).replace("read_data()", "map_and_read_data()")) from None
        except BaseException as error:
            self._fail(error)
            raise
        rows = values.reshape(len(ids), self._side.config.components(name))
        field = prepared.mapping.of_values(rows, self._side.reaches[name.mesh].region)
        if len(self._samples) >= _KEPT:
            del self._samples[next(iter(self._samples))]
        self._samples[mesh_name, data_name, time] = _Kept(prepared, field)
        return field

    @shielded
    def _start_loads(self, mesh_name: str, data_name: str) -> PointField:
        if not self._running(_CALLS["write"]).runtime.ongoing():
            raise UsageError(
                "write_and_map_data() was called after the last window. Stop when "
                "is_coupling_ongoing() is false."
            )
        name, prepared = self._prepare("write", mesh_name, data_name)
        if name not in self._loads or self._loads[name].prepared is not prepared:
            region = self._side.reaches[name.mesh].region
            field = prepared.mapping.for_loads(self._side.config.components(name), region)
            self._loads[name] = _Kept(prepared, field)
        return self._loads[name].field

    def _prepare(
        self, direction: str, mesh_name: str, data_name: str
    ) -> tuple[FieldName, _Prepared]:
        side = self._side
        name = side.data(mesh_name, data_name)
        key = name.mesh, direction
        configured = {(m.mesh, m.direction): m for m in side.participant.just_in_time}.get(key)
        if configured is None:
            end, constraint = (
                ("from", "consistent") if direction == "read" else ("to", "conservative")
            )
            raise UsageError(
                f'{_CALLS[direction]}() was called for "{name.mesh}", but '
                f'"{side.participant.name}" '
                f"has no just-in-time {direction} mapping for it. That is one like "
                f'<mapping:nearest-neighbor direction="{direction}" {end}="..." '
                f'constraint="{constraint}"/>, on a mesh that it receives with api-access="true".'
            )
        side.accessible(direction, *name)
        mesh, reach = side.accessed_meshes[name.mesh], side.reaches[name.mesh]
        if key not in self._mappings or self._mappings[key].vertices is not mesh.vertices:
            scales = reach.scales.get(configured)
            try:
                mapping = PointMapping(configured, mesh.vertices, reach.bounds, scales)
            except UsageError as error:
                raise self._cannot_map(name.mesh, direction, error) from None
            self._mappings[key] = _Prepared(mesh, mesh.vertices, mapping)
            self._mapped_just_in_time = True
        return name, self._mappings[key]

    @shielded
    def _checked_points(self, direction: str, mesh_name: str, points: Floats) -> Floats:
        """Return them as rows, or say what is wrong with them."""
        call, mesh = _CALLS[direction], self._side.mesh(mesh_name)
        what = f'The coordinates given to {call}() for the {mesh.dimensions}D mesh "{mesh.name}"'
        if points.shape == (mesh.dimensions,):
            points = points[None]
        points = as_rows(points, mesh.dimensions, what, "point")
        reach = self._side.reaches[mesh.name]
        if not (finite := np.isfinite(points).all(axis=1)).all():
            row = finite.argmin()
            raise UsageError(f"{what} must be finite, but row {row} is {points[row].tolist()}.")
        low, high = reach.region
        if (outside := ((points < low) | (points > high)).any(axis=1)).any():
            raise UsageError(
                f"{call}() was given the point {text(points[outside.argmax()])}, which is outside "
                f'of this rank\'s access region of "{mesh.name}", from {text(low.round(12))} to '
                f"{text(high.round(12))}. Give set_mesh_access_region() a box with all points."
            )
        if len(points) and not len(reach.vertices):
            raise UsageError(f'{call}() was given points, but "{mesh.name}" has no vertices.')
        return points

    @shielded
    def _write_checked(
        self, name: FieldName, field: PointField, points: Floats, loads: Floats
    ) -> None:
        if self._running(_CALLS["write"]).has_rejected:  # A failed step may well give NaN.
            return
        components = self._side.config.components(name)
        if points.ndim == 1 and loads.shape == (components,):
            loads = loads[None]
        points = self._checked_points("write", name.mesh, points)
        try:
            loads = as_values(loads, name.data, len(points), components).reshape(-1, components)
        except UsageError as error:
            words = str(error).replace("write_data()", "write_and_map_data()")
            raise UsageError(
                words.replace(" vertices,", " points,").replace("vertex id", "point")
            ) from None
        if not (finite := np.isfinite(loads).all(axis=1)).all():
            row = finite.argmin()
            raise UsageError(
                f'write_and_map_data() was given {text(loads[row])} for "{name.data}" at the point '
                f"{text(points[row])}. The solver has broken down: look at its input and its step "
                "size."
            )
        try:
            field.write(points, loads)
        except UsageError as error:
            raise self._cannot_map(name.mesh, "write", error) from None

    def _cannot_map(self, mesh_name: str, direction: str, cause: UsageError) -> UsageError:
        """End the run, since a call may have been carried out in part."""
        error = UsageError(f"{_title(as_name(mesh_name), direction)} cannot be built: {cause}")
        self._fail(error)
        return error

    @shielded
    def _end_mapped_step(self) -> None:
        """Hand what was written to the runtime. If the step is then refused, it stays there."""
        self._samples.clear()
        for name, ((mesh, vertices, mapping), field) in self._loads.items():
            if mesh.vertices is vertices:
                buffer, components = self._side.buffers[name]
                loads = mapping.take_loads(field, components)
                if self._running("advance").has_rejected:
                    continue
                if not np.isfinite(loads).all():
                    cause = UsageError(f'the loads of "{name[1]}" add up to no finite number.')
                    raise self._cannot_map(name[0], "write", cause)
                buffer.add(loads)
        for key, (_, _, mapping) in self._mappings.items():
            if words := mapping.warning():
                self._side.warn_once(("stray", *key), f"{_title(*key)} {words}")


def _title(mesh: str, direction: str) -> str:
    return f'The just-in-time mapping {"from" if direction == "read" else "to"} "{mesh}"'
