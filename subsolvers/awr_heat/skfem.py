"""The two halves of the heat problem on scikit-fem."""

from typing import Any

import numpy as np
from skfem import Basis, ElementTriP1, MeshTri
from skfem.models.poisson import laplace, mass

from awr_heat.halves import DirichletHalf, Half, NeumannHalf, factorize
from awr_heat.problem import Floats
from awr_heat.ranks import own_rows

__all__ = ["Dirichlet", "Neumann", "factorize", "linear_triangles"]


def linear_triangles(left: int, right: int, cells: int, rows: range | None = None) -> Any:
    """Return the P1 basis on (left, right) x (0, 1), with `cells` squares to a unit length."""
    rows = rows or range(cells)
    x = np.arange(left * cells, right * cells + 1) / cells
    y = np.arange(rows.start, rows.stop + 1) / cells
    return Basis(MeshTri.init_tensor(x, y), ElementTriP1())


class _OnSkfem(Half):
    def assemble(self, left: int, cells: int) -> tuple[Floats, Any, Any]:
        basis = linear_triangles(left, left + 1, cells, own_rows(cells, self.comm))
        return basis.doflocs.T, mass.assemble(basis), laplace.assemble(basis)


class Dirichlet(DirichletHalf, _OnSkfem):
    """The left square, which reads the temperature and writes the heat flux."""


class Neumann(NeumannHalf, _OnSkfem):
    """The right square, which reads the heat flux and writes the temperature."""
