"""The two halves of the heat problem on DUNE-FEM."""

from typing import Any

import numpy as np
from mpi4py import MPI

from awr_coupling import UsageError
from awr_heat.halves import DirichletHalf, Half, NeumannHalf
from awr_heat.problem import Floats


class _OnDune(Half):
    def assemble(self, left: int, cells: int) -> tuple[Floats, Any, Any]:
        if self.comm.size != MPI.COMM_WORLD.size:  # Importing DUNE would wait for the others.
            raise UsageError(
                f"DUNE runs on all {MPI.COMM_WORLD.size} ranks of MPI_COMM_WORLD, but the heat "
                f"solver has {self.comm.size}. Use <m2n:sockets>, and start each participant on "
                "its own."
            )
        import dune.alugrid
        import dune.fem
        import dune.grid
        import dune.ufl
        import ufl

        import awr_dune  # noqa: F401 (lets DUNE compile in an environment that is not activated)

        square = dune.grid.cartesianDomain([left, 0], [left + 1, 1], [cells, cells])
        grid = dune.alugrid.aluSimplexGrid(square)
        space = dune.fem.space.lagrange(grid, order=1)
        nodes = np.zeros((space.size, 2))
        for triangle in grid.elements:
            nodes[space.map(triangle)] = triangle.geometry.corners

        # One form gives both matrices, so that DUNE compiles once. It leaves out ghost cells.
        share = dune.ufl.Constant(0, name="share")
        u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
        form = ((1 - share) * u * v + share * ufl.dot(ufl.grad(u), ufl.grad(v))) * ufl.dx
        mass = dune.fem.assemble(form).as_numpy.copy()
        share.value = 1
        return nodes, mass, dune.fem.assemble(form).as_numpy.copy()


class Dirichlet(DirichletHalf, _OnDune):
    """The left square, which reads the temperature and writes the heat flux."""


class Neumann(NeumannHalf, _OnDune):
    """The right square, which reads the heat flux and writes the temperature."""
