"""The left square on DUNE: it reads the interface's temperature, and writes the heat flux."""

import case
import numpy as np
import square
from dune.ufl import Constant, DirichletBC
from ufl import TestFunction, TrialFunction, dot, dx, grad, replace

import awr_coupling as awr
from awr_dune import Adapter, Checkpoint, WeakFlux

alpha, k, dt = map(Constant, (*case.left, case.left_dt), ("alpha", "k", "dt"))
u = square.temperature(-1, case.options.cells)
V = u.space
u_old, u_boundary = u.copy(name="u_old"), V.function(name="u_boundary")

w, v = TrialFunction(V), TestFunction(V)
F = (alpha * (w - u_old) / dt * v + k * dot(grad(w + u_old) / 2, grad(v))) * dx
scheme = square.scheme(F == 0, DirichletBC(V, u_boundary))  # zero, except where it is read into

with awr.Participant("Dirichlet", case.options.config) as p:
    adapter = Adapter(p, "Dirichlet-Mesh", V, case.on_interface)
    mean_flux = WeakFlux(adapter.interface, replace(F, {w: u}))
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
        scheme.solve(target=u)
        q[:] = 2 * mean_flux.density() - q
        adapter.write_data("Heat-Flux", q)
        adapter.advance(dt)
        if p.requires_reading_checkpoint():
            saved.restore()

V.gridView.writeVTK(str(case.OUTPUT / "left"), pointdata=[u])
