"""Select an interface's facets, so that exactly one rank has each."""

from collections.abc import Callable
from typing import Any

import dolfin
import numpy as np

from awr_adapter import Floats, Integers, choose_cells, facets_where
from awr_coupling import UsageError


def own_facets(mesh: Any, boundary: Any, side: Any, needs_side: bool) -> tuple[Floats, list[int]]:
    """The corners of this rank's facets, and the cell behind each, which the rank owns.

    An interior facet has two cells. If they are on two ranks, it is a ghost on neither.
    """
    comm, dimension = mesh.mpi_comm(), mesh.topology().dim()
    mesh.init(dimension - 1, dimension)
    vertices = _vertices(mesh)
    # A facet's name on all ranks is the global numbers of its vertices, in order.
    keys = np.sort(np.array(mesh.topology().global_indices(0))[vertices], axis=1)
    selected = np.concatenate(comm.allgather(keys[_select(mesh, boundary, vertices)]))
    wanted = set(map(tuple, selected.tolist()))
    on_side = _cell_test(mesh, side)
    first_ghost = mesh.topology().ghost_offset(dimension)
    behind = [
        (key, facet, int(cell))
        for facet in np.flatnonzero(np.isin(keys, selected).all(axis=1))
        if (key := tuple(keys[facet].tolist())) in wanted
        for cell in dolfin.Facet(mesh, facet).entities(dimension)
        if cell < first_ghost
    ]
    corners: Floats = mesh.coordinates()[vertices[[facet for _, facet, _ in behind]]]
    offers = [
        (key, on_side(cell), centre)
        for (key, _, cell), centre in zip(behind, corners.mean(axis=1).tolist(), strict=True)
    ]
    rows = choose_cells(offers, comm, side is not None, needs_side)
    return corners[rows], [behind[row][2] for row in rows]


def _vertices(mesh: Any) -> Integers:
    """The local vertices (facet, corner) of all of this rank's facets."""
    dimension = mesh.topology().dim() - 1
    if dimension == 0:
        return np.arange(mesh.num_vertices()).reshape(-1, 1)
    corners = 4 if mesh.ufl_cell().cellname() == "hexahedron" else dimension + 1
    return np.array(mesh.topology()(dimension, 0)(), dtype=np.intp).reshape(-1, corners)


def _select(mesh: Any, boundary: Any, vertices: Integers) -> Integers:
    """The facets that `boundary` selects on this rank. A ghost's marker is not to be trusted."""
    dimension = mesh.topology().dim() - 1
    first_ghost = mesh.topology().ghost_offset(dimension)
    if isinstance(boundary, tuple):
        marked = _marked(mesh, boundary, dimension, "The boundary", "facets")
        return np.flatnonzero(marked[:first_ghost])
    exterior = dolfin.MeshFunction("size_t", mesh, dimension, 0)
    dolfin.DomainBoundary().mark(exterior, 1)
    facets = np.flatnonzero(exterior.array()[:first_ghost])
    is_subdomain = isinstance(boundary, dolfin.SubDomain)
    inside = (lambda x: boundary.inside(x, True)) if is_subdomain else boundary
    return facets[facets_where(inside, mesh.coordinates()[vertices[facets]])]


def _cell_test(mesh: Any, side: Any) -> Callable[[int], bool]:
    if side is None:
        return lambda cell: False
    if isinstance(side, tuple):
        marked = _marked(mesh, side, mesh.topology().dim(), "The side", "cells")
        return lambda cell: bool(marked[cell])
    inside = (lambda x: side.inside(x, False)) if isinstance(side, dolfin.SubDomain) else side
    if not callable(inside):
        raise UsageError(
            f"The side is {side!r}, which does not select cells. Pass `(cell_markers, marker)`, "
            "or a function of a cell's centre, such as `lambda x: x[0] < 1`."
        )
    coordinates, cells = mesh.coordinates(), mesh.cells()
    return lambda cell: bool(inside(coordinates[cells[cell]].mean(axis=0)))


def _marked(mesh: Any, pair: tuple[Any, ...], dimension: int, what: str, entities: str) -> Any:
    markers: Any = pair[0] if len(pair) == 2 else None
    if not hasattr(markers, "array") or markers.dim() != dimension:
        raise UsageError(
            f"{what} must pair a MeshFunction of dimension {dimension}, on the {entities}, "
            "with its marker."
        )
    if markers.mesh().id() != mesh.id():
        raise UsageError("The markers are on another mesh. Mark the function space's mesh.")
    return markers.array() == pair[1]
