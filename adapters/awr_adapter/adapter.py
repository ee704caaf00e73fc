"""A participant's mesh, read and written in a finite element library's own objects."""

from typing import Any, SupportsFloat

from awr_coupling import Participant, UsageError

from .arrays import Floats
from .interface import BaseInterface


class BaseAdapter:
    """Gives `interface` to `participant` as the mesh `mesh_name`; create it before `initialize`."""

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
        self.vertex_ids = participant.set_mesh_vertices(mesh_name, self.points)
        if participant.requires_mesh_connectivity_for(mesh_name):
            self._set_connectivity()

    @property
    def points(self) -> Floats:
        """The coordinates of the interface points that this rank owns."""
        return self.interface.points

    def write_data(self, name: str, field: Any) -> None:
        """Write a function, a vector of its space, or an array with a row per interface point."""
        self._require_matching_components(name)
        values = self.interface.values(field)
        self.participant.write_data(self.mesh_name, name, self.vertex_ids, values)

    def read_data(self, name: str, field: Any, relative_time: SupportsFloat) -> None:
        """Set a function or vector on the interface to the data `relative_time` into the step.

        It changes in place, so forms and Dirichlet conditions that hold it see the new values.
        """
        self._require_matching_components(name)
        time = float(relative_time)
        values = self.participant.read_data(self.mesh_name, name, self.vertex_ids, time)
        self.interface.assign(field, values)

    def advance(self, dt: SupportsFloat) -> None:
        """End a step of size `dt`: a number, or the library's constant."""
        self.participant.advance(float(dt))

    def _set_connectivity(self) -> None:
        if self.interface.surface.degree == 0:
            raise UsageError(
                f'The mapping of "{self.mesh_name}" needs connectivity, which face values do not '
                "have. Use a nearest-neighbor mapping, or a Lagrange space."
            )
        simplices = self.vertex_ids[self.interface.simplices()]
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
