"""The left square on FEniCS: it reads the interface's temperature, and writes the heat flux."""

import case
import dolfin as df
import numpy as np
from dolfin import dot, dx, grad

import awr_coupling as awr
from awr_fenics import Adapter, Checkpoint, WeakFlux
from awr_heat.problem import initial_temperature

alpha, k, dt = map(df.Constant, (*case.left, case.left_dt))
mesh = df.RectangleMesh(df.Point(-1, 0), df.Point(0, 1), case.options.cells, case.options.cells)
V = df.FunctionSpace(mesh, "Lagrange", 1)
u, u_old, u_boundary = df.Function(V, name="Temperature"), df.Function(V), df.Function(V)
u.vector()[:] = initial_temperature(*V.tabulate_dof_coordinates().T)

w, v = df.TrialFunction(V), df.TestFunction(V)
F = (alpha * (w - u_old) / dt * v + k * dot(grad(w + u_old) / 2, grad(v))) * dx
bc = df.DirichletBC(V, u_boundary, df.DomainBoundary())  # zero, except where it is read into
A, L = df.assemble(df.lhs(F)), df.Form(df.rhs(F))
bc.apply(A)
solver = df.LUSolver(A)

with awr.Participant("Dirichlet", case.options.config) as p:
    adapter = Adapter(p, "Dirichlet-Mesh", V, case.on_interface)
    mean_flux = WeakFlux(adapter.interface, df.action(F, u))
    q = np.zeros(len(adapter.points))  # The initial temperature has its crest at x = 0.
    p.set_relaxation("Dirichlet-Mesh", "Temperature", case.relaxation)
    if p.requires_initial_data():
        adapter.write_data("Heat-Flux", q)
    p.initialize()

    while adapter.is_coupling_ongoing(restart=[u, q]):
        if p.requires_writing_checkpoint():
            saved = Checkpoint(u, q)
        adapter.read_data("Temperature", u_boundary, dt)
        u_old.assign(u)
        b = df.assemble(L)
        bc.apply(b)
        solver.solve(u.vector(), b)
        q[:] = 2 * mean_flux.density() - q
        adapter.write_data("Heat-Flux", q)
        adapter.advance(dt)
        if p.requires_reading_checkpoint():
            saved.restore()

df.File(str(case.OUTPUT / "left.pvd")).write(u)
