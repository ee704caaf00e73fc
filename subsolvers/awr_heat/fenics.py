"""The two halves of the heat problem on FEniCS."""

from typing import Any

from awr_heat.petsc import OnPetsc, as_scipy

# isort: split
import dolfin
from mpi4py import MPI

from awr_heat.halves import DirichletHalf, NeumannHalf
from awr_heat.problem import Floats
from awr_heat.ranks import own_rows


class _OnFenics(OnPetsc):
    def assemble(self, left: int, cells: int) -> tuple[Floats, Any, Any]:
        rows = own_rows(cells, self.comm)
        corners = dolfin.Point(left, rows.start / cells), dolfin.Point(left + 1, rows.stop / cells)
        mesh = dolfin.RectangleMesh(MPI.COMM_SELF, *corners, cells, len(rows), "right")
        space = dolfin.FunctionSpace(mesh, "Lagrange", 1)
        u, v = dolfin.TrialFunction(space), dolfin.TestFunction(space)
        mass = _matrix(u * v * dolfin.dx)
        stiffness = _matrix(dolfin.dot(dolfin.grad(u), dolfin.grad(v)) * dolfin.dx)
        return space.tabulate_dof_coordinates(), mass, stiffness


class Dirichlet(DirichletHalf, _OnFenics):
    """The left square, which reads the temperature and writes the heat flux."""


class Neumann(NeumannHalf, _OnFenics):
    """The right square, which reads the heat flux and writes the temperature."""


def _matrix(form: Any) -> Any:
    return as_scipy(dolfin.as_backend_type(dolfin.assemble(form)).mat())
