"""The fluid: it reads the cross section, and writes the pressure."""

from tube import POINTS, Flow

import awr_coupling as awr

MESH, STEP_SIZE = "Fluid-Mesh", 0.01
flow = Flow()

with awr.Participant("Fluid", "awr-config.xml") as p:
    ids = p.set_mesh_vertices(MESH, POINTS)
    if p.requires_initial_data():
        p.write_data(MESH, "Pressure", ids, flow.output)
    p.initialize()

    while p.is_coupling_ongoing():
        if p.requires_writing_checkpoint():
            saved = flow.state, flow.output
        dt = min(STEP_SIZE, p.get_max_time_step_size())
        flow.step(p.get_time(), dt, lambda s: p.read_data(MESH, "Cross-Section", ids, s))
        p.write_data(MESH, "Pressure", ids, flow.output)
        p.advance(dt)
        if p.requires_reading_checkpoint():
            flow.state, flow.output = saved
