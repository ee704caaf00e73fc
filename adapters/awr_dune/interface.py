"""Find a DUNE-FEM space's points on a boundary."""

from collections.abc import Iterable
from itertools import chain, product
from typing import Any

import dune.grid
import numpy as np
from mpi4py import MPI

from awr_adapter import BaseInterface, Floats, Integers, Predicate, Surface, facets_where
from awr_coupling import UsageError


class Interface(BaseInterface):
    """The points of a Lagrange space on a boundary, or for finite volumes the centres of its faces.

    `boundary` says whether a point is on the interface. A face's value is that of the cell behind
    it. All ranks create the interface together, and the grid must not change afterwards.
    """

    def __init__(self, function_space: Any, boundary: Predicate) -> None:
        self._space = function_space
        _require_supported(function_space)
        self._sequence = function_space.sequence
        grid = function_space.gridView
        comm = MPI.COMM_WORLD if grid.comm.size > 1 else MPI.COMM_SELF
        cells, corners = _boundary_faces(grid)
        selected = facets_where(boundary, corners)
        cells = [cells[i] for i in selected]
        surface = Surface(corners[selected], function_space.order, comm)

        if function_space.order == 0:
            nodes = surface.local_nodes.ravel()
            blocks = np.array([function_space.map(cell)[0] for cell in cells], dtype=np.intp)
            owned = np.full(len(nodes), True)
        else:
            nodes, blocks, owned = _lagrange_nodes(function_space, cells, surface)
        components = function_space.dimRange
        dofs = components * blocks[:, None] + np.arange(components)
        super().__init__(surface, nodes, dofs, owned)

    def numbering(self) -> Floats:
        cells = self._space.gridView.allPartition.elements
        rows = ((*cell.geometry.center, *self._space.map(cell)) for cell in cells)
        return np.fromiter(chain.from_iterable(rows), float)

    def _get(self, field: Any, dofs: Integers) -> Floats:
        return self._array(field)[dofs]

    def _set(self, field: Any, dofs: Integers, values: Floats) -> None:
        if not hasattr(field, "dofVector"):
            raise UsageError(
                f"Cannot assign to a {type(field).__name__}. "
                "Use a discrete function, as from `space.function(name=...)`."
            )
        self._array(field)[dofs] = values
        if self.surface.degree == 0:
            field.communicate()  # copies each cell to its ghosts

    def _array(self, field: Any) -> Floats:
        if self._space.sequence != self._sequence:
            raise UsageError(
                "The grid has changed since the interface was found. "
                "Refine and balance it before creating the adapter."
            )
        if hasattr(field, "dofVector"):
            if _identity(field.space) != _identity(self._space):
                raise UsageError(
                    f'The function "{field.name}" is not in the interface\'s space, of order '
                    f"{self._space.order} with {self._space.dimRange} component(s) and numpy "
                    "storage on its grid. Interpolate it into that space."
                )
            return np.asarray(field.as_numpy)
        vector = np.asarray(field)
        if vector.shape != (self._space.size,):
            raise UsageError(
                f"Expected a discrete function, or a dofVector with {self._space.size} entries, "
                f"but got a {type(field).__name__}. Interpolate it into the interface's space."
            )
        return vector


def _identity(space: Any) -> tuple[Any, ...]:
    return space.gridView, space.order, space.dimRange, space.size, space.storage.name


def _require_supported(space: Any) -> None:
    if not hasattr(space, "evaluateBasis"):
        raise UsageError(f"Expected a DUNE-FEM space, but got a {type(space).__name__}.")
    if space.order > 0 and not space.continuous:
        raise UsageError(
            f"A discontinuous space of order {space.order} has no single value at each interface "
            "point. Couple a function in a `lagrange` or `finiteVolume` space."
        )
    if space.storage.name != "numpy":
        raise UsageError(
            f'The space has the storage "{space.storage.name}". Keep the coupled functions in a '
            'space with storage="numpy"; forms on other spaces can hold them.'
        )


def _boundary_faces(grid: Any) -> tuple[list[Any], Floats]:
    """This rank's own cell behind each boundary face, and the face's corners."""
    cells, corners = [], []
    for face in grid.boundaryIntersections:
        if face.inside.partitionType == dune.grid.PartitionType.Interior:
            cells.append(face.inside)
            corners.append([list(corner) for corner in face.geometry.corners])
    return cells, np.array(corners)


def _lagrange_nodes(
    space: Any, cells: list[Any], surface: Surface
) -> tuple[Integers, Integers, Any]:
    """Each interface node that this rank holds, its block of dofs, and whether it owns it."""
    on_faces = _node_of_each_block(space, cells, surface)
    # Ghost cells, and cells that only touch another rank's face, hold copies. DUNE's own
    # communication does not reach all of those.
    nodes = on_faces
    if surface.comm.size > 1:
        nodes = _node_of_each_block(space, space.gridView.allPartition.elements, surface)
    blocks = np.flatnonzero(nodes >= 0)
    owned = (on_faces[blocks] >= 0) & (surface.first_rank[nodes[blocks]] == surface.comm.rank)
    return nodes[blocks], blocks, owned


def _node_of_each_block(space: Any, cells: Iterable[Any], surface: Surface) -> Integers:
    """For each block of dofs its interface node, if it has one and is in `cells`, or else -1."""
    positions: list[list[float]] = []
    coordinates = {}
    for cell in cells:
        positions = positions or _reference_positions(space, cell)
        geometry = cell.geometry
        for block, x in zip(space.map(cell), positions, strict=True):
            if block not in coordinates:
                coordinates[block] = list(geometry.toGlobal(x))
    nodes = np.full(space.size // space.dimRange, -1)
    if coordinates:
        nodes[list(coordinates)] = surface.locate(np.array(list(coordinates.values())))
    return nodes


def _reference_positions(space: Any, cell: Any) -> list[list[float]]:
    """Where in the reference cell each of its blocks of basis functions has its node."""
    order, components = space.order, space.dimRange
    lattice = [
        [i / order for i in index]
        for index in product(range(order + 1), repeat=space.gridView.dimension)
        if cell.type.isCube or sum(index) <= order
    ]
    basis = np.array(
        [[phi[0] for phi in space.evaluateBasis(cell, x)[::components]] for x in lattice]
    )
    node = basis.argmax(axis=0)
    if not np.allclose(basis[node], np.eye(len(node))) or len(node) != len(lattice):
        raise UsageError(
            "The space's basis functions do not have equally spaced Lagrange nodes. "
            "Couple a function in a `lagrange` or `finiteVolume` space."
        )
    return [lattice[i] for i in node]
