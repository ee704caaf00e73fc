"""The two halves of the heat problem on FEniCS."""

from typing import Any

import petsc4py
from mpi4py import MPI
from scipy.sparse import csr_matrix

from awr_heat.halves import DirichletHalf, Half, NeumannHalf
from awr_heat.problem import Floats
from awr_heat.ranks import Solve, own_rows

# Under m2n:mpi the world communicator includes the peer, which need not use PETSc. Left to itself,
# importing DOLFIN would start PETSc there and wait for ever.
petsc4py.init(comm=MPI.COMM_SELF)

import dolfin  # noqa: E402
from petsc4py import PETSc  # noqa: E402


class _OnFenics(Half):
    def assemble(self, left: int, cells: int) -> tuple[Floats, Any, Any]:
        rows = own_rows(cells, self.comm)
        corners = dolfin.Point(left, rows.start / cells), dolfin.Point(left + 1, rows.stop / cells)
        mesh = dolfin.RectangleMesh(MPI.COMM_SELF, *corners, cells, len(rows), "right")
        space = dolfin.FunctionSpace(mesh, "Lagrange", 1)
        u, v = dolfin.TrialFunction(space), dolfin.TestFunction(space)
        mass = _matrix(u * v * dolfin.dx)
        stiffness = _matrix(dolfin.dot(dolfin.grad(u), dolfin.grad(v)) * dolfin.dx)
        return space.tabulate_dof_coordinates(), mass, stiffness

    def factorize(self, matrix: Any) -> Solve:
        # For one right-hand side at a time, PETSc's own Cholesky solves twice as fast as CHOLMOD's.
        matrix = matrix.sorted_indices()
        arrays = matrix.indptr, matrix.indices, matrix.data
        operator = PETSc.Mat().createAIJ(matrix.shape, csr=arrays, comm=PETSc.COMM_SELF)
        cholesky = PETSc.PC().create(PETSc.COMM_SELF)
        cholesky.setOperators(operator)
        cholesky.setType("cholesky")
        cholesky.setFactorOrdering("nd")  # nested dissection
        cholesky.setUp()
        x, b = operator.createVecs()

        def solve(right_side: Floats) -> Floats:
            b.setArray(right_side)
            cholesky.apply(b, x)
            solution: Floats = x.array_r.copy()
            return solution

        return solve


class Dirichlet(DirichletHalf, _OnFenics):
    """The left square, which reads the temperature and writes the heat flux."""


class Neumann(NeumannHalf, _OnFenics):
    """The right square, which reads the heat flux and writes the temperature."""


def _matrix(form: Any) -> Any:
    matrix = dolfin.as_backend_type(dolfin.assemble(form)).mat()
    return csr_matrix(matrix.getValuesCSR()[::-1], shape=matrix.size)
