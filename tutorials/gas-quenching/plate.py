"""The nonlinear heat equation in the plate: FEniCS, linear elements, Crank-Nicolson."""

import dolfin as df
import numpy as np
import steel
from case import FLOOR, INITIAL_TEMPERATURE, PLATE_END, PLATE_START, Array, on_interface
from dolfin import dot, grad

df.set_log_level(df.LogLevel.WARNING)


class Plate:
    """Solves alpha(u) u_t = div(lambda(u) grad u), losing the heat flux q through the top.

    Before a step, set `old_flux` and `new_flux` to q at its two ends, in W/m^2. They belong to
    `face_space`, in which each cell at the interface holds the value of its face.
    """

    def __init__(self, dx: float) -> None:
        mesh = df.RectangleMesh(
            df.Point(PLATE_START, 0),
            df.Point(PLATE_END, FLOOR),
            round((PLATE_END - PLATE_START) / dx),
            round(FLOOR / dx),
        )
        markers = df.MeshFunction("size_t", mesh, 1, 0)
        df.AutoSubDomain(on_interface).mark(markers, 1)
        volume = df.dx(mesh, degree=2)
        top = df.ds(1, domain=mesh, subdomain_data=markers, degree=2)

        self.space = df.FunctionSpace(mesh, "P", 1)
        self.face_space = df.FunctionSpace(mesh, "DG", 0)
        self.temperature = u = df.Function(self.space, name="Temperature")
        self.old_flux = df.Function(self.face_space)
        self.new_flux = df.Function(self.face_space)
        self._old_temperature = u_old = df.Function(self.space)
        self._dt = dt = df.Constant(0.0)
        u.vector()[:] = INITIAL_TEMPERATURE

        phi = df.TestFunction(self.space)
        alpha = steel.heat_capacity((u + u_old) / 2, df.exp, df.ln)
        conduction = steel.conductivity(u) * grad(u) + steel.conductivity(u_old) * grad(u_old)
        residual = (
            alpha * (u - u_old) * phi * volume
            + dt / 2 * dot(conduction, grad(phi)) * volume
            + dt / 2 * (self.new_flux + self.old_flux) * phi * top
        )

        problem = df.NonlinearVariationalProblem(residual, u, J=df.derivative(residual, u))
        self._solver = df.NonlinearVariationalSolver(problem)
        self._solver.parameters["newton_solver"].update(
            {
                "convergence_criterion": "incremental",
                "absolute_tolerance": 1e-8,
                "relative_tolerance": 1e-9,
            }
        )

    def step(self, dt: float) -> None:
        """Advance the temperature by dt."""
        self._dt.assign(dt)
        self._old_temperature.assign(self.temperature)
        self._solver.solve()

    def temperature_at(self, points: Array) -> Array:
        return np.array([self.temperature(point) for point in points])

    def tip_temperature(self) -> float:
        """Return the temperature at the corner that the gas meets first."""
        return float(self.temperature(PLATE_START, FLOOR))
