"""The calls of `Participant` that define meshes and ask about them."""

from abc import abstractmethod

from numpy import arange, int32
from numpy.typing import ArrayLike

from awr_coupling import mapping
from awr_coupling.arrays import (
    Floats,
    Ids,
    as_floats,
    as_ids,
    as_integers,
    as_name,
    as_row,
    as_rows,
)
from awr_coupling.config.gradients import derivatives
from awr_coupling.errors import UsageError
from awr_coupling.participant.meshes import CORNERS
from awr_coupling.participant.protocol import Protocol
from awr_coupling.participant.solver_side import SolverSide
from awr_coupling.shield import shielded


class MeshCalls:
    _side: SolverSide
    _protocol: Protocol

    def get_mesh_dimensions(self, mesh_name: str) -> int:
        return self._side.mesh(mesh_name).dimensions

    def get_data_dimensions(self, mesh_name: str, data_name: str) -> int:
        """Return the number of values at a vertex: 1 for scalar data."""
        return self._side.config.components(self._side.data(mesh_name, data_name))

    def get_mesh_vertex_size(self, mesh_name: str) -> int:
        """Return the number of this rank's vertices."""
        side = self._side
        name, own = side.mesh(mesh_name).name, side.participant
        if name in own.receives:
            self._protocol.check_running("get_mesh_vertex_size")
        if name in own.provides + own.accesses:
            return side.worked_on(name).size
        side.warn_once(
            ("size", name),
            f'get_mesh_vertex_size() gives the size of all of "{name}", which "{own.name}" '
            'receives without api-access="true". Add that to work on its vertices.',
        )
        return side.received_sizes[name]

    @shielded
    def set_mesh_vertices(self, mesh_name: str, positions: ArrayLike) -> Ids:
        """Add vertices, one row of coordinates each, and return their ids."""
        self._check_meshing("set_mesh_vertices", mesh_name)
        return self._side.add_vertices(mesh_name, positions)

    def set_mesh_vertex(self, mesh_name: str, position: ArrayLike) -> int:
        self._check_meshing("set_mesh_vertex", mesh_name)
        return self._side.add_vertex(mesh_name, position)

    def _check_meshing(self, call: str, mesh_name: str) -> None:
        if not (self._side.reset and as_name(mesh_name) in self._side.reset):
            self._protocol.check_setting_up(call)

    # Connectivity

    def requires_mesh_connectivity_for(self, mesh_name: str) -> bool:
        """Return whether a mapping or a watch file uses the mesh's edges, faces or cells."""
        return mapping.needs_connectivity(self._side.config, self._side.mesh(mesh_name).name)

    def set_mesh_edges(self, mesh_name: str, vertices: ArrayLike) -> None:
        self._add_elements("set_mesh_edges", mesh_name, "edges", vertices)

    def set_mesh_triangles(self, mesh_name: str, vertices: ArrayLike) -> None:
        self._add_elements("set_mesh_triangles", mesh_name, "triangles", vertices)

    def set_mesh_quads(self, mesh_name: str, vertices: ArrayLike) -> None:
        self._add_elements("set_mesh_quads", mesh_name, "quads", vertices)

    def set_mesh_tetrahedra(self, mesh_name: str, vertices: ArrayLike) -> None:
        self._add_elements("set_mesh_tetrahedra", mesh_name, "tetrahedra", vertices)

    def set_mesh_edge(self, mesh_name: str, first_vertex_id: int, second_vertex_id: int) -> None:
        corners = first_vertex_id, second_vertex_id
        self._add_element("set_mesh_edge", mesh_name, "edges", corners)

    def set_mesh_triangle(
        self, mesh_name: str, first_vertex_id: int, second_vertex_id: int, third_vertex_id: int
    ) -> None:
        corners = first_vertex_id, second_vertex_id, third_vertex_id
        self._add_element("set_mesh_triangle", mesh_name, "triangles", corners)

    def set_mesh_quad(
        self,
        mesh_name: str,
        first_vertex_id: int,
        second_vertex_id: int,
        third_vertex_id: int,
        fourth_vertex_id: int,
    ) -> None:
        corners = first_vertex_id, second_vertex_id, third_vertex_id, fourth_vertex_id
        self._add_element("set_mesh_quad", mesh_name, "quads", corners)

    def set_mesh_tetrahedron(
        self,
        mesh_name: str,
        first_vertex_id: int,
        second_vertex_id: int,
        third_vertex_id: int,
        fourth_vertex_id: int,
    ) -> None:
        corners = first_vertex_id, second_vertex_id, third_vertex_id, fourth_vertex_id
        self._add_element("set_mesh_tetrahedron", mesh_name, "tetrahedra", corners)

    def _add_element(self, call: str, mesh_name: str, kind: str, corners: tuple[int, ...]) -> None:
        self._check_meshing(call, mesh_name)
        if not self._side.provided(mesh_name).add_plain_element(kind, corners):
            self._add_elements(call, mesh_name, kind, as_row(corners))

    @shielded
    def _add_elements(self, call: str, mesh_name: str, kind: str, vertices: ArrayLike) -> None:
        self._check_meshing(call, mesh_name)
        mesh, declared = self._side.provided(mesh_name), self._side.mesh(mesh_name)
        ids = as_integers(vertices, f'The vertex ids of the {kind} on "{declared.name}"')
        in_pairs = ids.ndim == 2 and ids.shape[1] == declared.dimensions == 2 and len(ids)
        if kind == "triangles" and in_pairs and len(ids) % 3 == 0:
            # pyprecice takes the triangles of a 2D mesh in no other shape.
            self._side.warn_once(
                ("pairs", declared.name),
                f'{call}() was given two ids a row for "{declared.name}", and takes each three ids '
                "in turn as a triangle. Pass the shape (N, 3), or edges to set_mesh_edges().",
            )
            ids = ids.reshape(-1, 3)
        try:
            mesh.add_elements(kind, ids)
        except UsageError as error:
            # preCICE does not look at the ids of elements that nothing needs.
            malformed = ids.ndim != 2 or ids.shape[1] != CORNERS[kind]
            too_flat = kind == "tetrahedra" and declared.dimensions == 2
            if malformed or too_flat or self.requires_mesh_connectivity_for(mesh_name):
                raise
            self._side.warn_once(
                ("elements", declared.name, kind),
                f"{error} No mapping needs the mesh's elements, so this {call}() is ignored.",
            )

    # Direct access

    @shielded
    def set_mesh_access_region(self, mesh_name: str, bounding_box: ArrayLike) -> None:
        """Limit this rank to a received mesh's vertices in [x_min, x_max, y_min, y_max, ...]."""
        self._protocol.check_setting_up("set_mesh_access_region")
        self._side.accessed(mesh_name).set_region(bounding_box)

    def get_mesh_vertex_ids_and_coordinates(self, mesh_name: str) -> tuple[Ids, Floats]:
        """Return this rank's vertices of a mesh. Those of a received one come with `initialize`."""
        mesh = self._side.worked_on(mesh_name)
        return arange(self.get_mesh_vertex_size(mesh_name), dtype=int32), mesh.vertices.copy()

    # Gradients

    def requires_gradient_data_for(self, mesh_name: str, data_name: str) -> bool:
        """Return whether a mapping needs the gradient of a data that this solver writes."""
        mesh, data = self._side.data(mesh_name, data_name)
        first = derivatives(data, 1)[0]
        return first in self._side.mesh(mesh).derivatives and (mesh, first) in self._side.buffers

    def write_gradient_data(
        self, mesh_name: str, data_name: str, vertex_ids: ArrayLike, gradients: ArrayLike
    ) -> None:
        """Set a row for each vertex: the first component's derivatives by x, y, z, and so on."""
        mesh, data = self._side.accessible("write", mesh_name, data_name)
        if not self.requires_gradient_data_for(mesh, data):
            return
        ids, what = as_ids(vertex_ids, "write_gradient_data"), f'The gradients of "{data}"'
        shape = len(ids), self.get_data_dimensions(mesh, data), self.get_mesh_dimensions(mesh)
        values = as_floats(gradients, what)
        if values.shape != shape:
            values = as_rows(values, shape[1] * shape[2], what, "vertex")
        if len(values) != len(ids):
            raise UsageError(f"{what} have {len(values)} rows, for {len(ids)} vertex ids.")
        for axis, name in enumerate(derivatives(data, shape[2])):
            self.write_data(mesh, name, ids, values.reshape(shape)[:, :, axis])

    @abstractmethod
    def write_data(
        self, mesh_name: str, data_name: str, vertex_ids: ArrayLike, values: ArrayLike
    ) -> None: ...

    # What preCICE has and this library has not

    def write_and_map_data(self, *arguments: object, **keywords: object) -> None:
        raise _unsupported("write_and_map_data", "Just-in-time mapping", "Use write_data().")

    def map_and_read_data(self, *arguments: object, **keywords: object) -> Floats:
        raise _unsupported("map_and_read_data", "Just-in-time mapping", "Use read_data().")


def _unsupported(call: str, feature: str, advice: str) -> UsageError:
    return UsageError(
        f"{call}() was called. {feature} is a feature of preCICE that is not supported. {advice}"
    )
