"""The two halves of the heat problem on scikit-fem: linear triangles and Crank-Nicolson."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import splu
from skfem import Basis, ElementTriP1, MeshTri
from skfem.models.poisson import laplace, mass

from awr_coupling.plugins import Read
from awr_heat.problem import (
    HEAT_FLUX,
    TEMPERATURE,
    Floats,
    check_resolution,
    initial_temperature,
    material_named,
)


def linear_triangles(left: int, right: int, cells: int) -> Any:
    """Return the P1 basis on (left, right) x (0, 1), with `cells` squares to a unit length."""
    x = np.arange(left * cells, right * cells + 1) / cells
    return Basis(MeshTri.init_tensor(x, np.arange(cells + 1) / cells), ElementTriP1())


def factorize(matrix: Any) -> Callable[[Floats], Floats]:
    """Return a solver for a symmetric positive definite matrix."""
    options = {"SymmetricMode": True}
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    return factors.solve  # type: ignore[no-any-return]


class _Half:
    """One square: (M/dt + K/2) u_new - (M/dt - K/2) u_old = the mean flux into it."""

    def __init__(self, left: int, material: str, cells: int, step_size: float) -> None:
        check_resolution(cells, step_size)
        alpha, conductivity = material_named(material)
        basis = linear_triangles(left, left + 1, cells)
        self.step_size = step_size
        self.nodes = basis.doflocs.T
        x, y = self.nodes.T
        self.u: Floats = initial_temperature(x, y)
        self.gamma = np.flatnonzero(x == 0)
        self.outer = (np.abs(x) == 1) | (y == 0) | (y == 1)
        self.u[self.outer] = 0
        self.unknown = np.flatnonzero(~self.outer)
        self._mass = alpha * mass.assemble(basis)
        self._stiffness = conductivity * laplace.assemble(basis)
        self._dt = 0.0

    def points(self) -> Floats:
        return self.nodes[self.gamma]  # type: ignore[no-any-return]

    def prepare(self, dt: float) -> None:
        if dt != self._dt:
            self._dt = dt
            implicit = self._mass / dt + self._stiffness / 2
            self.explicit = self._mass / dt - self._stiffness / 2
            self.gamma_rows = implicit[self.gamma]
            self.solve = factorize(implicit[self.unknown][:, self.unknown])


class Dirichlet(_Half):
    """The left square, which reads the temperature and writes the heat flux."""

    def __init__(self, *, material: str = "water", cells: int = 64, step_size: float = 50) -> None:
        super().__init__(-1, material, cells, step_size)
        self.unknown = np.setdiff1d(self.unknown, self.gamma)
        self.q = np.zeros(len(self.gamma))  # The initial temperature has its crest at x = 0.
        self.prepare(step_size)

    def initial_values(self) -> dict[str, Floats]:
        return {HEAT_FLUX: self.q}

    def step(self, t: float, dt: float, read: Read) -> dict[str, Floats]:
        self.prepare(dt)
        old = self.explicit @ self.u
        self.u[self.gamma] = interface = read(TEMPERATURE, dt)
        self.u[self.unknown] = self.solve((old - self.gamma_rows.T @ interface)[self.unknown])
        # What the interface's equations leave over is the mean of the old and the new flux.
        mean_flux = self.gamma_rows @ self.u - old[self.gamma]
        self.q = np.where(self.outer[self.gamma], 0, 2 * mean_flux - self.q)
        return {HEAT_FLUX: self.q}

    def save(self) -> tuple[Floats, Floats]:
        return self.u.copy(), self.q.copy()

    def restore(self, state: tuple[Floats, Floats]) -> None:
        self.u, self.q = state[0].copy(), state[1].copy()


class Neumann(_Half):
    """The right square, which reads the heat flux and writes the temperature."""

    def __init__(self, *, material: str = "steel", cells: int = 64, step_size: float = 50) -> None:
        super().__init__(0, material, cells, step_size)
        self.prepare(step_size)

    def initial_values(self) -> dict[str, Floats]:
        return {TEMPERATURE: self.u[self.gamma]}

    def step(self, t: float, dt: float, read: Read) -> dict[str, Floats]:
        self.prepare(dt)
        right_side = self.explicit @ self.u
        right_side[self.gamma] -= (read(HEAT_FLUX, 0) + read(HEAT_FLUX, dt)) / 2
        self.u[self.unknown] = self.solve(right_side[self.unknown])
        return {TEMPERATURE: self.u[self.gamma]}

    def save(self) -> Floats:
        return self.u.copy()

    def restore(self, state: Floats) -> None:
        self.u = state.copy()
