"""The time loop of a plugin subsolver. It uses only the public calls of `Participant`."""

import os
from collections.abc import Callable, Collection, Mapping
from typing import Any, Protocol

from numpy.typing import ArrayLike

from awr_coupling import config
from awr_coupling.arrays import Floats
from awr_coupling.errors import ConfigError, UsageError
from awr_coupling.participant import Participant
from awr_coupling.participant.solver_side import SolverSide
from awr_coupling.plugins import state
from awr_coupling.plugins.loading import find_class, read_options, wants_comm

Read = Callable[[str, float], Floats]
"""Given a data name and a time that counts from the step's start, returns the peer's values."""


class Subsolver(Protocol):
    """A solver without a time loop.

    It may also have `step_size`, which is read before every step and defaults to the window's
    length, and `end_window(t)`, which is called after each accepted window. `step_failed` and
    `is_steady` are read after every step, and stand for `reject_step` and `report_steady`.
    """

    def points(self) -> ArrayLike:
        """Return the interface points, one row each."""

    def initial_values(self) -> Mapping[str, ArrayLike]:
        """Return the written data at time 0, by name."""

    def step(self, t: float, dt: float, read: Read) -> Mapping[str, ArrayLike]:
        """Go from `t` to `t + dt`, and return the written data there, by name."""

    def save(self) -> Any:
        """Return a copy of the state: with <restart>, one that `awr_coupling.codec` can store."""

    def restore(self, state: Any) -> None:
        """Go back to a saved state. The same one may be restored many times."""


def solve(configuration: str | os.PathLike[str], name: str) -> None:
    """Run the plugin that a participant's <launch> names, in the directory that it names."""
    loaded = config.load(configuration)
    own = SolverSide(loaded, name).participant
    launch = own.launch
    if launch is None or launch.plugin is None:
        raise ConfigError(f'{configuration}: "{name}" has no <launch plugin="..."/>.')
    if len(own.provides) != 1:
        raise ConfigError(
            f'{launch.where}: a plugin has one mesh, but "{name}" provides {len(own.provides)}.'
        )
    launch.check_directory()
    os.chdir(launch.directory)
    plugin = find_class(launch)
    options = read_options(plugin, launch)
    with Participant(name, loaded.path.absolute()) as participant:
        if wants_comm(plugin, launch, participant.ranks):
            options["comm"] = participant.comm
        solver = plugin(**options)
        if loaded.restart is not None:
            state.encode(solver)  # Fail now, and not hours later at the first restart point.
        drive(participant, own.provides[0], [field.data for field in own.writes], solver)


def drive(participant: Participant, mesh: str, writes: Collection[str], solver: Subsolver) -> None:
    """Take a subsolver through a whole run. It must give all the data named in `writes`."""
    ids = participant.set_mesh_vertices(mesh, solver.points())

    def read(data: str, relative_time: float) -> Floats:
        return participant.read_data(mesh, data, ids, relative_time)

    def write(values: Mapping[str, ArrayLike], method: str) -> None:
        for data in writes:
            if not isinstance(values, Mapping) or data not in values:
                given = list(values) if isinstance(values, Mapping) else type(values).__name__
                raise UsageError(
                    f'{type(solver).__name__}.{method}() must return a dict with "{data}", which '
                    f"the participant writes, but returned {given}."
                )
            participant.write_data(mesh, data, ids, values[data])

    if participant.requires_initial_data():
        write(solver.initial_values(), "initial_values")
    participant.initialize()
    if participant.requires_reading_restart():
        state.load(solver, participant.get_restart_directory())
    saved = None
    while participant.is_coupling_ongoing():
        if participant.requires_writing_checkpoint():
            saved = solver.save()
        longest = participant.get_max_time_step_size()
        dt = min(getattr(solver, "step_size", longest), longest)
        values = solver.step(participant.get_time(), dt, read)
        if getattr(solver, "step_failed", False):
            participant.reject_step()
        else:
            write(values, "step")
        if getattr(solver, "is_steady", False):
            participant.report_steady()
        participant.advance(dt)
        if participant.requires_reading_checkpoint():
            solver.restore(saved)
        elif participant.is_time_window_complete() and hasattr(solver, "end_window"):
            solver.end_window(participant.get_time())
        if participant.requires_writing_restart():
            state.save(solver, participant.get_restart_directory())
