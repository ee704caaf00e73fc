"""Select an interface's facets, so that exactly one rank has each."""

from typing import Any

import dolfinx
import numpy as np
from numpy.typing import NDArray

from awr_adapter import Floats, Integers, Surface, choose_cells
from awr_coupling import UsageError

from .selection import holds, listed
from .versions import coordinate_element, geometry_nodes, global_numbers, table


def own_facets(mesh: Any, boundary: Any, side: Any, needs_side: bool) -> tuple[Floats, Integers]:
    """The corners of this rank's facets, and the cell behind each, which the rank owns.

    The rank that owns or names a facet need not own a cell behind it.
    """
    faces = _Faces(mesh)
    if callable(boundary):
        exterior = dolfinx.mesh.exterior_facet_indices(mesh.topology)
        cells, places, keys = faces.behind(exterior)
        corners = faces.nodes(cells, places)[:, : faces.corners]
        points = np.concatenate([corners, corners.mean(axis=1, keepdims=True)], axis=1)
        inside = holds(boundary, points, mesh.comm).all(axis=1)
        cells, places, keys = cells[inside], places[inside], keys[inside]
    else:
        named = listed(mesh, mesh.topology.dim - 1, boundary, "The boundary")
        cells, places, keys = faces.behind(named)
    nodes = faces.nodes(cells, places)[..., : mesh.geometry.dim]
    corners = nodes[:, : faces.corners]
    on_side, centres = _on_side(mesh, side, cells), corners.mean(axis=1)
    offers = list(zip(keys.tolist(), on_side.tolist(), centres.tolist(), strict=True))
    rows = choose_cells(offers, mesh.comm, side is not None, needs_side)
    if nodes.shape[1] > faces.corners:
        _require_straight(mesh, nodes[rows], corners[rows])
    return corners[rows], cells[rows]


class _Faces:
    """The facets of this rank's own cells, each known by its cell and its place in that."""

    def __init__(self, mesh: Any) -> None:
        self._mesh = mesh
        topology, dimension = mesh.topology, mesh.topology.dim
        topology.create_connectivity(dimension - 1, dimension)
        topology.create_connectivity(dimension, dimension - 1)
        own = topology.index_map(dimension).size_local
        self._facets = table(topology.connectivity(dimension, dimension - 1))[:own]
        name = topology.cell_name()
        if name not in _SHAPES:
            raise UsageError(
                f"The mesh's cells are of the type {name}. Use triangles, quadrilaterals, "
                "tetrahedra or hexahedra."
            )
        count, self.corners = _SHAPES[name]
        layout = coordinate_element(mesh).create_dof_layout()
        self._closures = np.array(
            [layout.entity_closure_dofs(dimension - 1, place) for place in range(count)]
        )

    def behind(self, facets: Integers) -> tuple[Integers, Integers, Integers]:
        """The cell, place and global number of each facet that any rank names."""
        topology = self._mesh.topology
        numbers = global_numbers(topology.index_map(topology.dim - 1))
        wanted = np.isin(numbers, np.concatenate(self._mesh.comm.allgather(numbers[facets])))
        cells, places = np.nonzero(wanted[self._facets])
        return cells, places, numbers[self._facets[cells, places]]

    def nodes(self, cells: Integers, places: Integers) -> Floats:
        """The geometry's nodes (facet, node, 3). The corners come first, in tensor order."""
        rows = geometry_nodes(self._mesh)[cells[:, None], self._closures[places]]
        return np.asarray(self._mesh.geometry.x[rows])


_SHAPES = {"triangle": (3, 2), "quadrilateral": (4, 2), "tetrahedron": (4, 3), "hexahedron": (6, 4)}
"""The facets of a cell, and the corners of a facet."""


def _on_side(mesh: Any, side: Any, cells: Integers) -> NDArray[np.bool_]:
    if side is None:
        return np.full(len(cells), False)
    if not callable(side):
        return np.isin(cells, listed(mesh, mesh.topology.dim, side, "The side"))
    centres = dolfinx.mesh.compute_midpoints(mesh, mesh.topology.dim, cells.astype(np.int32))
    return holds(side, centres, mesh.comm)


def _require_straight(mesh: Any, nodes: Floats, corners: Floats) -> None:
    straight = Surface(corners, coordinate_element(mesh).degree, mesh.comm)
    for astray in mesh.comm.allgather(nodes[straight.locate(nodes) < 0][:1]):
        if len(astray):
            raise UsageError(
                f"The interface is curved, or its nodes are unevenly spaced, at "
                f"{astray[0].tolist()}. Use a mesh whose interface has straight edges, such as "
                "one of the first order."
            )
