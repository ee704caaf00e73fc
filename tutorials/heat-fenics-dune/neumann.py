"""The right square on DUNE: it reads the heat flux, and writes the interface's temperature."""

import case
import square
from dune.ufl import Constant, DirichletBC
from ufl import SpatialCoordinate, TestFunction, TrialFunction, dot, ds, dx, grad

import awr_coupling as awr
from awr_dune import Adapter, Checkpoint

alpha, k, dt = map(Constant, (*case.right, case.right_dt), ("alpha", "k", "dt"))
u = square.temperature(0, case.options.cells)
V = u.space
u_old, q_old, q_new = u.copy(name="u_old"), V.function(name="q_old"), V.function(name="q_new")

w, v = TrialFunction(V), TestFunction(V)
F = (alpha * (w - u_old) / dt * v + k * dot(grad(w + u_old) / 2, grad(v))) * dx
F += (q_old + q_new) / 2 * v * ds
scheme = square.scheme(F == 0, DirichletBC(V, 0, SpatialCoordinate(V)[0] > 1e-12))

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
        u_old.assign(u)
        scheme.solve(target=u)
        adapter.write_data("Temperature", u)
        adapter.advance(dt)
        if p.requires_reading_checkpoint():
            saved.restore()

V.gridView.writeVTK(str(case.OUTPUT / "right"), pointdata=[u])
case.save_interface(adapter.interface, u)
