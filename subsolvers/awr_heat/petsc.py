"""What the heat solvers on FEniCS and DOLFINx share. Import it before either library."""

from typing import Any

import petsc4py
from mpi4py import MPI
from scipy.sparse import csr_matrix

from awr_heat.halves import Half
from awr_heat.problem import Floats
from awr_heat.ranks import Solve

# Under m2n:mpi the world communicator includes the peer, which need not use PETSc. Left to itself,
# importing either library would start PETSc there and wait for ever.
petsc4py.init(comm=MPI.COMM_SELF)

from petsc4py import PETSc  # noqa: E402


def as_scipy(matrix: Any) -> Any:
    return csr_matrix(matrix.getValuesCSR()[::-1], shape=matrix.size)


class OnPetsc(Half):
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
