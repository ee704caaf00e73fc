"""A participant's mesh, read and written in a finite element library's own objects."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any, SupportsFloat
from urllib.parse import quote

import numpy as np

from awr_coupling import Participant, UsageError
from awr_coupling.shield import shielded

from .arrays import Floats
from .interface import BaseInterface
from .restart import Entries, array_entries, load, save
from .times import as_time


class BaseAdapter(ABC):
    """Gives `interface` to `participant` as the mesh `mesh_name`; create it before `initialize`."""

    @shielded
    def __init__(self, participant: Participant, mesh_name: str, interface: BaseInterface) -> None:
        self.participant = participant
        self.mesh_name = mesh_name
        self.interface = interface

        configured, dimensions = participant.get_mesh_dimensions(mesh_name), self.points.shape[1]
        if configured != dimensions:
            raise UsageError(
                f'The mesh "{mesh_name}" is configured with {configured} dimensions, but the '
                f'solver\'s mesh has {dimensions}. Set dimensions="{dimensions}" on its <mesh>.'
            )
        connected = participant.requires_mesh_connectivity_for(mesh_name)
        # An element can join only vertices of one rank, and a vertex that two ranks gave would
        # count twice in a conservative mapping. So a connected mesh goes through the first rank.
        self._comm = interface.surface.comm
        self._through_first = connected and self._comm.size > 1
        self._given = slice(0 if self._through_first and self._comm.rank else None)
        vertices = interface.surface.nodes if self._through_first else self.points
        self.vertex_ids = participant.set_mesh_vertices(mesh_name, vertices[self._given])
        if connected:
            self._set_connectivity()

    @property
    def points(self) -> Floats:
        """The coordinates of the interface points that this rank owns."""
        return self.interface.points

    def write_data(self, name: str, field: Any) -> None:
        """Write a function, a vector of its space, or an array with a row per interface point."""
        self._require_matching_components(name)
        values = self.interface.values(field)
        if self._through_first:
            values = self.interface.on_all_nodes(values)[self._given]
        self.participant.write_data(self.mesh_name, name, self.vertex_ids, values)

    def read_data(self, name: str, field: Any, relative_time: SupportsFloat) -> None:
        """Set a function or vector on the interface to the data `relative_time` into the step.

        It changes in place, so forms and Dirichlet conditions that hold it see the new values.
        """
        self.interface.assign(field, self._read(name, relative_time))

    def read_loads(self, name: str, field: Any, relative_time: SupportsFloat) -> None:
        """Like `read_data`, for a load at each point: `field` becomes the load per area.

        The integral of `inner(field, v)` over the interface then gives each point exactly its load.
        """
        self.interface.assign(field, self.interface.per_area(self._read(name, relative_time)))

    def advance(self, dt: SupportsFloat) -> None:
        """End a step of size `dt`: a number, or the library's constant."""
        self.participant.advance(as_time(dt))

    def is_coupling_ongoing(self, *, restart: Iterable[Any]) -> bool:
        """The time loop's condition, for a solver whose state is `restart`; see `restart`."""
        self.restart(*restart)
        return self.participant.is_coupling_ongoing()

    def restart(self, *state: Any) -> None:
        """Load the state in place if the run has just resumed, or save it if a point is due.

        The state is functions, constants and numpy arrays. All ranks call this together, after
        `initialize` and after each step.
        """
        entries = [
            array_entries(item) if isinstance(item, np.ndarray) else self._entries(item)
            for item in state
        ]
        if self.participant.requires_reading_restart():
            load(self._restart_file(), entries, self._numbering, self._comm)
        elif self.participant.requires_writing_restart():
            save(self._restart_file(), entries, self._numbering)

    @abstractmethod
    def _entries(self, item: Any) -> Entries:
        """Access to the values of one of the library's objects."""

    def _read(self, name: str, relative_time: SupportsFloat) -> Floats:
        self._require_matching_components(name)
        time = as_time(relative_time)
        values = self.participant.read_data(self.mesh_name, name, self.vertex_ids, time)
        if self._through_first:
            return self.interface.on_own_points(self._comm.bcast(values))
        return values

    @cached_property
    def _numbering(self) -> str:
        return sha256(self.interface.numbering().tobytes()).hexdigest()

    def _restart_file(self) -> Path:
        name = quote(self.mesh_name, safe="")
        return self.participant.get_restart_directory() / f"adapter-{name}.awr"

    def _set_connectivity(self) -> None:
        if self.interface.surface.degree == 0:
            raise UsageError(
                f'The mapping of "{self.mesh_name}" needs connectivity, which face values do not '
                "have. Use a nearest-neighbor mapping, or a Lagrange space."
            )
        simplices = self.vertex_ids[self.interface.surface.simplices()[self._given]]
        if simplices.shape[1] == 2:
            self.participant.set_mesh_edges(self.mesh_name, simplices)
        else:
            self.participant.set_mesh_triangles(self.mesh_name, simplices)

    def _require_matching_components(self, name: str) -> None:
        configured = self.participant.get_data_dimensions(self.mesh_name, name)
        if configured != self.interface.components:
            raise UsageError(
                f'The data "{name}" has {configured} component(s), but the function space of '
                f'"{self.mesh_name}" has {self.interface.components}. Change the <data:...> tag, '
                "or put this data on a mesh whose adapter has a matching space."
            )
