"""The compressible Euler equations in the channel, by first-order finite volumes in DUNE."""

from collections.abc import Sequence
from typing import Any

import air
import numpy as np
import ufl
from case import PLATE_END, Array
from dune.fem.operator import galerkin
from dune.fem.space import finiteVolume
from dune.ufl import Constant
from scipy import sparse
from ufl import as_vector, conditional, dot, dS, ds


def normal_flux(u: Any, n: Any) -> Any:
    """Return the flux of mass, momentum and energy through a face with the normal n."""
    p = air.pressure(u)
    v_n = (u[1] * n[0] + u[2] * n[1]) / u[0]
    return v_n * u + p * as_vector([0, n[0], n[1], v_n])


def wave_speed(u: Any, n: Any) -> Any:
    return abs(u[1] * n[0] + u[2] * n[1]) / u[0] + ufl.sqrt(air.GAMMA * air.pressure(u) / u[0])


def lax_friedrichs(inner: Any, outer: Any, n: Any) -> Any:
    """Return the local Lax-Friedrichs flux from the inner state to the outer one."""
    speed = ufl.max_value(wave_speed(inner, n), wave_speed(outer, n))
    return (normal_flux(inner, n) + normal_flux(outer, n) - speed * (outer - inner)) / 2


def outer_state(u: Any, x: Any, n: Any, far_field: Any, wall_temperature: Any) -> Any:
    """Return the state beyond the boundary, which imposes each boundary condition."""
    # The floor is a mirror. The temperatures on its two sides average to the wall's, except
    # behind the plate, where it is insulated.
    p, t = air.pressure(u), air.temperature(u)
    mirrored_t = conditional(x[0] < PLATE_END, 2 * wall_temperature - t, t)
    mirror = as_vector(air.state(p / (air.R * mirrored_t), u[1] / u[0], -u[2] / u[0], p))
    on_floor, on_outlet = n[1] < -0.5, n[0] > 0.5
    return conditional(on_floor, mirror, conditional(on_outlet, u, far_field))


class Euler:
    """The right-hand side f of u_t = f(u), on vectors that hold one cell's state after another.

    `wall_temperature` is a finite volume function, of which only the cells on the floor matter.
    """

    def __init__(self, grid: Any, far_field: Sequence[float]) -> None:
        space = finiteVolume(grid, dimRange=4)
        self.scalar_space = finiteVolume(grid)
        self.wall_temperature = self.scalar_space.function(name="wall_temperature")
        self.wall_temperature.as_numpy[:] = air.temperature(far_field)

        u, phi = ufl.TrialFunction(space), ufl.TestFunction(space)
        x, n = ufl.SpatialCoordinate(space), ufl.FacetNormal(space)
        far = Constant(list(far_field), name="far_field")
        outer = outer_state(u, x, n, far, self.wall_temperature)
        self._outflow = galerkin(
            dot(lax_friedrichs(u("+"), u("-"), n("+")), phi("+") - phi("-")) * dS
            + dot(lax_friedrichs(u, outer, n), phi) * ds
        )
        self._linearized = self._outflow.linear(assemble=False)
        self._argument, self._result = space.function(name="u"), space.function(name="outflow")

        self.centers = np.empty((grid.size(0), 2))
        self.volumes = np.empty(grid.size(0))
        for cell in grid.elements:
            (index,) = self.scalar_space.map(cell)
            self.centers[index], self.volumes[index] = cell.geometry.center, cell.geometry.volume
        self._per_volume = np.repeat(1 / self.volumes, 4)

    def __call__(self, u: Array) -> Array:
        self._argument.as_numpy[:] = u
        self._outflow(self._argument, self._result)
        return np.asarray(-self._per_volume * self._result.as_numpy)

    def jacobian(self, u: Array) -> Any:
        """Return f'(u) as a sparse matrix."""
        self._argument.as_numpy[:] = u
        self._outflow.jacobian(self._argument, self._linearized)
        return sparse.diags(-self._per_volume) @ self._linearized.as_numpy
