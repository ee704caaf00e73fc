"""The two halves of the heat problem on scikit-fem."""

from typing import Any

import numpy as np
from skfem import Basis, ElementTriP1, MeshTri
from skfem.models.poisson import laplace, mass

from awr_heat.halves import DirichletHalf, NeumannHalf, factorize
from awr_heat.problem import Floats

__all__ = ["Dirichlet", "Neumann", "factorize", "linear_triangles"]


def linear_triangles(left: int, right: int, cells: int) -> Any:
    """Return the P1 basis on (left, right) x (0, 1), with `cells` squares to a unit length."""
    x = np.arange(left * cells, right * cells + 1) / cells
    return Basis(MeshTri.init_tensor(x, np.arange(cells + 1) / cells), ElementTriP1())


class _OnSkfem:
    def assemble(self, left: int, cells: int) -> tuple[Floats, Any, Any]:
        basis = linear_triangles(left, left + 1, cells)
        return basis.doflocs.T, mass.assemble(basis), laplace.assemble(basis)


class Dirichlet(_OnSkfem, DirichletHalf):
    """The left square, which reads the temperature and writes the heat flux."""


class Neumann(_OnSkfem, NeumannHalf):
    """The right square, which reads the heat flux and writes the temperature."""
