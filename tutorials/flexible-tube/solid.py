"""The wall: it reads the pressure, and writes the cross section. It keeps that for check.py."""

from pathlib import Path

import numpy as np
from tube import POINTS, Wall

import awr_coupling as awr

MESH, STEP_SIZE = "Solid-Mesh", 0.01
wall = Wall()
history = [wall.output]

with awr.Participant("Solid", "awr-config.xml") as p:
    ids = p.set_mesh_vertices(MESH, POINTS)
    if p.requires_initial_data():
        p.write_data(MESH, "Cross-Section", ids, wall.output)
    p.initialize()

    while p.is_coupling_ongoing():
        if p.requires_writing_checkpoint():
            accepted = len(history)
        dt = min(STEP_SIZE, p.get_max_time_step_size())
        wall.step(p.get_time(), dt, lambda s: p.read_data(MESH, "Pressure", ids, s))
        history.append(wall.output)
        p.write_data(MESH, "Cross-Section", ids, wall.output)
        p.advance(dt)
        if p.requires_reading_checkpoint():
            del history[accepted:]

Path("output").mkdir(exist_ok=True)
np.save("output/cross-section.npy", history)
