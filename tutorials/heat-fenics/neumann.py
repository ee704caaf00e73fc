"""The right square on FEniCS: it reads the heat flux, and writes the interface's temperature."""

import case
import dolfin as df
from dolfin import dot, ds, dx, grad

import awr_coupling as awr
from awr_fenics import Adapter, Checkpoint
from awr_heat.problem import initial_temperature

alpha, k, dt = map(df.Constant, (*case.right, case.right_dt))
mesh = df.UnitSquareMesh(case.options.cells, case.options.cells)
V = df.FunctionSpace(mesh, "Lagrange", 1)
u, q_old, q_new = df.Function(V, name="Temperature"), df.Function(V), df.Function(V)
u.vector()[:] = initial_temperature(*V.tabulate_dof_coordinates().T)

w, v = df.TrialFunction(V), df.TestFunction(V)
F = (alpha * (w - u) / dt * v + k * dot(grad(w + u) / 2, grad(v))) * dx
F += (q_old + q_new) / 2 * v * ds
bc = df.DirichletBC(V, 0, lambda x: df.near(x[0], 1) or df.near(x[1], 0) or df.near(x[1], 1))
A, L = df.assemble(df.lhs(F)), df.Form(df.rhs(F))
bc.apply(A)
solver = df.LUSolver(A)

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
        b = df.assemble(L)
        bc.apply(b)
        solver.solve(u.vector(), b)
        adapter.write_data("Temperature", u)
        adapter.advance(dt)
        if p.requires_reading_checkpoint():
            saved.restore()

df.File(str(case.OUTPUT / "right.pvd")).write(u)
case.save_interface(adapter.interface, u)
