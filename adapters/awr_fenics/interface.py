"""Find a FEniCS function space's points on a boundary."""

from typing import Any

import dolfin
import numpy as np

from awr_adapter import BaseInterface, Floats, Integers, Surface
from awr_coupling import UsageError

from .facets import own_facets


class Interface(BaseInterface):
    """The points of a Lagrange space on a boundary, or for DG0 the centres of its facets.

    `boundary` is a `SubDomain`, a pair of a facet `MeshFunction` and a marker, or a function that
    says whether a point is on the interface. All ranks create the interface together.

    On interior facets, DG0 needs `side`: the cells whose values count. It has the same three forms,
    with a cell `MeshFunction`, and is asked at a cell's centre.
    """

    def __init__(self, function_space: Any, boundary: Any, *, side: Any = None) -> None:
        self._space = function_space
        degree = _degree(function_space)
        mesh, dofmap = function_space.mesh(), function_space.dofmap()
        corners, cells = own_facets(mesh, boundary, side, needs_side=degree == 0)
        surface = Surface(corners, degree, mesh.mpi_comm())

        first, end = dofmap.ownership_range()
        components = function_space.ufl_element().value_size()
        if degree == 0:
            dofs = np.array([dofmap.cell_dofs(cell) for cell in cells], dtype=np.intp)
            nodes = surface.local_nodes.ravel()
        else:  # DOLFIN numbers a node's components consecutively, and tabulates owned nodes only
            nodes = surface.locate(function_space.tabulate_dof_coordinates()[::components])
            dofs = np.arange(end - first).reshape(-1, components)[nodes >= 0]
            nodes = nodes[nodes >= 0]
        super().__init__(surface, nodes, dofs.reshape(-1, components), np.full(len(nodes), True))

    def numbering(self) -> Integers:
        mesh = self._space.mesh()
        vertices = np.array(mesh.topology().global_indices(0))[mesh.cells()]
        dofs = self._space.dofmap().entity_closure_dofs(mesh, mesh.topology().dim())
        return np.append(vertices, dofs).astype(np.intp)

    def _get(self, field: Any, dofs: Integers) -> Floats:
        return np.asarray(self._vector(field).get_local(dofs))

    def _set(self, field: Any, dofs: Integers, values: Floats) -> None:
        self._vector(field)[dofs] = values  # also updates the ghosts

    def _vector(self, field: Any) -> Any:
        if isinstance(field, dolfin.Function):
            space = field.function_space()
            if (
                space.ufl_element() != self._space.ufl_element()
                or space.mesh().id() != self._space.mesh().id()
                or len(space.component())
            ):
                raise UsageError(
                    f'The function "{field.name()}" is not in the interface\'s function space, '
                    f"{self._space.ufl_element()} on its mesh. Interpolate it into that space."
                )
            field = field.vector()
        if not isinstance(field, dolfin.GenericVector):
            raise UsageError(
                f"Expected a dolfin Function or vector, but got a {type(field).__name__}. "
                "Use a Function in the interface's function space."
            )
        if field.size() != self._space.dim():
            raise UsageError(
                f"The vector has {field.size()} entries, but the interface's function space has "
                f"{self._space.dim()}. Use a vector of that space."
            )
        return field


def _degree(space: Any) -> int:
    if not isinstance(space, dolfin.FunctionSpace):
        raise UsageError(f"Expected a dolfin FunctionSpace, but got a {type(space).__name__}.")
    if len(space.component()):
        raise UsageError("The function space is a subspace. Pass `V.sub(i).collapse()`.")
    element = space.ufl_element()
    face_values = element.family() in ("Discontinuous Lagrange", "DQ") and element.degree() == 0
    if not (face_values or element.family() in ("Lagrange", "Q")) or len(element.value_shape()) > 1:
        raise UsageError(
            f"The element {element} has no single scalar or vector at each interface point. "
            "Couple a function in a continuous Lagrange space, or in DG0."
        )
    if space.num_sub_spaces() and not dolfin.parameters["reorder_dofs_serial"]:
        raise UsageError('Vector fields need the default parameters["reorder_dofs_serial"] = True.')
    return int(element.degree())
