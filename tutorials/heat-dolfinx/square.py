"""What both solvers start from: a unit square with its temperature, and a linear solver."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import ufl
from dolfinx import fem, io, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc

from awr_heat.problem import initial_temperature

functionspace = getattr(fem, "functionspace", fem.FunctionSpace)  # The second is DOLFINx 0.5's.


def temperature(left: int, cells: int) -> Any:
    """Return the initial temperature on linear triangles in (left, left + 1) x (0, 1)."""
    corners = np.array([[left, 0.0], [left + 1, 1.0]])
    domain = mesh.create_rectangle(MPI.COMM_WORLD, corners, [cells, cells])
    u = fem.Function(functionspace(domain, ("Lagrange", 1)), name="Temperature")
    u.interpolate(lambda x: initial_temperature(x[0], x[1]))
    return u


def condition(values: Any, where: Callable[[Any], Any]) -> Any:
    """Return a Dirichlet condition with the function `values`, on a part of the boundary."""
    space = values.function_space
    facets = mesh.locate_entities_boundary(space.mesh, 1, where)
    return fem.dirichletbc(values, fem.locate_dofs_topological(space, 1, facets))


def solver(residual: Any, bc: Any, u: Any) -> Callable[[], None]:
    """Factorize the matrix once, and return a function that solves for `u`."""
    a, L = fem.form(ufl.lhs(residual)), fem.form(ufl.rhs(residual))
    A = petsc.assemble_matrix(a, bcs=[bc])
    A.assemble()
    lu = PETSc.PC().create(A.comm)
    lu.setOperators(A)
    lu.setType("lu")
    lu.setUp()
    x, b = A.createVecRight(), petsc.assemble_vector(L)

    def solve() -> None:
        with b.localForm() as with_ghosts:
            with_ghosts.set(0)
        petsc.assemble_vector(b, L)
        petsc.apply_lifting(b, [a], [[bc]])
        b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        petsc.set_bc(b, [bc])
        lu.apply(b, x)
        u.x.array[: x.local_size] = x.array_r
        u.x.scatter_forward()

    return solve


def save(file: Path, u: Any) -> None:
    with io.VTKFile(u.function_space.mesh.comm, str(file), "w") as output:
        output.write_function(u)
