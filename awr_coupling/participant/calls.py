"""The solver's handle on the coupling. Its calls are those of preCICE 3's Python bindings."""

import os
import sys
import weakref
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from awr_coupling import config
from awr_coupling.acceleration.relaxation import Relaxation
from awr_coupling.arrays import Floats, as_ids, as_name, as_number, as_values, as_whole
from awr_coupling.connection.connection import Connection, describe
from awr_coupling.connection.world import place
from awr_coupling.errors import UsageError
from awr_coupling.output.timing import REST, Timing
from awr_coupling.participant.just_in_time import JustInTimeCalls
from awr_coupling.participant.protocol import Protocol
from awr_coupling.participant.solver_side import SolverSide
from awr_coupling.run.coupling import Coupling
from awr_coupling.schemes.convergence import Iteration
from awr_coupling.shield import call_often, call_shielded, shielded

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class Participant(JustInTimeCalls):
    """One rank of one solver in a coupled run.

    As a context manager it finalizes on leaving, and tells the peers of any exception.
    """

    @shielded
    def __init__(
        self,
        solver_name: str,
        configuration_file_name: str | os.PathLike[str],
        solver_process_index: int | None = None,
        solver_process_size: int | None = None,
        communicator: "Intracomm | None" = None,
    ) -> None:
        """Read the configuration. Under one `mpirun A : B`, wait until the peers have too."""
        name = as_name(solver_name)
        self._timing = Timing()
        with self._timing.phase("reading the XML"):
            loaded = config.load(configuration_file_name)
            self._side = SolverSide(loaded, name)
        iterates = loaded.schemes_of(name)[0].implicit
        self._protocol = Protocol(self._side.needs_initial_data(), iterates)
        self._coupling: Coupling | None = None
        self._last_iteration: Iteration | None = None
        self._final_time = 0.0
        rank, size = as_whole(solver_process_index), as_whole(solver_process_size)
        if size is not None and not communicator:  # As in pyprecice, 0 and COMM_NULL mean none.
            communicator = None
        with self._timing.phase("the rest of Participant()"):
            placement = place(loaded, name, rank, size, communicator)
            self._connection = Connection(loaded, name, placement)
        self._ranks = placement.size
        for notice in self._side.participant.notices if placement.rank == 0 else ():
            self._side.warn_once((notice,), notice)
        weakref.finalize(self, self._connection.abandon).atexit = False

    def __enter__(self) -> "Participant":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            self._leave_restarts(error)
        finally:
            if error is not None:
                self._fail(error)
            self.finalize()

    @property
    def comm(self) -> "Intracomm":
        """The communicator of this participant's own ranks. Use it in place of `COMM_WORLD`."""
        return self._connection.comm

    @property
    def ranks(self) -> int:
        """The number of this participant's ranks. Unlike `comm`, it never starts MPI."""
        return self._ranks

    # Setting up

    @shielded
    def set_relaxation(
        self, mesh_name: str, data_name: str, relaxation: Relaxation | ArrayLike
    ) -> None:
        """Relax a field that this solver reads or writes by these factors, not the XML's.

        Pass a number, one for each vertex, or a `Relaxation` with either for each shape.
        """
        self._check_meshing("set_relaxation", mesh_name)
        self._side.set_relaxation(mesh_name, data_name, relaxation, self._ranks == 1)

    def requires_initial_data(self) -> bool:
        """Return whether the solver is to write its initial values before `initialize`."""
        return self._protocol.ask_initial_data()

    @shielded
    def initialize(self) -> None:
        """Connect to the peers, and exchange meshes and initial data."""
        self._protocol.check_initialize()
        self._timing.name_gap("the solver's own set-up")
        try:
            with self._timing.phase("connection"):
                network = self._connection.network()
            with self._timing.phase(REST):
                coupling = Coupling(network, self._side, self._timing)
            self._connection.before_closing = shielded(coupling.close)
            coupling.start()
            self._coupling = coupling
            self._last_iteration = coupling.last_iteration
            self._protocol.start(coupling.runtime.ongoing(), coupling.has_resumed)
            if not coupling.runtime.ongoing():  # It has resumed at its end.
                self._connection.finish()
        except BaseException as error:
            self._fail(error)
            raise

    # Stepping

    def is_coupling_ongoing(self) -> bool:
        return self._running("is_coupling_ongoing").runtime.ongoing()

    def get_max_time_step_size(self) -> float:
        """Return what is left of the window."""
        return self._running("get_max_time_step_size").runtime.remaining()

    def get_time(self) -> float:
        """Return the time at the start of the current step. It goes back when a window repeats."""
        return self._final_time if self._coupling is None else self._coupling.runtime.time()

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
        """Return a peer's data at a time that counts from the start of the current step."""
        coupling = self._running("read_data")
        tap = coupling.taps.get((mesh_name, data_name))
        if tap is None:
            name = self._side.accessible("read", mesh_name, data_name)
            if (tap := coupling.taps.get(name)) is None and name not in coupling.acted:
                return self._side.read_without_source(name, as_ids(vertex_ids, "read_data"))
        ids = as_ids(vertex_ids, "read_data")
        time = as_number(relative_read_time, "The time given to read_data()")
        try:
            if tap is None:
                return coupling.acted[name].read(name.data, ids, time)
            return coupling.runtime.read(tap, ids, time)
        except UsageError:
            raise
        except BaseException as error:
            self._fail(error)
            raise

    def write_data(
        self, mesh_name: str, data_name: str, vertex_ids: ArrayLike, values: ArrayLike
    ) -> None:
        """Set the values at the end of the current step, or before `initialize` at time 0."""
        name = (mesh_name, data_name)
        if name not in self._side.buffers:
            name = self._side.accessible("write", mesh_name, data_name)
        self._protocol.check_write()
        buffer, components = self._side.buffers[name]
        ids = as_ids(vertex_ids, "write_data")
        array = as_values(values, name[1], len(ids), components)
        if self._coupling is not None:
            self._coupling.runtime.write(buffer, ids, array)
        else:
            buffer.write_initial(ids, array)
            self._protocol.wrote(name)

    @shielded
    def reset_mesh(self, mesh_name: str) -> None:
        """Drop a mesh's vertices between two windows, to set new ones. It needs allow-remeshing.

        Then write on the new vertices, and advance to the window's end.
        """
        coupling = self._running("reset_mesh")
        self._protocol.check_ongoing("reset_mesh")
        self._side.provided(mesh_name)
        coupling.reset_mesh(as_name(mesh_name))
        self._side.reset_mesh(as_name(mesh_name))

    def reject_step(self) -> None:
        """Say that this step has failed, so that all participants try the window again, shorter.

        Then call `advance` as usual. One rank's call is enough. It needs <adaptive-windows>.
        """
        coupling = self._running("reject_step")
        self._protocol.check_ongoing("reject_step")
        coupling.reject_step()

    def report_steady(self) -> None:
        """Say that this step has left the solver steady. Call it before `advance`, on all ranks."""
        coupling = self._running("report_steady")
        self._protocol.check_ongoing("report_steady")
        if not coupling.report_steady():
            self._side.warn_once(
                ("steady",),
                "report_steady() has no effect, since no <steady-state> has "
                f'<solver name="{self._side.participant.name}"/>.',
            )

    def advance(self, computed_timestep_length: float) -> None:
        """End a step, and send what was written. Only at a window's end does this wait."""
        coupling = self._running("advance")
        self._protocol.check_advance()
        step = as_number(computed_timestep_length, "The step size given to advance()")
        has_gone_out = False  # Until then, the solver may correct a mistake and call again.
        try:
            if coupling.restarts.window is not None:
                coupling.restarts.check_asked()
                call_shielded(coupling.restarts.settle)
            if self._mapped_just_in_time:
                self._end_mapped_step()
            if coupling.before_sending:
                coupling.act(step)
            at_end = coupling.runtime.advance(step)
            has_gone_out = True
            if coupling.remeshing is not None:
                coupling.remeshing.note(step, at_end)
            if not at_end:
                self._protocol.stepped()
                return
            result = call_often(coupling.end_window)
            if result is None:
                self._protocol.ended_other_window()
                return
            self._last_iteration = result
            ongoing = coupling.runtime.ongoing()
            self._protocol.iterated(result.accepted, ongoing)
            if not ongoing:
                self._connection.finish()
        except BaseException as error:
            if has_gone_out or not isinstance(error, UsageError):
                self._fail(error)
            raise

    @shielded
    def finalize(self) -> None:
        """End this participant's part. It may be called again, and after any error."""
        self._protocol.finalize()
        try:
            self._leave_restarts(sys.exc_info()[1])
        finally:
            self._drop_coupling()
            self._connection.close()

    # Restart

    def requires_writing_restart(self) -> bool:
        """Return whether the solver is to save its state in `get_restart_directory()` now."""
        return self._running("requires_writing_restart").restarts.ask(writing=True)

    def requires_reading_restart(self) -> bool:
        """Return whether the run resumes, so that the solver is to load its state from there."""
        return self._running("requires_reading_restart").restarts.ask(writing=False)

    def get_restart_directory(self) -> Path:
        """Return this rank's own folder of the restart point that is being written or read."""
        return self._running("get_restart_directory").restarts.directory()

    # Profiling

    def start_profiling_section(self, event_name: str) -> None:
        """Start to time a part of the solver, for the run's record. Sections may be nested."""
        self._timing.start_section(as_name(event_name))

    def stop_last_profiling_section(self) -> None:
        self._timing.stop_section()

    def _running(self, call: str) -> Coupling:
        if self._coupling is None:
            raise self._protocol.not_running(call)
        return self._coupling

    @shielded
    def _leave_restarts(self, error: BaseException | None) -> None:
        if self._coupling is not None:
            self._coupling.restarts.leave(error)

    def _drop_coupling(self) -> None:
        self._final_time = self.get_time()
        self._coupling = None

    def _fail(self, error: BaseException) -> None:
        self._protocol.fail(describe(error))
        self._drop_coupling()
        self._connection.close(error)
        self._timing.stop()
