"""The gas over the plate: SDIRK2 steps of the Euler equations, and the heat flux at the wall."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import air
import numpy as np
from case import FLOOR, PLATE_END, PLATE_START, Array
from euler import Euler
from newton_krylov import NewtonKrylov

A = 1 - np.sqrt(2) / 2  # the diagonal of SDIRK2's tableau
NEWTON_TOLERANCE = 1e-9
SETTLING_TIME = 0.01  # the gas crosses the channel six times


class State(NamedTuple):
    """All that a step depends on. A step never changes these arrays, so this is a checkpoint."""

    u: Array
    slope: Array  # of u over the last step, for Newton's first guess


class Gas:
    """The flow on a grid, which starts as the uniform far field."""

    def __init__(
        self, grid: Any, far_field: Sequence[float], tolerance: float = NEWTON_TOLERANCE
    ) -> None:
        self.grid = grid
        self.euler = Euler(grid, far_field)
        self.wall_temperature = self.euler.wall_temperature
        self._heat_flux = self.euler.scalar_space.function(name="Heat-Flux")

        u = np.tile(far_field, grid.size(0))
        self.state = State(u, np.zeros_like(u))
        rho, _, _, energy = far_field
        momentum = np.sqrt(rho * energy)
        scale = np.tile([rho, momentum, momentum, energy], grid.size(0))
        self.newton = NewtonKrylov(self.euler, scale, tolerance)
        self._largest_guess = 1e-3 * scale  # extrapolating a fast change could give rho < 0

        x1, x2 = self.euler.centers.T
        on_floor = x2 - FLOOR < np.sqrt(self.euler.volumes)
        self.plate_cells = np.flatnonzero(on_floor & (x1 > PLATE_START) & (x1 < PLATE_END))

    def step(self, dt: float, set_wall: Callable[[float], object] = lambda _: None) -> None:
        """Advance by dt. `set_wall(s)` sets `wall_temperature` to its value s into the step."""
        u, slope = self.state
        change = np.clip(dt * slope, -self._largest_guess, self._largest_guess)
        set_wall(A * dt)
        stage = self.newton.solve(u, A * dt, guess=u + A * change)
        k1 = (stage - u) / (A * dt)
        set_wall(dt)
        new = self.newton.solve(u + (1 - A) * dt * k1, A * dt, guess=u + change)
        self.state = State(new, (new - u) / dt)

    def settle(self, plate_temperature: float, dt: float) -> None:
        """Run to the stationary flow over a plate of this temperature."""
        self.wall_temperature.as_numpy[self.plate_cells] = plate_temperature
        for _ in range(round(SETTLING_TIME / dt)):
            self.step(dt)

    def heat_flux(self) -> Any:
        """Return q = kappa(T) grad T . n in W/m^2, positive out of the plate, in its cells.

        T is linear between the wall and the center of the cell above it.
        """
        cells = self.plate_cells
        wall = self.wall_temperature.as_numpy[cells]
        inner = air.temperature(self.cell_states()[:, cells])
        distance = self.euler.centers[cells, 1] - FLOOR
        self._heat_flux.as_numpy[cells] = air.conductivity(wall) * (wall - inner) / distance
        return self._heat_flux

    def heat_flow(self) -> float:
        """Return the integral of the heat flux over the plate, in W per metre of depth."""
        cells = self.plate_cells
        return float(self.heat_flux().as_numpy[cells] @ np.sqrt(self.euler.volumes[cells]))

    def cell_states(self) -> Array:
        """Return rho, rho v1, rho v2 and rho E, each as a row with an entry per cell."""
        return self.state.u.reshape(-1, 4).T
