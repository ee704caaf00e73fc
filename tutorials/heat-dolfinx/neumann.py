"""The right square on DOLFINx: it reads the heat flux, and writes the interface's temperature."""

import case
import numpy as np
import square
from dolfinx import fem
from ufl import TestFunction, TrialFunction, dot, ds, dx, grad

import awr_coupling as awr
from awr_dolfinx import Adapter, Checkpoint

u = square.temperature(0, case.options.cells)
V = u.function_space
alpha, k, dt = (fem.Constant(V.mesh, float(value)) for value in (*case.right, case.right_dt))
q_old, q_new, zero = fem.Function(V), fem.Function(V), fem.Function(V)

w, v = TrialFunction(V), TestFunction(V)
F = (alpha * (w - u) / dt * v + k * dot(grad(w + u) / 2, grad(v))) * dx
F += (q_old + q_new) / 2 * v * ds
bc = square.condition(zero, lambda x: np.isclose(x[0], 1) | np.isclose(abs(x[1] - 0.5), 0.5))
solve = square.solver(F, bc, u)

with awr.Participant("Neumann", case.options.config) as p:
    adapter = Adapter(p, "Neumann-Mesh", V, case.on_interface)
    p.set_relaxation("Neumann-Mesh", "Heat-Flux", case.relaxation)
    if p.requires_initial_data():
        adapter.write_data("Temperature", u)
    p.initialize()

    while adapter.is_coupling_ongoing(restart=[u]):
        if p.requires_writing_checkpoint():
            saved = Checkpoint(u)
        adapter.read_data("Heat-Flux", q_old, 0)
        adapter.read_data("Heat-Flux", q_new, dt)
        solve()
        adapter.write_data("Temperature", u)
        adapter.advance(dt)
        if p.requires_reading_checkpoint():
            saved.restore()

square.save(case.OUTPUT / "right.pvd", u)
case.save_interface(adapter.interface, u)
