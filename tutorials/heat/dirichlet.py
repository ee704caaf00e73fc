"""The left square: it reads the interface's temperature, and writes the heat flux."""

from case import from_command_line

import awr_coupling as awr

MESH = "Dirichlet-Mesh"
case = from_command_line(__doc__)

with awr.Participant("Dirichlet", case.config) as p:
    solver = case.solver("Dirichlet", p.comm)
    ids = p.set_mesh_vertices(MESH, solver.points())
    if p.requires_initial_data():
        p.write_data(MESH, "Heat-Flux", ids, solver.initial_values()["Heat-Flux"])
    p.initialize()

    while p.is_coupling_ongoing():
        if p.requires_writing_checkpoint():
            saved = solver.save()
        dt = min(solver.step_size, p.get_max_time_step_size())
        new = solver.step(p.get_time(), dt, lambda data, s: p.read_data(MESH, data, ids, s))
        p.write_data(MESH, "Heat-Flux", ids, new["Heat-Flux"])
        p.advance(dt)
        if p.requires_reading_checkpoint():
            solver.restore(saved)
