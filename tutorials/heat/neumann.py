"""The right square: it reads the heat flux, and writes the interface's temperature."""

from case import from_command_line
from record import Recorder

import awr_coupling as awr

MESH = "Neumann-Mesh"
case = from_command_line(__doc__)

with awr.Participant("Neumann", case.config) as p:
    solver = case.solver("Neumann", p.comm)
    ids = p.set_mesh_vertices(MESH, solver.points())
    temperature = solver.initial_values()["Temperature"]
    recorder = Recorder(solver.points(), temperature)
    if p.requires_initial_data():
        p.write_data(MESH, "Temperature", ids, temperature)
    p.initialize()

    while p.is_coupling_ongoing():
        if p.requires_writing_checkpoint():
            saved = solver.save()
        dt = min(solver.step_size, p.get_max_time_step_size())
        new = solver.step(p.get_time(), dt, lambda data, s: p.read_data(MESH, data, ids, s))
        p.write_data(MESH, "Temperature", ids, new["Temperature"])
        p.advance(dt)
        recorder.add(new["Temperature"], p.get_last_iteration())
        if p.requires_reading_checkpoint():
            solver.restore(saved)

recorder.save(case.output)
