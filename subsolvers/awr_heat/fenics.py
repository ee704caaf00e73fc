"""The two halves of the heat problem on FEniCS."""

from typing import Any

import petsc4py
from mpi4py import MPI
from scipy.sparse import csr_matrix

from awr_coupling import UsageError
from awr_heat.halves import DirichletHalf, NeumannHalf, Solve
from awr_heat.problem import Floats

# Under m2n:mpi the world communicator includes the peer, which need not use PETSc. Left to itself,
# importing DOLFIN would start PETSc there and wait for ever.
petsc4py.init(comm=MPI.COMM_SELF)

import dolfin  # noqa: E402
from petsc4py import PETSc  # noqa: E402


class _OnFenics:
    def assemble(self, left: int, cells: int) -> tuple[Floats, Any, Any]:
        corners = dolfin.Point(left, 0), dolfin.Point(left + 1, 1)
        mesh = dolfin.RectangleMesh(MPI.COMM_SELF, *corners, cells, cells, "right")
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


class Dirichlet(_OnFenics, DirichletHalf):
    """The left square, which reads the temperature and writes the heat flux."""

    def __init__(
        self, *, material: str = "water", cells: int = 64, step_size: float = 50, comm: Any = None
    ) -> None:
        _require_one_rank(comm)
        super().__init__(material=material, cells=cells, step_size=step_size)


class Neumann(_OnFenics, NeumannHalf):
    """The right square, which reads the heat flux and writes the temperature."""

    def __init__(
        self,
        *,
        material: str = "steel",
        cells: int = 64,
        step_size: float = 50,
        flux_step_size: float | None = None,
        comm: Any = None,
    ) -> None:
        _require_one_rank(comm)
        super().__init__(
            material=material, cells=cells, step_size=step_size, flux_step_size=flux_step_size
        )


def _require_one_rank(comm: Any) -> None:
    if comm is not None and comm.size > 1:
        raise UsageError(f'The heat solver runs on one rank, not {comm.size}. Set ranks="1".')


def _matrix(form: Any) -> Any:
    matrix = dolfin.as_backend_type(dolfin.assemble(form)).mat()
    return csr_matrix(matrix.getValuesCSR()[::-1], shape=matrix.size)
