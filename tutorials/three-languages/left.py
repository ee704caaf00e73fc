"""The left mass, which starts displaced by 1."""

from math import pi

import awr_coupling as awr

WALL, MIDDLE, STEP = 4 * pi**2, 16 * pi**2, 1e-3


def acceleration(own: float, other: float) -> float:
    return -WALL * own + MIDDLE * (other - own)


u, v = 1.0, 0.0
with awr.Participant("Left", "awr-config.xml") as p:
    ids = p.set_mesh_vertices("Left-Mesh", [(0, 0)])
    if p.requires_initial_data():
        p.write_data("Left-Mesh", "Left-Position", ids, [u])
    p.initialize()
    while p.is_coupling_ongoing():
        if p.requires_writing_checkpoint():
            saved = u, v
        dt = min(STEP, p.get_max_time_step_size())
        before, after = (p.read_data("Left-Mesh", "Right-Position", ids, t)[0] for t in (0, dt))
        v += dt / 2 * acceleration(u, before)
        u += dt * v
        v += dt / 2 * acceleration(u, after)
        p.write_data("Left-Mesh", "Left-Position", ids, [u])
        p.advance(dt)
        if p.requires_reading_checkpoint():
            u, v = saved
