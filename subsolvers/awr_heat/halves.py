"""Crank-Nicolson on each half of the heat problem, with the matrices of any finite element code."""

from abc import ABC, abstractmethod
from math import isclose
from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from awr_coupling.plugins import Read
from awr_heat.problem import (
    HEAT_FLUX,
    TEMPERATURE,
    Floats,
    check_resolution,
    initial_temperature,
    material_named,
)
from awr_heat.ranks import Alone, InterfacePoints, Solve, substructure


def factorize(matrix: Any) -> Solve:
    """Return a solver for a symmetric positive definite matrix."""
    options = {"SymmetricMode": True}
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    return factors.solve  # type: ignore[no-any-return]


class Half(ABC):
    """One square: (M/dt + K/2) u_new - (M/dt - K/2) u_old = the mean flux into it.

    `u` holds this rank's inner nodes, then the interface's by y. The outer nodes are zero and left
    out.
    """

    def __init__(self, left: int, material: str, cells: int, step_size: float, comm: Any) -> None:
        check_resolution(cells, step_size)
        alpha, conductivity = material_named(material)
        self.comm = Alone() if comm is None else comm
        nodes, mass, stiffness = self.assemble(left, cells)
        i, j = np.rint(nodes.T * cells).astype(np.intp)
        held = mass.diagonal() > 0  # and not only a ghost cell's
        free = held & (np.abs(i) < cells) & (j > 0) & (j < cells)
        inner, gamma = np.flatnonzero(free & (i != 0)), np.flatnonzero(free & (i == 0))
        kept = np.concatenate([inner, gamma[np.argsort(j[gamma])]])
        self.step_size = step_size
        self.inner, self.gamma = slice(len(inner)), slice(len(inner), None)
        self.interface = InterfacePoints(cells, np.sort(j[held & (i == 0)]), self.comm)
        self.u: Floats = initial_temperature(*nodes[kept].T)
        self._numbers, self._count = (np.abs(i) * cells + j)[kept], cells**2
        self._mass = alpha * mass[kept][:, kept]
        self._stiffness = conductivity * stiffness[kept][:, kept]
        self._dt = 0.0

    @abstractmethod
    def assemble(self, left: int, cells: int) -> tuple[Floats, Any, Any]:
        """Return the nodes, M and K (scipy, unit material) of this rank's cells.

        Together the ranks cover (left, left + 1) x (0, 1) once. The elements are linear triangles,
        each square cut from its lower left to its upper right.
        """

    def factorize(self, matrix: Any) -> Solve:
        return factorize(matrix)

    def points(self) -> Floats:
        return self.interface.coordinates

    def temperature(self) -> Floats:
        """Return the temperature at `points`."""
        return self.interface.to_points(self.u[self.gamma])

    def prepare(self, dt: float, unknown: slice) -> None:
        # A window's last step can differ from the others by round-off, which is no new step size.
        if not isclose(dt, self._dt, rel_tol=1e-11):
            self._dt = dt
            implicit = self._mass / dt + self._stiffness / 2
            self.explicit = self._mass / dt - self._stiffness / 2
            self.gamma_rows = implicit[self.gamma]
            matrix, numbers = implicit[unknown, unknown], self._numbers[unknown]
            self.solve = substructure(matrix, numbers, self._count, self.factorize, self.comm)


class DirichletHalf(Half):
    """The left square, which reads the temperature and writes the heat flux."""

    def __init__(
        self, *, material: str = "water", cells: int = 64, step_size: float = 50, comm: Any = None
    ) -> None:
        super().__init__(-1, material, cells, step_size, comm)
        # The initial temperature has its crest at x = 0.
        self.q: Floats = np.zeros(len(self.points()))
        self.prepare(step_size, self.inner)

    def initial_values(self) -> dict[str, Floats]:
        return {HEAT_FLUX: self.q}

    def step(self, t: float, dt: float, read: Read) -> dict[str, Floats]:
        self.prepare(dt, self.inner)
        old = self.explicit @ self.u
        given = self.interface.to_nodes(read(TEMPERATURE, dt), self.comm.allreduce)
        self.u[self.gamma] = given
        self.u[self.inner] = self.solve((old - self.gamma_rows.T @ given)[self.inner])
        # What the interface's equations leave over is the mean of the old and the new flux.
        mean_flux = self.gamma_rows @ self.u - old[self.gamma]
        self.q = 2 * self.interface.to_points(mean_flux, self.comm.allreduce) - self.q
        return {HEAT_FLUX: self.q}

    def save(self) -> tuple[Floats, Floats]:
        return self.u.copy(), self.q.copy()

    def restore(self, state: tuple[Floats, Floats]) -> None:
        self.u, self.q = state[0].copy(), state[1].copy()


class NeumannHalf(Half):
    """The right square, which reads the heat flux and writes the temperature.

    If the left square's step size is another, give it as `flux_step_size`. Its flux oscillates from
    step to step, which cancels only in an integral that takes in each of its time points.
    """

    def __init__(
        self,
        *,
        material: str = "steel",
        cells: int = 64,
        step_size: float = 50,
        flux_step_size: float | None = None,
        comm: Any = None,
    ) -> None:
        if flux_step_size is not None:
            check_resolution(cells, flux_step_size)
        super().__init__(0, material, cells, step_size, comm)
        self._flux_step_size = flux_step_size
        self.prepare(step_size, slice(None))

    def initial_values(self) -> dict[str, Floats]:
        return {TEMPERATURE: self.temperature()}

    def step(self, t: float, dt: float, read: Read) -> dict[str, Floats]:
        self.prepare(dt, slice(None))
        right_side = self.explicit @ self.u
        right_side[self.gamma] -= self.interface.to_nodes(self._mean_flux(t, dt, read))
        self.u = self.solve(right_side)
        return {TEMPERATURE: self.temperature()}

    def save(self) -> Floats:
        return self.u.copy()

    def restore(self, state: Floats) -> None:
        self.u = state.copy()

    def _mean_flux(self, t: float, dt: float, read: Read) -> Floats:
        """Integrate the piecewise linear flux over the step, with a trapezoid for each piece."""
        times = [0.0, dt]
        if h := self._flux_step_size:
            kinks = (n * h - t for n in range(int(t / h), int((t + dt) / h) + 1))
            times[1:1] = [s for s in kinks if 1e-9 * dt < s < (1 - 1e-9) * dt]
        flux = np.array([read(HEAT_FLUX, s) for s in times])
        shares = np.diff(times)[:, None] / dt
        return np.asarray((shares * (flux[:-1] + flux[1:]) / 2).sum(axis=0))
