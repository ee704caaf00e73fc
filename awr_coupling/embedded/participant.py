"""A participant whose arrays are a compiled solver's own memory, flat and ordered by vertex."""

import sys
from functools import cached_property
from typing import Any, ClassVar
from weakref import WeakSet

import numpy as np

from awr_coupling.acceleration.relaxation import Relaxation
from awr_coupling.errors import CouplingError, UsageError
from awr_coupling.participant import Participant
from awr_coupling.participant.meshes import CORNERS

_ID = np.dtype(np.int32)


class Embedded(Participant):
    """libprecice calls the inherited methods where no array is involved. None is kept."""

    has_exited: ClassVar[bool] = False
    unfinalized: ClassVar[WeakSet["Embedded"]] = WeakSet()

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.unfinalized.add(self)

    def finalize(self) -> None:
        self.unfinalized.discard(self)
        super().finalize()

    def has_finished(self) -> bool:
        return self._coupling is not None and not self.is_coupling_ongoing()

    @cached_property
    def _components(self) -> dict[tuple[str, str], int]:
        return {}

    def components(self, mesh: str, data: str) -> int:
        if (mesh, data) not in self._components:
            self._components[mesh, data] = self.get_data_dimensions(mesh, data)
        return self._components[mesh, data]

    def add_vertex(self, mesh: str, position: memoryview) -> int:
        coordinates, dimensions = position.cast("d").tolist(), self.get_mesh_dimensions(mesh)
        if len(coordinates) != dimensions:
            raise _wrong_size("set_mesh_vertex", "coordinates", len(coordinates), 1, dimensions)
        return self.set_mesh_vertex(mesh, coordinates)

    def add_vertices(self, mesh: str, coordinates: memoryview, ids: memoryview) -> None:
        out, dimensions = np.frombuffer(ids, _ID), self.get_mesh_dimensions(mesh)
        positions = _rows("set_mesh_vertices", "coordinates", coordinates, len(out), dimensions)
        out[:] = self.set_mesh_vertices(mesh, positions)

    def add_elements(self, mesh: str, kind: str, corners: memoryview) -> None:
        ids, call = np.frombuffer(corners, _ID), f"set_mesh_{kind}"
        if len(ids) % CORNERS[kind]:
            raise UsageError(
                f"{call}() needs {CORNERS[kind]} vertex ids for each element, but was given "
                f"{len(ids)} in all."
            )
        self._add_elements(call, mesh, kind, ids.reshape(-1, CORNERS[kind]))

    def set_region(self, mesh: str, box: memoryview) -> None:
        self.set_mesh_access_region(mesh, np.frombuffer(box))

    def copy_vertices(self, mesh: str, ids: memoryview, coordinates: memoryview) -> None:
        call, out = "get_mesh_vertex_ids_and_coordinates", np.frombuffer(ids, _ID)
        own, positions = self.get_mesh_vertex_ids_and_coordinates(mesh)
        if len(out) != len(own):
            raise _wrong_size(call, "ids", len(out), len(own), 1)
        _rows(call, "coordinates", coordinates, *positions.shape)[:] = positions
        out[:] = own

    def relax(self, mesh: str, data: str, *by_shape: memoryview) -> None:
        factors = map(np.frombuffer, by_shape)
        self.set_relaxation(mesh, data, Relaxation(*(f[0] if len(f) == 1 else f for f in factors)))

    def read(self, mesh: str, data: str, ids: memoryview, time: float, values: memoryview) -> None:
        if (coupling := self._coupling) and (tap := coupling.taps.get((mesh, data))):
            try:
                if coupling.runtime.read_into(tap, ids, time, values):
                    return
            except UsageError:
                raise
            except BaseException as error:
                self._fail(error)
                raise
        vertices = np.frombuffer(ids, _ID)
        out = _rows("read_data", "values", values, len(vertices), self.components(mesh, data))
        out.reshape(-1)[:] = self.read_data(mesh, data, vertices, time).reshape(-1)

    def write(self, mesh: str, data: str, ids: memoryview, values: memoryview) -> None:
        if (coupling := self._coupling) and (known := self._side.buffers.get((mesh, data))):
            self._protocol.check_write()
            if coupling.runtime.write_from(known[0], ids, values):
                return
        vertices, components = np.frombuffer(ids, _ID), self.components(mesh, data)
        given = _rows("write_data", "values", values, len(vertices), components)
        self.write_data(mesh, data, vertices, given)

    def write_gradients(self, mesh: str, data: str, ids: memoryview, gradients: memoryview) -> None:
        vertices = np.frombuffer(ids, _ID)
        width = self.get_mesh_dimensions(mesh) * self.components(mesh, data)
        rows = _rows("write_gradient_data", "gradients", gradients, len(vertices), width)
        self.write_gradient_data(mesh, data, vertices, rows)

    def read_at(
        self, mesh: str, data: str, coordinates: memoryview, time: float, values: memoryview
    ) -> None:
        field = self._values_at(mesh, data, time)
        try:
            if field.read_into(coordinates, values):
                return
        except UsageError as error:
            raise self._cannot_map(mesh, "read", error) from None
        points, _ = self._at_points("map_and_read_data", mesh, data, coordinates, values)
        self.map_and_read_data(mesh, data, points, time)  # It names the bad point.

    def write_at(self, mesh: str, data: str, coordinates: memoryview, values: memoryview) -> None:
        field = self._loads_on(mesh, data)
        try:
            if field.write_from(coordinates, values):
                return
        except UsageError as error:
            raise self._cannot_map(mesh, "write", error) from None
        points, loads = self._at_points("write_and_map_data", mesh, data, coordinates, values)
        self.write_and_map_data(mesh, data, points, loads)  # It names the bad point or load.

    def _at_points(
        self, call: str, mesh: str, data: str, coordinates: memoryview, values: memoryview
    ) -> tuple[Any, Any]:
        flat, dimensions = np.frombuffer(coordinates), self.get_mesh_dimensions(mesh)
        if len(flat) % dimensions:
            raise UsageError(
                f"{call}() needs {dimensions} coordinates for each point, but was given "
                f"{len(flat)} in all."
            )
        points = flat.reshape(-1, dimensions)
        return points, _rows(call, "values", values, len(points), self.components(mesh, data))

    def step(self, size: float) -> float:
        """Return what is left of the window, or 0 if an iteration has ended."""
        self.advance(size)
        sys.last_value = None  # The solver has got over any earlier error.
        return self.get_max_time_step_size() if self._protocol.is_within_window else 0.0

    def copy_last_iteration(self, found: memoryview) -> None:
        if (last := self.get_last_iteration()) is not None:
            outcome = last.window, last.iteration, last.converged, last.accepted
            np.frombuffer(found, _ID)[:] = outcome

    def give_up(self, message: str) -> None:
        """Tell the peers of an error that ends a C or Fortran solver."""
        error = getattr(sys, "last_value", None)
        self._fail(error if error and message.endswith(str(error)) else UsageError(message))

    def destroy(self, unwinding: int) -> None:
        """After the exit handlers, the solver's restart files may be half written: seal none."""
        if self.has_exited:
            return
        error = getattr(sys, "last_value", None)
        if unwinding:
            self._fail(error or CouplingError("the solver threw an exception."))
        elif error and self._coupling is not None and self.is_coupling_ongoing():
            self._fail(error)
        self.finalize()


def _rows(call: str, what: str, memory: memoryview, count: int, width: int) -> Any:
    values = np.frombuffer(memory)
    if len(values) != count * width:
        raise _wrong_size(call, what, len(values), count, width)
    return values if width == 1 else values.reshape(count, width)


def _wrong_size(call: str, what: str, given: int, count: int, width: int) -> UsageError:
    return UsageError(
        f"{call}() needs {count * width} {what}, {width} for each of {count} vertices, but was "
        f"given {given}."
    )
