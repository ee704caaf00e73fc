"""The solver's handle on the coupling. Its calls are those of preCICE 3's Python bindings."""

import os
import weakref
from types import TracebackType
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from awr_coupling import _native, config
from awr_coupling.acceleration.relaxation import Relaxation
from awr_coupling.arrays import Floats, Ids, as_ids, as_number, as_values
from awr_coupling.config.model import FieldName
from awr_coupling.connection.connection import Connection, describe
from awr_coupling.connection.world import check_placement
from awr_coupling.errors import UsageError
from awr_coupling.interface import Interface, as_name
from awr_coupling.protocol import Protocol
from awr_coupling.schemes.convergence import Iteration
from awr_coupling.schemes.coupling import Coupling

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class Participant:
    """One solver in a coupled run.

    As a context manager it finalizes on leaving, and tells the peer of any exception.
    """

    def __init__(
        self,
        solver_name: str,
        configuration_file_name: str | os.PathLike[str],
        solver_process_index: int | None = None,
        solver_process_size: int | None = None,
        communicator: "Intracomm | None" = None,
    ) -> None:
        """Read the configuration. Under one `mpirun A : B`, wait until the peer has too."""
        name = as_name(solver_name)
        configuration = config.load(configuration_file_name)
        scheme = configuration.scheme
        self._interface = Interface(configuration, name)
        self._protocol = Protocol(self._interface.needs_initial_data())
        self._clock = _native.Clock(scheme.window_size, scheme.max_time, scheme.max_windows)
        self._coupling: Coupling | None = None
        self._last_iteration: Iteration | None = None
        placed = check_placement(name, solver_process_index, solver_process_size, communicator)
        self._connection = Connection(configuration, name, communicator, placed)
        weakref.finalize(self, self._connection.abandon).atexit = False

    def __enter__(self) -> "Participant":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is not None:
            self._fail(error)
        self.finalize()

    @property
    def comm(self) -> "Intracomm":
        """The communicator of this participant's own ranks. Use it in place of `COMM_WORLD`."""
        return self._connection.comm

    # Setting up

    def get_mesh_dimensions(self, mesh_name: str) -> int:
        return self._interface.mesh(mesh_name).dimensions

    def get_data_dimensions(self, mesh_name: str, data_name: str) -> int:
        """Return the number of values at a vertex: 1 for scalar data."""
        return self._interface.config.components(self._interface.data(mesh_name, data_name))

    def get_mesh_vertex_size(self, mesh_name: str) -> int:
        return self._interface.vertex_count(mesh_name)

    def set_mesh_vertices(self, mesh_name: str, positions: ArrayLike) -> Ids:
        """Add vertices, one row of coordinates each, and return their ids."""
        self._protocol.check_setting_up("set_mesh_vertices")
        return self._interface.add_vertices(mesh_name, positions)

    def set_mesh_vertex(self, mesh_name: str, position: ArrayLike) -> int:
        self._protocol.check_setting_up("set_mesh_vertex")
        return int(self._interface.add_vertices(mesh_name, [position])[0])

    def requires_mesh_connectivity_for(self, mesh_name: str) -> bool:
        """Return whether a mapping uses the mesh's edges and faces. Nearest-neighbor does not."""
        self._interface.mesh(mesh_name)
        return False

    def set_mesh_edges(self, mesh_name: str, vertices: ArrayLike) -> None:
        self._protocol.check_setting_up("set_mesh_edges")
        self._interface.check_elements(mesh_name, vertices, 2)

    def set_mesh_triangles(self, mesh_name: str, vertices: ArrayLike) -> None:
        self._protocol.check_setting_up("set_mesh_triangles")
        self._interface.check_elements(mesh_name, vertices, 3)

    def set_relaxation(
        self, mesh_name: str, data_name: str, relaxation: Relaxation | ArrayLike
    ) -> None:
        """Relax a field that this solver reads or writes by these factors, not the XML's.

        Pass a number, one for each vertex, or a `Relaxation` with either for each shape.
        """
        self._protocol.check_setting_up("set_relaxation")
        self._interface.set_relaxation(mesh_name, data_name, relaxation)

    def requires_initial_data(self) -> bool:
        """Return whether the solver is to write its initial values before `initialize`."""
        return self._protocol.ask_initial_data()

    def initialize(self) -> None:
        """Connect to the peer, and exchange meshes and initial data."""
        self._protocol.check_initialize()
        try:
            self._coupling = Coupling(self._connection.link(), self._interface, self._clock)
        except BaseException as error:
            self._fail(error)
            raise
        self._protocol.start()

    # Stepping

    def is_coupling_ongoing(self) -> bool:
        self._running("is_coupling_ongoing")
        return self._clock.ongoing()

    def get_max_time_step_size(self) -> float:
        """Return what is left of the window."""
        self._running("get_max_time_step_size")
        return self._clock.remaining()

    def get_time(self) -> float:
        """Return the time at the start of the current step. It goes back when a window repeats."""
        return self._clock.time()

    def requires_writing_checkpoint(self) -> bool:
        """Return whether a window starts, so that the solver must save its state."""
        return self._protocol.ask_save()

    def requires_reading_checkpoint(self) -> bool:
        """Return whether the window repeats, so that the solver must restore its state."""
        return self._protocol.ask_restore()

    def is_time_window_complete(self) -> bool:
        """Return whether the last `advance` ended a window for good: the time to write output."""
        self._running("is_time_window_complete")
        return self._protocol.window_complete

    def get_last_iteration(self) -> Iteration | None:
        """Return the outcome of the latest iteration, or None while the first is under way."""
        return self._last_iteration

    def read_data(
        self, mesh_name: str, data_name: str, vertex_ids: ArrayLike, relative_read_time: float
    ) -> Floats:
        """Return the peer's data at a time that counts from the start of the current step."""
        coupling = self._running("read_data")
        reader = coupling.readers.get(FieldName(mesh_name, data_name))
        if reader is None:
            reader = coupling.readers[self._interface.accessible("read", mesh_name, data_name)]
        ids = as_ids(vertex_ids, "read_data")
        time = as_number(relative_read_time, "The time given to read_data()")
        try:
            return coupling.runtime.read(reader, ids, time)
        except UsageError:
            raise
        except BaseException as error:
            self._fail(error)
            raise

    def write_data(
        self, mesh_name: str, data_name: str, vertex_ids: ArrayLike, values: ArrayLike
    ) -> None:
        """Set the values at the end of the current step, or before `initialize` at time 0."""
        name = FieldName(mesh_name, data_name)
        if name not in self._interface.buffers:
            name = self._interface.accessible("write", mesh_name, data_name)
        self._protocol.check_write()
        buffer, components = self._interface.buffers[name]
        ids = as_ids(vertex_ids, "write_data")
        buffer.write(ids, as_values(values, name.data, len(ids), components), self._clock)
        self._protocol.wrote(name)

    def advance(self, computed_timestep_length: float) -> None:
        """End a step, and send what was written. Only at a window's end does this wait."""
        coupling = self._running("advance")
        self._protocol.check_advance()
        step = as_number(computed_timestep_length, "The step size given to advance()")
        try:
            if not coupling.runtime.advance(step):
                self._protocol.stepped()
                return
            self._last_iteration = coupling.end_iteration()
            self._protocol.iterated(self._last_iteration.accepted, self._clock.ongoing())
            if not self._clock.ongoing():
                self._connection.close()
        except UsageError:
            raise
        except BaseException as error:
            self._fail(error)
            raise

    def finalize(self) -> None:
        """End this participant's part. It may be called again, and after any error."""
        self._protocol.finalize()
        self._coupling = None
        self._connection.close()

    def _running(self, call: str) -> Coupling:
        if self._coupling is None:
            raise self._protocol.not_running(call)
        return self._coupling

    def _fail(self, error: BaseException) -> None:
        self._protocol.fail(describe(error))
        self._coupling = None
        self._connection.close(describe(error))
