"""Find a DOLFINx function space's points on a boundary."""

from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from numpy.typing import ArrayLike

from awr_adapter import BaseInterface, Floats, Integers, Surface
from awr_coupling import UsageError

from .facets import own_facets
from .vectors import is_vector, local_values, size
from .versions import FUNCTION_SPACE, geometry_nodes, global_numbers, lagrange, same, table


class Interface(BaseInterface):
    """The points of a Lagrange space on a boundary, or for DG0 the centres of its facets.

    `boundary` is a pair of facet `MeshTags` and a tag, an array of facets, or a function of points
    as for `locate_entities_boundary`. All ranks create the interface together.

    On interior facets, DG0 needs `side`: the cells whose values count. It has the same three forms,
    for cells, and a function is asked at their centres.
    """

    def __init__(self, function_space: Any, boundary: Any, *, side: Any = None) -> None:
        self._space = function_space
        degree = _degree(function_space)
        mesh, dofmap = function_space.mesh, function_space.dofmap
        corners, cells = own_facets(mesh, boundary, side, needs_side=degree == 0)
        surface = Surface(corners, degree, mesh.comm)

        if degree == 0:
            nodes, blocks = _face_blocks(dofmap, cells, surface)
        else:
            coordinates = function_space.tabulate_dof_coordinates()[:, : mesh.geometry.dim]
            nodes = surface.locate(coordinates)
            blocks = np.flatnonzero(nodes >= 0)
            nodes = nodes[blocks]
        components, index_map = dofmap.index_map_bs, dofmap.index_map
        self._size = components * index_map.size_global
        self._owned = components * index_map.size_local
        self._held = self._owned + components * index_map.num_ghosts
        dofs = components * blocks[:, None] + np.arange(components)
        super().__init__(surface, nodes, dofs, blocks < index_map.size_local)

    def add(self, field: Any, values: ArrayLike) -> None:
        """Add values at `points` to the owned entries of a vector, and to no ghost.

        So each counts once, whether the ghosts are added to their owners before or afterwards.
        """
        with local_values(self._vector(field)) as array:
            np.add.at(self._checked_array(array), self.dofs, self._checked(values))

    def numbering(self) -> Integers:
        mesh = self._space.mesh
        vertices = np.asarray(mesh.geometry.input_global_indices)[geometry_nodes(mesh)]
        return np.append(vertices, table(self._space.dofmap.list)).astype(np.intp)

    def _get(self, field: Any, dofs: Integers) -> Floats:
        with local_values(self._vector(field), readonly=True) as array:
            return self._checked_array(array)[dofs]

    def _set(self, field: Any, dofs: Integers, values: Floats) -> None:
        with local_values(self._vector(field)) as array:
            held = dofs < len(self._checked_array(array))  # A vector of PETSc may have no ghosts.
            array[dofs[held]] = values[held]

    def _vector(self, field: Any) -> Any:
        if isinstance(field, fem.Function):
            if not self._is_like(field.function_space):
                raise UsageError(
                    f'The function "{field.name}" is not in the interface\'s function space, '
                    f"{self._space.ufl_element()} on its mesh. Interpolate it into that space."
                )
            return field.x
        if not is_vector(field):
            raise UsageError(
                f"Expected a DOLFINx Function or vector, but got a {type(field).__name__}. "
                "Use a Function in the interface's function space."
            )
        if size(field) != self._size:
            raise UsageError(
                f"The vector has {size(field)} entries, but the interface's function space has "
                f"{self._size}. Use a vector of that space."
            )
        return field

    def _is_like(self, space: Any) -> bool:
        own = self._space
        if space is own:
            return True
        if not same(space.mesh, own.mesh) or space.ufl_element() != own.ufl_element():
            return False
        # A subspace has the element too, and even a collapsed one may be numbered in another way.
        alike = np.array_equal(table(space.dofmap.list), table(own.dofmap.list))
        return not len(space.component()) and all(self.surface.comm.allgather(alike))

    def _checked_array(self, array: Floats) -> Floats:
        if array.dtype != np.float64:
            raise UsageError(
                f"The values are of the type {array.dtype}, but coupling data are real numbers in "
                "double precision. Couple a Function with dtype=np.float64."
            )
        if len(array) not in (self._owned, self._held):
            raise UsageError(
                f"The vector has {len(array)} entries on this rank, but the interface's function "
                f"space has {self._owned}, or {self._held} with ghosts. Use a vector of that space."
            )
        return array


def _face_blocks(dofmap: Any, cells: Integers, surface: Surface) -> tuple[Integers, Integers]:
    """The node of each face of this rank's cells, ghosts too, and the cell's block of dofs."""
    numbers = global_numbers(dofmap.index_map)
    own = np.array([surface.local_nodes.ravel(), numbers[table(dofmap.list)[cells].ravel()]])
    nodes, wanted = np.concatenate(surface.comm.allgather(own), axis=1)
    held, order = np.isin(wanted, numbers), np.argsort(numbers)
    return nodes[held], order[np.searchsorted(numbers, wanted[held], sorter=order)]


def _degree(space: Any) -> int:
    if not isinstance(space, FUNCTION_SPACE):
        raise UsageError(f"Expected a DOLFINx function space, but got a {type(space).__name__}.")
    if len(space.component()):
        raise UsageError("The function space is a subspace. Pass `V.sub(i).collapse()[0]`.")
    degree, continuous = lagrange(space.ufl_element()) or (None, False)
    if not (continuous or degree == 0) or len(ufl.TestFunction(space).ufl_shape) > 1:
        raise UsageError(
            f"The element {space.ufl_element()} has no single scalar or vector at each interface "
            "point. Couple a function in a continuous Lagrange space, or in DG0."
        )
    if space.mesh.geometry.x.dtype != np.float64:
        raise UsageError("The mesh is in single precision. Create it with dtype=np.float64.")
    assert degree is not None
    return degree
