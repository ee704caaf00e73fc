"""The two halves of the heat problem on DOLFINx."""

from typing import Any

from awr_heat.petsc import OnPetsc, as_scipy

# isort: split
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem.petsc import assemble_matrix
from dolfinx.mesh import DiagonalType, create_rectangle
from mpi4py import MPI

from awr_heat.halves import DirichletHalf, NeumannHalf
from awr_heat.problem import Floats
from awr_heat.ranks import own_rows


class _OnDolfinx(OnPetsc):
    def assemble(self, left: int, cells: int) -> tuple[Floats, Any, Any]:
        rows = own_rows(cells, self.comm)
        corners = np.array([[left, rows.start / cells], [left + 1, rows.stop / cells]])
        counts = [cells, len(rows)]
        mesh = create_rectangle(MPI.COMM_SELF, corners, counts, diagonal=DiagonalType.right)
        space = getattr(fem, "functionspace", fem.FunctionSpace)(mesh, ("Lagrange", 1))
        u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
        mass = _matrix(u * v * ufl.dx)
        stiffness = _matrix(ufl.dot(ufl.grad(u), ufl.grad(v)) * ufl.dx)
        return space.tabulate_dof_coordinates()[:, :2], mass, stiffness


class Dirichlet(DirichletHalf, _OnDolfinx):
    """The left square, which reads the temperature and writes the heat flux."""


class Neumann(NeumannHalf, _OnDolfinx):
    """The right square, which reads the heat flux and writes the temperature."""


def _matrix(form: Any) -> Any:
    matrix = assemble_matrix(fem.form(form))
    matrix.assemble()
    return as_scipy(matrix)
