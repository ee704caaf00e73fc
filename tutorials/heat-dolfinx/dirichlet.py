"""The left square on DOLFINx: it reads the interface's temperature, and writes the heat flux."""

import case
import numpy as np
import square
from dolfinx import fem
from ufl import TestFunction, TrialFunction, action, dot, dx, grad

import awr_coupling as awr
from awr_dolfinx import Adapter, Checkpoint, WeakFlux

u = square.temperature(-1, case.options.cells)
V = u.function_space
alpha, k, dt = (fem.Constant(V.mesh, float(value)) for value in (*case.left, case.left_dt))
u_old, u_boundary = fem.Function(V), fem.Function(V)  # zero, except where it is read into

w, v = TrialFunction(V), TestFunction(V)
F = (alpha * (w - u_old) / dt * v + k * dot(grad(w + u_old) / 2, grad(v))) * dx
solve = square.solver(F, square.condition(u_boundary, lambda x: np.full(x.shape[1], True)), u)

with awr.Participant("Dirichlet", case.options.config) as p:
    adapter = Adapter(p, "Dirichlet-Mesh", V, case.on_interface)
    mean_flux = WeakFlux(adapter.interface, action(F, u))
    q = np.zeros(len(adapter.points))  # The initial temperature has its crest at x = 0.
    p.set_relaxation("Dirichlet-Mesh", "Temperature", case.relaxation)
    if p.requires_initial_data():
        adapter.write_data("Heat-Flux", q)
    p.initialize()

    while adapter.is_coupling_ongoing(restart=[u, q]):
        if p.requires_writing_checkpoint():
            saved = Checkpoint(u, q)
        adapter.read_data("Temperature", u_boundary, dt)
        u_old.x.array[:] = u.x.array
        solve()
        q[:] = 2 * mean_flux.density() - q
        adapter.write_data("Heat-Flux", q)
        adapter.advance(dt)
        if p.requires_reading_checkpoint():
            saved.restore()

square.save(case.OUTPUT / "left.pvd", u)
